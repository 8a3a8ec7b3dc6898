package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
)

var hexSeparators = strings.NewReplacer(" ", "", "\t", "", ":", "", "\n", "", "0x", "")

// readHex takes whole messages on each line. A # starts a comment.
func readHex(data []byte, visit func(Record) error) error {
	text, err := strict.Text(data)
	if err != nil {
		return err
	}
	number, seen := 0, false
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		if line = hexSeparators.Replace(strings.ToLower(line)); line == "" {
			continue
		}
		if !seen && !strings.HasPrefix(line, "ffff") {
			break
		}
		seen = true
		place := fmt.Sprint("line ", number)
		messages, err := hexMessages(line)
		if err != nil {
			return fmt.Errorf("%s: %w", place, err)
		}
		for _, m := range messages {
			if err := visit(Record{Place: place, Message: m}); err != nil {
				return err
			}
		}
	}
	if !seen {
		return ErrUnknown
	}
	return nil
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
