package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// fastest returns the least delay of any path in a solution's footprint, and that path.
func (s *solution) fastest() (uint64, []step) {
	type arrival struct {
		delay uint64
		path  []step
	}
	var end arrival
	for i, steps := range s.steps {
		reached := map[ted.NodeID]arrival{s.chain[i].node: end}
		for _, at := range steps {
			before := reached[at.from]
			if known, ok := reached[at.arc.node]; !ok || before.delay+at.arc.weight(delay) < known.delay {
				reached[at.arc.node] = arrival{before.delay + at.arc.weight(delay), append(slices.Clip(before.path), at)}
			}
		}
		end = reached[s.chain[i+1].node]
	}
	return end.delay, end.path
}

// widest returns how much later a packet may arrive by one list than by another, and which two.
func widest(lists []*solution) (spread uint64, slow, fast int) {
	for j, early := range lists {
		if early == nil {
			continue
		}
		least, _ := early.fastest()
		for i, late := range lists {
			if i != j && late != nil && late.end().costs[delay] > least+spread {
				spread, slow, fast = late.end().costs[delay]-least, i, j
			}
		}
	}
	return spread, slow, fast
}

// spreadOf is 0 where there is no bound to hold it against.
func (p *puzzle) spreadOf(lists []*solution) uint64 {
	if p.spread == infinite {
		return 0
	}
	spread, _, _ := widest(lists)
	return spread
}

// splitBySpread returns nil if the delays are close enough. Otherwise either the
// slow list gets faster, or the fast one gives up a step of its fastest path. That
// leaves out only lists that are padded with a loop.
func (p *puzzle) splitBySpread(b *branch) []*branch {
	if p.spreadOf(b.lists) <= p.spread {
		return nil
	}
	_, slow, fast := widest(b.lists)
	least, path := b.lists[fast].fastest()
	faster := &branch{limits: slices.Clone(b.limits), lists: slices.Clone(b.lists)}
	faster.limits[slow].slowest, faster.lists[slow] = new(least+p.spread), nil
	parts := []*branch{faster}
	for _, at := range path {
		parts = append(parts, b.with(risk{wayRisk, uint32(at.arc.node), at.arc.link}, func(i int) bool { return i == fast }))
	}
	return parts
}
