package ted

import (
	"fmt"
	"strconv"
	"strings"
)

// The labels that a SID can have. Those below MinLabel are reserved.
const (
	MinLabel = 16
	MaxLabel = 1<<20 - 1
)

// SRGB is a router's segment routing global block. Its ranges join in the order
// given, unsorted (RFC 8667 §3.1).
type SRGB []LabelRange

// Size returns the number of indexes that have a label.
func (s SRGB) Size() uint32 {
	var size uint32
	for _, r := range s {
		size += r.size()
	}
	return size
}

// Label returns the label for a SID index.
func (s SRGB) Label(index uint32) (uint32, bool) {
	for _, r := range s {
		if index < r.size() {
			return r.First + index, true
		}
		index -= r.size()
	}
	return 0, false
}

// Index returns the SID index that a label stands for.
func (s SRGB) Index(label uint32) (uint32, bool) {
	var before uint32
	for _, r := range s {
		if r.First <= label && label <= r.Last {
			return before + label - r.First, true
		}
		before += r.size()
	}
	return 0, false
}

// Validate checks that the ranges hold usable labels and do not overlap (RFC 8660 §2.3).
func (s SRGB) Validate() error {
	for i, r := range s {
		if r.First < MinLabel || r.Last > MaxLabel || r.First > r.Last {
			return fmt.Errorf("expected a rising range of labels between %d and %d, found %s", MinLabel, MaxLabel, r)
		}
		for _, earlier := range s[:i] {
			if r.First <= earlier.Last && earlier.First <= r.Last {
				return fmt.Errorf("the ranges %s and %s overlap", earlier, r)
			}
		}
	}
	return nil
}

// LabelRange is the labels from First to Last. Its text is like 16000-23999.
type LabelRange struct{ First, Last uint32 }

func (r LabelRange) size() uint32 { return r.Last - r.First + 1 }

func (r LabelRange) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// MarshalText implements [encoding.TextMarshaler].
func (r LabelRange) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *LabelRange) UnmarshalText(text []byte) error {
	low, high, _ := strings.Cut(string(text), "-")
	first, errFirst := strconv.ParseUint(strings.TrimSpace(low), 10, 32)
	last, errLast := strconv.ParseUint(strings.TrimSpace(high), 10, 32)
	if errFirst != nil || errLast != nil {
		return fmt.Errorf("expected a range of labels such as 16000-23999, found %q", text)
	}
	*r = LabelRange{uint32(first), uint32(last)}
	return nil
}
