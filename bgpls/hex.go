package bgpls

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// ErrNotHex means that a file does not start with a BGP message in hex.
var ErrNotHex = errors.New("not a file of BGP messages in hex")

var hexSeparators = strings.NewReplacer(" ", "", "\t", "", ":", "", "\n", "", "0x", "")

// ParseHex reads BGP messages in hex, one a line, as if one peer had sent them.
// A # starts a comment. It also returns what was malformed and left out, as a
// live session would leave it out.
func ParseHex(data []byte) (s *ted.Snapshot, faults []error, err error) {
	text, err := strict.Text(data)
	if err != nil {
		return nil, nil, err
	}
	r := newRIB()
	file, number, seen := r.open(), 0, false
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
		found, err := r.applyHex(file, line)
		if err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", number, err)
		}
		for _, fault := range found {
			faults = append(faults, fmt.Errorf("line %d: %w", number, fault))
		}
	}
	if !seen {
		return nil, nil, ErrNotHex
	}
	s, err = r.snapshot()
	return s, faults, err
}

func (r *rib) applyHex(from *source, line string) (faults []error, err error) {
	data, err := hex.DecodeString(line)
	if err != nil {
		return nil, fmt.Errorf("expected a BGP message as pairs of hex digits: %w", err)
	}
	for reader := bytes.NewReader(data); reader.Len() > 0; {
		if reader.Len() < lswire.HeaderLen {
			return nil, fmt.Errorf("expected a BGP header of %d bytes, found %d", lswire.HeaderLen, reader.Len())
		}
		message, err := lswire.Read(reader)
		if err != nil {
			return nil, err
		}
		if message.Type() != lswire.TypeUpdate {
			continue
		}
		u, err := lswire.DecodeUpdate(message.Body())
		if err != nil {
			return nil, err
		}
		faults = append(faults, r.apply(from, &u)...)
	}
	return faults, nil
}
