package ted

import (
	"net/netip"

	"github.com/belay-pce/belay/internal/strict"
)

// Locator makes a prefix an SRv6 locator.
type Locator struct {
	Algorithm uint8     `json:"algorithm,omitempty"`
	SIDs      []SRv6SID `json:"sids,omitempty" doc:"Its End SIDs"`
}

// SRv6SID is an SRv6 SID.
type SRv6SID struct {
	SID       netip.Addr `json:"sid"`
	Behavior  uint16     `json:"behavior,omitempty" doc:"As IANA numbers it; by default plain End or End.X"`
	Structure Structure  `json:"structure,omitzero"`
}

// Structure is the lengths of a SID's parts, in bits. It is zero if unknown.
type Structure struct {
	Block    uint8 `json:"block"`
	Node     uint8 `json:"node"`
	Function uint8 `json:"function"`
	Argument uint8 `json:"argument"`
}

// Bits returns the length of all the parts.
func (s Structure) Bits() int { return int(s.Block) + int(s.Node) + int(s.Function) + int(s.Argument) }

// EndX is an End.X SID: the SRv6 form of an Adj-SID.
type EndX struct {
	SRv6SID
	Algorithm uint8  `json:"algorithm,omitempty"`
	Backup    bool   `json:"backup,omitempty" doc:"The B flag: the router protects it"`
	Neighbor  string `json:"neighbor,omitempty" doc:"On a LAN, the router that it leads to"`
	Set       bool   `json:"set,omitempty" doc:"Stands for a set of adjacencies"`
}

// SRv6MSD is a router's limits for SRv6 (RFC 9352 §4). Nil is unknown.
type SRv6MSD struct {
	Encaps       *uint8 `json:"encaps,omitempty" doc:"SIDs that it can push"`
	SegmentsLeft *uint8 `json:"segments_left,omitempty" doc:"SIDs that may follow one of its own"`
}

// IsEnd reports whether a behaviour is End, in any flavour but REPLACE-CSID.
func IsEnd(behavior uint16) bool {
	return 1 <= behavior && behavior <= 4 || 28 <= behavior && behavior <= 31 || 43 <= behavior && behavior <= 50
}

// IsEndX reports whether a behaviour is End.X, in any flavour but REPLACE-CSID.
func IsEndX(behavior uint16) bool {
	return 5 <= behavior && behavior <= 8 || 32 <= behavior && behavior <= 35 || 52 <= behavior && behavior <= 59
}

// Compressible reports whether more SIDs can follow s in one address: it has the
// NEXT-CSID flavour, a valid structure and no argument (RFC 9800 §6.1).
func (s *SRv6SID) Compressible() bool {
	used := 128 - int(s.Structure.Argument)
	return 43 <= s.Behavior && s.Behavior <= 59 && s.Structure.Bits() == 128 && s.Structure.Block > 0 && used > int(s.Structure.Block) &&
		netip.PrefixFrom(s.SID, used).Masked().Addr() == s.SID
}

func (s *SRv6SID) validate(allowed func(uint16) bool) error {
	switch {
	case !s.SID.Is6():
		return strict.Errorf("sid", "expected an IPv6 address, found %s", s.SID)
	case s.Behavior != 0 && !allowed(s.Behavior):
		return strict.Errorf("behavior", "%d is not a behaviour that belongs here", s.Behavior)
	case s.Structure.Bits() > 128:
		return strict.Errorf("structure", "expected at most 128 bits in all, found %d", s.Structure.Bits())
	}
	return nil
}

func (l *Locator) validate(prefix netip.Prefix) error {
	if l == nil {
		return nil
	}
	for i := range l.SIDs {
		err := l.SIDs[i].validate(IsEnd)
		if err == nil && !prefix.Contains(l.SIDs[i].SID) {
			err = strict.Errorf("sid", "expected an address in %s, found %s", prefix, l.SIDs[i].SID)
		}
		if err != nil {
			return strict.AtItem("sids", i, err)
		}
	}
	return nil
}
