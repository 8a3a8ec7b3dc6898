package bgpls

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// One ID in two ASes is two routers (RFC 9552 §5.2.1.1). But a producer may send no AS, and two
// producers in different ASes may describe one IGP, each under its own AS. Members that differ
// only in their AS are twins, and are one router where something shows that they are.

func (m *member) isTwin(other *member) bool { return m.sameID(other.identity) }

// differ reports whether two AS numbers or link IDs are both known, and not the same.
func differ(a, b uint32) bool { return a != 0 && b != 0 && a != b }

// joinTwins gives each member a router, which is in one IGP instance. The members are in order.
func (d *directory) joinTwins(members []*member) []*router {
	routers := make([]*router, 0, len(members))
	shared := findSharedIGPs(members)
	for twins := range runs(members, (*member).isTwin) {
		first := len(routers)
		byLikeness := map[likeness]*router{}
		hostnames := shared.hostnames(twins)
		for _, m := range twins {
			like := d.likenessOf(m, cmp.Or(m.hostname, hostnames[shared.igpOf(m)]))
			r := byLikeness[like]
			if m.as == 0 && len(routers) == first+1 { // There is only one AS that it can be in.
				r = routers[first]
			}
			if r == nil {
				r = new(router)
				routers = append(routers, r)
			}
			if len(twins) > 1 && like != (likeness{}) {
				byLikeness[like] = r
			}
			r.add(m)
		}
	}
	return routers
}

// likeness is what twins in different ASes must share to be one: a router its hostname, and a
// pseudonode its designated router. The zero value is like no other.
type likeness struct {
	hostname   string
	designated *router
}

func (d *directory) likenessOf(m *member, hostname string) likeness {
	if !m.isLAN() {
		return likeness{hostname: hostname}
	}
	if designated := d.find(m.designated()); designated != nil { // It is ordered first, so it has its router.
		return likeness{designated: designated.router}
	}
	return likeness{}
}

// igpInAS is an IGP instance as the producers of one AS describe it.
type igpInAS struct {
	scope ted.Area
	as    uint32
}

// sharedIGPs has the IGP instances that several ASes describe, as some router with one hostname in
// them shows. It gives each of those ASes the one that stands for them all.
type sharedIGPs map[igpInAS]uint32

func findSharedIGPs(members []*member) sharedIGPs {
	shared := sharedIGPs{}
	for twins := range runs(members, (*member).isTwin) {
		if len(twins) == 1 {
			continue
		}
		firstNamed := map[string]*member{}
		for _, m := range twins {
			if m.hostname == "" || m.as == 0 {
				continue
			}
			first := cmp.Or(firstNamed[m.hostname], m)
			firstNamed[m.hostname] = first
			if first != m {
				shared[igpInAS{m.scope, m.as}] = shared.igpOf(first).as
			}
		}
	}
	return shared
}

func (s sharedIGPs) igpOf(m *member) igpInAS {
	return igpInAS{m.scope, cmp.Or(s[igpInAS{m.scope, m.as}], m.as)}
}

// hostnames returns what each IGP calls some twins. A producer's links to a router may come before its node
// NLRI, or outlast it. That must not make a second router, which would contest the router ID of the first.
func (s sharedIGPs) hostnames(twins []*member) map[igpInAS]string {
	if len(twins) == 1 {
		return nil
	}
	names := map[igpInAS]string{}
	for _, m := range twins {
		igp := s.igpOf(m)
		names[igp] = cmp.Or(names[igp], m.hostname)
	}
	return names
}

func (r *router) add(members ...*member) {
	for _, m := range members {
		m.router = r
	}
	r.members = append(r.members, members...)
}

// idInAS is a router ID within one AS.
type idInAS struct {
	id netip.Addr
	as uint32
}

// joinInstances makes one router of those in different IGP instances, or in an IGP and in BGP, that share a router ID.
func (d *directory) joinInstances(parts []*router) []*router {
	routers := parts[:0]
	d.byRouterID = make(map[netip.Addr]*router, len(parts))
	byAS := make(map[idInAS]*router, len(parts))
	for _, part := range parts {
		ids := part.routerIDs()
		ases := part.ases()
		whole := d.findWhole(part, ids, ases, byAS)
		if whole == nil {
			whole = part
			routers = append(routers, part)
		} else {
			whole.add(part.members...)
		}
		if part.members[0].scope.Protocol == ted.BGP { // These are ordered last, so every IGP's router is known.
			part.foreign = whole == part && d.isTakenElsewhere(ids, part.as())
			continue
		}
		for _, id := range ids {
			d.byRouterID[id] = whole
			for _, as := range ases {
				byAS[idInAS{id, as}] = whole
			}
		}
	}
	return routers
}

// findWhole returns the router that another instance has for a part, if any. One in the same AS goes first.
func (d *directory) findWhole(part *router, ids []netip.Addr, ases []uint32, byAS map[idInAS]*router) *router {
	inSameInstance := func(m *member) bool { return m.scope == part.members[0].scope }
	isElsewhere := func(r *router) bool { return r != nil && !slices.ContainsFunc(r.members, inSameInstance) }
	for _, id := range ids {
		for _, as := range ases {
			if r := byAS[idInAS{id, as}]; isElsewhere(r) {
				return r
			}
		}
		if r := d.byRouterID[id]; isElsewhere(r) && r.mayBe(part) {
			return r
		}
	}
	return nil
}

func (r *router) mayBe(other *router) bool {
	sameName := r.hostname() != "" && r.hostname() == other.hostname()
	return sameName || !differ(r.as(), other.as())
}

// isTakenElsewhere reports whether a router in another AS has one of some router IDs.
func (d *directory) isTakenElsewhere(ids []netip.Addr, as uint32) bool {
	return slices.ContainsFunc(ids, func(id netip.Addr) bool {
		owner := d.byRouterID[id]
		return owner != nil && differ(owner.as(), as)
	})
}
