package lab

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/belay-pce/belay/ted"
)

// destination is a router as one area and algorithm route to it.
type destination struct {
	router    ted.NodeID
	area      ted.Area
	algorithm uint8
}

// nextHop is a step to a neighbour, directly or across a LAN.
type nextHop struct {
	link *ted.Link
	to   ted.NodeID
}

func (f *Forwarder) neighbours(at ted.NodeID) (hops []nextHop) {
	for _, e := range f.Out(at) {
		exits := []ted.Edge{e}
		if f.At(e.To).LAN {
			exits = f.Out(e.To)
		}
		for _, exit := range exits {
			if e.Back != nil && exit.Back != nil && exit.To != at && !f.At(at).LAN {
				hops = append(hops, nextHop{e.Link, exit.To})
			}
		}
	}
	return hops
}

// weight is infinite for a step that is not in the algorithm's topology.
func (f *Forwarder) weight(at ted.NodeID, h nextHop, d destination) float64 {
	cost := &h.link.IGP
	if d.algorithm >= ted.FirstFlexAlgo {
		definition, a := f.definition(d), h.link.For(ted.FlexAlgo)
		has := func(group uint32) bool { return slices.Contains(a.AdminGroups, group) }
		cost = map[ted.FlexMetric]*uint32{"": cost, ted.FlexIGP: cost, ted.FlexTE: a.TE, ted.FlexDelay: a.MinDelay}[definition.Metric]
		if !slices.Contains(f.At(at).Algorithms, ted.Algorithm(d.algorithm)) || !slices.Contains(f.At(h.to).Algorithms, ted.Algorithm(d.algorithm)) ||
			slices.ContainsFunc(definition.ExcludeAny, has) || len(definition.IncludeAny) > 0 && !slices.ContainsFunc(definition.IncludeAny, has) ||
			slices.ContainsFunc(definition.IncludeAll, func(group uint32) bool { return !has(group) }) ||
			slices.ContainsFunc(definition.ExcludeSRLGs, func(srlg uint32) bool { return slices.Contains(a.SRLGs, srlg) }) {
			cost = nil
		}
	}
	if cost == nil || h.link.Area != d.area {
		return math.Inf(1)
	}
	return float64(*cost)
}

func (f *Forwarder) definition(d destination) (best ted.Definition) {
	for id := range ted.NodeID(f.NumNodes()) {
		for _, one := range f.At(id).Definitions {
			if one.Algorithm == d.algorithm && one.Area == d.area && one.Priority >= best.Priority {
				best = one
			}
		}
	}
	return best
}

// nextHops returns a router's equal-cost next hops to the nearest of a prefix's advertisements.
func (f *Forwarder) nextHops(at ted.NodeID, routes []destination) (hops []nextHop) {
	least := math.Inf(1)
	for _, d := range routes {
		least = min(least, f.tree(d).WeightTo(at.ID()))
	}
	for _, d := range routes {
		for _, h := range f.neighbours(at) {
			if there := f.tree(d).WeightTo(h.to.ID()); there < least && there+f.weight(at, h, d) == least && !math.IsInf(least, 1) {
				hops = append(hops, h)
			}
		}
	}
	return hops
}

func (f *Forwarder) tree(d destination) path.Shortest {
	tree, known := f.trees[d]
	if !known {
		reversed := simple.NewWeightedDirectedGraph(0, math.Inf(1))
		reversed.AddNode(d.router)
		for from := range ted.NodeID(f.NumNodes()) {
			for _, h := range f.neighbours(from) {
				if other, _ := reversed.Weight(h.to.ID(), from.ID()); f.weight(from, h, d) < other {
					reversed.SetWeightedEdge(simple.WeightedEdge{F: h.to, T: from, W: f.weight(from, h, d)})
				}
			}
		}
		tree = path.DijkstraFrom(d.router, reversed)
		f.trees[d] = tree
	}
	return tree
}
