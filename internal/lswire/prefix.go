package lswire

// Prefix attribute TLVs.
const (
	tlvIGPFlags     = 1152
	tlvPrefixMetric = 1155
	tlvPrefixSID    = 1158
	tlvRange        = 1159
	tlvPrefixFlags  = 1170

	flagDown      = 0x80 // in TLV 1152: IS-IS leaked it from level 2
	sidFlagLeaked = 0x80 // in an IS-IS Prefix-SID
	sidFlagNode   = 0x40
	sidFlagsLabel = 0x0c // V and L, in every protocol
)

// Prefix holds the properties of a prefix NLRI.
type Prefix struct {
	Metric *uint32
	// Node is the N flag, cancelled by the anycast flag. It is nil if neither
	// the prefix nor its SIDs have a place for it.
	Node    *bool
	Leaked  bool // IS-IS only: OSPF has the route type in the NLRI
	Mapping bool // a mapping server's entry
	SIDs    []PrefixSID
	Locator *Locator
}

// PrefixSID is a Prefix-SID given as an index. One given as a label means
// something only to the router that advertises it, and is skipped.
type PrefixSID struct {
	Index     uint32
	Algorithm uint8
}

type prefixFlags struct{ node, anycast, leaked uint8 }

func prefixFlagsOf(p Protocol) prefixFlags {
	switch p {
	case OSPFv2:
		return prefixFlags{node: 0x40} // RFC 7684 §2.1
	case OSPFv3:
		return prefixFlags{node: 0x20, anycast: 0x80} // RFC 8362 §3.1.1, RFC 9513 §6
	default:
		return prefixFlags{node: 0x20, anycast: 0x08, leaked: 0xc0} // RFC 7794 §2.1, RFC 9352 §6
	}
}

// DecodePrefix decodes a prefix's attribute. See [DecodeNode] for errors.
func DecodePrefix(p Protocol, attribute []byte) (*Prefix, error) {
	prefix := new(Prefix)
	var flags []byte
	down := false
	err := eachTLV(attribute, func(kind uint16, value []byte) (err error) {
		switch {
		case kind == tlvPrefixMetric:
			prefix.Metric, err = new(number(value)), sized(kind, value, 4)
		case kind == tlvPrefixFlags:
			flags = value
		case kind == tlvLocator:
			prefix.Locator, err = decodeLocator(kind, value)
		case kind == tlvRange:
			prefix.Mapping = true
		case kind == tlvIGPFlags:
			down, err = p.IsISIS() && len(value) > 0 && value[0]&flagDown != 0, sized(kind, value, 1)
		case kind == tlvPrefixSID && len(value) == sidHeaderLen+indexLen && value[0]&sidFlagsLabel == 0:
			prefix.SIDs = append(prefix.SIDs, PrefixSID{number(value[sidHeaderLen:]), value[1]})
			if p.IsISIS() {
				prefix.Node, prefix.Leaked = new(value[0]&sidFlagNode != 0), value[0]&sidFlagLeaked != 0
			}
		case kind == tlvPrefixSID:
			return sized(kind, value, sidHeaderLen+labelLen, sidHeaderLen+indexLen)
		}
		return err
	})
	if masks := prefixFlagsOf(p); len(flags) > 0 { // These override the Prefix-SID's (RFC 8667 §2.1.1.2).
		prefix.Node, prefix.Leaked = new(flags[0]&masks.node != 0 && flags[0]&masks.anycast == 0), flags[0]&masks.leaked != 0
	}
	prefix.Leaked = prefix.Leaked || down
	return prefix, err
}

// Encode returns the attribute.
func (prefix *Prefix) Encode(p Protocol) []byte {
	t, masks := tlvs{}, prefixFlagsOf(p)
	node := prefix.Node != nil && *prefix.Node
	t.addNumber(tlvPrefixMetric, prefix.Metric, 4)
	for _, sid := range prefix.SIDs {
		flags := bit(p.IsISIS(), bit(node, sidFlagNode)|bit(prefix.Leaked, sidFlagLeaked))
		t.add(tlvPrefixSID, []byte{flags, sid.Algorithm, 0, 0}, bigEndian(sid.Index, 4))
	}
	if l := prefix.Locator; l != nil {
		t.add(tlvLocator, []byte{0, l.Algorithm, 0, 0}, bigEndian(l.Metric, 4))
	}
	if prefix.Node != nil {
		t.add(tlvPrefixFlags, []byte{bit(node, masks.node) | bit(prefix.Leaked, masks.leaked&0x40)})
	}
	return t
}
