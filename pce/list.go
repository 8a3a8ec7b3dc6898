package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// solution is a right list, in the terms of its plane.
type solution struct {
	chain []label  // from the empty list on
	steps [][]step // the footprint, by segment
	route Route    // the labels, where they were given and not chosen
	proof
	risks []risk // filled in when first needed
}

// proof is what the search that chose a list has found out about its rivals.
type proof struct {
	floor uint64 // none costs less
	most  uint64 // none that costs more can be part of a better set
	reach uint64 // none that can be has node segments and a greater IGP length
}

func (s *solution) end() *label { return &s.chain[len(s.chain)-1] }

func (s *search) solution(chain []label) *solution {
	result := &solution{chain: slices.Clone(chain), steps: make([][]step, len(chain)-1)}
	flat := make([]step, 0, 2*len(chain))
	for i := range result.steps {
		start, before, l := len(flat), &chain[i], &chain[i+1]
		at := before.node
		if l.sid != nil {
			flat, at = append(flat, s.footprint(at, l.sid.node, l.area)...), l.sid.node
		}
		if l.arc != nil {
			flat = append(flat, step{from: at, arc: l.arc})
		}
		result.steps[i] = slices.Clip(flat[start:])
	}
	return result
}

// list returns a solution as an answer shows it, which keeps no snapshot alive.
func (q *query) list(s *solution) List {
	total := s.end().costs
	list := List{
		Cost: q.shownCost(q.rank(s.end()).cost), IGP: total[igp], TE: total[te], Delay: new(total[delay]), Hops: total[hops],
		Segments: make([]Segment, len(s.steps)),
	}
	for i, steps := range s.steps {
		segment := q.describe(&s.chain[i], &s.chain[i+1])
		if s.route != nil && q.Dataplane != SRv6 {
			segment.Label = s.route[i].Label
		}
		segment.Links = make([]Link, len(steps))
		for j, at := range steps {
			segment.Links[j] = q.plane.describe(at.from, at.arc)
		}
		if list.Segments[i] = segment; s.chain[i+1].seen&noDelay != 0 {
			list.Delay = nil
		}
	}
	if q.plane.minDelay && list.Delay != nil {
		list.MinDelay = list.Delay
		list.Delay = new(q.plane.averageDelay(s))
	}
	if q.Dataplane != RSVPTE {
		list.MaxSIDs = int(s.end().depth)
	}
	if q.Dataplane == SRv6 {
		list.Containers = s.containers()
	}
	return list
}

// averageDelay returns that of a solution's worst path, for a plane whose arcs have the minimum delay.
func (p *plane) averageDelay(s *solution) (total uint64) {
	for i, steps := range s.steps {
		worst := map[ted.NodeID]uint64{}
		for _, at := range steps {
			end := worst[at.from] + uint64(*delayOf(p.attributes(at.arc.link), false))
			worst[at.arc.node] = max(worst[at.arc.node], end)
		}
		total += worst[s.chain[i+1].node]
	}
	return total
}

func (s *solution) containers() (addresses []netip.Addr) {
	for _, hop := range s.route {
		addresses = append(addresses, hop.SID)
	}
	if addresses != nil {
		return addresses
	}
	var sids []*ted.SRv6SID
	for _, l := range s.chain[1:] {
		sids = append(sids, l.srv6)
	}
	return compress(sids)
}

func (q *query) describe(before, l *label) Segment {
	p, to := q.plane, q.plane.ted.At(l.node)
	segment := Segment{Node: to.Name, Protected: l.status == protected, Cost: l.costs[q.metric] - before.costs[q.metric]}
	if q.Metric == SIDs {
		segment.Cost = uint64(l.entries - before.entries)
	}
	if len(to.RouterIDs) > 0 {
		segment.Address = to.RouterIDs[0]
	}
	switch {
	case l.srv6 != nil:
		if segment.Type, segment.SID, segment.Behavior = NodeSegment, l.srv6.SID, l.srv6.Behavior; l.arc != nil {
			segment.Type = AdjacencySegment
		}
	case l.sid != nil:
		segment.Type, segment.Address = NodeSegment, l.sid.prefix.Prefix.Addr()
		segment.Label, _ = p.ted.At(before.node).In(p.areas[l.area]).SRGB.Label(l.sid.index)
	case q.Dataplane == RSVPTE:
		segment.Type = HopSegment
	default:
		segment.Type = AdjacencySegment
		segment.Label = adjacencyLabels(l.arc.link, to, p.sharedAt(before.node, l.arc))[l.kind]
	}
	return segment
}
