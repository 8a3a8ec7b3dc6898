package pcepwire

import "net/netip"

// SIDKind is the form in which an SR hop has its SID.
type SIDKind uint8

// The forms.
const (
	SIDLabel SIDKind = iota
	SIDIndex
	SIDAbsent
	SIDAddress
)

// SR is a hop of SR-MPLS (RFC 8664 §4.3) or of SRv6 (RFC 9603 §4.3).
type SR struct {
	Kind     SIDKind
	SID      uint32
	Address  netip.Addr // an SRv6 SID
	Behavior uint16
	NAI
}

// NAI names a node by Remote alone, or an adjacency by both ends. With interface
// IDs, IPv4 addresses are router IDs and IPv6 ones global addresses.
type NAI struct {
	Local, Remote     netip.Addr
	LocalID, RemoteID uint32
}

const (
	srLabel    = 0x1
	srNoSID    = 0x4
	srNoNAI    = 0x8
	srExtended = 0x10 // by the algorithm (RFC 9933 §4.2)
)

// naiShapes is by NAI type.
var naiShapes = [...]naiShape{1: {}, 2: {ipv6: true}, 3: {both: true}, 4: {both: true, ipv6: true}, 5: {true, true, false}, 6: {true, true, true}}

type naiShape struct{ both, ids, ipv6 bool }

// decodeSR reports whether the flags and the length agree (RFC 8664 §5.2.1).
func decodeSR(body []byte) (sr SR, ok bool) {
	r := reader{rest: body}
	bits := r.uint16()
	switch {
	case bits&srNoSID != 0:
		sr.Kind = SIDAbsent
	case bits&srLabel != 0:
		sr.SID = r.uint32() >> 12
	default:
		sr.Kind, sr.SID = SIDIndex, r.uint32()
	}
	if bits&srNoNAI == 0 {
		sr.NAI = r.nai(int(bits >> 12))
	}
	if bits&srExtended != 0 {
		r.uint32()
	}
	return sr, r.err == nil && !r.more()
}

func (sr *SR) encode(w *writer) {
	kind := sr.naiType()
	w.uint16(kind<<12 | flag[uint16](kind == 0, srNoNAI) | flag[uint16](sr.Kind == SIDLabel, srLabel) | flag[uint16](sr.Kind == SIDAbsent, srNoSID))
	switch sr.Kind {
	case SIDLabel:
		w.uint32(sr.SID << 12)
	case SIDIndex:
		w.uint32(sr.SID)
	default:
	}
	w.nai(sr.NAI)
}

// nai reads none of type 0, which early routers leave out without setting the flag.
func (r *reader) nai(kind int) (n NAI) {
	if kind == 0 || kind >= len(naiShapes) {
		return n
	}
	shape := naiShapes[kind]
	end := func() (a netip.Addr, id uint32) {
		if a = r.address(shape.ipv6); shape.ids {
			id = r.uint32()
		}
		return a, id
	}
	if shape.both {
		n.Local, n.LocalID = end()
	}
	n.Remote, n.RemoteID = end()
	return n
}

func (n NAI) naiType() uint16 {
	shape := naiShape{n.Local.IsValid(), n.LocalID|n.RemoteID != 0, n.Remote.Is6()}
	for kind := 1; kind < len(naiShapes) && n.Remote.IsValid(); kind++ {
		if naiShapes[kind] == shape {
			return uint16(kind)
		}
	}
	return 0
}

func (w *writer) nai(n NAI) {
	kind := n.naiType()
	if kind == 0 {
		return
	}
	if w.address(n.Local); naiShapes[kind].ids {
		w.uint32(n.LocalID)
	}
	if w.address(n.Remote); naiShapes[kind].ids {
		w.uint32(n.RemoteID)
	}
}
