package bgpls

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// router is the members that are one node of the TED.
type router struct {
	members []*member // in order, so that twins are together
	name    string
	// foreign marks a BGP peer whose BGP ID is the router ID of another AS's router. It goes without
	// that ID, which policies and head-ends must go on finding.
	foreign bool
}

func (r *router) hostname() (name string) {
	for _, m := range r.members {
		name = cmp.Or(name, m.hostname)
	}
	return name
}

// as returns 0 if no producer sends one.
func (r *router) as() (as uint32) {
	for _, m := range r.members {
		as = cmp.Or(as, m.as)
	}
	return as
}

// ases returns every AS whose producers describe the router, or 0 alone if none sends one.
func (r *router) ases() []uint32 {
	fallback := r.as()
	ases := make([]uint32, len(r.members))
	for i, m := range r.members {
		ases[i] = cmp.Or(m.as, fallback)
	}
	return ases
}

func (r *router) routerIDs() (ids []netip.Addr) {
	for _, m := range r.members {
		ids = appendNew(ids, m.routerIDs...)
	}
	return ids
}

func (r *router) hasID(id netip.Addr) bool {
	return slices.ContainsFunc(r.members, func(m *member) bool { return slices.Contains(m.routerIDs, id) })
}

// regroup joins and names the routers anew, touches whatever that changes, and returns the names that are gone.
func (t *topology) regroup() (gone []string) {
	members := slices.SortedFunc(maps.Values(t.members), func(a, b *member) int { return a.compare(b.identity) })
	before := make([]*router, len(members))
	for i, m := range members {
		before[i], m.router = m.router, nil
	}
	routers := t.joinInstances(t.joinTwins(members))
	t.name(routers)
	t.learnRouterBits(members)
	for i, m := range members {
		if was := before[i]; was == nil || was.name != m.router.name || was.foreign != m.router.foreign || !slices.Equal(was.members, m.router.members) {
			for _, r := range m.routes {
				t.touch(r.ends[:]...)
			}
		} else if m.onLAN || m.watchesOthers {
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

// learnRouterBits finds the OSPFv3 instances whose producer sends the R bit.
func (t *topology) learnRouterBits(members []*member) {
	known := map[ted.Area]bool{}
	for _, m := range members {
		if m.setsRouterBit {
			known[m.scope] = true
		}
	}
	for _, m := range members {
		if m.routerBitKnown != known[m.scope] {
			m.routerBitKnown = known[m.scope]
			t.touch(m)
		}
	}
}

// name gives each router its hostname, or its IGP ID if it has none. Routers that
// share a name all get a suffix, so that the bare name finds neither.
func (d *directory) name(routers []*router) {
	wanted := make(map[string]int, len(routers))
	firstAS := make(map[string]uint32, len(routers))
	inSeveralASes := map[string]bool{}
	for _, r := range routers {
		r.name = d.plainName(r)
		wanted[r.name]++
		firstAS[r.name] = cmp.Or(firstAS[r.name], r.as())
		if differ(firstAS[r.name], r.as()) {
			inSeveralASes[r.name] = true
		}
	}
	for _, r := range routers {
		if wanted[r.name] == 1 {
			continue
		}
		var base string
		switch {
		case r.hostname() != "":
			base = r.name + "@" + r.members[0].String()
		case inSeveralASes[r.name] && r.as() != 0:
			base = withAS(r.name, r.as())
		default:
			base = r.name + "@" + r.members[0].scope.String()
		}
		r.name = base
		for n := 2; wanted[r.name] > 0; n++ {
			r.name = fmt.Sprint(base, "@", n)
		}
		wanted[r.name] = 2
	}
}

func (d *directory) plainName(r *router) string {
	first, name := r.members[0], r.hostname()
	if first.isLAN() {
		// A pseudonode that repeats its designated router's name must not cost that router the name.
		if dr := d.find(first.designated()); dr != nil && (name == "" || name == dr.router.hostname()) {
			return d.plainName(dr.router) + first.circuit()
		}
	}
	if name == "" {
		name = first.String()
	}
	if r.foreign {
		return withAS(name, r.as())
	}
	return name
}

func withAS(name string, as uint32) string { return fmt.Sprint(name, "@AS", as) }
