package pce

import (
	"cmp"
	"slices"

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
	visited uint64 // which of search.once it has been to
	segment
	container

	node     ted.NodeID
	parent   int32
	sibling  int32 // the next label in its router's front
	segments int16
	entries  int16 // that the head-end pushes: fewer than the segments where SIDs are compressed
	status   kind  // of the whole segment
	unproven bool  // its footprint has not been checked yet
	beaten   bool
}

// segment is a node segment or an adjacency. An End.X SID of a distant router is both.
type segment struct {
	sid  *nodeSID
	arc  *arc
	srv6 *ted.SRv6SID
	area areaID // the node segment's
	kind kind   // the adjacency's
}

const noLabel = -1

func (l *label) room() int { return int(l.depth) - int(l.entries) }

func (q *query) score(l *label) score { return score{l.costs[q.metric], l.other, int(l.segments)} }

func (s *search) finished(l *label) bool {
	return l.node == s.dst && int(l.stage) == len(s.stops)-1
}

// extend returns l with one more segment, if that is allowed. This is the rule itself:
// every faster way only suggests segments, or is tested against it.
func (s *search) extend(l *label, g segment) (label, bool) {
	if g.sid == nil {
		return s.append(l, g, trail{})
	}
	t, ok := s.walk(l, g.sid, g.area)
	if !ok {
		return label{}, false
	}
	return s.append(l, g, t)
}

// append is extend for a segment whose node part, if it has one, is known to end with the trail t.
func (s *search) append(l *label, g segment, t trail) (label, bool) {
	next := label{trail: l.trail, other: l.other, visited: l.visited, segment: g, container: l.container, node: l.node, segments: l.segments + 1, entries: l.entries}
	if g.sid != nil && (g.sid.index >= t.span || !g.sid.passes(&t) || !s.advance(&next, g.sid.node, t, s.nodeKind(t.seen))) {
		return next, false
	}
	reader, status := next.node, next.status
	if g.arc != nil {
		if g.sid == nil {
			next.trail = l.begin()
		}
		t, ok := s.cross(next.trail, reader, g.arc, l.segments == 0 && g.sid == nil)
		if !ok || !g.arc.has(g.kind.flag()) || !s.advance(&next, g.arc.node, t, g.kind) || !s.visit(&next) {
			return next, false
		}
		if g.sid != nil && status != g.kind {
			next.status = mixed
		}
	}
	if g.srv6 == nil || !next.add(g.srv6) {
		next.entries++
	}
	if most := s.plane.ted.At(reader).SRv6MSD.SegmentsLeft; g.srv6 != nil && most != nil && reader != s.src && !s.anyDepth {
		next.depth = uint8(min(int(next.depth), int(next.entries)+int(*most)))
	}
	return next, next.room() >= 0 && (g.srv6 != nil || s.Dataplane != SRv6)
}

// advance takes l to a router by a part of that kind, which ends with the trail t.
func (s *search) advance(l *label, to ted.NodeID, t trail, k kind) bool {
	if k != s.favoured {
		l.other += t.costs[s.metric] - l.costs[s.metric]
	}
	l.trail, l.node, l.status = t, to, k
	for m, bound := range s.bound {
		if t.costs[m] > bound {
			return false
		}
	}
	return k == s.favoured || !s.mandatory
}

// visit reports false for a second visit to a router that may have only one.
func (s *search) visit(l *label) bool {
	bit := slices.Index(s.once, l.node)
	if bit < 0 {
		return true
	}
	again := l.visited&(1<<bit) != 0
	l.visited |= 1 << bit
	return !again
}

// dominates reports whether whatever can follow b can follow a too, and be as good.
func (s *search) dominates(a, b *label) bool {
	if a.room() < b.room() || a.room() == b.room() && !a.holdsAll(b.container) || a.stage < b.stage || a.visited&^b.visited != 0 || s.score(a).compare(s.score(b)) > 0 {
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
