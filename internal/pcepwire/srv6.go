package pcepwire

import "fmt"

// UnknownBehavior is the endpoint behaviour of a hop that does not state one.
const UnknownBehavior = 0xffff

const (
	srv6NoSID     = 0x1
	srv6NoNAI     = 0x2
	srv6Structure = 0x4
)

// decodeSRv6 reports whether the flags and the length agree (RFC 9603 §5.2.1).
func decodeSRv6(body []byte) (sr SR, ok bool) {
	r := reader{rest: body}
	bits := r.uint16()
	if sr.Kind, sr.Behavior = SIDAbsent, uint16(r.uint32()); bits&srv6NoSID == 0 {
		sr.Kind, sr.Address = SIDAddress, r.address(true)
	}
	if bits&srv6NoNAI == 0 {
		sr.NAI = r.nai(int(bits >> 12))
	}
	if bits&srv6Structure != 0 {
		r.bytes(8)
	}
	return sr, r.err == nil && !r.more()
}

func (sr *SR) encodeSRv6(w *writer) {
	kind := sr.naiType()
	w.uint16(kind<<12 | flag[uint16](kind == 0, srv6NoNAI) | flag[uint16](sr.Kind == SIDAbsent, srv6NoSID))
	w.uint32(uint32(sr.Behavior))
	w.address(sr.Address)
	w.nai(sr.NAI)
}

// The MSD types of SRv6 (RFC 9352 §4).
const (
	msdSegmentsLeft = 41
	msdEndPop       = 42
	msdEncaps       = 44
	msdEndDecap     = 45
)

func (c *Capabilities) readSRv6(tlvs TLVs) error {
	value, ok := tlvs.Get(TLVSRv6)
	r := reader{rest: value}
	if c.SRv6Algorithms = r.uint32()&srv6Algorithms != 0; !ok {
		return MissingSRv6Capability
	}
	for len(r.rest) >= 2 {
		switch kind, most := r.uint8(), r.uint8(); kind {
		case msdEncaps:
			c.SRv6MSD = max(most, 1) // One SID needs no routing header.
		case 0, msdSegmentsLeft, msdEndPop, msdEndDecap: // 0 is padding that some count.
		default:
			return fmt.Errorf("%w: %d is no MSD type of SRv6", BadOpen, kind)
		}
	}
	return nil
}

func (c *Capabilities) srv6TLV() TLV {
	t := Word(TLVSRv6, flag[uint32](c.SRv6Algorithms, srv6Algorithms))
	if c.SRv6MSD != 0 {
		t.Value = append(t.Value, msdEncaps, c.SRv6MSD)
	}
	return t
}
