package lab

import (
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/belay-pce/belay/ted"
)

// Dijkstra returns the unit of the benchmarks: the mean time of gonum's DijkstraFromTo
// between random routers, by delay, on its own graph type.
func Dijkstra(r *rand.Rand, s *ted.Snapshot) time.Duration {
	g := simple.NewWeightedDirectedGraph(0, math.Inf(1))
	for from := range ted.NodeID(s.NumNodes()) {
		for _, e := range s.Out(from) {
			if known, _ := g.Weight(from.ID(), e.To.ID()); float64(*e.Link.Delay) < known {
				g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(from), T: simple.Node(e.To), W: float64(*e.Link.Delay)})
			}
		}
	}
	const runs = 100
	start := time.Now()
	for range runs {
		path.DijkstraFromTo(simple.Node(r.IntN(s.NumNodes())), simple.Node(r.IntN(s.NumNodes())), g)
	}
	return time.Since(start) / runs
}
