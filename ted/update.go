package ted

import (
	"fmt"
	"reflect"
	"slices"
)

// Router is a node with the links that leave it.
type Router struct {
	Node  Node
	Links []Link
}

// Update returns a snapshot that has those routers, added or replaced, and lacks the
// nodes that are gone. It owns their contents, and shares with s all that is the same:
// unless a node comes or goes, it costs little more than the routers do. If nothing
// differs it is s.
func (s *Snapshot) Update(routers []Router, gone []string) (*Snapshot, error) {
	reshapes := func(r Router) bool {
		id, known := s.names[r.Node.Name]
		return !known || s.nodes[id].LAN != r.Node.LAN
	}
	for i := range routers {
		if at := slices.IndexFunc(routers[i].Links, func(l Link) bool { return l.From != routers[i].Node.Name }); at >= 0 {
			return nil, fmt.Errorf("a link from %q is listed under %q", routers[i].Links[at].From, routers[i].Node.Name)
		}
	}
	if len(gone) > 0 || slices.ContainsFunc(routers, reshapes) {
		return s.reshaped(routers, gone)
	}
	next := *s
	next.nodes, next.out = slices.Clone(s.nodes), slices.Clone(s.out)
	var changed []NodeID
	for i := range routers {
		id := s.names[routers[i].Node.Name]
		if err := next.replace(s, id, &routers[i]); err != nil {
			return nil, fmt.Errorf("%s: %w", routers[i].Node.Name, err)
		}
		if next.nodes[id] != s.nodes[id] || !sameSlice(next.out[id], s.out[id]) {
			changed = append(changed, id)
		}
	}
	if len(changed) == 0 {
		return s, nil
	}
	next.reindexAddresses(s, next.withFarEnds(s, changed))
	return &next, nil
}

// withFarEnds adds to some nodes the neighbours whose links have other reverses now, which may give them other addresses.
func (s *Snapshot) withFarEnds(before *Snapshot, changed []NodeID) []NodeID {
	all := slices.Clone(changed)
	for _, id := range changed {
		for _, e := range slices.Concat(before.out[id], s.out[id]) {
			if !sameSlice(s.out[e.To], before.out[e.To]) {
				all = append(all, e.To)
			}
		}
	}
	return all
}

// kept returns a router as pointers, which are those of s wherever it has the same.
func (s *Snapshot) kept(r *Router) (*Node, []*Link) {
	id, known := s.names[r.Node.Name]
	node, links := &r.Node, make([]*Link, len(r.Links))
	if known && reflect.DeepEqual(s.nodes[id], node) {
		node = s.nodes[id]
	} else {
		node = new(r.Node) // A copy, lest it keep every other router of the update alive.
	}
	for i := range r.Links {
		links[i] = &r.Links[i]
		if !known {
			continue
		}
		for _, e := range s.Between(id, s.names[links[i].To]) {
			if e.Link.Interfaces == links[i].Interfaces && !slices.Contains(links[:i], e.Link) && reflect.DeepEqual(e.Link, links[i]) {
				links[i] = e.Link
				break
			}
		}
		if links[i] == &r.Links[i] { // Or it would keep the others alive beside their twins.
			links[i] = new(r.Links[i])
		}
	}
	return node, links
}

func (s *Snapshot) reshaped(routers []Router, gone []string) (*Snapshot, error) {
	nodes, links := make([]*Node, 0, len(s.nodes)+len(routers)), make([]*Link, 0, s.links)
	replaced := make(map[string]bool, len(routers)+len(gone))
	for _, name := range gone {
		replaced[name] = true
	}
	for i := range routers {
		node, own := s.kept(&routers[i])
		replaced[node.Name], nodes, links = true, append(nodes, node), append(links, own...)
	}
	for id, node := range s.nodes {
		if !replaced[node.Name] {
			nodes = append(nodes, node)
			for _, e := range s.out[id] {
				links = append(links, e.Link)
			}
		}
	}
	return build(nodes, links)
}

// replace puts a router into s, which is not in use yet, and shares with before what it has not changed.
func (s *Snapshot) replace(before *Snapshot, id NodeID, r *Router) error {
	node, links := s.kept(r)
	if err := node.validate(); err != nil {
		return err
	}
	edges, old := make([]Edge, len(links)), s.out[id]
	for i, l := range links {
		if err := s.validateLink(l); err != nil {
			return err
		}
		edges[i] = Edge{Link: l, To: s.names[l.To]}
	}
	slices.SortStableFunc(edges, compareEdges)
	sameLinks := func(a, b []Edge) bool {
		return slices.EqualFunc(a, b, func(x, y Edge) bool { return x.Link == y.Link })
	}
	if s.nodes[id] = node; sameLinks(edges, old) {
		return nil
	}
	s.out[id], s.links = edges, s.links+len(edges)-len(old)
	for _, e := range slices.Concat(old, edges) {
		if was, now := between(old, e.To), between(edges, e.To); sameLinks(was, now) {
			copy(now, was)
			continue
		}
		if sameSlice(s.out[e.To], before.out[e.To]) {
			s.out[e.To] = slices.Clone(s.out[e.To])
		}
		for _, group := range [][]Edge{s.Between(id, e.To), s.Between(e.To, id)} {
			for i := range group {
				group[i].Back = nil
			}
		}
		s.pair(min(id, e.To), max(id, e.To))
	}
	return nil
}

func sameSlice(a, b []Edge) bool { return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0]) }

// Delta is how one snapshot differs from another.
type Delta struct {
	// Renumbered is set if nodes have come or gone, so that NodeIDs mean other nodes.
	Renumbered bool
	// Changed names the nodes that have come or gone, or differ themselves, in a link or in a link's reverse.
	Changed []string
	// Unshared has the nodes whose Node or edges are not the very same in memory, unless Renumbered is set.
	Unshared []NodeID
}

// Since returns how s differs from an earlier snapshot. That is quick if s was made from it by Update.
func (s *Snapshot) Since(before *Snapshot) (d Delta) {
	d.Renumbered = !slices.EqualFunc(s.nodes, before.nodes, func(a, b *Node) bool { return a == b || a.Name == b.Name })
	for id, n := range s.nodes {
		was, known := NodeID(id), true
		switch {
		case d.Renumbered:
			was, known = before.names[n.Name]
		case n == before.nodes[id] && sameSlice(s.out[id], before.out[id]):
			continue
		default:
			d.Unshared = append(d.Unshared, was)
		}
		if !known || !same(n, before.nodes[was]) ||
			!slices.EqualFunc(s.out[id], before.out[was], func(a, b Edge) bool { return same(a.Link, b.Link) && same(a.Back, b.Back) }) {
			d.Changed = append(d.Changed, n.Name)
		}
	}
	for i := 0; d.Renumbered && i < len(before.nodes); i++ {
		if _, stays := s.names[before.nodes[i].Name]; !stays {
			d.Changed = append(d.Changed, before.nodes[i].Name)
		}
	}
	return d
}

func same[T Node | Link](a, b *T) bool { return a == b || reflect.DeepEqual(a, b) }
