package pce

import (
	"slices"
	"sync"

	"github.com/belay-pce/belay/ted"
)

// coverage is what the links of one plane advertise. Each part is worked out once for a snapshot,
// and only if a request needs it.
type coverage struct {
	lacking func() *lacking
	groups  *groups
}

func (e *Engine) coverageOf(key planeKey) *coverage {
	lazy := e.lazy(key)
	lazy.coverageOnce.Do(func() {
		p := e.planeOf(key)
		lazy.coverage = coverage{lacking: sync.OnceValue(p.countLacking), groups: newGroups(p)}
	})
	return &lazy.coverage
}

// lacking counts the links that a path could use but for an attribute.
type lacking struct {
	links     int  // all of them, whether they lack anything or not
	protected bool // some have a protected Adj-SID or End.X SID
	delay     linkTally
	te        linkTally
	bandwidth linkTally
	sid       linkTally // an Adj-SID or End.X SID
}

// countLacking reads only the arcs' flags, which is many times faster than reading the links.
func (p *plane) countLacking() *lacking {
	l := new(lacking)
	var lans []*ted.Link
	for _, arcs := range p.arcs[forward] {
		lans = lans[:0]
		for i := range arcs {
			a := &arcs[i]
			l.protected = l.protected || a.has(hasProtected)
			if a.has(unknown | outside) {
				continue
			}
			if a.has(overLAN) { // One link to a LAN is an arc to each router on it.
				if slices.Contains(lans, a.link) {
					continue
				}
				lans = append(lans, a.link)
			}
			l.links++
			l.delay.addIf(a.has(noDelay), a.link)
			l.te.addIf(a.has(noTE), a.link)
			l.bandwidth.addIf(a.has(noBandwidth), a.link)
			l.sid.addIf(!a.has(hasProtected|hasUnprotected), a.link)
		}
	}
	return l
}

// linkTally counts links, and keeps the first as an example.
type linkTally struct {
	count int
	first *ted.Link
}

func (t *linkTally) addIf(counts bool, link *ted.Link) {
	if !counts {
		return
	}
	if t.count == 0 {
		t.first = link
	}
	t.count++
}

// groups says whether any link is in an admin group or an SRLG. It reads the links only until
// it has the answer, so a group that is in use costs little, and all the others one pass together.
type groups struct {
	plane *plane

	mu     sync.Mutex
	unread ted.NodeID // the first router whose links are not in the sets yet
	admin  map[uint32]bool
	srlgs  map[uint32]bool
}

func newGroups(p *plane) *groups {
	return &groups{plane: p, admin: map[uint32]bool{}, srlgs: map[uint32]bool{}}
}

func (g *groups) hasAdminGroup(group uint32) bool {
	return g.readUntil(func() bool { return g.admin[group] })
}

func (g *groups) hasSRLG(srlg uint32) bool {
	return g.readUntil(func() bool { return g.srlgs[srlg] })
}

func (g *groups) hasAnySRLG() bool {
	return g.readUntil(func() bool { return len(g.srlgs) > 0 })
}

func (g *groups) readUntil(found func() bool) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	for !found() {
		if int(g.unread) == g.plane.ted.NumNodes() {
			return false
		}
		for _, a := range g.plane.arcs[forward][g.unread] {
			g.add(g.plane.attributes(a.link))
		}
		g.unread++
	}
	return true
}

func (g *groups) add(attributes ted.Attributes) {
	for _, group := range attributes.AdminGroups {
		g.admin[group] = true
	}
	for _, srlg := range attributes.SRLGs {
		g.srlgs[srlg] = true
	}
}
