package bgpls

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// router is the members that are one node of the TED.
type router struct {
	members []*member
	name    string
}

// regroup joins and names the routers anew, touches whatever that changes, and returns the names that are gone.
func (t *topology) regroup() (gone []string) {
	members := slices.SortedFunc(maps.Values(t.members), func(a, b *member) int { return a.compare(b.identity) })
	before := make([]*router, len(members))
	for i, m := range members {
		before[i], m.router = m.router, nil
	}
	routers := join(members)
	t.members.name(routers)
	for i, m := range members {
		if was := before[i]; was == nil || was.name != m.router.name || !slices.Equal(was.members, m.router.members) {
			for _, r := range m.routes {
				t.touch(r.ends[:]...)
			}
		} else if m.onLAN {
			t.touch(m)
		}
	}
	names := make(map[string]bool, len(routers))
	for _, r := range routers {
		names[r.name] = true
	}
	for id := range ted.NodeID(t.last.NumNodes()) {
		if name := t.last.At(id).Name; !names[name] {
			gone = append(gone, name)
		}
	}
	return gone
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
