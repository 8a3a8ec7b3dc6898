package lab

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph/path"

	"github.com/belay-pce/belay/ted"
)

// Forwarder switches labels as the routers of a single area do, by the tables that
// they have built from a topology.
type Forwarder struct {
	*ted.Snapshot
	// Failed, if set, says which links have failed before any router could react.
	Failed func(*ted.Link) bool
	trees  map[ted.NodeID]path.Shortest
}

// NewForwarder returns the routers of a topology.
func NewForwarder(s *ted.Snapshot) *Forwarder {
	return &Forwarder{Snapshot: s, trees: map[ted.NodeID]path.Shortest{}}
}

// Journey is one way that a packet may go.
type Journey struct {
	Links []*ted.Link
	// Adjacencies are the Adj-SIDs that steered it.
	Adjacencies []ted.AdjSID
	End         string // the router where its last label was popped, or where it was lost
	Lost        error
}

// Send returns every journey of a packet that a router sends with those labels.
func (f *Forwarder) Send(from string, labels []uint32) []Journey {
	at, _ := f.Find(from)
	return f.forward(at, labels, Journey{})
}

// Delivers reports whether every packet with those labels gets from one router to another.
func (f *Forwarder) Delivers(from, to string, labels []uint32) bool {
	return !slices.ContainsFunc(f.Send(from, labels), func(j Journey) bool { return j.Lost != nil || j.End != to })
}

func (f *Forwarder) forward(at ted.NodeID, labels []uint32, so Journey) []Journey {
	router := f.At(at)
	if so.End = router.Name; len(labels) == 0 {
		return []Journey{so}
	}
	for _, e := range f.Out(at) {
		if i := slices.IndexFunc(e.Link.AdjSIDs, func(sid ted.AdjSID) bool { return sid.Label == labels[0] }); i >= 0 && e.Back != nil {
			sid, next := e.Link.AdjSIDs[i], e.To
			if so.Adjacencies = append(slices.Clip(so.Adjacencies), sid); sid.Neighbor != "" {
				next, _ = f.Find(sid.Neighbor)
			}
			return f.cross(e.Link, next, labels[1:], so)
		}
	}
	index, _ := router.SRGB.Index(labels[0])
	owner, known := f.owner(index)
	if label, _ := router.SRGB.Label(index); known && label == labels[0] {
		if journeys := f.route(at, owner, index, labels[1:], so); journeys != nil {
			return journeys
		}
	}
	so.Lost = fmt.Errorf("%s has no entry for label %d", router.Name, labels[0])
	return []Journey{so}
}

// route sends a packet over every equal-cost next hop, with the label that it has there.
func (f *Forwarder) route(at, owner ted.NodeID, index uint32, rest []uint32, so Journey) (journeys []Journey) {
	if at == owner {
		return f.forward(at, rest, so)
	}
	for _, e := range f.Out(at) {
		exits := []ted.Edge{e}
		if f.At(e.To).LAN {
			exits = f.Out(e.To)
		}
		for _, exit := range exits {
			if next := exit.To; e.Back != nil && exit.Back != nil && float64(e.Link.IGP)+f.distance(next, owner) == f.distance(at, owner) && f.distance(next, owner) < f.distance(at, owner) {
				label, _ := f.At(next).SRGB.Label(index)
				journeys = append(journeys, f.cross(e.Link, next, append([]uint32{label}, rest...), so)...)
			}
		}
	}
	return journeys
}

func (f *Forwarder) cross(l *ted.Link, to ted.NodeID, labels []uint32, so Journey) []Journey {
	if so.Links = append(slices.Clip(so.Links), l); f.Failed != nil && f.Failed(l) {
		so.Lost = fmt.Errorf("%s-%s has failed", l.From, l.To)
		return []Journey{so}
	}
	return f.forward(to, labels, so)
}

func (f *Forwarder) owner(index uint32) (ted.NodeID, bool) {
	for id := range ted.NodeID(f.NumNodes()) {
		for _, p := range f.At(id).Prefixes {
			if slices.Contains(p.SIDs, ted.PrefixSID{Index: index}) {
				return id, true
			}
		}
	}
	return 0, false
}

func (f *Forwarder) distance(from, to ted.NodeID) float64 {
	tree, ok := f.trees[from]
	if !ok {
		tree = path.DijkstraFrom(from, f.Snapshot)
		f.trees[from] = tree
	}
	return tree.WeightTo(to.ID())
}
