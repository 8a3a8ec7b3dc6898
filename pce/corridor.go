package pce

import "github.com/belay-pce/belay/ted"

// corridor finds the routers that lie on the short paths between two routers. It
// searches from both ends, which in most networks touches a small part of them.
type corridor struct {
	balls [2]ball // by direction
}

// run returns the distance from src to dst. Afterwards toGo is exact for every
// router on a path that is at most slack longer.
func (c *corridor) run(v *view, src, dst ted.NodeID, slack uint64) (uint64, bool) {
	best := c.meet(v, src, dst, slack)
	if best == infinite {
		return 0, false
	}
	c.complete(v, best+slack)
	return best, true
}

// toGo returns a router's distance to dst, or infinite outside the corridor.
func (c *corridor) toGo(id ted.NodeID) uint64 { return c.balls[backward].distance(id) }

// meet grows both balls until each router of the corridor is settled in one of them.
func (c *corridor) meet(v *view, src, dst ted.NodeID, slack uint64) uint64 {
	for dir, root := range [...]ted.NodeID{src, dst} {
		c.balls[dir].reset(v.plane.ted.NumNodes())
		c.balls[dir].reach(root, 0)
	}
	best := c.balls[forward].bound(dst)
	for {
		ahead, behind := c.balls[forward].radius(), c.balls[backward].radius()
		if ahead == infinite || behind == infinite || ahead+behind > best+slack {
			return best
		}
		dir := forward
		if slack == infinite && best < infinite || len(c.balls[backward].queue) < len(c.balls[forward].queue) {
			dir = backward
		}
		near, far := &c.balls[dir], &c.balls[1-dir]
		at, dist := near.settle()
		arcs := v.arcs(dir, at)
		for i := range arcs {
			a := &arcs[i]
			if next := dist + a.weight(v.metric); next < near.bound(a.node) && v.has(dir, at, a) {
				near.reach(a.node, next)
				best = min(best, next+far.bound(a.node))
			}
		}
	}
}

// complete carries the backward search through the corridor's part of the forward ball.
func (c *corridor) complete(v *view, limit uint64) {
	ahead, behind := &c.balls[forward], &c.balls[backward]
	inside := func(id ted.NodeID, toGo uint64) bool {
		from := ahead.distance(id)
		return from < infinite && from+toGo <= limit
	}
	frontier := behind.queue
	behind.queue = behind.queue[:0]
	for _, e := range frontier {
		if inside(e.id, e.dist) {
			behind.queue.push(e)
		}
	}
	for behind.radius() < infinite {
		at, dist := behind.settle()
		arcs := v.arcs(backward, at)
		for i := range arcs {
			a := &arcs[i]
			if next := dist + a.weight(v.metric); next < behind.bound(a.node) && inside(a.node, next) && v.has(backward, at, a) {
				behind.reach(a.node, next)
			}
		}
	}
}
