package pcepwire

import "net/netip"

// SIDKind is the form in which an SR hop has its SID.
type SIDKind uint8

// The forms.
const (
	SIDLabel SIDKind = iota
	SIDIndex
	SIDAbsent
)

// SR is an SR-MPLS hop (RFC 8664 §4.3).
type SR struct {
	Kind SIDKind
	SID  uint32
	NAI
}

// NAI names a node by Remote alone, or an adjacency by both ends. With interface
// IDs, IPv4 addresses are router IDs and IPv6 ones global addresses.
type NAI struct {
	Local, Remote     netip.Addr
	LocalID, RemoteID uint32
}

const (
	srLabel = 0x1
	srNoSID = 0x4
	srNoNAI = 0x8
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
	// Early routers leave out the NAI of type 0 without setting the flag.
	if kind := int(bits >> 12); bits&srNoNAI == 0 && 0 < kind && kind < len(naiShapes) {
		shape := naiShapes[kind]
		end := func() (a netip.Addr, id uint32) {
			if a = r.address(shape.ipv6); shape.ids {
				id = r.uint32()
			}
			return a, id
		}
		if shape.both {
			sr.Local, sr.LocalID = end()
		}
		sr.Remote, sr.RemoteID = end()
	}
	return sr, r.err == nil && !r.more()
}

func (sr *SR) encode(w *writer) {
	shape, kind := naiShape{sr.Local.IsValid(), sr.LocalID|sr.RemoteID != 0, sr.Remote.Is6()}, 0
	for i := 1; i < len(naiShapes) && sr.Remote.IsValid(); i++ {
		if naiShapes[i] == shape {
			kind = i
		}
	}
	w.uint16(uint16(kind)<<12 | flag[uint16](kind == 0, srNoNAI) | [...]uint16{SIDLabel: srLabel, SIDAbsent: srNoSID}[sr.Kind])
	switch sr.Kind {
	case SIDLabel:
		w.uint32(sr.SID << 12)
	case SIDIndex:
		w.uint32(sr.SID)
	case SIDAbsent:
	}
	if kind == 0 {
		return
	}
	if w.address(sr.Local); shape.ids {
		w.uint32(sr.LocalID)
	}
	if w.address(sr.Remote); shape.ids {
		w.uint32(sr.RemoteID)
	}
}
