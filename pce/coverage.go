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
	groups  func() *groups
}

func (e *Engine) coverageOf(key planeKey) *coverage {
	lazy := e.lazy(key)
	lazy.coverageOnce.Do(func() {
		p := e.planeOf(key)
		lazy.coverage = coverage{lacking: sync.OnceValue(p.countLacking), groups: sync.OnceValue(p.collectGroups)}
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

// groups holds the admin groups and SRLGs that any link is in.
type groups struct {
	admin map[uint32]bool
	srlgs map[uint32]bool
}

func (p *plane) collectGroups() *groups {
	g := &groups{admin: map[uint32]bool{}, srlgs: map[uint32]bool{}}
	for _, arcs := range p.arcs[forward] {
		for i := range arcs {
			attributes := p.attributes(arcs[i].link)
			for _, group := range attributes.AdminGroups {
				g.admin[group] = true
			}
			for _, srlg := range attributes.SRLGs {
				g.srlgs[srlg] = true
			}
		}
	}
	return g
}
