package pce

import "github.com/belay-pce/belay/ted"

// entry is a router waiting in a Dijkstra search.
type entry struct {
	dist uint64
	id   ted.NodeID
}

// queue is a binary heap. Unlike container/heap it calls no interface and
// allocates nothing for an entry.
type queue []entry

func (q *queue) push(e entry) {
	h := append(*q, e)
	i := len(h) - 1
	for i > 0 && e.dist < h[(i-1)/2].dist {
		h[i], i = h[(i-1)/2], (i-1)/2
	}
	h[i], *q = e, h
}

func (q *queue) pop() entry {
	h := *q
	top, last := h[0], h[len(h)-1]
	h = h[:len(h)-1]
	*q = h
	if len(h) == 0 {
		return top
	}
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].dist < h[child].dist {
			child++
		}
		if h[child].dist >= last.dist {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = last
	return top
}
