package pce

import (
	"cmp"
	"hash/maphash"
	"slices"
)

// branch is a part of all sets, with each member's best list in it, clashes and all.
type branch struct {
	limits []limits
	lists  []*solution
	cost   uint64
}

// completeEvery is how often a branch is also completed greedily, for a set to prune by.
const completeEvery = 16

// branchAndBound is exact: it takes the cheapest branch, and splits it so that one
// of its clashes is gone from each part, until the cheapest has none.
func (p *puzzle) branchAndBound() {
	root := &branch{limits: make([]limits, len(p.members)), lists: make([]*solution, len(p.members))}
	for i := range p.members {
		if root.lists[i] = root.lists[0]; i == 0 || !p.alike {
			root.lists[i] = p.find(i, limits{}, infinite)
		}
		if root.lists[i] == nil {
			return
		}
	}
	root.cost = p.total(root.lists)
	open, seen, seed := []*branch{root}, map[uint64]bool{}, maphash.MakeSeed()
	for turn := 1; len(open) > 0 && open[len(open)-1].cost < p.cost && p.cost > p.floor; turn++ {
		b := open[len(open)-1]
		if open = open[:len(open)-1]; p.left <= 0 {
			p.proven = false
			return
		}
		parts := p.split(b)
		if parts == nil {
			p.best, p.cost = b.lists, b.cost
			return
		}
		if turn%completeEvery == 0 {
			p.complete(slices.Clone(b.lists), nil)
		}
		for _, part := range parts {
			if key := p.fingerprint(seed, part); !seen[key] {
				if seen[key] = true; p.refit(b, part) {
					at, _ := slices.BinarySearchFunc(open, part, func(a, b *branch) int { return cmp.Or(cmp.Compare(b.cost, a.cost), -1) })
					open = slices.Insert(open, at, part)
				}
			}
		}
	}
}

// with returns b with a risk denied to some members. Those that had it have no list yet.
func (b *branch) with(r risk, denied func(member int) bool) *branch {
	part := &branch{limits: slices.Clone(b.limits), lists: slices.Clone(b.lists)}
	for i := range part.limits {
		if banned := &part.limits[i].banned; denied(i) && !slices.Contains(*banned, r) {
			if *banned = append(slices.Clip(*banned), r); r.kind == wayRisk || slices.Contains(b.lists[i].risks, r) {
				part.lists[i] = nil
			}
		}
	}
	return part
}

// split returns parts that between them hold every right set of b, or nil if its lists are one.
func (p *puzzle) split(b *branch) []*branch {
	i, r, clashing := p.clash(b.lists)
	if !clashing {
		return p.splitBySpread(b)
	}
	// Either the member does without the risk, or it alone may have it. Its twins need
	// not try for it in the first part: that is the second with two lists swapped.
	twin := func(j int) bool {
		mine, theirs := b.limits[i], b.limits[j]
		return j == i || p.alike && mine.slowest == theirs.slowest && slices.Equal(mine.banned, theirs.banned)
	}
	parts := []*branch{b.with(r, func(j int) bool { return p.forbids(i, j, r) })}
	for j := range b.lists {
		if p.forbids(i, j, r) && !twin(j) && !slices.Contains(b.limits[j].banned, r) {
			return append(parts, b.with(r, twin))
		}
	}
	return parts
}

// refit finds the lists that a part lacks, and reports whether it can still hold the best set.
func (p *puzzle) refit(whole, part *branch) bool {
	part.cost = whole.cost
	for i, s := range part.lists {
		if s != nil {
			continue
		}
		others := part.cost - p.costOf(i, whole.lists[i])
		if others >= p.cost {
			return false
		}
		if part.lists[i] = p.find(i, part.limits[i], p.cost-1-others); part.lists[i] == nil {
			return false
		}
		part.cost = others + p.costOf(i, part.lists[i])
	}
	return true
}

// fingerprint is the same for branches with the same limits, however they came by them.
func (p *puzzle) fingerprint(seed maphash.Seed, b *branch) (sum uint64) {
	for i, l := range b.limits {
		own := [3]uint64{0, *cmp.Or(l.slowest, new(uint64(infinite))), uint64(i)}
		for _, r := range l.banned {
			own[0] += maphash.Comparable(seed, r)
		}
		if p.alike {
			own[2] = 0
		}
		sum += maphash.Comparable(seed, own)
	}
	return sum
}
