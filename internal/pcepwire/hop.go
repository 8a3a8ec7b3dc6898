package pcepwire

import (
	"fmt"
	"net/netip"
	"slices"
)

// HopType is a subobject's type.
type HopType uint8

// The subobject types.
const (
	HopIPv4       HopType = 1
	HopIPv6       HopType = 2
	HopLabel      HopType = 3
	HopUnnumbered HopType = 4
	HopExclusions HopType = 33
	HopSRLG       HopType = 34
	HopSR         HopType = 36
	HopSRv6       HopType = 40
)

// IsSegment reports whether a hop of this type has its content in [Hop.SR].
func (t HopType) IsSegment() bool { return t == HopSR || t == HopSRv6 }

// What an exclusion stands for (RFC 5521 §2.1.1).
const (
	ExcludeInterface = iota
	ExcludeNode
	ExcludeSRLGs
)

// Hop is a subobject of a route.
type Hop struct {
	Type  HopType
	Loose bool // in an exclusion: only if possible

	Prefix     netip.Prefix // an unnumbered hop has its router here
	Number     uint32       // an unnumbered hop's interface, or an SRLG
	Attribute  uint8
	Exclusions []Hop
	SR         SR
	Raw        []byte // of a type that is not understood, or an SR hop that contradicts itself
}

// AddressHop returns a strict hop to an address.
func AddressHop(a netip.Addr) Hop {
	return Hop{Type: HopType(byFamily(uint8(HopIPv4), a)), Prefix: netip.PrefixFrom(a, a.BitLen())}
}

// DecodeHops reads the body of an object that is laid out like an IRO.
func DecodeHops(body []byte) ([]Hop, error) {
	r := reader{rest: body}
	hops := r.hops(0)
	return hops, r.err
}

// PackedHops is hops as they are on the wire, where they take a tenth of the memory.
type PackedHops []byte

// Pack returns the hops encoded.
func Pack(hops []Hop) PackedHops {
	var w writer
	w.hops(hops)
	return slices.Clone(PackedHops(w))
}

// Hops returns what was packed.
func (p PackedHops) Hops() []Hop { return (&reader{rest: []byte(p)}).hops(0) }

const hopLoose = 0x80

func (r *reader) hops(depth int) (list []Hop) {
	count := 0
	for at := 1; at < len(r.rest) && r.rest[at] >= 4; at += int(r.rest[at]) {
		count++
	}
	list = slices.Grow(list, count)
	for r.more() {
		first, length := r.uint8(), int(r.uint8())
		h := Hop{Type: HopType(first &^ hopLoose), Loose: first&hopLoose != 0}
		if length < 4 || length-2 > len(r.rest) {
			r.fail(fmt.Errorf("a subobject of type %d has the impossible length %d", h.Type, length))
			break
		}
		body := reader{rest: r.bytes(length - 2)}
		if h.decode(&body, depth); body.err != nil || body.more() || length%4 != 0 {
			r.fail(fmt.Errorf("a subobject of type %d cannot be %d bytes long, or is not valid", h.Type, length))
		}
		list = append(list, h)
	}
	return list
}

func (h *Hop) decode(r *reader, depth int) {
	switch {
	case h.Type == HopIPv4 || h.Type == HopIPv6:
		if h.Prefix, h.Attribute = netip.PrefixFrom(r.address(h.Type == HopIPv6), int(r.uint8())), r.uint8(); !h.Prefix.IsValid() {
			r.fail(errShort)
		}
	case h.Type == HopUnnumbered:
		h.Attribute, h.Prefix, h.Number = uint8(r.uint16()), netip.PrefixFrom(r.address(false), 32), r.uint32()
	case h.Type == HopSRLG:
		h.Number, h.Attribute = r.uint32(), uint8(r.uint16())
	case h.Type == HopExclusions && depth == 0:
		r.uint16()
		h.Exclusions = r.hops(depth + 1)
	default:
		decode := decodeSR
		if h.Raw = r.all(); h.Type == HopSRv6 {
			decode = decodeSRv6
		}
		if sr, ok := decode(h.Raw); ok && h.Type.IsSegment() {
			h.SR, h.Raw = sr, nil
		}
	}
}

func (w *writer) hops(list []Hop) {
	for i := range list {
		h, start := &list[i], len(*w)
		w.bytes(byte(h.Type)|flag[uint8](h.Loose, hopLoose), 0)
		h.encode(w)
		(*w)[start+1] = byte(len(*w) - start)
	}
}

func (h *Hop) encode(w *writer) {
	switch {
	case h.Raw != nil:
		w.bytes(h.Raw...)
	case h.Type == HopSR:
		h.SR.encode(w)
	case h.Type == HopSRv6:
		h.SR.encodeSRv6(w)
	case h.Type == HopUnnumbered:
		w.uint16(uint16(h.Attribute))
		w.address(h.Prefix.Addr())
		w.uint32(h.Number)
	case h.Type == HopSRLG:
		w.uint32(h.Number)
		w.uint16(uint16(h.Attribute))
	case h.Type == HopExclusions:
		w.uint16(0)
		w.hops(h.Exclusions)
	default:
		w.address(h.Prefix.Addr())
		w.bytes(byte(h.Prefix.Bits()), h.Attribute)
	}
}
