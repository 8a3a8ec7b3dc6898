package pce

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
)

// trace forwards a route as the routers would, in whichever form it was reported. The error says what makes it wrong.
func (q *query) trace(reported Route) (_ *solution, err error) {
	if q.Dataplane == RSVPTE {
		if reported, err = q.plane.strictRoute(q.src, q.dst, reported); err != nil {
			return nil, err
		}
	}
	s := q.newSearch(0)
	defer s.release()
	s.best = append(s.best[:0], s.start())
	route := make(Route, 0, len(reported))
	for _, hop := range reported {
		if hop, err = q.canonical(s.best[len(s.best)-1].node, hop); err != nil {
			return nil, err
		}
		if hop == (Hop{}) {
			continue
		}
		route = append(route, hop)
		for more := true; more; more = hop.SID.IsValid() {
			next, rest, err := s.take(&s.best[len(s.best)-1], hop)
			if err != nil {
				return nil, err
			}
			s.best, hop.SID = append(s.best, next), rest
		}
	}
	switch end := &s.best[len(s.best)-1]; {
	case end.node != q.dst:
		return nil, fmt.Errorf("it ends at %s", q.plane.ted.At(end.node).Name)
	case !s.finished(end):
		return nil, fmt.Errorf("it does not pass the waypoint %s", q.stopName(q.stops[end.stage]))
	case len(route) > int(end.depth):
		return nil, q.tooDeep()
	case s.revisited() != nobody:
		return nil, errors.New("it has a loop")
	}
	result := s.solution(s.best)
	result.route = route
	return result, nil
}

// take returns l with the segment that a hop stands for at l's end, and what is left of a container. One label can
// stand for the same segment in several areas, of which any one will do.
func (s *search) take(l *label, hop Hop) (best label, rest netip.Addr, err error) {
	found := false
	for _, reading := range s.readings(l, hop) {
		next, ok := s.extend(l, reading.segment)
		switch {
		case ok && (!found || s.score(&next).compare(s.score(&best)) < 0):
			best, rest, found = next, reading.rest, true
		case !ok && err == nil:
			err = s.objection(l, reading.segment)
		}
	}
	switch name := s.plane.ted.At(l.node).Name; {
	case found:
		return best, rest, nil
	case err != nil:
		return best, rest, err
	case s.Dataplane == RSVPTE:
		return best, rest, fmt.Errorf("%s has no link up to %s", name, hop.Address)
	default:
		return best, rest, fmt.Errorf("%s has no link or route up for %s", name, hop.sid())
	}
}

// reading is a segment that a hop may stand for.
type reading struct {
	segment
	rest netip.Addr
}

func (s *search) readings(l *label, hop Hop) (list []reading) {
	p := s.plane
	if s.Dataplane == RSVPTE {
		if a := p.arcTo(l.node, hop); a != nil && a.has(s.favoured.flag()) {
			return []reading{{segment: segment{arc: a, kind: s.favoured}}}
		} else if a != nil {
			return []reading{{segment: segment{arc: a, kind: unprotected}}}
		}
		return nil
	}
	if p.dataplane == SRv6 {
		return s.readAddress(l.node, hop.SID)
	}
	var areas []areaID
	for i := range p.arcs[forward][l.node] {
		a := &p.arcs[forward][l.node][i]
		for _, sid := range a.link.AdjSIDs {
			if sid.Label == hop.Label && steers(a.link, sid, p.ted.At(a.node), p.sharedAt(l.node, a)) {
				list = append(list, reading{segment: segment{arc: a, kind: kindIf(sid.Backup)}})
			}
		}
		if slices.Contains(areas, a.area) {
			continue
		}
		areas = append(areas, a.area)
		if index, ok := p.ted.At(l.node).In(p.areas[a.area]).SRGB.Index(hop.Label); ok {
			for _, sid := range p.indexed(index, a.area) {
				list = append(list, reading{segment: segment{sid: sid, area: a.area}})
			}
		}
	}
	return list
}

// objection says why a segment may not follow l.
func (s *search) objection(l *label, g segment) error {
	p, reader := s.plane, l.node
	var steps []step
	var what string
	if g.sid != nil {
		steps, reader = slices.Clone(s.footprint(l.node, g.sid.node, g.area)), g.sid.node
		what = "the node SID of " + p.ted.At(reader).Name
	}
	if g.arc != nil {
		steps, what = append(steps, step{from: reader, arc: g.arc}), "the Adj-SID of "+p.describe(reader, g.arc).String()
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
	lenient.mandatory, lenient.anyDepth, lenient.MaxSIDs, lenient.bound = false, true, 0, unbounded
	s.query, l = &lenient, new(*l)
	l.depth = maxSIDs
	next, ok := s.extend(l, g)
	if s.query = strict; !ok {
		return fmt.Errorf("%s does not lead there from %s", what, p.ted.At(l.node).Name)
	}
	if s.mandatory && next.status != s.favoured {
		return fmt.Errorf("%s is not %s", what, s.favoured)
	}
	for m, most := range s.bound {
		if next.costs[m] > most {
			return fmt.Errorf("its %s is above the bound of %d", s.metricWord(metric(m)), most)
		}
	}
	return s.tooDeep()
}

func (q *query) tooDeep() error {
	return fmt.Errorf("it has more SIDs than %s can push", q.plane.ted.At(q.src).Name)
}
