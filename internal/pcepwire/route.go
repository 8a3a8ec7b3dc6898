package pcepwire

// ERO is an explicit route, or with Secondary one more branch of a tree (a SERO).
type ERO struct {
	Header
	Secondary bool
	Hops      []Hop
}

func (o *ERO) decode(_ uint8, r *reader) { o.Hops = r.hops(0) }

func (o *ERO) encode(w *writer) (Class, uint8) {
	if w.hops(o.Hops); o.Secondary {
		return ClassSERO, 1
	}
	return ClassERO, 1
}

// RRO is a recorded route, or with Secondary one more branch of a tree (an SRRO).
type RRO struct {
	Header
	Secondary bool
	Hops      []Hop
}

func (o *RRO) decode(_ uint8, r *reader) { o.Hops = r.hops(0) }

func (o *RRO) encode(w *writer) (Class, uint8) {
	if w.hops(o.Hops); o.Secondary {
		return ClassSRRO, 1
	}
	return ClassRRO, 1
}

// IRO lists what a path is to pass.
type IRO struct {
	Header
	Hops []Hop
}

func (o *IRO) decode(_ uint8, r *reader) { o.Hops = r.hops(0) }

func (o *IRO) encode(w *writer) (Class, uint8) {
	w.hops(o.Hops)
	return ClassIRO, 1
}

// XRO lists what a path is to avoid (RFC 5521).
type XRO struct {
	Header
	Hops []Hop
}

func (o *XRO) decode(_ uint8, r *reader) {
	r.uint32()
	o.Hops = r.hops(0)
}

func (o *XRO) encode(w *writer) (Class, uint8) {
	w.uint32(0)
	w.hops(o.Hops)
	return ClassXRO, 1
}

// PathAttrib comes before each ERO of an LSP that has several (RFC 10066).
type PathAttrib struct {
	Header
	Reverse bool // the path of the other direction, for information
	ID      uint32
	TLVs    TLVs
}

const pathReverse = 0x8

func (o *PathAttrib) decode(_ uint8, r *reader) {
	o.Reverse, o.ID, o.TLVs = r.uint32()&pathReverse != 0, r.uint32(), r.tlvs()
}

func (o *PathAttrib) encode(w *writer) (Class, uint8) {
	w.uint32(flag[uint32](o.Reverse, pathReverse))
	w.uint32(o.ID)
	w.tlvs(o.TLVs)
	return ClassPathAttrib, 1
}
