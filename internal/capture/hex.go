package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"iter"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
)

var hexSeparators = strings.NewReplacer(" ", "", "\t", "", ":", "", "\n", "", "0x", "")

// hexLines yields the number and the digits of each line that has any. A # starts a comment.
func hexLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			line, _, _ = strings.Cut(line, "#")
			digits := hexSeparators.Replace(strings.ToLower(line))
			if digits != "" && !yield(number, digits) {
				return
			}
		}
	}
}

const (
	hexMarker = "ffff"
	hexBMP    = "030000" // the version, and a length below 65,536
)

// isHex reports whether a text starts with a BGP or BMP message, with no offset before it.
func isHex(text string) bool {
	for _, digits := range hexLines(text) {
		data, err := hex.DecodeString(digits)
		isBMP := err == nil && strings.HasPrefix(digits, hexBMP) && bmpLength(data) > 0
		return isBMP || strings.HasPrefix(digits, hexMarker)
	}
	return false
}

// readHex takes whole BGP messages on each line, unless they turn out to run on from line to line.
func readHex(text string, visit func(Record) error) error {
	var found []placed
	var fault error
	for number, digits := range hexLines(text) {
		if fault != nil {
			if continuesMessage(digits) {
				return readWrappedHex(text, visit)
			}
			break
		}
		if len(found) == 0 && strings.HasPrefix(digits, hexBMP) {
			return readWrappedHex(text, visit)
		}
		messages, err := hexMessages(digits)
		if err != nil {
			fault = fmt.Errorf("line %d: %w", number, err)
		}
		for _, m := range messages {
			found = append(found, placed{number, Record{Message: m}})
		}
	}
	return strict.First(visitInOrder(found, "line", visit), fault)
}

func continuesMessage(digits string) bool {
	data, err := hex.DecodeString(digits)
	return err == nil && !bytes.HasPrefix(data, marker)
}

// readWrappedHex reads one stream of bytes, as xxd -p writes it.
func readWrappedHex(text string, visit func(Record) error) error {
	s := stream{session: "the file"}
	var offset int64
	for number, digits := range hexLines(text) {
		data, err := hex.DecodeString(digits)
		if err != nil {
			return fmt.Errorf("line %d: expected pairs of hex digits: %w", number, err)
		}
		s.segments = append(s.segments, segment{offset, data, number})
		offset += int64(len(data))
	}
	found := s.records(true)
	if len(found) == 0 {
		return errNoMessage
	}
	return visitInOrder(found, "line", visit)
}

func hexMessages(line string) (messages []lswire.Message, err error) {
	data, err := hex.DecodeString(line)
	if err != nil {
		return nil, fmt.Errorf("expected a BGP message as pairs of hex digits: %w", err)
	}
	for reader := bytes.NewReader(data); reader.Len() > 0; {
		if reader.Len() < lswire.HeaderLen {
			return nil, fmt.Errorf("expected a BGP header of %d bytes, found %d", lswire.HeaderLen, reader.Len())
		}
		m, err := lswire.Read(reader)
		if err != nil {
			return nil, err
		}
		messages = append(messages, m)
	}
	return messages, nil
}
