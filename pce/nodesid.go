package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// nodeSID is a way to reach one router along the IGP's paths in one area: a Prefix-SID,
// or for SRv6 a locator.
type nodeSID struct {
	route     // the router's own advertisement
	index     uint32
	stoppedBy arcFlags     // the flag of the arcs that do not forward its address family
	end       *ted.SRv6SID // a locator's End SID, if it has one
	// rivals are the prefix's other advertisements that a router might prefer,
	// and then carry the packet elsewhere.
	rivals []route
	// namesakes are the IGP instances next to its own in which the index stands for another prefix.
	namesakes []ted.Area
}

func (sid *nodeSID) contested() bool { return len(sid.rivals)+len(sid.namesakes) > 0 }

// passes reports whether every router of a node segment that ends with the trail t forwards the SID's address family.
func (sid *nodeSID) passes(t *trail) bool { return t.seen&sid.stoppedBy == 0 }

// route is one advertisement of a prefix.
type route struct {
	node   ted.NodeID
	prefix *ted.Prefix
}

// nodeSIDs holds the SIDs of one plane that identify one router beyond doubt.
type nodeSIDs struct {
	of        [][]nodeSID // by router, the preferred one first
	contested bool        // some SID is
	owners    map[uint32][]ted.NodeID
	locators  map[netip.Prefix]ted.NodeID
	lengths   []int // of the locators, rising
}

// sidIndex is a SID index in the IGP instance where it must be unique.
type sidIndex struct {
	instance
	index uint32
}

// instance is an IGP instance. Those of two autonomous systems may have the same number.
type instance struct {
	domain ted.Area
	asn    uint32
}

// meaning is what an index stands for. If that is several things, it is zero.
type meaning struct {
	prefix    netip.Prefix
	algorithm uint8
}

type routedPrefix struct {
	prefix   netip.Prefix
	topology uint16
}

// census is what all the routers advertise that bears on a node SID.
type census struct {
	routes    map[routedPrefix][]route
	meanings  map[sidIndex]meaning
	bordering map[instance][]instance // through routers that are in both
}

func newNodeSIDs(p *plane) *nodeSIDs {
	s := p.ted
	sids := &nodeSIDs{of: make([][]nodeSID, s.NumNodes()), owners: map[uint32][]ted.NodeID{}, locators: map[netip.Prefix]ted.NodeID{}}
	if p.dataplane == RSVPTE {
		return sids
	}
	c := takeCensus(s)
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		for i := range n.Prefixes {
			own := route{id, &n.Prefixes[i]}
			all := c.routes[routedPrefix{own.prefix.Prefix, own.prefix.Topology}]
			if sid, ok := c.sidOf(p, own); ok && owner(all) == id {
				sid.rivals = slices.DeleteFunc(slices.Clone(all), func(r route) bool { return r == own || r.yieldsTo(own) })
				sids.add(sid)
			}
		}
		slices.SortStableFunc(sids.of[id], func(a, b nodeSID) int { return a.rank(n) - b.rank(n) })
	}
	slices.Sort(sids.lengths)
	return sids
}

func (s *nodeSIDs) add(sid nodeSID) {
	s.of[sid.node], s.contested = append(s.of[sid.node], sid), s.contested || sid.contested()
	if prefix := sid.prefix.Prefix; sid.prefix.Locator != nil {
		if s.locators[prefix] = sid.node; !slices.Contains(s.lengths, prefix.Bits()) {
			s.lengths = append(s.lengths, prefix.Bits())
		}
	}
	if len(sid.prefix.SIDs) > 0 && !slices.Contains(s.owners[sid.index], sid.node) {
		s.owners[sid.index] = append(s.owners[sid.index], sid.node)
	}
}

func takeCensus(s *ted.Snapshot) census {
	c := census{make(map[routedPrefix][]route, s.NumNodes()), make(map[sidIndex]meaning, s.NumNodes()), map[instance][]instance{}}
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		var own []instance
		for i := range n.Prefixes {
			prefix, in := &n.Prefixes[i], instance{n.Prefixes[i].Area.Domain(), n.ASN}
			if key := (routedPrefix{prefix.Prefix, prefix.Topology}); bearsOnSIDs(prefix) {
				c.routes[key] = append(c.routes[key], route{id, prefix})
			}
			for _, sid := range prefix.SIDs {
				key, means := sidIndex{in, sid.Index}, meaning{prefix.Prefix, sid.Algorithm}
				if earlier, taken := c.meanings[key]; taken && earlier != means {
					means = meaning{}
				}
				c.meanings[key], own = means, appendNew(own, in)
			}
		}
		for i := 0; i < len(own) && len(own) > 1; i++ {
			c.bordering[own[i]] = appendNew(c.bordering[own[i]], own...)
		}
	}
	return c
}

func appendNew[T comparable](list []T, more ...T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// bearsOnSIDs is false for the prefixes of links, which come and go with them.
func bearsOnSIDs(p *ted.Prefix) bool {
	return p.Prefix.IsSingleIP() || len(p.SIDs) > 0 || p.Locator != nil || p.Anycast || p.Leaked && p.Prefix.Addr().Is6()
}

// sidOf returns an advertisement's SID for the plane's dataplane and algorithm.
func (c *census) sidOf(p *plane, r route) (nodeSID, bool) {
	found := nodeSID{route: r}
	if locator := r.prefix.Locator; p.dataplane == SRv6 {
		for i := 0; locator != nil && i < len(locator.SIDs); i++ {
			found.end = handier(found.end, &locator.SIDs[i])
		}
		return found, locator != nil && locator.Algorithm == p.algorithm
	}
	inPlane := r.prefix.Topology == 0 || p.ipv6MPLS && r.prefix.Topology == ipv6Topology
	if !inPlane {
		return found, false
	}
	found.stoppedBy = noIPv4
	if r.prefix.Prefix.Addr().Is6() {
		found.stoppedBy = noIPv6
	}
	in := instance{r.prefix.Area.Domain(), p.ted.At(r.node).ASN}
	for _, sid := range r.prefix.SIDs {
		means := c.meanings[sidIndex{in, sid.Index}]
		if sid.Algorithm != p.algorithm || !means.prefix.IsValid() {
			continue
		}
		for _, other := range c.bordering[in] {
			if theirs, taken := c.meanings[sidIndex{other, sid.Index}]; taken && theirs != means {
				found.namesakes = append(found.namesakes, other.domain)
			}
		}
		found.index = sid.Index
		return found, true
	}
	return found, false
}

const nobody ted.NodeID = -1

// owner returns the router that a prefix identifies. An anycast prefix has none, even while
// only one router advertises it: one A flag says that others may (RFC 9352 §6).
func owner(routes []route) ted.NodeID {
	found := nobody
	for _, r := range routes {
		switch {
		case r.prefix.Anycast:
			return nobody
		case r.prefix.Leaked || !r.prefix.Node && r.prefix.Locator == nil:
		case found != nobody && found != r.node:
			return nobody
		default:
			found = r.node
		}
	}
	return found
}

// rank prefers IPv4, and then a router ID, among a router's SIDs, and a locator that has an End SID.
func (sid *nodeSID) rank(n *ted.Node) int {
	address := sid.prefix.Prefix.Addr()
	return 4*count(sid.end == nil) + 2*count(!address.Is4()) + count(!slices.Contains(n.RouterIDs, address))
}

// serves reports whether a SID leads to its router in an area.
func (p *plane) serves(sid *nodeSID, area areaID) bool {
	return sid.prefix.Area == p.areas[area] && sid.prefix.Topology == p.topologyOf(sid.node, sid.prefix.Area) && p.knowsRoutesTo(sid.prefix)
}

// sidTo returns the SID that lists use to reach a router in an area, or nil.
func (p *plane) sidTo(id ted.NodeID, area areaID) *nodeSID {
	for i := range p.sids.of[id] {
		if sid := &p.sids.of[id][i]; p.serves(sid, area) {
			return sid
		}
	}
	return nil
}

// indexed returns the SIDs that an index stands for in an area: at most one in each autonomous system.
func (p *plane) indexed(index uint32, area areaID) (list []*nodeSID) {
	for _, id := range p.sids.owners[index] {
		for i := range p.sids.of[id] {
			sid := &p.sids.of[id][i]
			if sid.index == index && p.serves(sid, area) {
				list = append(list, sid)
			}
		}
	}
	return list
}
