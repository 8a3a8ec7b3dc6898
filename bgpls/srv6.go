package bgpls

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

func compareSIDs(a, b advert) int { return cmp.Or(compareAreas(a, b), a.SID.Compare(b.SID)) }

// srv6SID takes a structure that is longer than a SID as unknown.
func srv6SID(sid netip.Addr, s lswire.SRv6SID) ted.SRv6SID {
	structure := ted.Structure{Block: s.Structure[0], Node: s.Structure[1], Function: s.Structure[2], Argument: s.Structure[3]}
	if structure.Bits() > 128 {
		structure = ted.Structure{}
	}
	return ted.SRv6SID{SID: sid, Behavior: s.Behavior, Structure: structure}
}

// locator returns a locator with its End SIDs. Some producers send those once, for one
// level or with no topology, so they count wherever the locator is.
func (c *content) locator(prefix netip.Prefix, l *lswire.Locator) *ted.Locator {
	if l == nil || !prefix.Addr().Is6() {
		return nil
	}
	locator := &ted.Locator{Algorithm: l.Algorithm}
	for _, a := range c.sids {
		if a.sid != nil && ted.IsEnd(a.sid.Behavior) && a.sid.Algorithm == l.Algorithm && prefix.Contains(a.SID) &&
			!slices.ContainsFunc(locator.SIDs, func(known ted.SRv6SID) bool { return known.SID == a.SID }) {
			locator.SIDs = append(locator.SIDs, srv6SID(a.SID, *a.sid))
		}
	}
	return locator
}

// dropStraySIDs notes the End SIDs that none of a router's locators has taken.
func (c *content) dropStraySIDs(prefixes []ted.Prefix) {
	if len(c.sids) == 0 {
		return
	}
	taken := map[netip.Addr]bool{}
	for _, p := range prefixes {
		if p.Locator == nil {
			continue
		}
		for _, sid := range p.Locator.SIDs {
			taken[sid.SID] = true
		}
	}
	for _, a := range c.sids {
		if a.sid != nil && ted.IsEnd(a.sid.Behavior) && !taken[a.SID] {
			c.dropped.add(a, "an End SID is in no locator of its algorithm")
		}
	}
}

func (c *content) endX(a advert) []ted.EndX {
	var list []ted.EndX
	for _, x := range a.link.EndX {
		neighbor, belongs := c.across(a, x.Neighbor)
		switch {
		case !belongs:
			c.dropped.add(a, "an End.X SID leads to no known router on its link")
		case !ted.IsEndX(x.Behavior):
			c.dropped.add(a, "an End.X SID has a behaviour that belay does not use")
		default:
			list = append(list, ted.EndX{SRv6SID: srv6SID(x.SID, x.SRv6SID), Algorithm: x.Algorithm, Backup: x.Backup, Neighbor: neighbor, Set: x.Set})
		}
	}
	return list
}

// lower returns the lower of two limits, either of which may be unknown.
func lower(a, b *uint8) *uint8 {
	if a == nil || b != nil && *b < *a {
		return b
	}
	return a
}

// inEveryTopology repeats a pseudonode's links for the other topologies that routers have
// links to it in. IS-IS advertises them once, for all (RFC 5120 §3).
func (c *content) inEveryTopology(links []ted.Link) []ted.Link {
	for _, m := range c.twins {
		links = m.inEveryTopology(links)
	}
	return links
}

func (m *member) inEveryTopology(links []ted.Link) []ted.Link {
	for _, r := range m.routes {
		if r.ends[1] != m || r.ends[0] == m {
			continue
		}
		a := r.advert()
		same := func(topology uint16) int {
			return slices.IndexFunc(links, func(l ted.Link) bool {
				return l.To == r.ends[0].router.name && l.Area == a.area && l.Topology == topology
			})
		}
		if at := same(0); at >= 0 && same(a.Topology) < 0 {
			links = append(links, links[at])
			links[len(links)-1].Topology = a.Topology
		}
	}
	return links
}
