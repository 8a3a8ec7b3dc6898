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

// member is all that one IGP instance says of a router or pseudonode, under one AS number.
type member struct {
	identity
	routes []*route // its own, links that lead to it, and some that are gone
	dirty  bool
	router *router
	face
	// routerBitKnown means that some router of its OSPFv3 instance sets the R bit. If none does, the
	// producer leaves it out, and a clear bit says nothing.
	routerBitKnown bool
	// watchesOthers means that whether one of its prefixes identifies it depends on who the other routers are.
	watchesOthers bool
}

// face is what the other members depend on: it decides which router a member is, and its name.
type face struct {
	hostname      string
	routerIDs     []netip.Addr
	setsRouterBit bool
	onLAN         bool // so its links may name routers that they do not lead to
}

func (f face) groupsLike(other face) bool {
	return f.hostname == other.hostname && slices.Equal(f.routerIDs, other.routerIDs) && f.setsRouterBit == other.setsRouterBit
}

// directory finds the members and the routers that NLRIs refer to.
type directory struct {
	members    map[identity]*member
	byRouterID map[netip.Addr]*router // of those in an IGP; if several have one ID, any of them
}

// find returns the member with that identity, or else the one from a producer that sends no AS, or nil.
func (d *directory) find(who identity) *member {
	if m := d.members[who]; m != nil {
		return m
	}
	who.as = 0
	return d.members[who]
}

// topology turns routes into snapshots, going over only those members whose routes have changed.
type topology struct {
	directory
	hosts
	dirty []*member
	last  *ted.Snapshot
}

func newTopology() topology {
	empty, _ := ted.New(ted.Topology{})
	return topology{
		directory: directory{members: map[identity]*member{}},
		hosts:     hosts{byAddress: map[netip.Addr]*host{}},
		last:      empty,
	}
}

// file puts a new route with its members, if its protocol is one that belay models.
func (t *topology) file(r *route, nlri *lswire.NLRI) {
	area, ok := areaOf(nlri)
	if !ok {
		return
	}
	from := t.memberFor(identify(area, nlri.Node.AS, nlri.Node.IGPID))
	from.routes = append(from.routes, r)
	r.ends[0] = from
	t.fileHost(r, nlri)
	if nlri.Type != lswire.LinkNLRI {
		return
	}
	neighborAS := nlri.Neighbor.AS
	if neighborAS == 0 && area.Routed() { // An IGP's link stays within its AS.
		neighborAS = nlri.Node.AS
	}
	to := t.memberFor(identify(area, neighborAS, nlri.Neighbor.IGPID))
	r.ends[1] = to
	if to != from {
		to.routes = append(to.routes, r)
	}
}

func (t *topology) memberFor(who identity) *member {
	m := t.members[who]
	if m == nil {
		m = &member{identity: who}
		t.members[who] = m
	}
	return m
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
	t.touch(t.settleHosts()...)
	reshaped := false
	for _, m := range t.dirty {
		before := m.face
		if m.readFace(); len(m.routes) == 0 {
			delete(t.members, m.identity)
		}
		reshaped = reshaped || m.router == nil || len(m.routes) == 0 || !m.groupsLike(before)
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
	s, err := t.last.Update(t.describeAll(routers), gone)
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
func (d *directory) describeAll(routers []*router) []ted.Router {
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

func (d *directory) describe(r *router) ted.Router {
	var dropped drops
	var contents []*content
	count := 0
	for twins := range runs(r.members, (*member).isTwin) {
		c := d.read(twins, &dropped)
		contents = append(contents, c)
		count += len(c.links)
	}
	links := make([]ted.Link, 0, count)
	for _, c := range contents {
		links = c.appendLinks(links)
	}
	node := r.node(contents)
	node.Dropped = dropped
	return ted.Router{Node: node, Links: links}
}

// readFace decodes only the node NLRIs, and forgets the routes that are gone.
func (m *member) readFace() {
	m.routes, m.face = slices.DeleteFunc(m.routes, (*route).gone), face{}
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
		if a.node == nil {
			continue
		}
		m.hostname = cmp.Or(m.hostname, text(a.node.Name))
		m.routerIDs = appendNew(m.routerIDs, a.node.RouterIDs...)
		if a.Protocol == lswire.OSPFv3 && a.node.Router != nil && *a.node.Router {
			m.setsRouterBit = true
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
