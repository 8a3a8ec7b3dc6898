package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// nodeSID is a way to reach one router along the IGP's paths in one area.
type nodeSID struct {
	route // the router's own advertisement
	index uint32
	// rivals are the prefix's other advertisements that a router might prefer,
	// and then carry the packet elsewhere.
	rivals []route
}

// route is one advertisement of a prefix.
type route struct {
	node   ted.NodeID
	prefix *ted.Prefix
}

// nodeSIDs holds the SIDs that identify one router beyond doubt.
type nodeSIDs struct {
	of        [][]nodeSID // by router, the preferred one first
	contested bool        // some SID has rivals
	owners    map[sidIndex]ted.NodeID
}

// sidIndex is a SID index in the IGP instance where it must be unique.
type sidIndex struct {
	domain ted.Area
	index  uint32
}

func newNodeSIDs(p *plane) *nodeSIDs {
	s := p.ted
	sids := &nodeSIDs{of: make([][]nodeSID, s.NumNodes()), owners: make(map[sidIndex]ted.NodeID, s.NumNodes())}
	if p.dataplane == RSVPTE {
		return sids
	}
	routes, meaning := survey(s)
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		for i := range n.Prefixes {
			own := route{id, &n.Prefixes[i]}
			all := routes[own.prefix.Prefix]
			for _, sid := range own.prefix.SIDs {
				key := sidIndex{own.prefix.Area.Domain(), sid.Index}
				if sid.Algorithm == 0 && own.prefix.Topology == 0 && meaning[key].IsValid() && owner(all) == id {
					rivals := slices.DeleteFunc(slices.Clone(all), func(r route) bool { return r == own || r.yieldsTo(own) })
					sids.contested = sids.contested || len(rivals) > 0
					sids.of[id], sids.owners[key] = append(sids.of[id], nodeSID{own, sid.Index, rivals}), id
				}
			}
		}
		slices.SortStableFunc(sids.of[id], func(a, b nodeSID) int { return a.rank(n) - b.rank(n) })
	}
	return sids
}

// survey lists the advertisements of each host prefix, and the prefix that each
// index stands for. An index that stands for several has the zero prefix.
func survey(s *ted.Snapshot) (map[netip.Prefix][]route, map[sidIndex]netip.Prefix) {
	routes := make(map[netip.Prefix][]route, s.NumNodes())
	meaning := make(map[sidIndex]netip.Prefix, s.NumNodes())
	algorithm := make(map[sidIndex]uint8, s.NumNodes())
	for id := range ted.NodeID(s.NumNodes()) {
		for i := range s.At(id).Prefixes {
			prefix := &s.At(id).Prefixes[i]
			if prefix.Prefix.IsSingleIP() && prefix.Topology == 0 {
				routes[prefix.Prefix] = append(routes[prefix.Prefix], route{id, prefix})
			}
			for _, sid := range prefix.SIDs {
				key := sidIndex{prefix.Area.Domain(), sid.Index}
				if earlier, taken := meaning[key]; !taken {
					meaning[key], algorithm[key] = prefix.Prefix, sid.Algorithm
				} else if earlier != prefix.Prefix || algorithm[key] != sid.Algorithm {
					meaning[key] = netip.Prefix{}
				}
			}
		}
	}
	return routes, meaning
}

const nobody ted.NodeID = -1

// owner returns the router that a prefix identifies. An anycast prefix has none.
func owner(routes []route) ted.NodeID {
	found := nobody
	for _, r := range routes {
		switch {
		case r.prefix.Leaked || !r.prefix.Node:
		case found != nobody && found != r.node:
			return nobody
		default:
			found = r.node
		}
	}
	return found
}

// rank prefers IPv4, and then a router ID, among a router's SIDs.
func (sid *nodeSID) rank(n *ted.Node) int {
	rank, address := 0, sid.prefix.Prefix.Addr()
	if !address.Is4() {
		rank += 2
	}
	if !slices.Contains(n.RouterIDs, address) {
		rank++
	}
	return rank
}

// to returns the SID that lists use to reach a router in an area, or nil.
func (s *nodeSIDs) to(id ted.NodeID, area ted.Area) *nodeSID {
	for i := range s.of[id] {
		if sid := &s.of[id][i]; sid.prefix.Area == area {
			return sid
		}
	}
	return nil
}

// indexed returns the SID that an index stands for in an area, or nil.
func (s *nodeSIDs) indexed(index uint32, area ted.Area) *nodeSID {
	if id, ok := s.owners[sidIndex{area.Domain(), index}]; ok {
		for i := range s.of[id] {
			if sid := &s.of[id][i]; sid.index == index && sid.prefix.Area == area {
				return sid
			}
		}
	}
	return nil
}
