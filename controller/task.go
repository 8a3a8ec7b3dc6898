package controller

import (
	"reflect"
	"slices"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// task is lists that are computed together, and the LSPs that carry them.
type task struct {
	engine     *pce.Engine
	generation int // the engine's
	group      pce.Group
	tunnels    []tunnel
	// blocked says why the LSPs must stay as they are.
	blocked  string
	warnings []string
	// watching is for a candidate path that has no LSP, though it may have a path.
	watching bool
	// serial moves one list at a time, so that a working one is always left.
	serial bool
	// whole is for a candidate path that is installed with all its lists or not at all.
	whole bool

	inspected, planned bool
	held               pce.Placement // what the routes in use do
	best               pce.Placement // if planned
	target             pce.Placement // what to order now

	shortfall map[int]string // by slot: why an LSP does not get the bandwidth that it asks for
	kept      []int          // the slots that keep a route that is not known to be valid
	doubt     string         // which member's route cannot be followed
	unproven  string         // what follows from that for the other members
}

// tunnel is an LSP and the place of its lists in its task.
type tunnel struct {
	*lsp
	path     *Path // nil for an LSP that the router has delegated
	from, to int
	routes   []pce.Route
	pinned   bool

	// These are copies, for the computation that runs without the lock.
	title      string
	up, down   bool // neither while it is on its way
	understood bool // its routes have been followed
	emptied    bool
	fallback   *ted.Bandwidth // what it can do with, if it asks for more

	gaps []string // where a gap in the topology matters to its lists
}

// add appends a tunnel with that many lists, and returns the routes that it holds.
func (t *task) add(l *lsp, path *Path, lists int) []pce.Route {
	one := tunnel{
		lsp: l, path: path, routes: l.holds(lists),
		title: l.Name, up: l.isUp(), down: l.Status == statusDown, emptied: l.emptied, fallback: l.fallback(),
		understood: l.followed || l.order != nil && l.order.installs(),
	}
	if len(t.tunnels) > 0 {
		one.from = t.tunnels[len(t.tunnels)-1].to
	}
	one.to = one.from + lists
	t.tunnels = append(t.tunnels, one)
	return one.routes
}

// recall takes over what an earlier run has found out, where that still holds: when
// nothing has changed but that some lists have moved to their place in the best set.
func (t *task) recall(earlier *task) {
	if t.generation != earlier.generation || !earlier.inspected || !reflect.DeepEqual(bare(t.group), bare(earlier.group)) {
		return
	}
	now, before := current(t.group), current(earlier.group)
	if t.inspected = sameRoutes(now, before); t.inspected {
		t.held = earlier.held
	}
	if !earlier.planned {
		return
	}
	best := routesOf(earlier.best.Lists)
	for i, route := range now {
		if !slices.Equal(route, before[i]) && !slices.Equal(route, best[i]) {
			return
		}
	}
	if t.planned, t.best = true, earlier.best; sameRoutes(now, best) {
		t.inspected, t.held = true, t.best
	}
}

func bare(g pce.Group) pce.Group {
	g.Requests = slices.Clone(g.Requests)
	for i := range g.Requests {
		g.Requests[i].Current = nil
	}
	return g
}

func current(g pce.Group) (routes []pce.Route) {
	for _, req := range g.Requests {
		routes = append(routes, req.Current...)
	}
	return routes
}

// plan checks the routes in use, and finds the best if one is wrong or it is asked to.
func (t *task) plan(improve bool) {
	if t.blocked != "" {
		return
	}
	if !t.inspected {
		t.inspected, t.held = true, t.engine.Inspect(t.group)
	}
	if !t.planned && (improve || t.faulty()) {
		t.planned, t.best = true, t.engine.Place(t.group)
	}
	if t.planned && reflect.DeepEqual(t.best.Lists, t.held.Lists) { // One copy is enough to keep.
		t.held.Lists = t.best.Lists
	}
	t.target = t.best
	if t.planned {
		t.spare()
		t.holdStill()
	}
	t.findGaps()
}

// findGaps notes where a gap in the topology makes each tunnel's lists worth less than they look.
func (t *task) findGaps() {
	lists := t.held.Lists
	if t.faulty() {
		lists = t.target.Lists
	}
	for i := range t.tunnels {
		one := &t.tunnels[i]
		if one.pinned {
			continue
		}
		if one.path != nil {
			one.gaps = t.engine.Warnings(t.group.Requests[0], lists...)
			continue
		}
		req := t.group.Requests[one.from]
		if len(t.group.Diversity) > 0 {
			req.Redundancy = &pce.Redundancy{Disjoint: t.group.Diversity[0].Disjoint}
		}
		one.gaps = t.engine.Warnings(req, lists[one.from:one.to]...)
	}
}

func (t *task) faulty() bool { return t.held.Clash != "" || slices.Contains(t.held.Lists, nil) }
