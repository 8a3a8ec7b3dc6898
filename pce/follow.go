package pce

import (
	"errors"
	"fmt"
	"slices"
)

// trace forwards a route as the routers would. The error says what makes it wrong.
func (q *query) trace(route Route) (*solution, error) {
	s := q.newSearch(0)
	defer s.release()
	chain := append(make([]label, 0, len(route)+1), s.start())
	for _, hop := range route {
		next, err := s.take(&chain[len(chain)-1], hop)
		if err != nil {
			return nil, err
		}
		chain = append(chain, next)
	}
	s.best = chain
	switch end := &chain[len(chain)-1]; {
	case end.node != q.dst:
		return nil, fmt.Errorf("it ends at %s", q.plane.ted.At(end.node).Name)
	case !s.finished(end):
		return nil, fmt.Errorf("it does not pass the waypoint %s", q.plane.ted.At(q.stops[end.stage]).Name)
	case s.revisited() != nobody:
		return nil, errors.New("it has a loop")
	}
	result := s.solution(chain)
	result.route = route
	return result, nil
}

// take returns l with the segment that a hop stands for at l's end. One label can
// stand for the same segment in several areas, of which any one will do.
func (s *search) take(l *label, hop Hop) (best label, err error) {
	found := false
	for _, reading := range s.readings(l, hop) {
		next, ok := s.extendBy(l, reading)
		switch {
		case ok && (!found || s.score(&next).compare(s.score(&best)) < 0):
			best, found = next, true
		case !ok && err == nil:
			err = s.objection(l, reading)
		}
	}
	switch name := s.plane.ted.At(l.node).Name; {
	case found:
		return best, nil
	case err != nil:
		return best, err
	case s.Dataplane == RSVPTE:
		return best, fmt.Errorf("%s has no link up to %s", name, hop.Address)
	default:
		return best, fmt.Errorf("%s has no link or route up for label %d", name, hop.Label)
	}
}

// reading is a segment that a hop may stand for.
type reading struct {
	arc  *arc
	kind kind
	sid  *nodeSID
	area areaID
}

func (s *search) extendBy(l *label, r reading) (label, bool) {
	if r.sid != nil {
		return s.nodeSegment(l, r.sid, r.area)
	}
	return s.adjacency(l, r.arc, r.kind)
}

func (s *search) readings(l *label, hop Hop) (list []reading) {
	p := s.plane
	if s.Dataplane == RSVPTE {
		if a := p.arcTo(l.node, hop); a != nil && a.has(s.favoured.flag()) {
			return []reading{{arc: a, kind: s.favoured}}
		} else if a != nil {
			return []reading{{arc: a, kind: unprotected}}
		}
		return nil
	}
	var areas []areaID
	for i := range p.arcs[forward][l.node] {
		a := &p.arcs[forward][l.node][i]
		for _, sid := range a.link.AdjSIDs {
			if sid.Label == hop.Label && steers(a.link, sid, p.ted.At(a.node), sharedLabels(p.ted, l.node)) {
				list = append(list, reading{arc: a, kind: kindOf(sid)})
			}
		}
		if slices.Contains(areas, a.area) {
			continue
		}
		areas = append(areas, a.area)
		if index, ok := p.ted.At(l.node).In(p.areas[a.area]).SRGB.Index(hop.Label); ok {
			if sid := p.sids.indexed(index, p.areas[a.area]); sid != nil {
				list = append(list, reading{sid: sid, area: a.area})
			}
		}
	}
	return list
}

// objection says why a segment may not follow l.
func (s *search) objection(l *label, r reading) error {
	p, steps := s.plane, []step{{from: l.node, arc: r.arc}}
	what := "the Adj-SID of "
	if r.sid != nil {
		steps, what = slices.Clone(s.footprint(l.node, r.sid.node, r.area)), "the node SID of "+p.ted.At(r.sid.node).Name
	} else {
		what += p.describe(l.node, r.arc).String()
	}
	for _, at := range steps {
		switch f := s.fault(at.from, at.arc); {
		case f != noFault:
			return fmt.Errorf("%s crosses a forbidden link: %s", what, s.wording(f, at))
		case at.arc.has(noTransit) && (l.segments > 0 || at.from != l.node):
			return fmt.Errorf("%s carries no transit", p.ted.At(at.from).Name)
		}
	}
	strict, lenient := s.query, *s.query
	lenient.mandatory, lenient.anyDepth, lenient.MaxSIDs, lenient.bound = false, true, 0, costs{infinite, infinite, infinite, infinite}
	s.query, l = &lenient, new(*l)
	l.depth = maxSIDs
	next, ok := s.extendBy(l, r)
	if s.query = strict; !ok {
		return fmt.Errorf("%s does not lead there from %s", what, p.ted.At(l.node).Name)
	}
	if s.mandatory && next.kind != s.favoured {
		return fmt.Errorf("%s is not %s", what, s.favoured)
	}
	for m, most := range s.bound {
		if next.costs[m] > most {
			return fmt.Errorf("its %s is above the bound of %d", metricWords[m], most)
		}
	}
	return fmt.Errorf("it has more SIDs than %s can push", p.ted.At(s.src).Name)
}
