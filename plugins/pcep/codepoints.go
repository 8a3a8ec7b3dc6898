package pcep

import (
	"cmp"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/strict"
)

// CodePoints are the numbers of the drafts, which IANA has not assigned. They must
// match those of the routers. Zero stands for the default.
type CodePoints struct {
	RedundancyTLV     uint16    `json:"redundancy_tlv,omitempty"`
	ProtectionTypeTLV uint16    `json:"protection_type_tlv,omitempty"`
	PathFlagTLV       uint16    `json:"path_flag_tlv,omitempty"`
	PathFlagError     ErrorCode `json:"path_flag_error,omitzero"`
}

// ErrorCode is an Error-Type and an Error-value. Its text is like 26/252.
type ErrorCode struct{ Type, Value uint8 }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (c *ErrorCode) UnmarshalText(text []byte) error { return (*wire.Code)(c).UnmarshalText(text) }

// withDefaults takes TLVs and classes from the experimental ranges (RFC 8356).
func (c CodePoints) withDefaults() CodePoints {
	return CodePoints{
		RedundancyTLV:     cmp.Or(c.RedundancyTLV, 65521),
		ProtectionTypeTLV: cmp.Or(c.ProtectionTypeTLV, 65522),
		PathFlagTLV:       cmp.Or(c.PathFlagTLV, 65523),
		PathFlagError:     cmp.Or(c.PathFlagError, ErrorCode{26, 252}),
	}
}

func (c CodePoints) validate() error {
	c = c.withDefaults()
	taken := map[uint16]string{}
	for _, tlv := range []struct {
		key  string
		kind uint16
	}{
		{"redundancy_tlv", c.RedundancyTLV}, {"protection_type_tlv", c.ProtectionTypeTLV}, {"path_flag_tlv", c.PathFlagTLV},
	} {
		if wire.StandardTLV(tlv.kind) {
			return strict.Errorf(tlv.key, "%d is a standard TLV that belay uses", tlv.kind)
		}
		if other, twice := taken[tlv.kind]; twice {
			return strict.Errorf(tlv.key, "%d is %s too", tlv.kind, other)
		}
		taken[tlv.kind] = tlv.key
	}
	return nil
}
