package pcepwire

import "net/netip"

// The flags of an RP.
const (
	RPPriority      = 0x07
	RPReoptimise    = 0x08
	RPBidirectional = 0x10
	RPSupplyOF      = 0x80
	RPP2MP          = 0x1000
	RPFragment      = 0x2000
	RPLoose         = 0x20
	RPKnown         = RPPriority | RPReoptimise | RPBidirectional | RPLoose | RPSupplyOF | RPP2MP | RPFragment
)

// RP heads a request, and whatever answers it.
type RP struct {
	Header
	Options, ID uint32
	TLVs        TLVs
}

func (o *RP) decode(_ uint8, r *reader) { o.Options, o.ID, o.TLVs = r.uint32(), r.uint32(), r.tlvs() }

func (o *RP) encode(w *writer) (Class, uint8) {
	w.uint32(o.Options)
	w.uint32(o.ID)
	w.tlvs(o.TLVs)
	return ClassRP, 1
}

// EndPoints has one destination, or with a LeafType the leaves of a P2MP LSP.
type EndPoints struct {
	Header
	LeafType     uint32
	P2MP         bool
	Source       netip.Addr
	Destinations []netip.Addr
}

func (o *EndPoints) decode(kind uint8, r *reader) {
	if o.P2MP = kind > 2; o.P2MP {
		o.LeafType = r.uint32()
	}
	ipv6 := kind%2 == 0
	for o.Source = r.address(ipv6); o.P2MP && r.more() || !o.P2MP && o.Destinations == nil; {
		o.Destinations = append(o.Destinations, r.address(ipv6))
	}
}

func (o *EndPoints) encode(w *writer) (Class, uint8) {
	if o.P2MP {
		w.uint32(o.LeafType)
	}
	w.address(o.Source)
	for _, a := range o.Destinations {
		w.address(a)
	}
	return ClassEndPoints, byFamily(1+flag[uint8](o.P2MP, 2), o.Source)
}

// The bits of the NO-PATH-VECTOR TLV.
const (
	NoPathUnavailable = 0x1
	NoPathDestination = 0x2
	NoPathSource      = 0x4
	NoPathDisjoint    = 0x100000
	NoPathUnsupported = 0x200000 // that disjoint computation (RFC 8800 §5.6)
)

// NoPath says that a request has no answer.
type NoPath struct {
	Header
	Reasons uint32
}

func (o *NoPath) decode(_ uint8, r *reader) {
	r.uint32()
	o.Reasons, _ = r.tlvs().Word(TLVNoPathVector)
}

func (o *NoPath) encode(w *writer) (Class, uint8) {
	if w.uint32(0); o.Reasons != 0 {
		w.tlvs(TLVs{Word(TLVNoPathVector, o.Reasons)})
	}
	return ClassNoPath, 1
}

// The kinds of diversity, which an SVEC and a disjoint association number alike.
const (
	DiverseLink = 0x01
	DiverseNode = 0x02
	DiverseSRLG = 0x04
)

// SVEC names requests that are to be computed together.
type SVEC struct {
	Header
	Diverse uint32
	IDs     []uint32
}

func (o *SVEC) decode(_ uint8, r *reader) {
	for o.Diverse = r.uint32() & 0xffffff; r.more(); {
		o.IDs = append(o.IDs, r.uint32())
	}
}

func (o *SVEC) encode(w *writer) (Class, uint8) {
	w.uint32(o.Diverse)
	for _, id := range o.IDs {
		w.uint32(id)
	}
	return ClassSVEC, 1
}
