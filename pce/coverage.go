package pce

import (
	"github.com/belay-pce/belay/ted"
)

// coverage is which attributes the links of one plane advertise. It takes a look at every
// link, so it is worked out once for a snapshot, and only if a request needs it.
type coverage struct {
	links       int
	protected   bool // some link has a protected Adj-SID or End.X SID
	adminGroups map[uint32]bool
	srlgs       map[uint32]bool
	noDelay     linkTally
	noTE        linkTally
	noBandwidth linkTally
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

func (e *Engine) coverageOf(key planeKey) *coverage {
	lazy := e.lazy(key)
	lazy.coverageOnce.Do(func() { lazy.coverage = newCoverage(e.planeOf(key)) })
	return lazy.coverage
}

func newCoverage(p *plane) *coverage {
	c := &coverage{adminGroups: map[uint32]bool{}, srlgs: map[uint32]bool{}}
	for id := range ted.NodeID(p.ted.NumNodes()) {
		if p.ted.At(id).LAN { // The links out of a pseudonode never have attributes.
			continue
		}
		for _, e := range p.ted.Out(id) {
			if p.usable(e, id) {
				c.add(p, id, e.Link)
			}
		}
	}
	return c
}

func (c *coverage) add(p *plane, from ted.NodeID, link *ted.Link) {
	attributes := p.attributes(link)
	for _, group := range attributes.AdminGroups {
		c.adminGroups[group] = true
	}
	for _, srlg := range attributes.SRLGs {
		c.srlgs[srlg] = true
	}
	c.protected = c.protected || link.Protected()

	// What a link lacks does not matter if no path could use it anyway.
	_, inside := p.routingCost(from, link)
	if link.Incomplete || !inside {
		return
	}
	_, hasBandwidth := link.AvailableTo(p.app, lowestPriority)
	c.links++
	c.noDelay.addIf(delayOf(attributes, false) == nil, link)
	c.noTE.addIf(attributes.TE == nil, link)
	c.noBandwidth.addIf(!hasBandwidth, link)
}
