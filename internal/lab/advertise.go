package lab

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// ASN is the lab's autonomous system.
const ASN = 65000

// Updates returns a topology as the UPDATEs that a producer would send, one for each
// NLRI. Every router needs an IPv4 router ID, and every link an IS-IS, OSPF or BGP area.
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
			updates = append(append(updates, prefixUpdate(s, n, p)), sidUpdates(s, n, p)...)
			areas = append(areas, p.Area)
		}
		slices.SortFunc(areas, ted.Area.Compare)
		for _, area := range slices.Compact(areas) {
			if area.Routed() {
				updates = append(updates, nodeUpdate(s, n, area))
			}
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
	return lswire.Descriptor{AS: cmp.Or(router.ASN, ASN), Area: area.ID, IGPID: string(igpID)}
}

func nlri(s *ted.Snapshot, kind lswire.NLRIType, name string, area ted.Area) lswire.NLRI {
	protocol := map[ted.Protocol]lswire.Protocol{ted.ISIS: lswire.Protocol(area.ID), ted.OSPFv2: lswire.OSPFv2, ted.OSPFv3: lswire.OSPFv3, ted.BGP: lswire.BGP}[area.Protocol]
	return lswire.NLRI{Type: kind, Protocol: protocol, Instance: area.Instance, Node: descriptor(s, name, area)}
}

func announce(n lswire.NLRI, attribute []byte) lswire.Update {
	return lswire.Update{Announced: []lswire.NLRI{n}, Attribute: attribute}
}

func nodeUpdate(s *ted.Snapshot, n *ted.Node, area ted.Area) lswire.Update {
	state := n.In(area)
	if state.Incomplete {
		return announce(nlri(s, lswire.NodeNLRI, n.Name, area), nil)
	}
	attribute := lswire.Node{Name: n.Name, RouterIDs: n.RouterIDs, Overload: state.Overload, MSD: n.MSD, Discriminators: n.Discriminators}
	attribute.NoMPLSIPv4, attribute.NoMPLSIPv6 = state.NoMPLSIPv4, state.NoMPLSIPv6
	if area.Protocol == ted.OSPFv3 {
		attribute.Router = new(!state.Overload)
	}
	if len(state.OverloadedTopologies) > 0 {
		attribute.Overload = state.OverloadedIn(0)
		attribute.Topologies = topologies(state)
	}
	attribute.Algorithms, attribute.SRv6MSD = []uint8{0}, lswire.SRv6MSD{SegmentsLeft: n.SRv6MSD.SegmentsLeft, Encaps: n.SRv6MSD.Encaps}
	for _, algorithm := range n.Algorithms {
		attribute.Algorithms = append(attribute.Algorithms, uint8(algorithm))
	}
	for _, d := range n.Definitions {
		if d.Area == area {
			attribute.Definitions = append(attribute.Definitions, lswire.Definition{
				Algorithm: d.Algorithm, Metric: map[ted.FlexMetric]uint8{ted.FlexDelay: 1, ted.FlexTE: 2}[d.Metric], Priority: d.Priority, Unknown: d.Unsupported,
				ExcludeAny: masksOf(d.ExcludeAny), IncludeAny: masksOf(d.IncludeAny), IncludeAll: masksOf(d.IncludeAll), ExcludeSRLGs: d.ExcludeSRLGs,
			})
		}
	}
	for _, r := range state.SRGB {
		attribute.SRGB = append(attribute.SRGB, lswire.Range{First: r.First, Size: r.Last - r.First + 1})
	}
	return announce(nlri(s, lswire.NodeNLRI, n.Name, area), attribute.Encode())
}

// topologies lists those of IPv4 and IPv6, and any other that the router is overloaded in.
// Topology 0 has its overload bit among the node's flags (RFC 5120 §7.1).
func topologies(state ted.AreaState) []lswire.Topology {
	const ipv6Unicast = 2
	ids := append([]uint16{0, ipv6Unicast}, state.OverloadedTopologies...)
	slices.Sort(ids)
	var list []lswire.Topology
	for _, id := range slices.Compact(ids) {
		list = append(list, lswire.Topology{ID: id, Overload: id != 0 && state.OverloadedIn(id)})
	}
	return list
}

func prefixUpdate(s *ted.Snapshot, n *ted.Node, p ted.Prefix) lswire.Update {
	key := nlri(s, lswire.Prefix4NLRI, n.Name, p.Area)
	if key.Prefix, key.Topology = p.Prefix, p.Topology; p.Prefix.Addr().Is6() {
		key.Type = lswire.Prefix6NLRI
	}
	if key.Protocol.IsOSPF() {
		key.RouteType = map[bool]uint8{false: 1, true: 2}[p.Leaked]
	}
	attribute := lswire.Prefix{Metric: &p.Metric, Node: &p.Node, Anycast: p.Anycast, Leaked: p.Leaked}
	for _, sid := range p.SIDs {
		attribute.SIDs = append(attribute.SIDs, lswire.PrefixSID(sid))
	}
	if p.Locator != nil {
		attribute.Locator = &lswire.Locator{Algorithm: p.Locator.Algorithm, Metric: p.Metric}
	}
	return announce(key, attribute.Encode(key.Protocol))
}

func sidUpdates(s *ted.Snapshot, n *ted.Node, p ted.Prefix) (updates []lswire.Update) {
	for i := 0; p.Locator != nil && i < len(p.Locator.SIDs); i++ {
		key := nlri(s, lswire.SRv6SIDNLRI, n.Name, p.Area)
		key.Topology, key.SID = p.Topology, p.Locator.SIDs[i].SID
		updates = append(updates, announce(key, new(srv6SID(p.Locator.SIDs[i], p.Locator.Algorithm)).Encode()))
	}
	return updates
}

func srv6SID(sid ted.SRv6SID, algorithm uint8) lswire.SRv6SID {
	s := sid.Structure
	return lswire.SRv6SID{Behavior: sid.Behavior, Algorithm: algorithm, Structure: [4]uint8{s.Block, s.Node, s.Function, s.Argument}}
}

// LinkUpdate returns the UPDATE for one link between nodes of s.
func LinkUpdate(s *ted.Snapshot, l *ted.Link) lswire.Update {
	key := nlri(s, lswire.LinkNLRI, l.From, l.Area)
	key.Neighbor, key.Topology, key.LocalID, key.RemoteID = descriptor(s, l.To, l.Area), l.Topology, l.LocalID, l.RemoteID
	key.Local, key.Remote, key.Local6, key.Remote6 = l.Local, l.Remote, l.Local6, l.Remote6
	attribute := lswire.Link{
		Name: l.Name, IGPMetric: &l.IGP, TE: te(l.Attributes), MSD: l.MSD, SRv6MSD: lswire.SRv6MSD{Encaps: l.SRv6Encaps},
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
	for _, x := range l.EndX {
		one := lswire.EndX{SID: x.SID, SRv6SID: srv6SID(x.SRv6SID, x.Algorithm), Backup: x.Backup, Set: x.Set}
		if x.Neighbor != "" {
			one.Neighbor = descriptor(s, x.Neighbor, l.Area).IGPID
		}
		attribute.EndX = append(attribute.EndX, one)
	}
	return announce(key, attribute.Encode(key.Protocol))
}

func te(a ted.Attributes) lswire.TE {
	result := lswire.TE{Metric: a.TE, Delay: a.Delay, MinDelay: a.MinDelay, SRLGs: a.SRLGs}
	if masks := masksOf(a.AdminGroups); masks != nil {
		if result.AdminGroup = &masks[0]; len(masks) > 1 {
			result.ExtendedGroups = masks
		}
	}
	return result
}

func masksOf(groups []uint32) []uint32 {
	if groups == nil {
		return nil
	}
	masks := make([]uint32, slices.Max(append([]uint32{0}, groups...))/32+1)
	for _, group := range groups {
		masks[group/32] |= 1 << (group % 32)
	}
	return masks
}
