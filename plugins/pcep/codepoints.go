package pcep

import (
	"cmp"
	"fmt"
	"math/bits"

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

	IngressCapabilityTLV uint16 `json:"ingress_capability_tlv,omitempty"`
	IngressFlag          uint32 `json:"ingress_flag,omitempty"` // the I flag, as a mask
	SourceClass          uint8  `json:"source_class,omitempty"`
	SourceLeafType       uint32 `json:"source_leaf_type,omitempty"`

	SBFDCapabilityTLV      uint16    `json:"sbfd_capability_tlv,omitempty"`
	SBFDTLV                uint16    `json:"sbfd_tlv,omitempty"`
	SBFDParametersTLV      uint16    `json:"sbfd_parameters_tlv,omitempty"`
	SBFDDiscriminatorTLV   uint16    `json:"sbfd_discriminator_tlv,omitempty"`
	SBFDNotNegotiatedError ErrorCode `json:"sbfd_not_negotiated_error,omitzero"`
	SBFDMultiplierError    ErrorCode `json:"sbfd_multiplier_error,omitzero"`
	SBFDDiscriminatorError ErrorCode `json:"sbfd_discriminator_error,omitzero"`
	SBFDMismatchError      ErrorCode `json:"sbfd_mismatch_error,omitzero"`
}

// ErrorCode is an Error-Type and an Error-value. Its text is like 26/252.
type ErrorCode struct{ Type, Value uint8 }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (c *ErrorCode) UnmarshalText(text []byte) error { return (*wire.Code)(c).UnmarshalText(text) }

// MarshalText implements [encoding.TextMarshaler].
func (c ErrorCode) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "%d/%d", c.Type, c.Value), nil
}

// withDefaults takes TLVs and classes from the experimental ranges (RFC 8356).
func (c CodePoints) withDefaults() CodePoints {
	return CodePoints{
		RedundancyTLV:     cmp.Or(c.RedundancyTLV, 65521),
		ProtectionTypeTLV: cmp.Or(c.ProtectionTypeTLV, 65522),
		PathFlagTLV:       cmp.Or(c.PathFlagTLV, 65523),
		PathFlagError:     cmp.Or(c.PathFlagError, ErrorCode{26, 252}),

		IngressCapabilityTLV: cmp.Or(c.IngressCapabilityTLV, 65520),
		IngressFlag:          cmp.Or(c.IngressFlag, 0x40000000),
		SourceClass:          cmp.Or(c.SourceClass, 248),
		SourceLeafType:       cmp.Or(c.SourceLeafType, 11),

		SBFDCapabilityTLV:      cmp.Or(c.SBFDCapabilityTLV, 65524),
		SBFDTLV:                cmp.Or(c.SBFDTLV, 65525),
		SBFDParametersTLV:      cmp.Or(c.SBFDParametersTLV, 65526),
		SBFDDiscriminatorTLV:   cmp.Or(c.SBFDDiscriminatorTLV, 65527),
		SBFDNotNegotiatedError: cmp.Or(c.SBFDNotNegotiatedError, ErrorCode{19, 252}),
		SBFDMultiplierError:    cmp.Or(c.SBFDMultiplierError, ErrorCode{23, 252}),
		SBFDDiscriminatorError: cmp.Or(c.SBFDDiscriminatorError, ErrorCode{23, 253}),
		SBFDMismatchError:      cmp.Or(c.SBFDMismatchError, ErrorCode{26, 253}),
	}
}

func (c CodePoints) validate() error {
	c = c.withDefaults()
	switch {
	case bits.OnesCount32(c.IngressFlag) != 1 || c.IngressFlag&wire.RPKnown != 0:
		return strict.Errorf("ingress_flag", "expected one bit that belay does not read as a standard flag, found %#x", c.IngressFlag)
	case wire.Class(c.SourceClass).Known():
		return strict.Errorf("source_class", "%d is a standard class that belay uses", c.SourceClass)
	case juniperForm.policy <= c.PathFlagTLV && c.PathFlagTLV <= juniperForm.preference:
		return strict.Errorf("path_flag_tlv", "%d is a TLV of the juniper dialect", c.PathFlagTLV)
	case c.SBFDParametersTLV == c.SBFDDiscriminatorTLV:
		return strict.Errorf("sbfd_discriminator_tlv", "%d is sbfd_parameters_tlv too", c.SBFDParametersTLV)
	}
	taken := map[uint16]string{}
	for _, tlv := range []struct {
		key  string
		kind uint16
	}{
		{"redundancy_tlv", c.RedundancyTLV}, {"protection_type_tlv", c.ProtectionTypeTLV}, {"path_flag_tlv", c.PathFlagTLV},
		{"ingress_capability_tlv", c.IngressCapabilityTLV}, {"sbfd_capability_tlv", c.SBFDCapabilityTLV}, {"sbfd_tlv", c.SBFDTLV},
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
