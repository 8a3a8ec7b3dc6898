package pce

// list turns a chain of labels, which starts with the empty list, into an answer.
func (s *search) list(chain []label) List {
	end := &chain[len(chain)-1]
	total := end.costs
	list := List{
		Cost: total[s.metric], IGP: total[igp], TE: total[te], Delay: new(total[delay]), Hops: total[hops],
		Segments: make([]Segment, len(chain)-1), score: s.score(end),
	}
	for i := range list.Segments {
		list.Segments[i] = s.segment(&chain[i], &chain[i+1])
		if chain[i+1].seen&noDelay != 0 {
			list.Delay = nil
		}
	}
	return list
}

func (s *search) segment(before, l *label) Segment {
	p, to := s.plane, s.plane.ted.At(l.node)
	segment := Segment{Node: to.Name, Protected: l.kind == protected, Cost: l.costs[s.metric] - before.costs[s.metric]}
	if len(to.RouterIDs) > 0 {
		segment.Address = to.RouterIDs[0]
	}
	switch {
	case l.sid != nil:
		segment.Type, segment.Address = NodeSegment, l.sid.prefix.Prefix.Addr()
		segment.Label, _ = p.ted.At(before.node).In(p.areas[l.area]).SRGB.Label(l.sid.index)
	case s.Dataplane == RSVPTE:
		segment.Type = HopSegment
	default:
		segment.Type = AdjacencySegment
		segment.Label = adjacencyLabels(l.arc.link, to, sharedLabels(p.ted, before.node))[l.kind]
	}
	steps := s.stepsOf(before, l)
	segment.Links = make([]Link, len(steps))
	for i, at := range steps {
		segment.Links[i] = p.describe(at.from, at.arc)
	}
	return segment
}

// stepsOf returns the footprint of l's last segment. It is valid until the next call.
func (s *search) stepsOf(before, l *label) []step {
	if l.sid != nil {
		return s.footprint(before.node, l.node, l.area)
	}
	s.steps = append(s.steps[:0], step{from: before.node, arc: l.arc})
	return s.steps
}
