package bgpls

import (
	"cmp"
	"net/netip"
	"runtime"
	"slices"
	"sync"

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
	sids                   []advert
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
		if m.readFace(); len(m.routes) == 0 {
			delete(t.members, m.identity)
		}
		reshaped = reshaped || m.router == nil || len(m.routes) == 0 || before.hostname != m.hostname || !slices.Equal(before.routerIDs, m.routerIDs)
	}
	var gone []string
	if reshaped {
		gone = t.regroup()
	}
	var routers []*router
	done := make(map[*router]bool, len(t.dirty))
	for _, m := range t.dirty {
		if len(m.routes) > 0 && !done[m.router] {
			done[m.router], routers = true, append(routers, m.router)
		}
		m.dirty = false
	}
	t.dirty = nil
	s, err := t.last.Update(t.members.describeAll(routers), gone)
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

// describeAll uses every core: for a whole table this is most of the work.
func (d directory) describeAll(routers []*router) []ted.Router {
	described, cores := make([]ted.Router, len(routers)), runtime.GOMAXPROCS(0)
	var group sync.WaitGroup
	for core := range min(cores, len(routers)) {
		group.Go(func() {
			for i := core; i < len(routers); i += cores {
				described[i] = d.describe(routers[i])
			}
		})
	}
	group.Wait()
	return described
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

func (r *route) advert() advert {
	nlri, _ := lswire.DecodeNLRI(r.kind, []byte(r.raw))
	a := advert{NLRI: &nlri, version: r.best()}
	a.area, _ = areaOf(a.NLRI)
	a.properties, _ = decode(a.NLRI, a.attribute)
	return a
}

// readFace decodes only the node NLRIs, and forgets the routes that are gone.
func (m *member) readFace() {
	m.routes, m.face = slices.DeleteFunc(m.routes, func(r *route) bool { return len(r.versions) == 0 }), face{}
	var nodes []advert
	var linkIDs []netip.Addr
	for _, r := range m.routes {
		switch {
		case r.ends[0] != m:
		case r.kind == lswire.NodeNLRI:
			nodes = append(nodes, r.advert())
		case r.kind == lswire.LinkNLRI:
			linkIDs, m.onLAN = appendNew(linkIDs, r.best().routerIDs...), m.onLAN || r.ends[1].isLAN()
		}
	}
	for _, a := range distinct(nodes, compareNodes) {
		if a.node != nil {
			m.hostname, m.routerIDs = cmp.Or(m.hostname, text(a.node.Name)), appendNew(m.routerIDs, a.node.RouterIDs...)
		}
	}
	slices.SortFunc(linkIDs, netip.Addr.Compare)
	if id, ok := m.address(); ok {
		linkIDs = append(linkIDs, id)
	}
	if m.routerIDs = appendNew(m.routerIDs, linkIDs...); m.isLAN() {
		m.routerIDs = nil
	}
}

// read decodes a member's routes. There is a node NLRI for each of its areas.
func (m *member) read() {
	m.content = new(content)
	for _, r := range m.routes {
		switch m.live = m.live || r.best().source != nil; {
		case r.ends[0] != m:
		case r.kind == lswire.NodeNLRI:
			m.nodes = append(m.nodes, r.advert())
		case r.kind == lswire.LinkNLRI:
			m.links = append(m.links, r.advert())
		case r.kind == lswire.SRv6SIDNLRI:
			m.sids = append(m.sids, r.advert())
		default:
			m.prefixes = append(m.prefixes, r.advert())
		}
	}
	m.nodes, m.links, m.prefixes = distinct(m.nodes, compareNodes), distinct(m.links, compareLinks), distinct(m.prefixes, comparePrefixes)
	m.sids = distinct(m.sids, compareSIDs)
	for _, a := range m.nodes {
		if a.node != nil && !m.isLAN() {
			if m.algorithms = appendNew(m.algorithms, a.node.Algorithms...); m.srgb == nil {
				m.srgb = srgbOf(a.node)
			}
		}
	}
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
