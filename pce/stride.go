package pce

// stride looks for a good list in a hard search, which may never get to the best. It
// goes to the endpoint in even strides, each the cheapest that covers its share of
// the way. What it finds caps the later rounds, and is the answer if they run out.
func (s *search) stride() {
	if _, ok := s.survey(infinite); !ok {
		return
	}
	s.limit = s.ceiling()
	s.restart()
	for at := int32(0); at != noLabel && s.work < s.budget; {
		first := int32(len(s.labels))
		s.expand(at)
		at = s.bestStride(at, first)
	}
}

// bestStride returns the best of the labels from first on, all of which follow one.
func (s *search) bestStride(from, first int32) int32 {
	toGo := func(l *label) uint64 { return s.estimate(l.node, &l.trail) - l.costs[s.metric] }
	for whole := toGo(&s.labels[from]); ; {
		best, least := int32(noLabel), uint64(infinite)
		for i := first; i < int32(len(s.labels)); i++ {
			l := &s.labels[i]
			room, rest := uint64(l.room()), toGo(l)
			switch {
			case room == 1:
				rest = max(rest, s.last[l.node])
			case rest*(room+1) > whole*room:
				continue
			default:
				rest += rest / 2 // The rest of the way will not be at the least cost either.
			}
			if !l.beaten && !s.finished(l) && l.costs[s.metric]+rest < least {
				best, least = i, l.costs[s.metric]+rest
			}
		}
		if best == noLabel || !s.labels[best].unproven || s.prove(best) {
			return best
		}
		s.labels[best].beaten = true
	}
}
