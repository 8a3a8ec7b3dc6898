package lswire

import "golang.org/x/crypto/cryptobyte"

// AdjSID is an Adj-SID, or with a Neighbor a LAN Adj-SID.
type AdjSID struct {
	Value    uint32
	IsIndex  bool // into the SRGB; otherwise Value is a label
	Backup   bool
	Set      bool
	IPv6     bool
	Neighbor string // the bytes of its IGP router ID
}

// adjFlags are the masks of an Adj-SID's flags, which differ by protocol.
type adjFlags struct {
	backup, label, set, ipv6 uint8 // label is both V and L
	neighborLen              int
}

func adjFlagsOf(p Protocol) adjFlags {
	if p.IsOSPF() {
		return adjFlags{backup: 0x80, label: 0x60, set: 0x10, neighborLen: 4} // RFC 8665 §6.1, RFC 8666 §7.1
	}
	return adjFlags{ipv6: 0x80, backup: 0x40, label: 0x30, set: 0x08, neighborLen: 6} // RFC 8667 §2.2.1
}

// decodeAdjSID skips a SID whose flags and length disagree (RFC 8667 §2.1.1.1).
func decodeAdjSID(p Protocol, lan bool, value cryptobyte.String) (AdjSID, bool) {
	masks := adjFlagsOf(p)
	var flags uint8
	var neighbor []byte
	if !value.ReadUint8(&flags) || !value.Skip(3) || lan && !value.ReadBytes(&neighbor, masks.neighborLen) {
		return AdjSID{}, false
	}
	sid := AdjSID{
		Value: number(value), IsIndex: flags&masks.label == 0, Neighbor: string(neighbor),
		Backup: flags&masks.backup != 0, Set: flags&masks.set != 0, IPv6: flags&masks.ipv6 != 0,
	}
	if sid.IsIndex {
		return sid, len(value) == 4
	}
	sid.Value &= labelMask
	return sid, len(value) == 3 && flags&masks.label == masks.label
}

func (sid AdjSID) encode(t *tlvs, p Protocol) {
	masks := adjFlagsOf(p)
	flags := bit(sid.Backup, masks.backup) | bit(!sid.IsIndex, masks.label) | bit(sid.Set, masks.set) | bit(sid.IPv6, masks.ipv6)
	t.add(tlvAdjSID+uint16(bit(sid.Neighbor != "", 1)),
		[]byte{flags, 0, 0, 0}, []byte(sid.Neighbor), bigEndian(sid.Value, 3+int(bit(sid.IsIndex, 1))))
}
