package bgpls

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// advert is a route with the version that counts.
type advert struct {
	*lswire.NLRI
	version
	area ted.Area
}

func (a advert) stale() bool { return a.source == nil }

// member is all that one IGP instance says of a router or pseudonode.
type member struct {
	identity
	nodes, links, prefixes []advert
	routerIDs              []netip.Addr
	srgb                   ted.SRGB
	algorithms             []uint8
	router                 *router
	live                   bool // a route that is not stale names it
}

// router is the members that are one node of the TED.
type router struct {
	members []*member
	name    string
}

// directory finds the members that NLRIs refer to.
type directory map[identity]*member

// adverts returns the routes of the protocols that belay models.
func (r *rib) adverts() []advert {
	list := make([]advert, 0, len(r.routes))
	for _, known := range r.routes {
		if area, ok := areaOf(&known.NLRI); ok {
			list = append(list, advert{&known.NLRI, known.best(), area})
		}
	}
	return list
}

// assemble turns routes into a snapshot. Nothing that a peer sends makes it fail.
func assemble(adverts []advert) (*ted.Snapshot, error) {
	d, links := directory{}, 0
	for _, a := range adverts {
		switch m := d.add(a, a.Node.IGPID); a.Type {
		case lswire.NodeNLRI:
			m.nodes = append(m.nodes, a)
		case lswire.LinkNLRI:
			d.add(a, a.Neighbor.IGPID)
			m.links, links = append(m.links, a), links+1
		default:
			m.prefixes = append(m.prefixes, a)
		}
	}
	members := slices.SortedFunc(maps.Values(d), func(a, b *member) int { return a.compare(b.identity) })
	for _, m := range members {
		m.summarise()
	}
	routers := join(members)
	d.name(routers)
	t := ted.Topology{Nodes: make([]ted.Node, len(routers)), Links: make([]ted.Link, 0, links)}
	for i, r := range routers {
		t.Nodes[i] = r.node()
		for _, m := range r.members {
			t.Links = d.appendLinks(t.Links, m)
		}
	}
	return ted.New(t)
}

func (d directory) add(a advert, id string) *member {
	who := identify(a.area, id)
	m := d[who]
	if m == nil {
		m = &member{identity: who}
		d[who] = m
	}
	m.live = m.live || !a.stale()
	return m
}

// distinct orders adverts, and of those that describe one thing keeps the best.
func distinct(adverts []advert, compare func(a, b advert) int) []advert {
	slices.SortFunc(adverts, func(a, b advert) int {
		if order := compare(a, b); order != 0 {
			return order
		} else if a.beats(b.version) {
			return -1
		}
		return 1
	})
	return slices.CompactFunc(adverts, func(a, b advert) bool { return compare(a, b) == 0 })
}

func compareAreas(a, b advert) int {
	return cmp.Or(a.area.Compare(b.area), cmp.Compare(a.Topology, b.Topology))
}

// join makes one router of members in different IGP instances that share a router ID.
func join(members []*member) []*router {
	routers, byID := make([]*router, 0, len(members)), make(map[netip.Addr]*router, len(members))
	for _, m := range members {
		sameInstance := func(other *member) bool { return other.scope == m.scope }
		for _, id := range m.routerIDs {
			if r := byID[id]; m.router == nil && r != nil && !slices.ContainsFunc(r.members, sameInstance) {
				m.router = r
			}
		}
		if m.router == nil {
			m.router = new(router)
			routers = append(routers, m.router)
		}
		m.router.members = append(m.router.members, m)
		for _, id := range m.routerIDs {
			byID[id] = m.router
		}
	}
	return routers
}

// name gives each router its hostname, or its IGP ID if it has none. Routers that
// share a name all get a suffix, so that the bare name finds neither.
func (d directory) name(routers []*router) {
	wanted := make(map[string]int, len(routers))
	for _, r := range routers {
		r.name = d.plainName(r)
		wanted[r.name]++
	}
	for _, r := range routers {
		if wanted[r.name] == 1 {
			continue
		}
		base := r.name + "@" + r.members[0].String()
		if r.hostname() == "" {
			base = r.name + "@" + r.members[0].scope.String()
		}
		r.name = base
		for n := 2; wanted[r.name] > 0; n++ {
			r.name = fmt.Sprint(base, "@", n)
		}
		wanted[r.name] = 2
	}
}

func (d directory) plainName(r *router) string {
	first, name := r.members[0], r.hostname()
	if first.isLAN() {
		// A pseudonode that repeats its designated router's name must not cost that router the name.
		if dr := d[first.designated()]; dr != nil && (name == "" || name == dr.router.hostname()) {
			return d.plainName(dr.router) + first.circuit()
		}
	}
	if name == "" {
		return first.String()
	}
	return name
}
