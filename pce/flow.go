package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// flow is the cheapest set of disjoint paths, built one path at a time as by
// Suurballe and Bhandari. It knows nothing of SIDs, SRLGs, LANs, waypoints or bounds,
// so no set of lists is cheaper, and often one costs just the same.
//
// Each path is sought from both ends, under costs that potentials keep from
// being negative. For paths that may share no router, one that carries a path is
// split in two vertices: its own ID, which arcs reach, and an exit.
type flow struct {
	*search
	splits  bool
	carried []carry
	cost    uint64
	*flowMemory
}

type flowMemory struct {
	touched   []bool // by router: it has been on a path
	potential []int64
	via       [2][]move // by direction and vertex
	dirty     []ted.NodeID
	settled   [2][]ted.NodeID
}

// carry is an arc of a path. It may be either direction's copy, so its node says nothing.
type carry struct {
	ends [2]ted.NodeID // by direction: where a search in that direction enters it
	arc  *arc
}

// move is how a search got to a vertex.
type move struct {
	from ted.NodeID
	undo bool
	carry
}

func (s *search) newFlow(splits bool) *flow {
	m, vertices := &s.flowMemory, 2*s.plane.ted.NumNodes()
	for _, id := range m.dirty {
		m.touched[id], m.potential[id] = false, 0
	}
	if m.dirty = m.dirty[:0]; len(m.potential) < vertices {
		m.touched, m.potential = make([]bool, vertices), make([]int64, vertices)
		m.via = [2][]move{make([]move, vertices), make([]move, vertices)}
	}
	return &flow{search: s, splits: splits, flowMemory: m}
}

// side returns the vertex by which a search in that direction leaves a router.
func (f *flow) side(dir direction, id ted.NodeID) ted.NodeID {
	if dir == forward && f.splits && f.touched[id] {
		return id + ted.NodeID(f.plane.ted.NumNodes())
	}
	return id
}

// augment adds a path, if there is room for one.
func (f *flow) augment() bool {
	balls, roots := &f.probe.balls, [2]ted.NodeID{f.side(forward, f.src), f.dst}
	for dir := range balls {
		balls[dir].reset(len(f.potential))
		balls[dir].reach(roots[dir], 0)
		f.settled[dir] = f.settled[dir][:0]
	}
	best, meeting := uint64(infinite), nobody
	for balls[forward].radius()+balls[backward].radius() < best {
		dir := forward
		if len(balls[backward].queue) < len(balls[forward].queue) {
			dir = backward
		}
		at, dist := balls[dir].settle()
		f.settled[dir] = append(f.settled[dir], at)
		f.moves(dir, at, func(to ted.NodeID, cost int64, m move) {
			if cost += (f.potential[at] - f.potential[to]) * (1 - 2*int64(dir)); dist+uint64(cost) < balls[dir].bound(to) {
				balls[dir].reach(to, dist+uint64(cost))
				if f.via[dir][to] = m; dist+uint64(cost)+balls[1-dir].bound(to) < best {
					best, meeting = dist+uint64(cost)+balls[1-dir].bound(to), to
				}
			}
		})
	}
	if meeting == nobody {
		return false
	}
	f.reprice(best)
	for dir := range balls {
		for at := meeting; at != roots[dir]; at = f.via[dir][at].from {
			f.apply(f.via[dir][at])
		}
	}
	return true
}

// moves visits the vertices that the residual graph has next to one.
func (f *flow) moves(dir direction, at ted.NodeID, visit func(to ted.NodeID, cost int64, m move)) {
	id, v := at%ted.NodeID(f.plane.ted.NumNodes()), f.allowed(f.metric)
	leave, enter, busy := f.side(dir, id), f.side(1-dir, id), false
	for i := 0; f.touched[id] && i < len(f.carried); i++ {
		if c := f.carried[i]; c.ends[1-dir] == id {
			if busy = true; at == enter {
				visit(f.side(dir, c.ends[dir]), -int64(c.arc.weight(f.metric)), move{at, true, c})
			}
		}
	}
	if leave != enter && busy == (at == leave) {
		visit(leave+enter-at, 0, move{from: at})
	}
	if at != leave {
		return
	}
	arcs := v.arcs(dir, id)
	for i := range arcs {
		a := &arcs[i]
		c := carry{arc: a}
		if c.ends[dir], c.ends[1-dir] = id, a.node; v.has(dir, id, a) && !f.taken(id, c) {
			visit(f.side(1-dir, a.node), int64(a.weight(f.metric)), move{at, false, c})
		}
	}
}

// taken reports whether a path already goes that way over the same cable.
func (f *flow) taken(at ted.NodeID, c carry) bool {
	return f.touched[at] && slices.ContainsFunc(f.carried, func(other carry) bool {
		return other.ends == c.ends && f.carriers(other)[0] == f.carriers(c)[0]
	})
}

func (f *flow) forward(c carry) *arc {
	a := *c.arc
	a.node = c.ends[backward]
	return &a
}

func (f *flow) carriers(c carry) []risk {
	return f.plane.appendCarriers(nil, c.ends[forward], f.forward(c))
}

// reprice moves the potentials so that the new path's arcs cost nothing, and none
// less. Each search's radius is cut back until the two just touch.
func (f *flow) reprice(distance uint64) {
	ahead := min(f.probe.balls[forward].radius(), distance)
	for dir, radius := range [...]uint64{ahead, distance - ahead} {
		for _, id := range f.settled[dir] {
			if dist := f.probe.balls[dir].distance(id); dist < radius {
				f.potential[id] += int64(radius-dist) * int64(2*dir-1)
				f.dirty = append(f.dirty, id)
			}
		}
	}
}

func (f *flow) apply(m move) {
	switch {
	case m.undo:
		f.carried = slices.DeleteFunc(f.carried, func(c carry) bool { return c == m.carry })
		f.cost -= m.arc.weight(f.metric)
	case m.arc != nil:
		f.carried, f.cost = append(f.carried, m.carry), f.cost+m.arc.weight(f.metric)
		for _, id := range m.ends {
			if !f.touched[id] {
				f.touched[id] = true
				exit := f.side(forward, id)
				f.potential[exit], f.dirty = f.potential[id], append(f.dirty, id, exit)
			}
		}
	}
}

// paths returns each path as a solution that has only its steps.
func (f *flow) paths() (paths []*solution) {
	left := slices.Clone(f.carried)
	for {
		var steps []step
		for at := f.src; at != f.dst; {
			i := slices.IndexFunc(left, func(c carry) bool { return c.ends[forward] == at })
			if i < 0 {
				return paths
			}
			steps, at = append(steps, step{from: at, arc: f.forward(left[i])}), left[i].ends[backward]
			left = slices.Delete(left, i, i+1)
		}
		paths = append(paths, &solution{steps: [][]step{steps}})
	}
}

// cut returns what every path must cross, once augment has failed.
func (f *flow) cut() (risks []risk) {
	dir := forward
	if f.probe.balls[forward].radius() < infinite {
		dir = backward
	}
	reached := func(d direction, id ted.NodeID) bool { return f.probe.balls[dir].distance(f.side(d, id)) < infinite }
	for _, c := range f.carried {
		switch near, far := c.ends[dir], c.ends[1-dir]; {
		case reached(dir, near) && !reached(1-dir, far):
			risks = append(risks, f.carriers(c)[0])
		case reached(1-dir, far) && !reached(dir, far):
			risks = append(risks, risk{kind: nodeRisk, id: uint32(far)})
		}
	}
	return risks
}
