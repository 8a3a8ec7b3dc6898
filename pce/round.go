package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// round reports whether it completed a list within the limit.
func (s *search) round() bool {
	s.restart()
	s.expand(0)
	for len(s.open) > 0 && s.work < s.budget && (!s.greedy || len(s.best) == 0) {
		if !s.greedy {
			s.floor = max(s.floor, s.open[0].hope.cost)
		}
		index := s.open.pop()
		if l := &s.labels[index]; l.beaten || l.unproven && !s.prove(index) {
			continue
		}
		if s.finished(&s.labels[index]) {
			s.keep(s.labels[index])
			return true
		}
		s.expand(index)
	}
	return false
}

func (s *search) restart() {
	s.labels, s.open = append(s.labels[:0], s.start()), s.open[:0]
	s.fronts.reset(s.plane.ted.NumNodes())
}

// start returns the empty list.
func (s *search) start() label {
	l := label{trail: trail{depth: maxSIDs}, node: s.src, parent: noLabel}
	if bit := slices.Index(s.once, s.src); bit >= 0 {
		l.visited = 1 << bit
	}
	return l
}

// prove checks a suggested node segment against its true footprint.
func (s *search) prove(index int32) bool {
	l := &s.labels[index]
	if s.dominated(l) {
		return false
	}
	actual, ok := s.extend(&s.labels[l.parent], l.segment)
	if !ok || actual.trail != l.trail {
		return false
	}
	s.admit(index)
	return true
}

func (s *search) expand(index int32) {
	l := s.labels[index]
	if len(s.last) > 0 {
		s.tryToFinish(index)
	}
	s.adjacencies(l.node, segment{}, func(g segment) {
		if next, ok := s.extend(&l, g); ok {
			s.offer(index, next)
		}
	})
	for _, area := range s.nodeSegmentAreas(forward, l.node) {
		s.offerNodeSegments(index, area)
	}
}

// adjacencies visits g with each adjacency of a router that is worth having. Of its two kinds
// that is the favoured one, unless only the other can be compressed.
func (s *search) adjacencies(at ted.NodeID, g segment, visit func(segment)) {
	arcs := s.allowed(s.metric).arcs(forward, at)
	for i := range arcs {
		var sids [2]*ted.SRv6SID
		if g.arc = &arcs[i]; s.Dataplane == SRv6 {
			sids = s.plane.endX(g.arc.link, s.plane.ted.At(g.arc.node))
		}
		for _, g.kind = range [...]kind{s.favoured, 1 - s.favoured} {
			if g.srv6 = sids[g.kind]; !g.arc.has(g.kind.flag()) || g.sid != nil && !g.sid.prefix.Prefix.Contains(g.srv6.SID) {
				continue
			}
			if visit(g); g.srv6 == nil || sids[1-g.kind] == nil || sids[1-g.kind].Structure == (ted.Structure{}) {
				break
			}
		}
	}
}

// offer queues a list, unless it cannot lead to the best.
func (s *search) offer(parent int32, l label) {
	l.parent = parent
	cost, hope := l.costs[s.metric], s.score(&l)
	hope.cost = s.estimate(l.node, &l.trail)
	switch {
	case s.finished(&l):
		if !l.unproven {
			s.consider(l)
		}
	case l.room() == 0 && l.free == 0:
		return
	case l.room() == 1 && len(s.last) > 0:
		hope.cost = max(hope.cost, cost+s.last[l.node])
		fallthrough
	default:
		hope.segments++
	}
	if hope.cost > s.limit || s.dominated(&l) {
		return
	}
	index := int32(len(s.labels))
	s.labels = append(s.labels, l)
	if !l.unproven {
		s.admit(index)
	}
	s.work += 4
	toGo := hope.cost - cost
	if s.greedy {
		hope.cost = toGo
	}
	s.open.push(prospect{hope, toGo, index})
}

// tryToFinish ends a list with the endpoint's node SID. The result may be far from
// the best, but it caps the limit, and is an answer if the budget runs out.
func (s *search) tryToFinish(index int32) {
	l := &s.labels[index]
	if l.node == s.dst || l.segments > 0 && l.costs[s.metric]+s.last[l.node] >= s.ceiling() {
		return
	}
	for _, area := range s.nodeSegmentAreas(forward, l.node) {
		if sid := s.plane.sidTo(s.dst, area); sid != nil {
			if next, ok := s.extend(l, segment{sid: sid, area: area, srv6: sid.end}); ok && s.finished(&next) {
				next.parent = index
				s.consider(next)
			}
		}
	}
}

// consider keeps a complete list if it is the best so far.
func (s *search) consider(l label) {
	if len(s.best) == 0 || s.score(&l).compare(s.score(&s.best[len(s.best)-1])) < 0 {
		s.keep(l)
	}
}

func (s *search) keep(l label) {
	s.limit = min(s.limit, l.costs[s.metric])
	for s.best = append(s.best[:0], l); l.parent != noLabel; s.best = append(s.best, l) {
		l = s.labels[l.parent]
	}
	slices.Reverse(s.best)
}
