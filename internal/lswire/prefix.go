package lswire

import "slices"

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
	sidFlagMapped = 0x20 // in an OSPF Prefix-SID
	sidFlagsLabel = 0x0c // V and L, in every protocol

	locatorFlagDown = 0x80 // in IS-IS
	locatorLen      = 8
)

// Prefix holds the properties of a prefix NLRI.
type Prefix struct {
	Metric *uint32
	// Node is the N flag, cancelled by the anycast flag. It is nil if neither
	// the prefix nor its SIDs have a place for it.
	Node    *bool
	Anycast bool
	Leaked  bool // IS-IS only: OSPF has the route type in the NLRI
	Mapping bool // a mapping server's entry
	SIDs    []PrefixSID
	Locator *Locator

	Ignored []string // a reason for each TLV that was understood, but cannot be used
}

// PrefixSID is a Prefix-SID given as an index. One given as a label means
// something only to the router that advertises it, and is ignored.
type PrefixSID struct {
	Index     uint32
	Algorithm uint8
}

type prefixFlags struct{ node, anycast, leaked uint8 }

func prefixFlagsOf(p Protocol) prefixFlags {
	switch p {
	case OSPFv2:
		return prefixFlags{node: 0x40, anycast: 0x10} // RFC 7684 §2.1, RFC 9983 §2
	case OSPFv3:
		return prefixFlags{node: 0x20, anycast: 0x80} // RFC 8362 §3.1.1, RFC 9513 §6
	default:
		return prefixFlags{node: 0x20, anycast: 0x08, leaked: 0xc0} // RFC 7794 §2.1, RFC 9352 §6
	}
}

// prefixDecoder holds what can be weighed only once all of a prefix's TLVs are read.
type prefixDecoder struct {
	Prefix
	protocol Protocol
	flags    []byte // of TLV 1170
	down     bool   // the prefix or the locator has IS-IS's up/down bit
}

// DecodePrefix decodes a prefix's attribute. See [DecodeNode] for errors.
func DecodePrefix(p Protocol, attribute []byte) (*Prefix, error) {
	d := prefixDecoder{protocol: p}
	err := eachTLV(attribute, d.decode)
	if len(d.flags) > 0 { // These override the Prefix-SID's (RFC 8667 §2.1.1.2).
		masks := prefixFlagsOf(p)
		d.Anycast = d.Anycast || d.flags[0]&masks.anycast != 0
		d.Node = new(d.flags[0]&masks.node != 0 && !d.Anycast)
		d.Leaked = d.flags[0]&masks.leaked != 0
	}
	d.Leaked = d.Leaked || d.down
	if p.IsOSPF() && len(d.SIDs) > 1 {
		d.voidRepeatedSIDs()
	}
	return new(d.Prefix), err
}

func (d *prefixDecoder) decode(kind uint16, value []byte) error {
	switch kind {
	case tlvPrefixMetric:
		d.Metric = new(number(value))
		return sized(kind, value, 4)
	case tlvPrefixFlags:
		d.flags = value
	case tlvLocator:
		return d.decodeLocator(value)
	case tlvRange:
		d.Mapping = true
	case tlvIGPFlags:
		d.down = d.down || d.protocol.IsISIS() && number(value)&flagDown != 0
		return sized(kind, value, 1)
	case tlvPrefixSID:
		return d.decodeSID(value)
	}
	return nil
}

// decodeSID goes by the flags to tell an index from a label, because IOS XR 6.1 sends an index in three bytes.
func (d *prefixDecoder) decodeSID(value []byte) error {
	if err := sized(tlvPrefixSID, value, sidHeaderLen+labelLen, sidHeaderLen+indexLen); err != nil {
		return err
	}
	flags := value[0]
	if flags&sidFlagsLabel != 0 {
		d.Ignored = append(d.Ignored, "a Prefix-SID is not an index")
		return nil
	}
	d.SIDs = append(d.SIDs, PrefixSID{Index: number(value[sidHeaderLen:]), Algorithm: value[1]})
	if d.protocol.IsISIS() {
		d.Node = new(flags&sidFlagNode != 0)
		d.Leaked = flags&sidFlagLeaked != 0
	}
	if d.protocol.IsOSPF() && flags&sidFlagMapped != 0 {
		d.Mapping = true
	}
	return nil
}

// decodeLocator reads the flags as the IGP's own: OSPFv3 has its prefix options there (RFC 9514 §5.1).
func (d *prefixDecoder) decodeLocator(value []byte) error {
	if len(value) < locatorLen {
		return sized(tlvLocator, value, locatorLen)
	}
	d.Locator = &Locator{Algorithm: value[1], Metric: number(value[4:locatorLen])}
	flags := value[0]
	switch {
	case d.protocol.IsISIS():
		d.down = d.down || flags&locatorFlagDown != 0
	case d.protocol == OSPFv3:
		d.Anycast = flags&prefixFlagsOf(OSPFv3).anycast != 0
	}
	return nil
}

// voidRepeatedSIDs ignores every SID of an algorithm that has several, as OSPF routers do (RFC 8665 §5, RFC 8666 §6).
func (d *prefixDecoder) voidRepeatedSIDs() {
	var counts [256]int
	for _, sid := range d.SIDs {
		counts[sid.Algorithm]++
	}
	for _, sid := range d.SIDs {
		if counts[sid.Algorithm] > 1 {
			d.Ignored = append(d.Ignored, "an OSPF prefix has several Prefix-SIDs of one algorithm, which voids them all")
		}
	}
	d.SIDs = slices.DeleteFunc(d.SIDs, func(sid PrefixSID) bool { return counts[sid.Algorithm] > 1 })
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
		flags := bit(p.IsISIS() && prefix.Leaked, locatorFlagDown)
		t.add(tlvLocator, []byte{flags, l.Algorithm, 0, 0}, bigEndian(l.Metric, 4))
	}
	if prefix.Node != nil || prefix.Anycast {
		t.add(tlvPrefixFlags, []byte{bit(node, masks.node) | bit(prefix.Anycast, masks.anycast) | bit(prefix.Leaked, masks.leaked&0x40)})
	}
	return t
}
