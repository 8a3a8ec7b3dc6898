package pce

import (
	"cmp"
	"container/heap"
)

// prospect is a label waiting to be expanded.
type prospect struct {
	hope  score  // no list that starts with the label is better
	toGo  uint64 // among equals, the one nearest the endpoint goes first
	label int32
}

// agenda is a heap of prospects, the most hopeful first.
type agenda []prospect

func (a *agenda) push(p prospect) {
	*a = append(*a, p)
	heap.Fix(a, len(*a)-1)
}

func (a *agenda) pop() int32 {
	top := (*a)[0].label
	heap.Pop(a)
	return top
}

func (a *agenda) Len() int      { return len(*a) }
func (a *agenda) Swap(i, j int) { (*a)[i], (*a)[j] = (*a)[j], (*a)[i] }

func (a *agenda) Less(i, j int) bool {
	x, y := &(*a)[i], &(*a)[j]
	if x.hope.cost != y.hope.cost {
		return x.hope.cost < y.hope.cost
	}
	return cmp.Or(x.hope.compare(y.hope), cmp.Compare(x.toGo, y.toGo), cmp.Compare(x.label, y.label)) < 0
}

// Push and Pop carry no value, because boxing one would allocate.
func (a *agenda) Push(any) {}

func (a *agenda) Pop() any {
	*a = (*a)[:len(*a)-1]
	return nil
}
