package ted

import (
	"math"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/simple"
)

// As a gonum graph a snapshot has its nodes under their NodeIDs, and an edge
// wherever a link is up, weighted by the least IGP metric among parallel ones.
var _ graph.WeightedDirected = (*Snapshot)(nil)

// ID implements [graph.Node].
func (id NodeID) ID() int64 { return int64(id) }

func (s *Snapshot) has(id int64) bool { return 0 <= id && id < int64(len(s.nodes)) }

// Node implements [graph.Graph]. [Snapshot.At] gives the node's properties.
func (s *Snapshot) Node(id int64) graph.Node {
	if !s.has(id) {
		return nil
	}
	return NodeID(id)
}

// Nodes implements [graph.Graph].
func (s *Snapshot) Nodes() graph.Nodes {
	return iterator.NewImplicitNodes(0, len(s.nodes), func(id int) graph.Node { return NodeID(id) })
}

// From implements [graph.Graph].
func (s *Snapshot) From(id int64) graph.Nodes {
	if !s.has(id) {
		return graph.Empty
	}
	var next []graph.Node
	for _, e := range s.out[id] {
		if e.Back != nil && (len(next) == 0 || next[len(next)-1] != e.To) {
			next = append(next, e.To)
		}
	}
	return iterator.NewOrderedNodes(next)
}

// To implements [graph.Directed]. A link is up in both directions or in neither.
func (s *Snapshot) To(id int64) graph.Nodes { return s.From(id) }

// HasEdgeBetween implements [graph.Graph].
func (s *Snapshot) HasEdgeBetween(x, y int64) bool { return s.HasEdgeFromTo(x, y) }

// HasEdgeFromTo implements [graph.Directed].
func (s *Snapshot) HasEdgeFromTo(u, v int64) bool { return s.WeightedEdge(u, v) != nil }

// Edge implements [graph.Graph].
func (s *Snapshot) Edge(u, v int64) graph.Edge { return s.WeightedEdge(u, v) }

// WeightedEdge implements [graph.Weighted].
func (s *Snapshot) WeightedEdge(u, v int64) graph.WeightedEdge {
	weight, ok := s.Weight(u, v)
	if !ok || u == v {
		return nil
	}
	return simple.WeightedEdge{F: NodeID(u), T: NodeID(v), W: weight}
}

// Weight implements [graph.Weighted].
func (s *Snapshot) Weight(u, v int64) (weight float64, ok bool) {
	weight = math.Inf(1)
	if !s.has(u) || !s.has(v) {
		return weight, false
	}
	if u == v {
		return 0, true
	}
	for _, e := range s.Between(NodeID(u), NodeID(v)) {
		if e.Back != nil {
			weight, ok = min(weight, float64(e.Link.IGP)), true
		}
	}
	return weight, ok
}
