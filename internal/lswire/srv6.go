package lswire

import (
	"fmt"
	"net/netip"

	"golang.org/x/crypto/cryptobyte"
)

// SRv6 TLVs (RFC 9514).
const (
	tlvSRv6SID      = 518
	tlvEndX         = 1106
	tlvISISLANEndX  = 1107
	tlvOSPFLANEndX  = 1108
	tlvLocator      = 1162
	tlvBehavior     = 1250
	tlvSIDStructure = 1252

	flagEndXBackup = 0x80
	flagEndXSet    = 0x40

	msdSegmentsLeft = 41
	msdEncaps       = 44
)

// SRv6SID holds the properties of an SRv6 SID NLRI, or the like part of an End.X SID.
type SRv6SID struct {
	Behavior  uint16
	Algorithm uint8
	Structure [4]uint8 // block, node, function and argument; zero if not sent
}

// EndX is an End.X SID, or with a Neighbor one on a LAN.
type EndX struct {
	SID netip.Addr
	SRv6SID
	Backup, Set bool
	Neighbor    string // the bytes of its IGP router ID
}

// Locator makes a prefix an SRv6 locator.
type Locator struct {
	Algorithm uint8
	Metric    uint32
}

// SRv6MSD holds the SRv6 limits among a node's or a link's MSDs.
type SRv6MSD struct{ SegmentsLeft, Encaps *uint8 }

// DecodeSRv6SID decodes an SRv6 SID's attribute. See [DecodeNode] for errors.
func DecodeSRv6SID(attribute []byte) (*SRv6SID, error) {
	s := new(SRv6SID)
	return s, eachTLV(attribute, func(kind uint16, value []byte) error {
		if kind != tlvBehavior {
			return s.decodeStructure(kind, value)
		}
		s.Behavior, s.Algorithm = uint16(number(value)>>16), uint8(number(value))
		return sized(kind, value, 4)
	})
}

func (s *SRv6SID) decodeStructure(kind uint16, value []byte) error {
	if kind != tlvSIDStructure {
		return nil
	}
	copy(s.Structure[:], value)
	return sized(kind, value, 4)
}

// Encode returns the attribute.
func (s *SRv6SID) Encode() []byte {
	t := tlvs{}
	t.add(tlvBehavior, bigEndian(uint32(s.Behavior), 2), []byte{0, s.Algorithm})
	s.encodeStructure(&t)
	return t
}

func (s *SRv6SID) encodeStructure(t *tlvs) {
	if s.Structure != [4]uint8{} {
		t.add(tlvSIDStructure, s.Structure[:])
	}
}

func (l *Link) decodeEndX(kind uint16, value cryptobyte.String) error {
	var x EndX
	var flags uint8
	var neighbor, sid []byte
	neighborLen := map[uint16]int{tlvISISLANEndX: 6, tlvOSPFLANEndX: 4}[kind]
	if !value.ReadUint16(&x.Behavior) || !value.ReadUint8(&flags) || !value.ReadUint8(&x.Algorithm) || !value.Skip(2) ||
		!value.ReadBytes(&neighbor, neighborLen) || !value.ReadBytes(&sid, 16) {
		return fmt.Errorf("TLV %d is too short for its SID", kind)
	}
	x.SID, x.Neighbor, x.Backup, x.Set = netip.AddrFrom16([16]byte(sid)), string(neighbor), flags&flagEndXBackup != 0, flags&flagEndXSet != 0
	err := eachTLV(value, x.decodeStructure)
	l.EndX = append(l.EndX, x)
	return err
}

func (x *EndX) encode(t *tlvs) {
	var structure tlvs
	x.encodeStructure(&structure)
	t.add(map[int]uint16{0: tlvEndX, 6: tlvISISLANEndX, 4: tlvOSPFLANEndX}[len(x.Neighbor)], bigEndian(uint32(x.Behavior), 2),
		[]byte{bit(x.Backup, flagEndXBackup) | bit(x.Set, flagEndXSet), x.Algorithm, 0, 0}, []byte(x.Neighbor), x.SID.AsSlice(), structure)
}

func (m *SRv6MSD) decode(pairs []byte) {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		switch pairs[0] {
		case msdSegmentsLeft:
			m.SegmentsLeft = new(pairs[1])
		case msdEncaps:
			m.Encaps = new(pairs[1])
		}
	}
}

func encodeMSD(t *tlvs, kind uint16, mpls *uint8, srv6 SRv6MSD) {
	var pairs []byte
	for _, msd := range []struct {
		kind  byte
		depth *uint8
	}{{msdMPLS, mpls}, {msdSegmentsLeft, srv6.SegmentsLeft}, {msdEncaps, srv6.Encaps}} {
		if msd.depth != nil {
			pairs = append(pairs, msd.kind, *msd.depth)
		}
	}
	if pairs != nil {
		t.add(kind, pairs)
	}
}
