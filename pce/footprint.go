package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// step is one arc of a footprint.
type step struct {
	from ted.NodeID
	toGo uint64 // the IGP distance from there to the segment's end
	arc  *arc
}

// igpIn returns what origin's SPF sees in an area: the whole topology, since
// routers know nothing of a request's constraints.
func (s *search) igpIn(area areaID, origin ted.NodeID) *view {
	s.igp = view{plane: s.plane, metric: s.plane.routing, need: routed, barred: overloaded, origin: origin, area: area, work: &s.work}
	return &s.igp
}

// memo holds the footprints that the last few searches on one plane have found.
type memo struct {
	plane *plane
	known map[span]traced
	steps []step
}

type span struct {
	from, to ted.NodeID
	area     areaID
}

type traced struct {
	steps []step
	work  int
}

// maxMemo keeps a memo small enough to clear, and to stay in the processor's cache.
const maxMemo = 512

// footprint returns every arc of every equal-cost IGP path between two routers,
// grouped by the router that they leave, each after those that lead to it. It is
// valid until the next call.
func (s *search) footprint(from, to ted.NodeID, area areaID) []step {
	m, key := &s.memo, span{from, to, area}
	if m.plane != s.plane || len(m.known) >= maxMemo {
		m.plane, m.steps = s.plane, m.steps[:0]
		clear(m.known)
	}
	found, known := m.known[key]
	if !known {
		start, before := len(m.steps), s.work
		m.steps = s.appendFootprint(m.steps, key)
		found, s.work = traced{slices.Clip(m.steps[start:]), s.work - before}, before
		m.known[key] = found
	}
	s.work += found.work // Even when it was known, so that no answer depends on the ones before.
	return found.steps
}

func (s *search) appendFootprint(steps []step, over span) []step {
	v := s.igpIn(over.area, over.from)
	distance, ok := s.probe.run(v, over.from, over.to, 0)
	if !ok {
		return steps
	}
	order := &s.order
	order.reset(s.plane.ted.NumNodes())
	order.reach(over.from, 0)
	for order.radius() < infinite {
		at, dist := order.settle()
		arcs := v.arcs(forward, at)
		for i := range arcs {
			a := &arcs[i]
			if next := dist + a.weight(v.metric); next+s.probe.toGo(a.node) == distance && v.has(forward, at, a) {
				steps = append(steps, step{at, distance - dist, a})
				if order.bound(a.node) == infinite {
					order.reach(a.node, next)
				}
			}
		}
	}
	return steps
}

// walk returns the trail of the list l at the end of a node segment, if its whole footprint is allowed.
func (s *search) walk(l *label, sid *nodeSID, area areaID) (trail, bool) {
	footprint := s.footprint(l.node, sid.node, area)
	if len(footprint) == 0 {
		return trail{}, false
	}
	for _, at := range footprint {
		s.walked[at.arc.node].span = 0
	}
	s.walked[l.node] = l.begin()
	for _, at := range footprint {
		t, ok := s.follow(s.walked[at.from], at.from, at.arc, l.segments == 0 && at.from == l.node)
		switch reached := &s.walked[at.arc.node]; {
		case !ok:
			return trail{}, false
		case reached.span == 0:
			*reached = t
		default:
			reached.merge(t)
		}
	}
	return s.walked[sid.node], s.diverted(sid, footprint) == nobody
}
