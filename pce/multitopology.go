package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// ipv6Topology is where IS-IS has IPv6, if it has it apart from IPv4 (RFC 5120 §7.5).
const ipv6Topology = 2

// followsIPv6 reports whether a plane's packets take topology 2 at the routers that have it.
func (k planeKey) followsIPv6() bool { return k.dataplane == SRv6 || k.ipv6MPLS }

// topologyOf returns the multi-topology ID in which a router forwards this plane's packets.
func (p *plane) topologyOf(id ted.NodeID, area ted.Area) uint16 {
	if slices.Contains(p.separate[id], area.Domain()) && (area.Protocol == ted.ISIS || area.Protocol == 0) {
		return ipv6Topology
	}
	return 0
}

// defaultTwin returns the one among some parallel links that is a link in the default topology, or nil if none or several may be.
func defaultTwin(parallel []ted.Edge, link *ted.Link) *ted.Link {
	isTwin := func(e ted.Edge) bool {
		return e.Link.Topology == 0 && e.Link.Area == link.Area && sameInterface(e.Link, link)
	}
	i := slices.IndexFunc(parallel, isTwin)
	if i < 0 || slices.ContainsFunc(parallel[i+1:], isTwin) {
		return nil
	}
	return parallel[i].Link
}

// findSplitDomains notes the IGP instances in which an SR-MPLS plane has some router in topology 2. The plane lacks
// that router's links in the default topology, so it cannot tell where a SID of that topology takes a packet.
func (p *plane) findSplitDomains() {
	p.split = nil
	if !p.ipv6MPLS {
		return
	}
	for _, domains := range p.separate {
		p.split = appendNew(p.split, domains...)
	}
}

// knowsRoutesTo reports whether the plane has all the links that the IGP may take to a prefix.
func (p *plane) knowsRoutesTo(prefix *ted.Prefix) bool {
	return len(p.split) == 0 || prefix.Topology != 0 || !slices.Contains(p.split, prefix.Area.Domain())
}

// dependsOnSplit reports whether a list has a SID that any router of its IGP would void by joining topology 2.
func (p *plane) dependsOnSplit(list *solution) bool {
	inDefault := func(l label) bool { return l.sid != nil && l.sid.prefix.Topology == 0 }
	return p.ipv6MPLS && slices.ContainsFunc(list.chain, inDefault)
}

// ipv6Need is how far an SR-MPLS request calls for topology 2. A list keeps to one topology, since
// the two may route differently, and nothing says for sure which of their parallel links are the same.
type ipv6Need uint8

const (
	ipv6Unneeded  ipv6Need = iota
	ipv6Preferred          // Both topologies have SIDs for both ends, and the endpoint is an IPv6 address.
	ipv6Required           // An end has SIDs only there.
)

func (e *Engine) ipv6NeedOf(req Request) ipv6Need {
	if req.Dataplane != "" && req.Dataplane != MPLS {
		return ipv6Unneeded
	}
	if !e.plane(MPLS).hasIPv6Topology { // This spares most networks a look at both ends.
		return ipv6Unneeded
	}
	ends := 0
	for _, name := range [...]string{req.From, req.To} {
		id, known := e.ted.Find(name)
		if !known || !hasLabelsIn(e.ted, id, ipv6Topology) {
			continue
		}
		if !hasLabelsIn(e.ted, id, 0) {
			return ipv6Required
		}
		ends++
	}
	if ends == 2 && isIPv6(req.To) {
		return ipv6Preferred
	}
	return ipv6Unneeded
}

func isIPv6(name string) bool {
	address, err := netip.ParseAddr(name)
	return err == nil && address.Is6()
}

// hasLabelsIn reports whether a router advertises a Prefix-SID or an Adj-SID in one topology of an IGP.
func hasLabelsIn(s *ted.Snapshot, id ted.NodeID, topology uint16) bool {
	prefixes := s.At(id).Prefixes
	for i := range prefixes {
		if prefixes[i].Topology == topology && len(prefixes[i].SIDs) > 0 {
			return true
		}
	}
	return slices.ContainsFunc(s.Out(id), func(e ted.Edge) bool {
		return e.Link.Topology == topology && len(e.Link.AdjSIDs) > 0 && e.Link.Area.Routed()
	})
}

// inDefaultTopology returns a request that only prefers topology 2 as one for the default
// topology, by naming its endpoint. It reports false for any other request.
func (e *Engine) inDefaultTopology(req Request) (Request, bool) {
	if e.ipv6NeedOf(req) != ipv6Preferred {
		return req, false
	}
	id, _ := e.ted.Find(req.To)
	req.To = e.ted.At(id).Name
	return req, true
}

// inEitherTopology tries the default topology for a group that lacks a list in topology 2.
// IPv4 SIDs carry IPv6 traffic too, which is better than no path.
func (e *Engine) inEitherTopology(g Group, try func(Group) Placement) Placement {
	preferred := try(g)
	if missing(preferred.Lists) == 0 {
		return preferred
	}
	differs := false
	g.Requests = slices.Clone(g.Requests)
	for i, req := range g.Requests {
		other, changed := e.inDefaultTopology(req)
		g.Requests[i] = other
		differs = differs || changed
	}
	if !differs {
		return preferred
	}
	fallback := try(g)
	chosen := preferred
	if missing(fallback.Lists) < missing(preferred.Lists) {
		chosen = fallback
	}
	chosen.Optimal = preferred.Optimal && fallback.Optimal
	chosen.Scope = Scope{} // Any change may give topology 2 a path.
	return chosen
}

func missing(lists []*List) int {
	n := 0
	for _, list := range lists {
		n += count(list == nil)
	}
	return n
}
