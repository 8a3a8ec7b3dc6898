package lswire

// The lengths of the parts of an Adj-SID or a Prefix-SID.
const (
	sidHeaderLen = 4
	labelLen     = 3
	indexLen     = 4
)

// AdjSID is an Adj-SID, or with a Neighbor a LAN Adj-SID, or on a BGP link a peering SID.
type AdjSID struct {
	Value    uint32
	IsIndex  bool // into the SRGB; otherwise Value is a label
	Backup   bool
	Set      bool
	IPv6     bool
	PeerNode bool   // for a BGP session, which may run over several links
	Neighbor string // the bytes of its IGP router ID
}

// adjFlags are the masks of an Adj-SID's flags, which differ by protocol.
type adjFlags struct {
	backup, label, set, ipv6 uint8 // label is both V and L
	neighborLen              int
}

func adjFlagsOf(p Protocol) adjFlags {
	if p == BGP {
		return adjFlags{label: 0xc0, backup: 0x20} // RFC 9086 §5
	}
	if p.IsOSPF() {
		return adjFlags{backup: 0x80, label: 0x60, set: 0x10, neighborLen: 4} // RFC 8665 §6.1, RFC 8666 §7.1
	}
	return adjFlags{ipv6: 0x80, backup: 0x40, label: 0x30, set: 0x08, neighborLen: 6} // RFC 8667 §2.2.1
}

// decodeAdjSID ignores a SID whose flags make it neither an index nor a label (RFC 8667 §2.1.1.1).
// As in a Prefix-SID, an index may have three bytes.
func (l *Link) decodeAdjSID(p Protocol, kind uint16, value []byte) error {
	masks, start := adjFlagsOf(p), sidHeaderLen
	if kind == tlvLANAdjSID {
		start += masks.neighborLen
	}
	if err := sized(kind, value, start+labelLen, start+indexLen); err != nil {
		return err
	}
	isPeering := kind >= tlvPeerNodeSID
	if isPeering != (p == BGP) {
		l.Ignored = append(l.Ignored, "an Adj-SID is on a BGP peering, or a peering SID on an IGP link")
		return nil
	}
	flags := value[0]
	isIndex := flags&masks.label == 0
	isLabel := flags&masks.label == masks.label && len(value) == start+labelLen
	if !isIndex && !isLabel {
		l.Ignored = append(l.Ignored, "an Adj-SID's V and L flags do not fit its length, or each other")
		return nil
	}
	sid := AdjSID{
		Value:    number(value[start:]),
		IsIndex:  isIndex,
		Neighbor: string(value[sidHeaderLen:start]),
		Backup:   flags&masks.backup != 0,
		Set:      flags&masks.set != 0 || kind == tlvPeerSetSID,
		IPv6:     flags&masks.ipv6 != 0,
		PeerNode: kind == tlvPeerNodeSID,
	}
	if isLabel {
		sid.Value &= labelMask
	}
	l.AdjSIDs = append(l.AdjSIDs, sid)
	return nil
}

func (sid AdjSID) encode(t *tlvs, p Protocol) {
	masks := adjFlagsOf(p)
	flags := bit(sid.Backup, masks.backup) | bit(!sid.IsIndex, masks.label) | bit(sid.Set, masks.set) | bit(sid.IPv6, masks.ipv6)
	kind := tlvAdjSID + uint16(bit(sid.Neighbor != "", 1))
	if p == BGP {
		kind = tlvPeerAdjSID + uint16(bit(sid.Set, 1)) - uint16(bit(sid.PeerNode, 1))
	}
	t.add(kind, []byte{flags, 0, 0, 0}, []byte(sid.Neighbor), bigEndian(sid.Value, 3+int(bit(sid.IsIndex, 1))))
}
