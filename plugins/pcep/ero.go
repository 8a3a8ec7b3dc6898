package pcep

import (
	"net/netip"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// eroOf returns a list's explicit route, which for nil is empty. Every SR hop has its
// label, since FRR crashes on one without, and an NAI where there is an IPv4 one.
func eroOf(list *pce.List) *wire.ERO {
	ero, route := new(wire.ERO), list.Route()
	ero.Hops = slices.Grow(ero.Hops, len(route))
	for i, step := range route {
		if step.SID.IsValid() {
			ero.Hops = append(ero.Hops, wire.Hop{Type: wire.HopSRv6, SR: wire.SR{Kind: wire.SIDAddress, Address: step.SID, Behavior: behaviorOf(list, step.SID)}})
			continue
		}
		segment, hop := &list.Segments[i], wire.Hop{Type: wire.HopSR, SR: wire.SR{SID: step.Label}}
		switch link := &segment.Links[0]; {
		case segment.Type == pce.HopSegment:
			if hop = wire.AddressHop(step.Address); step.Interface != 0 && step.Address.Is4() {
				hop.Type, hop.Number = wire.HopUnnumbered, step.Interface
			}
		case segment.Type == pce.NodeSegment && segment.Address.Is4():
			hop.SR.Remote = segment.Address
		case segment.Type == pce.AdjacencySegment && link.Local.IsValid() && link.Remote.IsValid():
			hop.SR.Local, hop.SR.Remote = link.Local, link.Remote
		}
		ero.Hops = append(ero.Hops, hop)
	}
	return ero
}

// behaviorOf knows none for a container of several SIDs.
func behaviorOf(list *pce.List, sid netip.Addr) uint16 {
	for _, segment := range list.Segments {
		if segment.SID == sid && segment.Behavior != 0 {
			return segment.Behavior
		}
	}
	return wire.UnknownBehavior
}

// writable reports whether each hop of a list can be named. An RSVP-TE hop may have no address.
func writable(list *pce.List) bool {
	return !slices.Contains(list.Route(), pce.Hop{})
}

// routeOf returns what an ERO installs, or an RRO has recorded. A hop that cannot be read is the zero one.
func routeOf(hops []wire.Hop) pce.Route {
	route := make(pce.Route, 0, len(hops))
	for _, h := range hops {
		var step pce.Hop
		switch {
		case h.Type == wire.HopLabel, isNull(h) && !h.SR.Remote.IsValid():
			continue
		case h.Raw != nil:
		case h.Type.IsSegment():
			step = segmentOf(h)
		case h.Prefix.IsSingleIP():
			step = pce.Hop{Address: h.Prefix.Addr(), Interface: h.Number, Loose: h.Loose}
		}
		route = append(route, step)
	}
	return route
}

// isNull reports whether a hop is an explicit or implicit null, which steers nothing (RFC 3032 §2.1).
func isNull(h wire.Hop) bool {
	const explicitIPv4, explicitIPv6, implicit = 0, 2, 3
	label := h.SR.SID
	return h.Type == wire.HopSR && h.Raw == nil && h.SR.Kind == wire.SIDLabel && (label == explicitIPv4 || label == explicitIPv6 || label == implicit)
}

// segmentOf prefers the SID to the NAI, as the router does (RFC 8664 §5.2.2).
func segmentOf(h wire.Hop) pce.Hop {
	switch sr := h.SR; {
	case sr.Kind == wire.SIDAbsent || isNull(h):
		return pce.Hop{Address: sr.Remote, Interface: sr.RemoteID, Adjacency: sr.Local.IsValid()}
	case sr.Kind == wire.SIDIndex:
		return pce.Hop{Index: sr.SID, Indexed: true}
	default:
		return pce.Hop{Label: sr.SID, SID: sr.Address}
	}
}

// checkRecorded finds the faults of an SR-RRO (RFC 8664 §5.3, RFC 9603 §5.3).
func checkRecorded(rro *wire.RRO) error {
	for _, h := range rro.Hops {
		switch first := rro.Hops[0]; {
		case (h.Type == wire.HopSRv6) != (first.Type == wire.HopSRv6):
			return wire.MixedSRv6RRO
		case (h.Type == wire.HopSR) != (first.Type == wire.HopSR):
			return wire.MixedRRO
		case !h.Type.IsSegment():
		case h.Raw != nil:
			return wire.MalformedObject
		case h.SR.Kind == wire.SIDAbsent && !h.SR.Remote.IsValid():
			return map[wire.HopType]error{wire.HopSR: wire.EmptyRecordedHop, wire.HopSRv6: wire.EmptyRecordedSRv6Hop}[h.Type]
		case h.Type == wire.HopSR && h.SR.Kind != first.SR.Kind:
			return wire.MixedSIDs
		}
	}
	return nil
}
