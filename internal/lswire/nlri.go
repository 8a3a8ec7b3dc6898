package lswire

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
)

// NLRIType says what an NLRI describes.
type NLRIType uint16

// The NLRI types that are topology.
const (
	NodeNLRI NLRIType = iota + 1
	LinkNLRI
	Prefix4NLRI
	Prefix6NLRI
	SRv6SIDNLRI NLRIType = 6
)

func (t NLRIType) isTopology() bool { return NodeNLRI <= t && t <= Prefix6NLRI || t == SRv6SIDNLRI }

// Protocol is where an NLRI's information comes from. It decides what flags mean.
type Protocol uint8

// The protocols.
const (
	ISISLevel1 Protocol = iota + 1
	ISISLevel2
	OSPFv2
	Direct
	Static
	OSPFv3
	BGP
)

// IsOSPF reports whether p is either version of OSPF.
func (p Protocol) IsOSPF() bool { return p == OSPFv2 || p == OSPFv3 }

// IsISIS reports whether p is either level of IS-IS.
func (p Protocol) IsISIS() bool { return p == ISISLevel1 || p == ISISLevel2 }

// Descriptor TLVs.
const (
	tlvLocalNode  = 256
	tlvRemoteNode = 257
	tlvLinkIDs    = 258
	tlvLocal4     = 259
	tlvRemote4    = 260
	tlvLocal6     = 261
	tlvRemote6    = 262
	tlvTopology   = 263
	tlvRouteType  = 264
	tlvPrefix     = 265
	tlvAS         = 512
	tlvArea       = 514
	tlvIGPID      = 515
	tlvBGPID      = 516
)

// NLRI identifies a node, one direction of a link, or a prefix.
type NLRI struct {
	Type     NLRIType
	Protocol Protocol
	Instance uint64
	Node     Descriptor
	Topology uint16
	ASScope  bool // from OSPF, but of no area (RFC 9552 §5.2.1.4)

	Neighbor                       Descriptor
	LocalID, RemoteID              uint32
	Local, Remote, Local6, Remote6 netip.Addr

	Prefix    netip.Prefix
	RouteType uint8 // in OSPF; above 1 is not intra-area

	SID netip.Addr

	// Raw is the NLRI's value as it was received, unknown descriptors included, but with
	// the descriptors in ascending order. With Type it is the route's key.
	Raw []byte
	// PathID tells apart one peer's versions of the route, if it uses ADD-PATH (RFC 7911).
	PathID uint32
}

// Descriptor identifies a node.
type Descriptor struct {
	AS, Area uint32
	IGPID    string // bytes; the length tells a router from a pseudonode. For BGP, its router ID.
}

// nlriHeaderLen is the length of the protocol and the instance, which come before the descriptors.
const nlriHeaderLen = 9

// DecodeNLRI decodes an NLRI's value, whose descriptors may be in any order.
func DecodeNLRI(kind NLRIType, data []byte) (NLRI, error) {
	n, err := decodeOrdered(kind, data)
	if !errors.Is(err, errUnordered) {
		return n, err
	}
	descriptors, err := sortDescriptors(data[nlriHeaderLen:])
	if err != nil {
		return n, err
	}
	return decodeOrdered(kind, slices.Concat(data[:nlriHeaderLen], descriptors))
}

func decodeOrdered(kind NLRIType, data []byte) (NLRI, error) {
	n := NLRI{Type: kind, Raw: data}
	if len(data) < nlriHeaderLen {
		return n, errors.New("it is too short")
	}
	n.Protocol = Protocol(data[0])
	n.Instance = binary.BigEndian.Uint64(data[1:])
	err := eachInOrder(data[nlriHeaderLen:], true, n.decodeDescriptor)
	return n, err
}

func (n *NLRI) decodeDescriptor(kind uint16, value []byte) (err error) {
	switch kind {
	case tlvLocalNode:
		n.ASScope = n.Protocol.IsOSPF()
		return eachInOrder(value, false, func(kind uint16, value []byte) error {
			n.ASScope = n.ASScope && kind != tlvArea
			return n.Node.decode(n.Protocol, kind, value)
		})
	case tlvRemoteNode:
		return eachInOrder(value, false, func(kind uint16, value []byte) error { return n.Neighbor.decode(n.Protocol, kind, value) })
	case tlvLinkIDs:
		n.LocalID, n.RemoteID, err = linkIDs(value)
	case tlvLocal4:
		n.Local, err = address(kind, value, 4)
	case tlvRemote4:
		n.Remote, err = address(kind, value, 4)
	case tlvLocal6:
		n.Local6, err = address(kind, value, 16)
	case tlvRemote6:
		n.Remote6, err = address(kind, value, 16)
	case tlvTopology:
		n.Topology, err = uint16(number(value)&topologyMask), sized(kind, value, 2)
	case tlvRouteType:
		n.RouteType, err = uint8(number(value)), sized(kind, value, 1)
	case tlvSRv6SID:
		n.SID, err = address(kind, value, 16)
	case tlvPrefix:
		return n.decodePrefix(value)
	}
	return err
}

func linkIDs(value []byte) (local, remote uint32, err error) {
	return number(value[:len(value)/2]), number(value), sized(tlvLinkIDs, value, 8)
}

func (n *NLRI) decodePrefix(value []byte) error {
	full := make([]byte, 16)
	if n.Type == Prefix4NLRI {
		full = full[:4]
	}
	if len(value) == 0 || int(value[0]) > 8*len(full) || len(value)-1 < (int(value[0])+7)/8 {
		return errors.New("its prefix has an impossible length")
	}
	copy(full, value[1:])
	a, _ := netip.AddrFromSlice(full)
	n.Prefix = netip.PrefixFrom(a, int(value[0])).Masked()
	return nil
}

func (d *Descriptor) decode(p Protocol, kind uint16, value []byte) (err error) {
	switch kind {
	case tlvAS:
		d.AS, err = number(value), sized(kind, value, 4)
	case tlvArea:
		d.Area, err = number(value), sized(kind, value, 4)
	case idTLV(p):
		d.IGPID = string(value)
	}
	return err
}

func idTLV(p Protocol) uint16 {
	if p == BGP {
		return tlvBGPID
	}
	return tlvIGPID
}

func (d *Descriptor) encode(p Protocol, withArea bool) []byte {
	var t tlvs
	t.addNumber(tlvAS, &d.AS, 4)
	if withArea {
		t.addNumber(tlvArea, &d.Area, 4)
	}
	t.add(idTLV(p), []byte(d.IGPID))
	return t
}

// Encode returns the NLRI's value: Raw if that is set, else built from the fields.
func (n *NLRI) Encode() []byte {
	if n.Raw != nil {
		return n.Raw
	}
	t := tlvs(binary.BigEndian.AppendUint64([]byte{byte(n.Protocol)}, n.Instance))
	withArea := n.Protocol.IsOSPF() && !n.ASScope
	t.add(tlvLocalNode, n.Node.encode(n.Protocol, withArea))
	if n.Type == LinkNLRI {
		t.add(tlvRemoteNode, n.Neighbor.encode(n.Protocol, withArea))
	}
	if n.LocalID != 0 {
		t.addWords(tlvLinkIDs, []uint32{n.LocalID, n.RemoteID})
	}
	for i, a := range []netip.Addr{n.Local, n.Remote, n.Local6, n.Remote6} {
		t.addAddress(uint16(tlvLocal4+i), a)
	}
	if n.Topology != 0 {
		t.add(tlvTopology, bigEndian(uint32(n.Topology), 2))
	}
	if n.RouteType != 0 {
		t.add(tlvRouteType, []byte{n.RouteType})
	}
	if bits := n.Prefix.Bits(); bits >= 0 {
		t.add(tlvPrefix, []byte{byte(bits)}, n.Prefix.Addr().AsSlice()[:(bits+7)/8])
	}
	t.addAddress(tlvSRv6SID, n.SID)
	return t
}
