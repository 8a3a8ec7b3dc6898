package pce

import (
	"cmp"

	"github.com/belay-pce/belay/ted"
)

// score ranks lists: the least cost, then the least cost carried by the kind of SID
// that the mode does not favour, then the fewest segments.
type score struct {
	cost, other uint64
	segments    int
}

func (a score) compare(b score) int {
	return cmp.Or(cmp.Compare(a.cost, b.cost), cmp.Compare(a.other, b.other), cmp.Compare(a.segments, b.segments))
}

// label is a list from the head-end to some router, as the last segment added to
// the list of its parent. The word is the shortest-path literature's, not MPLS's.
type label struct {
	trail
	other   uint64
	visited uint64   // which of search.once it has been to
	arc     *arc     // for an adjacency segment
	sid     *nodeSID // for a node segment,
	area    areaID   // with its area

	node     ted.NodeID
	parent   int32
	sibling  int32 // the next label in its router's front
	segments int16
	kind     kind
	unproven bool // its footprint has not been checked yet
	beaten   bool
}

const noLabel = -1

func (l *label) room() int { return int(l.depth) - int(l.segments) }

func (q *query) score(l *label) score { return score{l.costs[q.metric], l.other, int(l.segments)} }

func (s *search) finished(l *label) bool {
	return l.node == s.dst && int(l.stage) == len(s.stops)-1
}

// extend returns l with one more segment, which ends with the trail t.
func (s *search) extend(l *label, to ted.NodeID, t trail, k kind) (label, bool) {
	next := label{trail: t, other: l.other, visited: l.visited, node: to, segments: l.segments + 1, kind: k}
	if k != s.favoured {
		next.other += t.costs[s.metric] - l.costs[s.metric]
	}
	for m, bound := range s.bound {
		if t.costs[m] > bound {
			return next, false
		}
	}
	return next, next.room() >= 0 && (k == s.favoured || !s.mandatory)
}

// arrive returns l with a node segment that ends with the trail t.
func (s *search) arrive(l *label, sid *nodeSID, area areaID, t trail) (label, bool) {
	next, ok := s.extend(l, sid.node, t, s.nodeKind(t.seen))
	next.sid, next.area = sid, area
	return next, ok && sid.index < t.span
}

// adjacency returns l with the Adj-SID of that kind on a.
func (s *search) adjacency(l *label, a *arc, k kind) (label, bool) {
	t, ok := s.cross(l.begin(), l.node, a, l.segments == 0)
	if !ok || !a.has(k.flag()) {
		return label{}, false
	}
	next, ok := s.extend(l, a.node, t, k)
	next.arc = a
	for bit, id := range s.once {
		if id == a.node {
			ok = ok && l.visited&(1<<bit) == 0
			next.visited |= 1 << bit
		}
	}
	return next, ok
}

// dominates reports whether whatever can follow b can follow a too, and be as good.
func (s *search) dominates(a, b *label) bool {
	if a.room() < b.room() || a.stage < b.stage || a.visited&^b.visited != 0 || s.score(a).compare(s.score(b)) > 0 {
		return false
	}
	for m, bound := range s.bound {
		if bound < infinite && a.costs[m] > b.costs[m] {
			return false
		}
	}
	return true
}

// fronts holds, for each router, the proven labels that no other dominates.
type fronts struct {
	heads []int32
	used  []ted.NodeID
}

func (f *fronts) reset(nodes int) {
	for _, id := range f.used {
		f.heads[id] = noLabel
	}
	f.used = f.used[:0]
	for len(f.heads) < nodes {
		f.heads = append(f.heads, noLabel)
	}
}

func (s *search) dominated(l *label) bool {
	for i := s.fronts.heads[l.node]; i != noLabel; i = s.labels[i].sibling {
		if s.work++; s.dominates(&s.labels[i], l) {
			return true
		}
	}
	return false
}

// admit puts a label into its front, in place of those that it dominates.
func (s *search) admit(index int32) {
	l := &s.labels[index]
	head := &s.fronts.heads[l.node]
	if *head == noLabel {
		s.fronts.used = append(s.fronts.used, l.node)
	}
	for link := head; *link != noLabel; {
		if other := &s.labels[*link]; s.dominates(l, other) {
			other.beaten, *link = true, other.sibling
		} else {
			link = &other.sibling
		}
	}
	l.sibling, *head = *head, index
}
