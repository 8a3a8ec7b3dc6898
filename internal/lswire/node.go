package lswire

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"

	"golang.org/x/crypto/cryptobyte"
)

// Node attribute TLVs.
const (
	tlvNodeMSD    = 266
	tlvNodeFlags  = 1024
	tlvNodeName   = 1026
	tlvRouterID4  = 1028
	tlvRouterID6  = 1029
	tlvSBFD       = 1032
	tlvSRGB       = 1034
	tlvAlgorithms = 1035
	tlvOldNodeMSD = 1050 // from before the code point was assigned
	tlvSIDLabel   = 1161

	flagOverload = 0x80
	flagRouter   = 0x08
	flagMPLSIPv4 = 0x80 // in the SR capabilities
	flagMPLSIPv6 = 0x40

	topologyOverload = 0x8000
	topologyMask     = 0x0fff

	msdMPLS   = 1
	labelMask = 1<<20 - 1
)

// Node holds the properties of a node NLRI.
type Node struct {
	Name           string
	RouterIDs      []netip.Addr
	Overload       bool
	SRGB           []Range
	Algorithms     []uint8
	Discriminators []uint32 // for S-BFD
	MSD            *uint8
	SRv6MSD        SRv6MSD
	Definitions    []Definition

	// Router is OSPFv3's R bit, without which a node carries no transit. It is nil if the node has no flags.
	Router *bool
	// Topologies are those that the node is in, if it lists them.
	Topologies []Topology
	// NoMPLSIPv4 and NoMPLSIPv6 mean that IS-IS's I or V flag is clear while the other is set.
	// An SRGB with neither flag comes from a producer that does not fill them in.
	NoMPLSIPv4, NoMPLSIPv6 bool
}

// Topology is a node's part in one IS-IS topology (RFC 5120 §7.1).
type Topology struct {
	ID       uint16
	Overload bool
}

// Range is a block of labels.
type Range struct{ First, Size uint32 }

// DecodeNode decodes a node's attribute. On an error the whole attribute is to be
// discarded: going on without one TLV could hide an overload bit or, for a link,
// an admin group.
func DecodeNode(attribute []byte) (*Node, error) {
	n := new(Node)
	return n, eachTLV(attribute, func(kind uint16, value []byte) (err error) {
		switch kind {
		case tlvNodeName:
			n.Name = string(value)
		case tlvRouterID4, tlvRouterID6:
			n.RouterIDs, err = appendRouterID(n.RouterIDs, kind, value)
		case tlvNodeFlags:
			return n.decodeFlags(value)
		case tlvTopology:
			return n.decodeTopologies(value)
		case tlvSRGB:
			if n.SRGB == nil { // Only the first counts (RFC 8667 §3.1).
				return n.decodeCapabilities(value)
			}
		case tlvSBFD:
			earlier := n.Discriminators
			n.Discriminators, err = words(kind, value)
			n.Discriminators = append(earlier, n.Discriminators...)
		case tlvAlgorithms:
			n.Algorithms = slices.Clone(value)
		case tlvNodeMSD, tlvOldNodeMSD:
			n.MSD, err = decodeMSD(kind, value, n.MSD)
			n.SRv6MSD.decode(value)
		case tlvDefinition:
			var d Definition
			d, err = decodeDefinition(kind, value)
			n.Definitions = append(n.Definitions, d)
		}
		return err
	})
}

func (n *Node) decodeFlags(value []byte) error {
	if err := sized(tlvNodeFlags, value, 1); err != nil {
		return err
	}
	n.Overload = value[0]&flagOverload != 0
	n.Router = new(value[0]&flagRouter != 0)
	return nil
}

func (n *Node) decodeTopologies(value []byte) error {
	for entry := range slices.Chunk(value, 2) {
		bits := uint16(number(entry))
		n.Topologies = append(n.Topologies, Topology{ID: bits & topologyMask, Overload: bits&topologyOverload != 0})
	}
	return sized(tlvTopology, value, len(value)&^1)
}

func (n *Node) decodeCapabilities(value []byte) error {
	ranges, err := decodeRanges(value)
	if err != nil {
		return err
	}
	families := value[0] & (flagMPLSIPv4 | flagMPLSIPv6)
	n.SRGB = ranges
	n.NoMPLSIPv4 = families == flagMPLSIPv6
	n.NoMPLSIPv6 = families == flagMPLSIPv4
	return nil
}

func appendRouterID(ids []netip.Addr, kind uint16, value []byte) ([]netip.Addr, error) {
	length := 4
	if kind == tlvRouterID6 {
		length = 16
	}
	id, err := address(kind, value, length)
	if err != nil || id.IsUnspecified() {
		return ids, err
	}
	return append(ids, id), nil
}

func decodeRanges(value cryptobyte.String) ([]Range, error) {
	var ranges []Range
	for ok := value.Skip(2); !ok || !value.Empty(); {
		var size uint32
		var kind uint16
		var first cryptobyte.String
		if !ok || !value.ReadUint24(&size) || !value.ReadUint16(&kind) || !value.ReadUint16LengthPrefixed(&first) || kind != tlvSIDLabel {
			return nil, errors.New("an SRGB range is malformed")
		}
		if err := sized(kind, first, labelLen, indexLen); err != nil {
			return nil, err
		}
		ranges = append(ranges, Range{number(first) & labelMask, size})
	}
	return ranges, nil
}

// decodeMSD returns the least MPLS depth among known and a TLV's pairs.
func decodeMSD(kind uint16, value []byte, known *uint8) (*uint8, error) {
	if len(value) == 1 && (kind == tlvOldNodeMSD || kind == tlvOldLinkMSD) {
		value = []byte{msdMPLS, value[0]} // The earliest drafts had no type.
	}
	for pair := range slices.Chunk(value, 2) {
		if len(pair) == 2 && pair[0] == msdMPLS && (known == nil || pair[1] < *known) {
			known = new(pair[1])
		}
	}
	return known, sized(kind, value, len(value)&^1)
}

// Encode returns the attribute.
func (n *Node) Encode() []byte {
	t := tlvs{}
	n.encodeTopologies(&t)
	encodeMSD(&t, tlvNodeMSD, n.MSD, n.SRv6MSD)
	isRouter := n.Router != nil && *n.Router
	t.add(tlvNodeFlags, []byte{bit(n.Overload, flagOverload) | bit(isRouter, flagRouter)})
	if n.Name != "" {
		t.add(tlvNodeName, []byte(n.Name))
	}
	for _, id := range n.RouterIDs {
		t.addAddress(tlvRouterID4+uint16(bit(id.Is6(), 1)), id)
	}
	t.addWords(tlvSBFD, n.Discriminators)
	if len(n.SRGB) > 0 {
		ranges := tlvs{bit(n.NoMPLSIPv6, flagMPLSIPv4) | bit(n.NoMPLSIPv4, flagMPLSIPv6), 0}
		for _, r := range n.SRGB {
			ranges = append(ranges, bigEndian(r.Size, 3)...)
			ranges.addNumber(tlvSIDLabel, &r.First, 3)
		}
		t.add(tlvSRGB, ranges)
	}
	if n.Algorithms != nil {
		t.add(tlvAlgorithms, n.Algorithms)
	}
	for i := range n.Definitions {
		n.Definitions[i].encode(&t)
	}
	return t
}

func (n *Node) encodeTopologies(t *tlvs) {
	var value []byte
	for _, topology := range n.Topologies {
		bits := topology.ID
		if topology.Overload {
			bits |= topologyOverload
		}
		value = binary.BigEndian.AppendUint16(value, bits)
	}
	if value != nil {
		t.add(tlvTopology, value)
	}
}
