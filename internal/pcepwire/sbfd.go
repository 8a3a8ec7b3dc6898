package pcepwire

// SBFD is the value of an LSP-SBFD TLV (draft-fizgeer-pcep-bfd-parameters-00 §4.3).
type SBFD struct {
	Enabled       bool
	Parameters    *SBFDParameters
	Discriminator *uint32
}

// SBFDParameters is the value of its parameters sub-TLV.
type SBFDParameters struct {
	Milliseconds uint32
	Multiplier   uint8
}

// SBFDTypes are the types of its sub-TLVs, which are not assigned.
type SBFDTypes struct{ Parameters, Discriminator uint16 }

// DecodeSBFD reports whether the value is whole. With S-BFD off, its sub-TLVs are not looked at.
func DecodeSBFD(value []byte, types SBFDTypes) (b SBFD, ok bool) {
	r := reader{rest: value}
	if b.Enabled = r.uint32()&1 != 0; !b.Enabled {
		return b, r.err == nil
	}
	tlvs := r.tlvs()
	ok = r.err == nil
	if r.rest, _ = tlvs.Get(types.Parameters); r.rest != nil {
		b.Parameters = &SBFDParameters{r.uint32(), uint8(r.uint32())}
	}
	if r.rest, _ = tlvs.Get(types.Discriminator); r.rest != nil {
		b.Discriminator = new(r.uint32())
	}
	return b, ok && r.err == nil
}

// Encode returns the value.
func (b SBFD) Encode(types SBFDTypes) []byte {
	var w, parameters writer
	if w.uint32(flag[uint32](b.Enabled, 1)); b.Parameters != nil {
		parameters.uint32(b.Parameters.Milliseconds)
		parameters.uint32(uint32(b.Parameters.Multiplier))
		w.tlvs(TLVs{{types.Parameters, parameters}})
	}
	if b.Discriminator != nil {
		w.tlvs(TLVs{Word(types.Discriminator, *b.Discriminator)})
	}
	return w
}
