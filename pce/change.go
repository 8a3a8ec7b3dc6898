package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Change is the step from one engine to the next. It is not safe for concurrent use.
//
// A list that is new or different after it, or whose footprint is, must be near a
// changed router. Two trees from those routers say how near any list can be.
type Change struct {
	// Routers have changed themselves or in a link. Lists that pass one are the most likely to be wrong.
	Routers []string

	engine     *Engine
	roots      []ted.NodeID
	everything bool
	trees      map[gauge]*[2]ball
}

// gauge is a way to measure distances.
type gauge struct {
	planeKey
	metric metric
}

// Scope is how far away a change can be and still matter to a placement. With the zero
// value every change may.
type Scope struct {
	known bool
	parts []extent
}

// extent bounds the lists between two routers that can matter.
type extent struct {
	src, dst ted.NodeID
	gauge
	routing metric
	cost    uint64 // in that metric
	reach   uint64 // the length, as the IGP counts it, of those that have a node segment
}

// Affects reports false only if the placement that a scope is of would be the same after
// the change. The scope is from the engine before it, or from an earlier one if no change
// in between has affected it.
func (c *Change) Affects(s Scope) bool {
	if c.everything || len(c.roots) == 0 {
		return c.everything
	}
	return !s.known || slices.ContainsFunc(s.parts, func(x extent) bool {
		return c.detour(x, x.metric) <= x.cost || x.reach > 0 && c.detour(x, x.routing) <= x.reach
	})
}

// detour returns the least that a way between two routers costs if it passes a changed one.
func (c *Change) detour(x extent, m metric) uint64 {
	trees := c.trees[gauge{x.planeKey, m}]
	if trees == nil {
		trees = new([2]ball)
		v := &view{plane: c.engine.planeOf(x.planeKey), metric: m, need: ^arcFlags(0), query: new(query), work: new(int)}
		for dir := range trees {
			trees[dir].fill(v, direction(dir), nil, c.roots...)
		}
		c.trees[gauge{x.planeKey, m}] = trees
	}
	return trees[backward].distance(x.src) + trees[forward].distance(x.dst)
}

// scope returns that of the chosen lists: of their being right, and if they were
// searched for, of their being the best.
func (s *sitting) scope() (scope Scope) {
	if s.Clash != "" || slices.Contains(s.chosen, nil) || s.searched && len(s.Requests) > 1 {
		return scope
	}
	for _, m := range s.members {
		list := s.chosen[m.group]
		x := extent{m.src, m.dst, gauge{m.plane.planeKey, m.metric}, m.plane.routing, max(list.most, list.end().costs[m.metric]), list.reach}
		if m.plane.dependsOnSplit(list) {
			return Scope{}
		}
		for _, l := range list.chain {
			if l.sid != nil && l.sid.contested() {
				return Scope{}
			} else if l.sid != nil {
				x.reach = max(x.reach, list.end().costs[x.routing])
			}
		}
		if x.reach >= infinite || m.plane.definitions.heard != nil || !s.steady(s.Requests[min(m.group, len(s.Requests)-1)]) {
			return Scope{}
		}
		scope.parts = append(scope.parts, x)
	}
	scope.known = true
	return scope
}

// steady reports whether a request means the same whatever happens to links far from its lists.
func (e *Engine) steady(req Request) bool {
	if req.Metric == SIDs { // A list with fewer may cost anything, and so be anywhere.
		return false
	}
	if _, wishes := req.wishes(); wishes || req.AlgorithmOptional || len(req.ExcludeSRLGsOf) > 0 {
		return false
	}
	return !slices.ContainsFunc(slices.Concat([]string{req.From, req.To}, req.Waypoints, req.ExcludeNodes), func(name string) bool {
		id, ok := e.ted.Find(name)
		address, _ := netip.ParseAddr(name)
		return !ok || address.IsValid() && !slices.Contains(e.ted.At(id).RouterIDs, address)
	})
}

// reachOf returns the greatest IGP length of any list that costs no more than the best, which
// is proven. Even a failure can make such a list better, by taking a branch out of a footprint.
func (s *search) reachOf(cost uint64) uint64 {
	switch {
	case !s.usesNodeSIDs():
		return 0
	case s.metric == s.plane.routing && !s.plane.sids.contested:
		return cost
	case !s.surveyed || len(s.stops) > 1 || s.legs[0].toGo(s.src) != cost:
		return infinite
	}
	v, order, toGo := s.allowed(s.metric), &s.order, s.legs[0].toGo
	order.reset(s.plane.ted.NumNodes())
	order.reach(s.src, 0)
	s.walked[s.src].costs[igp] = 0
	for order.radius() < infinite {
		at, dist := order.settle()
		if slices.ContainsFunc(s.plane.sids.of[at], func(sid nodeSID) bool { return sid.contested() }) {
			return infinite
		}
		for i, arcs := 0, v.arcs(forward, at); i < len(arcs); i++ {
			a := &arcs[i]
			switch next, longest := dist+a.weight(s.metric), &s.walked[a.node].costs[igp]; {
			case next+toGo(a.node) != cost || !v.has(forward, at, a):
			case next == dist:
				return infinite
			case order.bound(a.node) == infinite:
				order.reach(a.node, next)
				*longest = s.walked[at].costs[igp] + a.weight(s.plane.routing)
			default:
				*longest = max(*longest, s.walked[at].costs[igp]+a.weight(s.plane.routing))
			}
		}
	}
	return s.walked[s.dst].costs[igp]
}
