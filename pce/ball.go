package pce

import "github.com/belay-pce/belay/ted"

// ball is the state of one Dijkstra search. Starting it again costs nothing,
// however large the network, because marks of an earlier epoch count as unset.
type ball struct {
	marks []mark
	queue queue
	epoch uint32
}

type mark struct {
	dist    uint64
	epoch   uint32
	settled bool
}

func (b *ball) reset(nodes int) {
	if b.epoch++; len(b.marks) < nodes || b.epoch == 0 {
		b.marks, b.epoch = make([]mark, nodes), 1
	}
	b.queue = b.queue[:0]
}

// bound returns the length of the best path found so far.
func (b *ball) bound(id ted.NodeID) uint64 {
	if m := &b.marks[id]; m.epoch == b.epoch {
		return m.dist
	}
	return infinite
}

// distance returns a settled node's distance, and infinite for any other.
func (b *ball) distance(id ted.NodeID) uint64 {
	if m := &b.marks[id]; m.epoch == b.epoch && m.settled {
		return m.dist
	}
	return infinite
}

// reach records a better path to a node.
func (b *ball) reach(id ted.NodeID, dist uint64) {
	b.marks[id] = mark{dist: dist, epoch: b.epoch}
	b.queue.push(entry{dist, id})
}

// radius returns the distance of the next node to settle, or infinite.
func (b *ball) radius() uint64 {
	for len(b.queue) > 0 {
		if top := b.queue[0]; top.dist == b.marks[top.id].dist {
			return top.dist
		}
		b.queue.pop()
	}
	return infinite
}

// settle takes the next node. It follows a call of radius that was not infinite.
func (b *ball) settle() (ted.NodeID, uint64) {
	top := b.queue.pop()
	b.marks[top.id].settled = true
	return top.id, top.dist
}

// view is the part of a plane that a Dijkstra search runs on.
type view struct {
	plane  *plane
	metric metric
	need   arcFlags   // an arc needs one of these
	barred arcFlags   // and none of these,
	origin ted.NodeID // unless it leaves this router
	area   areaID     // the arc's area, if there is no query
	query  *query     // which must allow the arc
	work   *int
}

func (v *view) has(dir direction, at ted.NodeID, a *arc) bool {
	if a.flags&v.need == 0 {
		return false
	}
	if a.flags&v.barred != 0 && (dir == forward && at != v.origin || dir == backward && a.node != v.origin) {
		return false
	}
	if v.query == nil {
		return a.area == v.area
	}
	return v.query.allows(at, a)
}

// arcs returns a router's arcs, and counts them as work.
func (v *view) arcs(dir direction, at ted.NodeID) []arc {
	arcs := v.plane.arcs[dir][at]
	*v.work += len(arcs) + 1
	return arcs
}

// fill settles every router that is connected to one of the roots.
func (b *ball) fill(v *view, dir direction, visit func(ted.NodeID), roots ...ted.NodeID) {
	b.reset(v.plane.ted.NumNodes())
	for _, root := range roots {
		b.reach(root, 0)
	}
	for b.radius() < infinite {
		at, dist := b.settle()
		if visit != nil {
			visit(at)
		}
		arcs := v.arcs(dir, at)
		for i := range arcs {
			if a := &arcs[i]; v.has(dir, at, a) && dist+a.weight(v.metric) < b.bound(a.node) {
				b.reach(a.node, dist+a.weight(v.metric))
			}
		}
	}
}
