package strict

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
)

// FieldError is a mistake at a place in a document, such as links[3].to.
type FieldError struct {
	path []string
	err  error
}

// Errorf returns a mistake in the field with that key.
func Errorf(key, format string, args ...any) error {
	return At(key, fmt.Errorf(format, args...))
}

// At places err under key. It returns nil for nil.
func At(key string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*FieldError](err); ok {
		return &FieldError{append([]string{key}, inner.path...), inner.err}
	}
	return &FieldError{[]string{key}, err}
}

// AtItem places err under item i of the list with that key.
func AtItem(key string, i int, err error) error {
	if err == nil {
		return nil
	}
	return At(key, At(strconv.Itoa(i), err))
}

func (e *FieldError) Error() string { return e.Place() + ": " + e.err.Error() }

// AtPlace is [At] for what [FieldError.Place] returns.
func AtPlace(place string, err error) error {
	steps := strings.FieldsFunc(place, func(r rune) bool { return strings.ContainsRune(".[]", r) })
	if len(steps) == 0 {
		return err
	}
	return &FieldError{steps, err}
}

// Place returns where the mistake is, such as links[3].to.
func (e *FieldError) Place() string {
	var place strings.Builder
	for i, step := range e.path {
		if _, err := strconv.Atoi(step); err == nil {
			place.WriteString("[" + step + "]")
			continue
		}
		if i > 0 {
			place.WriteByte('.')
		}
		quoted := strconv.Quote(step)
		place.WriteString(quoted[1 : len(quoted)-1])
	}
	return place.String()
}

func (e *FieldError) Unwrap() error { return e.err }

// First returns the first error that is not nil.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// OneOf checks that a keyword is among the allowed ones, or left to its default.
func OneOf[T ~string](key string, got T, allowed ...T) error { return At(key, Among(got, allowed...)) }

// Among is [OneOf] for a value that does not know its key.
func Among[T ~string](got T, allowed ...T) error {
	if got == "" || slices.Contains(allowed, got) {
		return nil
	}
	words := make([]string, len(allowed))
	for i, word := range allowed {
		words[i] = string(word)
	}
	return fmt.Errorf("expected %s, found %q%s", Either(allowed), got, Suggest(string(got), words))
}

// Either joins words as "a, b or c".
func Either[T ~string](words []T) string {
	var text strings.Builder
	for i, word := range words {
		switch {
		case i == 0:
		case i == len(words)-1:
			text.WriteString(" or ")
		default:
			text.WriteString(", ")
		}
		text.WriteString(string(word))
	}
	return text.String()
}

// maxSlip bounds what is compared, which takes the square of its length.
const maxSlip = 64

// Nearest returns the word that typed is most likely a slip for, if there is one.
func Nearest(typed string, words []string) (string, bool) {
	typed = strings.ToLower(typed)
	best, least := "", min(len(typed)/3, 2)+1
	for _, word := range words {
		if len(typed) > maxSlip || len(word) >= len(typed)+least || len(typed) >= len(word)+least {
			continue
		}
		if d := distance(typed, strings.ToLower(word)); d < least {
			best, least = word, d
		}
	}
	return best, best != ""
}

// distance counts the insertions, deletions, changes and swaps from a to b.
func distance(a, b string) int {
	older, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for i := range len(a) + 1 {
		older, above, row = above, row, older
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = above[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(older[j-2], above[j], row[j-1])
			default:
				row[j] = 1 + min(above[j-1], above[j], row[j-1])
			}
		}
	}
	return row[len(b)]
}

// HostPort checks that a listening address has a port, or is left to its default.
func HostPort(key, address string) error {
	if address == "" {
		return nil
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return Errorf(key, `expected an address and a port, such as 127.0.0.1:8080 or "[::]:179", found %q`, address)
	}
	return nil
}
