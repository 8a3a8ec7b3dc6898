package pce

import "github.com/belay-pce/belay/ted"

// tree is the IGP's shortest paths from one router, with the trail at each.
type tree struct {
	ball
	trails  []trail
	alive   []bool       // every path to the router is allowed and within the limit
	reached []ted.NodeID // the routers that were settled alive
}

// manyCandidates is where one exact tree gets cheaper than checking candidates singly.
const manyCandidates = 48

// offerNodeSegments offers every node segment in an area that could follow a list.
//
// It first grows the tree through live routers only. That is quick, and finds each
// allowed segment with its true trail, but also segments that the IGP would really
// route over a part left out. Those that the search gets to are checked then.
func (s *search) offerNodeSegments(index int32, area areaID) {
	l := s.labels[index]
	exact := !s.grow(&l, area, false)
	if exact {
		s.grow(&l, area, true)
	}
	offer := func(g segment) {
		if next, ok := s.append(&l, g, s.tree.trails[g.sid.node]); ok {
			next.unproven = !exact || g.sid.contested()
			s.offer(index, next)
		}
	}
	for _, id := range s.tree.reached {
		for i := range s.plane.sids.of[id] {
			sid := &s.plane.sids.of[id][i]
			if !s.plane.serves(sid, area) || !sid.passes(&s.tree.trails[id]) {
				continue
			}
			if offer(segment{sid: sid, area: area, srv6: sid.end}); s.Dataplane != SRv6 {
				break
			}
			s.adjacencies(id, segment{sid: sid, area: area}, offer)
		}
	}
}

// grow settles routers until no live one is left. If it is not to be exact, it
// stops at dead routers, and gives up when there are many live ones.
func (s *search) grow(l *label, area areaID, exact bool) bool {
	t, v := &s.tree, s.igpIn(area, l.node)
	t.reset(s.plane.ted.NumNodes())
	t.reach(l.node, 0)
	t.trails[l.node], t.alive[l.node], t.reached = l.begin(), true, t.reached[:0]
	for live := 1; live > 0 && t.radius() < infinite; {
		at, dist := t.settle()
		if t.alive[at] {
			live--
			if !exact && at != l.node && s.bypassed(l.node, at, area, dist) {
				continue
			}
			if at != l.node {
				t.reached = append(t.reached, at)
			}
			if !exact && len(t.reached) > manyCandidates {
				return false
			}
		} else if !exact {
			continue
		}
		arcs := v.arcs(forward, at)
		for i := range arcs {
			a := &arcs[i]
			if next := dist + a.weight(v.metric); next <= t.bound(a.node) && t.distance(a.node) == infinite && v.has(forward, at, a) {
				live += s.relax(l, at, a, next)
			}
		}
	}
	return true
}

// relax takes in a shortest path that ends with a, and returns by how much the
// number of live routers in the queue changes.
func (s *search) relax(l *label, at ted.NodeID, a *arc, dist uint64) int {
	t, to := &s.tree, a.node
	known := t.bound(to)
	was, alive := known < infinite && t.alive[to], t.alive[at]
	var trail trail
	if alive {
		trail, alive = s.follow(t.trails[at], at, a, l.segments == 0 && at == l.node)
		alive = alive && s.estimate(to, &trail) <= s.limit
	}
	if dist < known {
		t.reach(to, dist)
		if alive {
			t.trails[to] = trail
		}
	} else if alive = alive && was; alive {
		t.trails[to].merge(trail)
	}
	switch t.alive[to] = alive; {
	case alive && !was:
		return 1
	case was && !alive:
		return -1
	}
	return 0
}

// bypassed reports whether the IGP has a shorter way to a router than the tree has. The
// same then holds for all beyond it, and the nearer the router, the cheaper that is
// to find out. It asks only where it is likely: while the tree keeps to the best
// paths by another metric.
func (s *search) bypassed(root, at ted.NodeID, area areaID, dist uint64) bool {
	return s.metric != s.plane.routing && len(s.last) == 0 && s.footprint(root, at, area)[0].toGo < dist
}
