package pcepwire

import "net/netip"

// The association types.
const (
	AssociationDisjoint      = 2
	AssociationSingleSided   = 4 // a bidirectional LSP (RFC 9059)
	AssociationDoubleSided   = 5
	AssociationSRPolicy      = 6
	AssociationBidirectional = 8 // of SR paths

	// IOS XR and Junos had these for an SR policy before type 6 was assigned.
	AssociationCiscoPolicy   = 0x14
	AssociationJuniperPolicy = 0xffe1
)

// The flags of a disjoint association, beside the kinds of diversity (RFC 8800 §5.2).
const (
	DisjointShortestFirst = 0x08
	DisjointStrict        = 0x10
)

// Association puts an LSP into a group, or takes it out (RFC 8697).
type Association struct {
	Header
	Remove   bool
	Type, ID uint16
	Source   netip.Addr
	TLVs     TLVs
}

func (o *Association) decode(kind uint8, r *reader) {
	o.Remove, o.Type, o.ID, o.Source, o.TLVs = r.uint32()&1 != 0, r.uint16(), r.uint16(), r.address(kind == 2), r.tlvs()
}

func (o *Association) encode(w *writer) (Class, uint8) {
	w.uint32(flag[uint32](o.Remove, 1))
	w.uint16(o.Type)
	w.uint16(o.ID)
	w.address(o.Source)
	w.tlvs(o.TLVs)
	return ClassAssociation, byFamily(1, o.Source)
}

// PolicyID identifies an SR policy on its head-end (RFC 9862 §4.4).
type PolicyID struct {
	Color    uint32
	Endpoint netip.Addr
}

// DecodePolicyID reads the value of an extended association ID.
func DecodePolicyID(value []byte) (PolicyID, bool) {
	r := reader{rest: value}
	id := PolicyID{r.uint32(), r.address(len(value) > 8)}
	return id, r.err == nil && !r.more()
}

// Encode returns the value of an extended association ID.
func (id PolicyID) Encode() []byte {
	var w writer
	w.uint32(id.Color)
	w.address(id.Endpoint)
	return w
}

// OriginPCEP marks a candidate path that a PCE created.
const OriginPCEP = 10

// CandidateID identifies a candidate path in its policy (RFC 9862 §4.5.2).
type CandidateID struct {
	Origin        uint8
	ASN           uint32
	Originator    netip.Addr
	Discriminator uint32
}

// DecodeCandidateID reads the value of an SRPOLICY-CPATH-ID TLV.
func DecodeCandidateID(value []byte) (CandidateID, bool) {
	r := reader{rest: value}
	id := CandidateID{r.bytes(4)[0], r.uint32(), r.address(true), r.uint32()}
	if b := id.Originator.As16(); [12]byte(b[:]) == [12]byte{} {
		id.Originator = netip.AddrFrom4([4]byte(b[12:]))
	}
	return id, r.err == nil && !r.more()
}

// Encode returns the value of an SRPOLICY-CPATH-ID TLV.
func (id CandidateID) Encode() []byte {
	w := writer{id.Origin, 0, 0, 0}
	w.uint32(id.ASN)
	w.bytes(make([]byte, 16-id.Originator.BitLen()/8)...)
	w.address(id.Originator)
	w.uint32(id.Discriminator)
	return w
}
