// Package ted is the traffic-engineering database: routers, links and their SIDs
// as immutable snapshots, each of them a gonum graph, and the topology file format.
package ted

import (
	"cmp"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/strict"
)

// Topology is a network as plain data, and as JSON the topology file format.
type Topology struct {
	Nodes []Node `json:"nodes"`
	Links []Link `json:"links"`
}

// NodeID is a node's index in one snapshot.
type NodeID int32

// Edge is a link as its snapshot holds it.
type Edge struct {
	Link *Link
	Back *Link // the other direction; without it the link is down
	To   NodeID
}

// Snapshot is a topology that never changes, so any number of goroutines may
// read it. The nodes and links that it returns are shared and must not be modified.
//
// Its order depends on the content alone, not on the order of arrival, so that
// every controller breaks ties between paths the same way.
type Snapshot struct {
	nodes []*Node
	out   [][]Edge // by node, ordered by the node that they reach
	links int
	names map[string]NodeID
	addresses
}

// New checks t and returns it as a snapshot, which from then on owns t's contents.
func New(t Topology) (*Snapshot, error) { return build(pointers(t.Nodes), pointers(t.Links)) }

func pointers[T Node | Link](list []T) []*T {
	result := make([]*T, len(list))
	for i := range list {
		result[i] = &list[i]
	}
	return result
}

func build(nodes []*Node, links []*Link) (*Snapshot, error) {
	s := &Snapshot{names: make(map[string]NodeID, len(nodes))}
	if err := s.addNodes(nodes); err != nil {
		return nil, err
	}
	if err := s.addLinks(links); err != nil {
		return nil, err
	}
	for id := range s.nodes {
		s.pairAll(NodeID(id))
	}
	s.indexAddresses()
	return s, nil
}

func (s *Snapshot) addNodes(nodes []*Node) error {
	for i, n := range nodes {
		if _, taken := s.names[n.Name]; taken {
			return strict.AtItem("nodes", i, strict.Errorf("name", "another node is named %q too", n.Name))
		}
		if err := n.validate(); err != nil {
			return strict.AtItem("nodes", i, err)
		}
		s.names[n.Name] = 0
		s.nodes = append(s.nodes, n)
	}
	slices.SortFunc(s.nodes, func(a, b *Node) int { return compareNames(a.Name, b.Name) })
	for id, n := range s.nodes {
		s.names[n.Name] = NodeID(id)
	}
	return nil
}

func (s *Snapshot) addLinks(links []*Link) error {
	degree := make([]int, len(s.nodes))
	for i := range links {
		if err := s.validateLink(links[i]); err != nil {
			return strict.AtItem("links", i, err)
		}
		degree[s.names[links[i].From]]++
	}
	flat := make([]Edge, len(links))
	s.out, s.links = make([][]Edge, len(s.nodes)), len(links)
	for id, n := range degree {
		s.out[id], flat = flat[:0:n], flat[n:]
	}
	for i := range links {
		from := s.names[links[i].From]
		s.out[from] = append(s.out[from], Edge{Link: links[i], To: s.names[links[i].To]})
	}
	for _, edges := range s.out {
		slices.SortStableFunc(edges, compareEdges)
	}
	return nil
}

func compareEdges(x, y Edge) int {
	if x.To != y.To {
		return cmp.Compare(x.To, y.To)
	}
	a, b := x.Link, y.Link
	return cmp.Or(a.Area.Compare(b.Area), cmp.Compare(a.Topology, b.Topology),
		a.Local.Compare(b.Local), a.Remote.Compare(b.Remote), a.Local6.Compare(b.Local6), a.Remote6.Compare(b.Remote6),
		cmp.Compare(a.LocalID, b.LocalID), cmp.Compare(a.RemoteID, b.RemoteID))
}

// compareNames puts r2 before r10.
func compareNames(a, b string) int {
	stem := func(name string) string {
		return strings.TrimRightFunc(name, func(r rune) bool { return '0' <= r && r <= '9' })
	}
	return cmp.Or(strings.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}

// Topology returns the snapshot's contents in its own order.
func (s *Snapshot) Topology() Topology {
	t := Topology{make([]Node, len(s.nodes)), make([]Link, 0, s.links)}
	for id, n := range s.nodes {
		t.Nodes[id] = *n
		for _, e := range s.out[id] {
			t.Links = append(t.Links, *e.Link)
		}
	}
	return t
}

// NumNodes returns the number of nodes. Their IDs count from 0.
func (s *Snapshot) NumNodes() int { return len(s.nodes) }

// NumLinks returns the number of links, one for each direction.
func (s *Snapshot) NumLinks() int { return s.links }

// At returns the node with that ID.
func (s *Snapshot) At(id NodeID) *Node { return s.nodes[id] }

// Named returns the node that has exactly that name. [Snapshot.Find] takes addresses too.
func (s *Snapshot) Named(name string) (NodeID, bool) {
	id, ok := s.names[name]
	return id, ok
}

// Out returns the links that leave a node, up or not.
func (s *Snapshot) Out(id NodeID) []Edge { return s.out[id] }

// Between returns the parallel links from one node to another.
func (s *Snapshot) Between(from, to NodeID) []Edge { return between(s.out[from], to) }

func between(edges []Edge, to NodeID) []Edge {
	first, _ := slices.BinarySearchFunc(edges, to, func(e Edge, to NodeID) int { return cmp.Compare(e.To, to) })
	end := first
	for end < len(edges) && edges[end].To == to {
		end++
	}
	return edges[first:end]
}
