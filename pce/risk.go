package pce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// risk is something whose failure takes down every list that depends on it.
type risk struct {
	kind riskKind
	id   uint32    // a node, an SRLG, or an end of link: a cable's near one, a way's far one
	link *ted.Link // for a cable or a way
}

// riskKind is one kind, or as a mask several.
type riskKind uint8

const (
	srlgRisk riskKind = 1 << iota
	nodeRisk
	lanRisk
	cableRisk
	wayRisk // one direction of a link; no risk to share, but a search can ban it
)

// appendRisks appends the risks of an arc that is listed under a router, but not that router.
func (p *plane) appendRisks(list []risk, at ted.NodeID, a *arc) []risk {
	for _, group := range p.srlgs(a) {
		list = append(list, risk{kind: srlgRisk, id: group})
	}
	return p.appendCarriers(append(list, risk{kind: nodeRisk, id: uint32(a.node)}), at, a)
}

// appendCarriers appends an arc's cable or LAN. Either is advertised once for each
// level or area that it is in, and is still one.
func (p *plane) appendCarriers(list []risk, at ted.NodeID, a *arc) []risk {
	low, high, link := min(at, a.node), max(at, a.node), a.link
	if link.From != p.ted.At(low).Name {
		link = a.back
	}
	if link.To != p.ted.At(high).Name {
		for _, e := range p.ted.Out(low) {
			if p.ted.At(e.To).LAN && (e.Link == link || e.Link.Area != link.Area && sameInterface(e.Link, link)) {
				list = append(list, risk{kind: lanRisk, id: uint32(e.To)})
			}
		}
		return list
	}
	parallel := p.ted.Between(low, high)
	if link.Topology != 0 { // Lists of other planes know it by its link in the default topology.
		link = cmp.Or(defaultTwin(parallel, link), link)
	}
	if slices.ContainsFunc(parallel, func(e ted.Edge) bool { return e.Link.Area != link.Area }) {
		link = parallel[slices.IndexFunc(parallel, func(e ted.Edge) bool { return e.Link.Topology == link.Topology && sameInterface(e.Link, link) })].Link
	}
	return append(list, risk{cableRisk, uint32(low), link})
}

// sameInterface reports whether two links of one router may leave by one interface.
func sameInterface(a, b *ted.Link) bool {
	switch {
	case a.Local.IsValid() && b.Local.IsValid():
		return a.Local == b.Local
	case a.Local6.IsValid() && b.Local6.IsValid():
		return a.Local6 == b.Local6
	}
	return a.LocalID == b.LocalID || a.LocalID == 0 || b.LocalID == 0
}

// risksOf returns a solution's risks, those nearest its ends first: there a list
// has the fewest ways round.
func (p *plane) risksOf(s *solution) []risk {
	if s.risks != nil {
		return s.risks
	}
	steps := slices.Concat(s.steps...)
	s.risks = append(make([]risk, 0, 3*len(steps)), risk{kind: nodeRisk, id: uint32(steps[0].from)})
	for i := range steps {
		at := steps[i/2]
		if i%2 == 1 {
			at = steps[len(steps)-1-i/2]
		}
		s.risks = p.appendRisks(s.risks, at.from, at.arc)
	}
	seen := make(map[risk]bool, len(s.risks))
	s.risks = slices.DeleteFunc(s.risks, func(r risk) (again bool) {
		again, seen[r] = seen[r], true
		return again
	})
	return s.risks
}

func (p *plane) nameOf(r risk) string {
	switch r.kind {
	case srlgRisk:
		return fmt.Sprint("SRLG ", r.id)
	case nodeRisk, lanRisk:
		return p.ted.At(ted.NodeID(r.id)).Name
	default:
		return r.link.From + "-" + r.link.To
	}
}

// ban is the risks that one search may not touch.
type ban struct {
	risks []risk
	kinds riskKind
	near  [16]uint64 // a filter that has an end of every arc that is banned, unless by its SRLG
}

func (p *plane) newBan(risks []risk) *ban {
	b := &ban{risks: risks}
	for _, r := range risks {
		switch b.kinds |= r.kind; r.kind {
		case srlgRisk:
		case lanRisk:
			for _, e := range p.ted.Out(ted.NodeID(r.id)) {
				b.mark(e.To)
			}
		default:
			b.mark(ted.NodeID(r.id))
		}
	}
	return b
}

func (b *ban) mark(id ted.NodeID)        { b.near[id>>6&15] |= 1 << (id & 63) }
func (b *ban) marked(id ted.NodeID) bool { return b.near[id>>6&15]&(1<<(id&63)) != 0 }

func (b *ban) covers(p *plane, at ted.NodeID, a *arc) bool {
	var room [8]risk
	own := room[:0]
	if b.marked(at) || b.marked(a.node) {
		own = append(own, risk{kind: nodeRisk, id: uint32(at)}, risk{kind: nodeRisk, id: uint32(a.node)})
		if b.kinds&wayRisk != 0 {
			own = append(own, risk{wayRisk, uint32(at), a.link}, risk{wayRisk, uint32(a.node), a.link})
		}
		own = p.appendCarriers(own, at, a)
	}
	if b.kinds&srlgRisk != 0 {
		for _, group := range p.srlgs(a) {
			own = append(own, risk{kind: srlgRisk, id: group})
		}
	}
	return slices.ContainsFunc(own, func(r risk) bool { return slices.Contains(b.risks, r) })
}
