package ted

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Bandwidth is in bytes per second, with the precision that it has in every
// protocol, so that a request for 100G fits a link of 100G.
//
// Its text is in bits per second, with an optional k, M, G or T: 2.5G.
type Bandwidth float32

var bandwidthUnits = []struct {
	suffix string
	bits   float64
}{{"T", 1e12}, {"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"", 1}}

// Valid reports whether b is a finite number, zero or more.
func (b Bandwidth) Valid() bool { return b >= 0 && b <= math.MaxFloat32 }

// String returns the shortest text that reads back as b.
func (b Bandwidth) String() string {
	bits := math.Abs(float64(b) * 8)
	for _, unit := range bandwidthUnits {
		for digits := 0; digits < 9 && bits >= unit.bits; digits++ {
			text := strconv.FormatFloat(bits/unit.bits, 'f', digits, 64) + unit.suffix
			if back, ok := parseBandwidth(text); ok && back == b {
				return text
			}
		}
	}
	return strconv.FormatFloat(bits, 'f', -1, 64)
}

// MarshalText implements [encoding.TextMarshaler].
func (b Bandwidth) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (b *Bandwidth) UnmarshalText(text []byte) error {
	parsed, ok := parseBandwidth(string(text))
	if !ok {
		return fmt.Errorf("expected bits per second, such as 500M or 10G, found %q", text)
	}
	*b = parsed
	return nil
}

func parseBandwidth(text string) (Bandwidth, bool) {
	text = strings.ToLower(strings.TrimSuffix(text, "bps"))
	for _, unit := range bandwidthUnits {
		if digits, ok := strings.CutSuffix(text, strings.ToLower(unit.suffix)); ok {
			number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
			b := Bandwidth(number * unit.bits / 8)
			return b, err == nil && b.Valid()
		}
	}
	return 0, false
}
