package pce

import (
	"slices"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// stop is a router or a link that every packet must pass.
type stop struct {
	// node is the router. For a link it is the one whose interface was named, which packets
	// pass just before or just after the link, so that the search can head for it.
	node ted.NodeID
	link *linkStop // nil for a router
}

// linkStop is an interface, as the links that leave by it: one for each of its areas and topologies.
type linkStop struct {
	near []*ted.Link
	far  []*ted.Link // the other end, if that was named next, which fixes the direction
	// first and end delimit the waypoints that name it.
	first, end int
}

// crossedBy reports whether an arc, as listed under its sender, goes over the link.
func (l *linkStop) crossedBy(a *arc) bool {
	if l.far != nil {
		return slices.Contains(l.near, a.link) && slices.Contains(l.far, a.back)
	}
	return slices.Contains(l.near, a.link) || slices.Contains(l.near, a.back)
}

// arcsOver returns the ways to cross a link stop.
func (p *plane) arcsOver(link stop) (steps []step) {
	out := p.arcs[forward][link.node]
	for i := range out {
		if link.link.crossedBy(&out[i]) {
			steps = append(steps, step{from: link.node, arc: &out[i]})
		}
		if i > 0 && out[i-1].node == out[i].node {
			continue
		}
		back := p.between(out[i].node, link.node)
		for j := range back {
			if link.link.crossedBy(&back[j]) {
				steps = append(steps, step{from: out[i].node, arc: &back[j]})
			}
		}
	}
	return steps
}

// stageAfter returns how many waypoints a packet has passed once it has crossed an arc.
// The last stop is the endpoint, which does not count.
func (q *query) stageAfter(stage uint8, a *arc) uint8 {
	link := q.stops[stage].link
	if link != nil && link.crossedBy(a) {
		stage++
	}
	if int(stage) < len(q.stops)-1 && q.stops[stage] == (stop{node: a.node}) {
		stage++
	}
	return stage
}

// stopName returns a router's name, or what the request calls a link.
func (q *query) stopName(s stop) string {
	if s.link == nil {
		return q.plane.ted.At(s.node).Name
	}
	return strings.Join(q.Waypoints[s.link.first:s.link.end], " to ")
}

// setStops resolves the head-end, the waypoints and the endpoint.
func (q *query) setStops(e *Engine, req Request) (err error) {
	q.src, err = e.router(req.From)
	if err != nil {
		return err
	}
	q.stops = append(make([]stop, 0, len(req.Waypoints)+2), stop{node: q.src})
	for i, name := range req.Waypoints {
		next, err := e.waypoint(name)
		if err != nil {
			return err
		}
		q.addStop(next, i)
	}
	q.dst, err = e.router(req.To)
	if err != nil {
		return err
	}
	q.stops = slices.Compact(append(q.stops, stop{node: q.dst}))[1:]
	return nil
}

// addStop appends the stop for a waypoint, unless that names the same link as the one before.
func (q *query) addStop(next stop, waypoint int) {
	// A router beside one of its own interfaces is one visit, in either order: the link leads through it.
	beside := q.stops[len(q.stops)-1]
	hasLeft := beside.link != nil && beside.link.far != nil // The far end was named since, so this is another visit.
	if beside.node == next.node && next.link == nil && !hasLeft {
		return
	}
	if beside.node == next.node && beside.link == nil && len(q.stops) > 1 {
		q.stops = q.stops[:len(q.stops)-1]
	}
	last := q.stops[len(q.stops)-1].link
	switch {
	case next.link == nil:
	case last != nil && last.far == nil && slices.Equal(last.near, next.link.near):
		last.end = waypoint + 1
		return
	case last != nil && slices.Equal(last.far, next.link.near):
		last.end = waypoint + 1
		return
	case last != nil && last.far == nil && q.joins(last.near, next):
		last.far = next.link.near
		last.end = waypoint + 1
		return
	default:
		next.link.first = waypoint
		next.link.end = waypoint + 1
	}
	q.stops = append(q.stops, next)
}

// joins reports whether one link or LAN leads from an interface to that of a stop.
func (q *query) joins(near []*ted.Link, far stop) bool {
	return slices.ContainsFunc(q.plane.arcs[forward][far.node], func(a arc) bool {
		return slices.Contains(far.link.near, a.link) && slices.Contains(near, a.back)
	})
}

// waypoint returns the router or the link that a name stands for.
func (e *Engine) waypoint(name string) (stop, error) {
	owner, edges := findInterface(e.ted, name)
	if len(edges) == 0 {
		id, err := e.router(name)
		return stop{node: id}, err
	}
	link := new(linkStop)
	for _, edge := range edges {
		for _, twin := range append(sureTwins(e.ted, edge), edge) {
			link.near = appendNew(link.near, twin.Link)
		}
	}
	return stop{node: owner, link: link}, nil
}
