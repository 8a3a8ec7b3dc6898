package pce

import (
	"math"

	"github.com/belay-pce/belay/ted"
)

// trail sums up all the paths by which a list's packets may reach a router,
// taking the worst of them in every respect.
type trail struct {
	costs costs
	span  uint32   // in this segment: the smallest SRGB
	seen  arcFlags // in this segment: the flags of any arc
	depth uint8    // the most segments that the list may have
	stage uint8    // the waypoints passed
}

// begin returns the trail at the start of a segment.
func (t trail) begin() trail {
	t.span, t.seen = math.MaxUint32, 0
	return t
}

func (t *trail) merge(other trail) {
	for m := range t.costs {
		t.costs[m] = max(t.costs[m], other.costs[m])
	}
	t.span, t.seen = min(t.span, other.span), t.seen|other.seen
	t.depth, t.stage = min(t.depth, other.depth), min(t.stage, other.stage)
}

// cross extends t over an arc that leaves at, if the request allows. The arc is
// the first of the list when first is set.
func (q *query) cross(t trail, at ted.NodeID, a *arc, first bool) (trail, bool) {
	if !q.allows(at, a) || !first && a.has(noTransit) {
		return t, false
	}
	for m := range metrics {
		t.costs[m] += a.weight(m)
	}
	t.seen |= a.flags
	if first {
		t.depth = uint8(min(q.depth(a), q.mostSIDs))
	}
	if int(t.stage) < len(q.stops)-1 {
		t.stage = q.stageAfter(t.stage, a)
	}
	return t, true
}

// follow is cross for an arc inside a node segment.
func (q *query) follow(t trail, at ted.NodeID, a *arc, first bool) (trail, bool) {
	if !a.has(labelled) || q.mandatory && q.nodeKind(a.flags) != q.favoured {
		return t, false
	}
	t.span = min(t.span, q.plane.span(at, a.area), q.plane.span(a.node, a.area))
	return q.cross(t, at, a, first)
}

// span returns how many SID indexes a router can read.
func (p *plane) span(id ted.NodeID, area areaID) uint32 {
	if span := p.spans[id]; span != variesByArea {
		return span
	}
	return p.ted.At(id).In(p.areas[area]).SRGB.Size()
}

const variesByArea = math.MaxUint32
