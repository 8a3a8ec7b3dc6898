package lab

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/graph/path"

	"github.com/belay-pce/belay/ted"
)

// Forwarder forwards as routers do, by the tables that they have built from a topology.
// It knows no overload or leaked prefix, and prefers no area to another.
type Forwarder struct {
	*ted.Snapshot
	// Failed, if set, says which links have failed before any router could react.
	Failed func(*ted.Link) bool
	trees  map[destination]path.Shortest
}

// NewForwarder returns the routers of a topology.
func NewForwarder(s *ted.Snapshot) *Forwarder {
	return &Forwarder{Snapshot: s, trees: map[destination]path.Shortest{}}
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

func (f *Forwarder) forward(at ted.NodeID, labels []uint32, so Journey) (journeys []Journey) {
	router := f.At(at)
	if so.Lost != nil {
		return []Journey{so}
	}
	if so.End = router.Name; len(labels) == 0 {
		return []Journey{so}
	}
	for _, h := range f.neighbours(at) {
		for _, sid := range h.link.AdjSIDs {
			if sid.Label == labels[0] && (sid.Neighbor == "" || sid.Neighbor == f.At(h.to).Name) {
				so.Adjacencies = append(slices.Clip(so.Adjacencies), sid)
				return f.forward(h.to, labels[1:], f.cross(h.link, so))
			}
		}
	}
	index, inRange := router.SRGB.Index(labels[0])
	if !inRange {
		index = ted.MaxLabel // Nobody has it.
	}
	routes := f.owners(index)
	if len(routes) > 0 && routes[0].router == at {
		return f.forward(at, labels[1:], so)
	}
	for _, h := range f.nextHops(at, routes) {
		label, _ := f.At(h.to).SRGB.Label(index)
		journeys = append(journeys, f.forward(h.to, append([]uint32{label}, labels[1:]...), f.cross(h.link, so))...)
	}
	if journeys == nil {
		so.Lost = fmt.Errorf("%s has no entry for label %d", router.Name, labels[0])
		return []Journey{so}
	}
	return journeys
}

func (f *Forwarder) cross(l *ted.Link, so Journey) Journey {
	if so.Links = append(slices.Clip(so.Links), l); f.Failed != nil && f.Failed(l) {
		so.Lost = fmt.Errorf("%s-%s has failed", l.From, l.To)
	}
	return so
}

func (f *Forwarder) owners(index uint32) (list []destination) {
	for id := range ted.NodeID(f.NumNodes()) {
		for _, p := range f.At(id).Prefixes {
			for _, sid := range p.SIDs {
				if sid.Index == index {
					list = append(list, destination{id, p.Area, sid.Algorithm})
				}
			}
		}
	}
	return list
}
