package pce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/ted"
)

var errUnreadableHop = errors.New("it has a hop of a kind that belay cannot read")

func (h Hop) lacksSID() bool { return h.Label == 0 && !h.SID.IsValid() }

// canonical returns a hop of a route as [List.Route] would give it, whichever form its router has reported
// it in. That depends on where the packet is, since a label means something only to the router that reads it.
// It returns the zero hop for one that takes the packet nowhere: a router pops its own node SID.
func (q *query) canonical(at ted.NodeID, hop Hop) (_ Hop, err error) {
	if q.Dataplane == RSVPTE {
		return hop, nil // See [plane.strictRoute].
	}
	if hop.lacksSID() {
		if q.plane.namesRouter(hop, at) {
			return Hop{}, nil
		}
		if hop, err = q.withSID(at, hop); err != nil {
			return Hop{}, err
		}
	}
	own := q.plane.sids.of[at]
	for i := range own {
		if q.plane.hopOf(at, &own[i]) == hop {
			return Hop{}, nil
		}
	}
	return hop, nil
}

func (p *plane) namesRouter(hop Hop, router ted.NodeID) bool {
	return !hop.Adjacency && slices.Contains(p.ted.At(router).RouterIDs, hop.Address)
}

// withSID returns the SID that a router would look up for an index or an NAI (RFC 8664 §5.2.2).
func (q *query) withSID(at ted.NodeID, hop Hop) (Hop, error) {
	var found Hop
	var what string
	switch {
	case hop.Indexed:
		found, what = q.plane.indexHop(at, hop.Index), fmt.Sprint("the index ", hop.Index)
	case hop.Adjacency:
		found, what = q.adjacencyHop(at, hop), fmt.Sprint("a link to ", hop.Address)
	case hop.Address.IsValid():
		found, what = q.plane.nodeHop(at, hop), fmt.Sprint("the router ", hop.Address)
	default:
		return Hop{}, errUnreadableHop
	}
	if found.lacksSID() {
		return Hop{}, fmt.Errorf("%s has no SID for %s", q.plane.ted.At(at).Name, what)
	}
	return found, nil
}

// hopOf returns the hop that a router reads as a node SID, or the zero hop if it has none.
func (p *plane) hopOf(reader ted.NodeID, sid *nodeSID) Hop {
	if p.dataplane != SRv6 {
		label, _ := p.ted.At(reader).In(sid.prefix.Area).SRGB.Label(sid.index)
		return Hop{Label: label}
	}
	if sid.end == nil {
		return Hop{}
	}
	return Hop{SID: sid.end.SID}
}

func (p *plane) indexHop(at ted.NodeID, index uint32) Hop {
	for _, a := range p.arcs[forward][at] {
		if sids := p.indexed(index, a.area); len(sids) > 0 {
			return p.hopOf(at, sids[0])
		}
	}
	return Hop{}
}

func (p *plane) nodeHop(at ted.NodeID, hop Hop) Hop {
	to, known := p.ted.Find(hop.Address.String())
	if !known {
		return Hop{}
	}
	for _, a := range p.arcs[forward][at] {
		if sid := p.sidTo(to, a.area); sid != nil {
			return p.hopOf(at, sid)
		}
	}
	return Hop{}
}

// adjacencyHop takes the router to have chosen the kind of SID that its protection mode favours.
func (q *query) adjacencyHop(at ted.NodeID, hop Hop) Hop {
	p := q.plane
	a := p.arcTo(at, hop)
	if a == nil {
		return Hop{}
	}
	to := p.ted.At(a.node)
	if p.dataplane != SRv6 {
		labels := adjacencyLabels(a.link, to, p.sharedAt(at, a))
		return Hop{Label: cmp.Or(labels[q.favoured], labels[protected], labels[unprotected])}
	}
	sids := p.endX(a.link, to)
	if sid := cmp.Or(sids[q.favoured], sids[protected], sids[unprotected]); sid != nil {
		return Hop{SID: sid.SID}
	}
	return Hop{}
}

// Knows reports whether the topology has the router or the link that a waypoint or an endpoint names.
func (e *Engine) Knows(name string) bool {
	_, err := e.waypoint(name)
	return err == nil
}

// Unverifiable reports whether a request's first current route is refused only because its links advertise
// no delay or no bandwidth. Nothing then shows that it breaks a constraint.
func (e *Engine) Unverifiable(req Request) bool {
	q, err := e.resolve(req)
	if err != nil || len(req.Current) == 0 {
		return false
	}
	if _, err := q.trace(req.Current[0]); err == nil {
		return false
	}
	q.refused &^= noDelay
	q.trusting = true
	_, err = q.trace(req.Current[0])
	return err == nil
}
