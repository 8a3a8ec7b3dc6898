package strict

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"
)

// Printable escapes whatever in a name a terminal or a picture would act on, and not show.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// Fits reports a size in bytes that is over a limit.
func Fits(size, most int64) error {
	if size > most {
		return fmt.Errorf("it is larger than the limit of %d MiB", most>>20)
	}
	return nil
}

// ReadAll is [io.ReadAll] with a limit.
func ReadAll(r io.Reader, most int64) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, most+1))
	return data, First(err, Fits(int64(len(data)), most))
}

// ReadFile is [os.ReadFile] with a limit.
func ReadFile(name string, most int64) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var data []byte
	info, err := file.Stat()
	if err == nil {
		if err = Fits(info.Size(), most); err == nil {
			data, err = ReadAll(file, most)
		}
	}
	if _, named := err.(*os.PathError); err != nil && !named { //nolint:errorlint // Only the outermost error shows its path.
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, err
}

// Suggest returns "; did you mean …?" if typed is likely a slip for one of some words, and else "".
func Suggest(typed string, words []string) string {
	if near, ok := Nearest(typed, words); ok {
		return fmt.Sprintf("; did you mean %s?", near)
	}
	return ""
}
