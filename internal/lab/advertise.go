package lab

import (
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// ASN is the lab's autonomous system.
const ASN = 65000

// Updates returns a topology as the UPDATEs that a producer would send, one for each
// NLRI. Every router needs an IPv4 router ID, and every link an IS-IS or OSPF area.
func Updates(s *ted.Snapshot) []lswire.Update {
	var updates []lswire.Update
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		var areas []ted.Area
		for _, e := range s.Out(id) {
			updates = append(updates, LinkUpdate(s, e.Link))
			areas = append(areas, e.Link.Area)
		}
		for _, p := range n.Prefixes {
			updates = append(updates, prefixUpdate(s, n, p))
			areas = append(areas, p.Area)
		}
		slices.SortFunc(areas, ted.Area.Compare)
		for _, area := range slices.Compact(areas) {
			updates = append(updates, nodeUpdate(s, n, area))
		}
	}
	return updates
}

func descriptor(s *ted.Snapshot, name string, area ted.Area) lswire.Descriptor {
	id, _ := s.Find(name)
	router, circuit := s.At(id), []byte(nil)
	if router.LAN { // The first router is the designated one.
		router, circuit = s.At(s.Out(id)[0].To), []byte{0, 0, 0, byte(1 + id%255)}
	}
	igpID := slices.Concat(router.RouterIDs[0].AsSlice(), circuit)
	if area.Protocol == ted.ISIS {
		igpID = slices.Concat([]byte{0, 0}, igpID[:4], circuit[min(3, len(circuit)):])
	}
	return lswire.Descriptor{AS: ASN, Area: area.ID, IGPID: string(igpID)}
}

func nlri(s *ted.Snapshot, kind lswire.NLRIType, name string, area ted.Area) lswire.NLRI {
	protocol := map[ted.Protocol]lswire.Protocol{ted.ISIS: lswire.Protocol(area.ID), ted.OSPFv2: lswire.OSPFv2, ted.OSPFv3: lswire.OSPFv3}[area.Protocol]
	return lswire.NLRI{Type: kind, Protocol: protocol, Instance: area.Instance, Node: descriptor(s, name, area)}
}

func announce(n lswire.NLRI, attribute []byte) lswire.Update {
	return lswire.Update{Announced: []lswire.NLRI{n}, Attribute: attribute}
}

func nodeUpdate(s *ted.Snapshot, n *ted.Node, area ted.Area) lswire.Update {
	state := n.In(area)
	attribute := lswire.Node{Name: n.Name, RouterIDs: n.RouterIDs, Overload: state.Overload, MSD: n.MSD, Discriminators: n.Discriminators}
	for _, p := range n.Prefixes {
		for _, sid := range p.SIDs { // A SID counts only if its router lists the algorithm (RFC 8667 §2.1).
			if !slices.Contains(attribute.Algorithms, sid.Algorithm) {
				attribute.Algorithms = append(attribute.Algorithms, sid.Algorithm)
			}
		}
	}
	for _, r := range state.SRGB {
		attribute.SRGB = append(attribute.SRGB, lswire.Range{First: r.First, Size: r.Last - r.First + 1})
	}
	return announce(nlri(s, lswire.NodeNLRI, n.Name, area), attribute.Encode())
}

func prefixUpdate(s *ted.Snapshot, n *ted.Node, p ted.Prefix) lswire.Update {
	key := nlri(s, lswire.Prefix4NLRI, n.Name, p.Area)
	if key.Prefix, key.Topology = p.Prefix, p.Topology; p.Prefix.Addr().Is6() {
		key.Type = lswire.Prefix6NLRI
	}
	if key.Protocol.IsOSPF() {
		key.RouteType = map[bool]uint8{false: 1, true: 2}[p.Leaked]
	}
	attribute := lswire.Prefix{Metric: &p.Metric, Node: &p.Node, Leaked: p.Leaked}
	for _, sid := range p.SIDs {
		attribute.SIDs = append(attribute.SIDs, lswire.PrefixSID(sid))
	}
	return announce(key, attribute.Encode(key.Protocol))
}

// LinkUpdate returns the UPDATE for one link between nodes of s.
func LinkUpdate(s *ted.Snapshot, l *ted.Link) lswire.Update {
	key := nlri(s, lswire.LinkNLRI, l.From, l.Area)
	key.Neighbor, key.Topology, key.LocalID, key.RemoteID = descriptor(s, l.To, l.Area), l.Topology, l.LocalID, l.RemoteID
	key.Local, key.Remote, key.Local6, key.Remote6 = l.Local, l.Remote, l.Local6, l.Remote6
	attribute := lswire.Link{
		Name: l.Name, IGPMetric: &l.IGP, TE: te(l.Attributes), MSD: l.MSD,
		Bandwidth: (*float32)(l.Bandwidth), Reservable: (*float32)(l.Reservable),
	}
	if l.LinkProtection {
		attribute.Protection = 0x10
	}
	for _, free := range l.Unreserved {
		attribute.Unreserved = append(attribute.Unreserved, float32(free))
	}
	for _, a := range l.PerApp {
		asla := lswire.ASLA{Any: len(a.Apps) == 0, TE: te(a.Attributes)}
		for _, app := range a.Apps {
			asla.Apps |= lswire.AppRSVPTE >> slices.Index([]ted.App{ted.RSVPTE, ted.SRPolicy, ted.LFA, ted.FlexAlgo}, app)
		}
		attribute.ASLAs = append(attribute.ASLAs, asla)
	}
	for _, sid := range l.AdjSIDs {
		one := lswire.AdjSID{Value: sid.Label, Backup: sid.Backup, Set: sid.Set, IPv6: sid.IPv6}
		if sid.Neighbor != "" {
			one.Neighbor = descriptor(s, sid.Neighbor, l.Area).IGPID
		}
		attribute.AdjSIDs = append(attribute.AdjSIDs, one)
	}
	return announce(key, attribute.Encode(key.Protocol))
}

func te(a ted.Attributes) lswire.TE {
	result := lswire.TE{Metric: a.TE, Delay: a.Delay, SRLGs: a.SRLGs}
	if a.AdminGroups == nil {
		return result
	}
	masks := make([]uint32, slices.Max(append([]uint32{0}, a.AdminGroups...))/32+1)
	for _, group := range a.AdminGroups {
		masks[group/32] |= 1 << (group % 32)
	}
	if result.AdminGroup = &masks[0]; len(masks) > 1 {
		result.ExtendedGroups = masks
	}
	return result
}
