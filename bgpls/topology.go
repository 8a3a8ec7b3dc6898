package bgpls

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// advert is a route, decoded, with the version that counts. With no node, link or
// prefix its attribute was lost.
type advert struct {
	*lswire.NLRI
	version
	properties
	area ted.Area
}

func (a advert) stale() bool { return a.source == nil }

// member is all that one IGP instance says of a router or pseudonode.
type member struct {
	identity
	routes []*route // its own, links that lead to it, and some that are gone
	dirty  bool
	router *router
	face
	*content
}

// face is what decides which router a member is, and its name.
type face struct {
	hostname  string
	routerIDs []netip.Addr
	onLAN     bool // so its links may name routers that they do not lead to
}

// content is a member's routes, decoded. It is large, and kept only while it is needed.
type content struct {
	nodes, links, prefixes []advert
	srgb                   ted.SRGB
	algorithms             []uint8
	live                   bool // a route that is not stale names it
}

// directory finds the members that NLRIs refer to.
type directory map[identity]*member

// topology turns routes into snapshots, going over only those members whose routes have changed.
type topology struct {
	members directory
	dirty   []*member
	last    *ted.Snapshot
}

func newTopology() topology {
	empty, _ := ted.New(ted.Topology{})
	return topology{members: directory{}, last: empty}
}

// file puts a new route with its members, if its protocol is one that belay models.
func (t *topology) file(r *route, nlri *lswire.NLRI) {
	area, ok := areaOf(nlri)
	for i, id := range []string{nlri.Node.IGPID, nlri.Neighbor.IGPID} {
		if !ok || i == 1 && nlri.Type != lswire.LinkNLRI {
			return
		}
		who := identify(area, id)
		if r.ends[i] = t.members[who]; r.ends[i] == nil {
			r.ends[i] = &member{identity: who}
			t.members[who] = r.ends[i]
		}
		if i == 0 || r.ends[0] != r.ends[1] {
			r.ends[i].routes = append(r.ends[i].routes, r)
		}
	}
}

func (t *topology) touch(members ...*member) {
	for _, m := range members {
		if m != nil && !m.dirty {
			m.dirty, t.dirty = true, append(t.dirty, m)
		}
	}
}

// snapshot returns the topology as it is now. Nothing that a peer sends makes it fail.
func (t *topology) snapshot() (*ted.Snapshot, error) {
	reshaped := false
	for _, m := range t.dirty {
		before := m.face
		if m.read(); len(m.routes) == 0 {
			delete(t.members, m.identity)
		}
		m.content = nil
		reshaped = reshaped || m.router == nil || len(m.routes) == 0 || before.hostname != m.hostname || !slices.Equal(before.routerIDs, m.routerIDs)
	}
	var gone []string
	if reshaped {
		gone = t.regroup()
	}
	var routers []ted.Router
	done := make(map[*router]bool, len(t.dirty))
	for _, m := range t.dirty {
		if len(m.routes) > 0 && !done[m.router] {
			done[m.router], routers = true, append(routers, t.members.describe(m.router))
		}
		m.dirty = false
	}
	t.dirty = nil
	s, err := t.last.Update(routers, gone)
	if err != nil { // Start again with the next change.
		t.last = newTopology().last
		for _, m := range t.members {
			t.touch(m)
		}
		return nil, err
	}
	t.last = s
	return s, nil
}

func (d directory) describe(r *router) (result ted.Router) {
	links := 0
	for _, m := range r.members {
		m.read()
		links += len(m.links)
	}
	result = ted.Router{Node: r.node(), Links: make([]ted.Link, 0, links)}
	for _, m := range r.members {
		result.Links, m.content = d.appendLinks(result.Links, m), nil
	}
	return result
}

// read decodes a member's routes.
func (m *member) read() {
	m.routes = slices.DeleteFunc(m.routes, func(r *route) bool { return len(r.versions) == 0 })
	m.content, m.face = new(content), face{}
	for _, r := range m.routes {
		best := r.best()
		if m.live = m.live || best.source != nil; r.ends[0] != m {
			continue
		}
		nlri, _ := lswire.DecodeNLRI(r.kind, []byte(r.raw))
		a := advert{NLRI: &nlri, version: best}
		a.area, _ = areaOf(a.NLRI)
		a.properties, _ = decode(a.NLRI, best.attribute)
		switch a.Type {
		case lswire.NodeNLRI:
			m.nodes = append(m.nodes, a)
		case lswire.LinkNLRI:
			m.links, m.onLAN = append(m.links, a), m.onLAN || r.ends[1].isLAN()
		default:
			m.prefixes = append(m.prefixes, a)
		}
	}
	m.summarise()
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
