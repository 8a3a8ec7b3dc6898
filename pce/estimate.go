package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// leg is the way to one stop from the one before.
type leg struct {
	corridor
	detour uint64 // what it costs at least to take the stop's link, and not the best way between its ends
	after  uint64 // the least cost of that detour and of the legs that follow
}

// allowed returns the arcs that some allowed segment could cross.
func (s *search) allowed(m metric) *view {
	s.permitted = view{plane: s.plane, metric: m, need: s.crossable, barred: noTransit, origin: s.src, query: s.query, work: &s.work}
	return &s.permitted
}

// survey prepares estimates for lists that cost at most slack more than the
// cheapest path, whose cost it returns.
func (s *search) survey(slack uint64) (uint64, bool) {
	var total uint64
	for i, stop := range slices.Backward(s.stops) {
		start := s.src
		if i > 0 {
			start = s.stops[i-1].node
		}
		distance, ok := s.legs[i].run(s.allowed(s.metric), start, stop.node, slack)
		if !ok {
			return 0, false
		}
		total += s.legs[i].detour
		s.legs[i].after = total
		total += distance
	}
	s.surveyed = true
	return total, true
}

// surveyDetours reports false if a link among the stops cannot be crossed at all.
func (s *search) surveyDetours() bool {
	for i, stop := range s.stops {
		leg := &s.legs[i]
		leg.detour = 0
		if stop.link == nil {
			continue
		}
		leg.detour = infinite
		v := s.allowed(s.metric)
		for _, over := range s.plane.arcsOver(stop) {
			if leg.detour > 0 && v.has(forward, over.from, over.arc) {
				direct, _ := leg.run(v, over.from, over.arc.node, 0)
				leg.detour = min(leg.detour, over.arc.weight(s.metric)-direct)
			}
		}
		if leg.detour == infinite {
			return false
		}
	}
	return true
}

// surveyBounds finds the least that each bounded metric needs from any router.
func (s *search) surveyBounds() {
	s.bounded = s.bounded[:0]
	for m := range metrics {
		if s.bound[m] < infinite && m != s.metric {
			s.bounded = append(s.bounded, m)
			s.floors[m].fill(s.allowed(m), backward, nil, s.dst)
		}
	}
}

// estimate returns a lower bound on the cost of any right list that has the trail
// t at a router. It is above the limit where there is none within the limit.
func (s *search) estimate(at ted.NodeID, t *trail) uint64 {
	for _, m := range s.bounded {
		if t.costs[m]+s.floors[m].distance(at) > s.bound[m] {
			return infinite
		}
	}
	leg := &s.legs[t.stage]
	return t.costs[s.metric] + leg.toGo(at) + leg.after
}

// surveyLastSegments finds, for each router, a lower bound on the cost of one
// segment from there to the endpoint. Under a tight limit on SIDs that is far
// above the cheapest path, and rules out most lists one segment early.
func (s *search) surveyLastSegments() {
	s.last = s.last[:0]
	for range s.plane.ted.NumNodes() {
		s.last = append(s.last, infinite)
	}
	if s.Dataplane == SRv6 { // There the last address may hold a whole path.
		clear(s.last)
		return
	}
	v := s.allowed(s.metric)
	arcs := v.arcs(backward, s.dst)
	for i := range arcs {
		if a := &arcs[i]; a.has(hasProtected|hasUnprotected) && v.has(backward, s.dst, a) {
			s.last[a.node] = min(s.last[a.node], a.weight(s.metric))
		}
	}
	for _, area := range s.nodeSegmentAreas(backward, s.dst) {
		s.surveyTreeTo(area)
	}
}

func (s *search) surveyTreeTo(area areaID) {
	t, v := &s.tree, s.igpIn(area, nobody)
	t.trails[s.dst].costs[s.metric], t.alive[s.dst] = 0, true
	t.fill(v, backward, func(at ted.NodeID) {
		if at == s.dst {
			return
		}
		worst, alive := uint64(0), true
		arcs := v.arcs(forward, at)
		for i := 0; i < len(arcs) && alive; i++ {
			a := &arcs[i]
			if t.distance(a.node)+a.weight(v.metric) == t.distance(at) && v.has(forward, at, a) {
				_, alive = s.follow(trail{}, at, a, false)
				alive = alive && t.alive[a.node]
				worst = max(worst, t.trails[a.node].costs[s.metric]+a.weight(s.metric))
			}
		}
		if t.trails[at].costs[s.metric], t.alive[at] = worst, alive; alive {
			s.last[at] = min(s.last[at], worst)
		}
	}, s.dst)
}

// nodeSegmentAreas returns the areas in which a node segment can leave or reach
// a router. The slice is valid until the next call.
func (s *search) nodeSegmentAreas(dir direction, id ted.NodeID) []areaID {
	s.areas = s.areas[:0]
	if s.usesNodeSIDs() {
		for _, a := range s.plane.arcs[dir][id] {
			if a.has(labelled) && !slices.Contains(s.areas, a.area) {
				s.areas = append(s.areas, a.area)
			}
		}
	}
	return s.areas
}
