package pce

import (
	"slices"
	"sync"

	"github.com/belay-pce/belay/ted"
)

// search is a best-first search over segments, with the memory that it reuses.
//
// It runs in rounds. The first admits only lists that cost what the cheapest path
// does, and usually ends there. Each further round admits dearer ones. The first
// list that a round completes is the best of all.
type search struct {
	*query
	work, budget int
	reserve      int          // more budget, for finding any list at all
	limit        uint64       // the most that a list of this round may cost
	floor        uint64       // no list costs less
	surveyed     bool         // the legs are this query's
	greedy       bool         // head for the endpoint, whatever the cost
	once         []ted.NodeID // routers that an RSVP-TE route was caught visiting twice
	best         []label      // the best complete list so far, from the head-end on

	labels []label
	open   agenda
	fronts fronts

	legs    []leg
	bounded []metric
	floors  [metrics]ball
	last    []uint64 // empty in the first round

	tree           tree
	probe          corridor
	order          ball
	memo           memo
	walked         []trail
	areas          []areaID
	igp, permitted view
	flowMemory     flowMemory
}

var searches = sync.Pool{New: func() any { return &search{memo: memo{known: map[span]traced{}}} }}

func (q *query) newSearch(budget int) *search {
	s, _ := searches.Get().(*search)
	s.query, s.work, s.budget, s.reserve, s.once, s.surveyed = q, 0, budget, budget/2, nil, false
	if nodes := q.plane.ted.NumNodes(); len(s.walked) < nodes {
		s.walked, s.tree.trails, s.tree.alive = make([]trail, nodes), make([]trail, nodes), make([]bool, nodes)
	}
	for len(s.legs) < len(q.stops) {
		s.legs = append(s.legs, leg{})
	}
	return s
}

func (s *search) release() { searches.Put(s) }

// solve returns the best list, or nil, and whether that is proven.
// It takes its work out of what is left.
func (q *query) solve(budget int, left *int) (best *solution, proven bool) {
	if q.Metric == SIDs {
		return q.solveFewest(budget, left)
	}
	return q.solveCheapest(budget, left)
}

func (q *query) solveCheapest(budget int, left *int) (best *solution, proven bool) {
	s := q.newSearch(budget)
	defer s.release()
	if proven = s.run(); len(s.best) > 0 {
		best = s.solution(s.best)
		if best.floor = min(s.floor, best.end().costs[q.metric]); proven {
			best.floor = best.end().costs[q.metric]
			best.reach = s.reachOf(best.floor)
		}
	}
	*left -= s.work + searchOverhead
	return best, proven
}

// searchOverhead is what the smallest search costs, in arcs.
const searchOverhead = 200

// run leaves the best list in s.best. An RSVP-TE route may not loop, but waypoints
// can make the best one do so; then it is sought again with that router forbidden
// a second visit.
func (s *search) run() (proven bool) {
	if s.followsIGP() {
		return true
	}
	if !s.surveyDetours() {
		s.best = s.best[:0]
		return true
	}
	s.surveyBounds()
	for {
		proven = s.rounds()
		again := s.revisited()
		if again == nobody {
			return proven
		}
		if s.once = append(s.once, again); len(s.once) > 64 {
			s.best = s.best[:0]
			return false
		}
	}
}

// followsIGP tries the endpoint's node SID alone. By IGP metric nothing can beat that
// where one area routes over every link, if it is allowed and of the favoured kind.
func (s *search) followsIGP() bool {
	if s.metric != s.plane.routing || s.Dataplane == SRv6 || len(s.plane.areas) != 1 || s.plane.unrouted || !s.usesNodeSIDs() || len(s.plane.between(s.src, s.dst)) > 0 {
		return false
	}
	start, sid := s.start(), s.plane.sidTo(s.dst, 0)
	if sid == nil {
		return false
	}
	end, ok := s.extend(&start, segment{sid: sid})
	s.best = append(s.best[:0], start, end)
	return ok && end.other == 0 && s.finished(&end)
}

func (s *search) revisited() ted.NodeID {
	if s.Dataplane == RSVPTE {
		for i, l := range s.best {
			if slices.ContainsFunc(s.best[:i], func(earlier label) bool { return earlier.node == l.node }) {
				return l.node
			}
		}
	}
	return nobody
}

// rounds gives the exact search half of the budget. If that is not enough, it finds
// a good list some other way, and then lets the exact search have the rest.
func (s *search) rounds() (proven bool) {
	s.best, s.last, s.greedy, s.floor = s.best[:0], s.last[:0], false, 0
	whole := s.budget
	s.budget = min(whole, s.work+whole/2)
	slack, proven := s.widen(0)
	if s.budget = whole; proven {
		return true
	}
	if len(s.last) == 0 {
		s.surveyLastSegments()
	}
	s.stride()
	if _, proven = s.widen(slack); !proven && len(s.best) == 0 {
		s.rescue()
	}
	return proven
}

// widen runs rounds from a slack on, and returns the one that it got to.
func (s *search) widen(slack uint64) (_ uint64, proven bool) {
	for s.work < s.budget {
		least, ok := s.survey(slack)
		if !ok || least > s.bound[s.metric] {
			return slack, true
		}
		s.floor, s.limit = max(s.floor, least), min(least+slack, s.ceiling())
		if s.round() || s.limit == s.ceiling() && s.work < s.budget {
			return slack, true
		}
		if s.work >= s.budget {
			break
		}
		if len(s.last) == 0 {
			s.surveyLastSegments()
		}
		if slack = max(2*slack, least/8, 1); slack > 2*least {
			slack = infinite
		}
		if len(s.best) > 0 {
			slack = min(slack, max(s.ceiling()-least, 1))
		}
	}
	return slack, false
}

// ceiling returns the most that a list of any interest may cost.
func (s *search) ceiling() uint64 {
	if len(s.best) > 0 {
		return s.best[len(s.best)-1].costs[s.metric]
	}
	return min(s.bound[s.metric], infinite-1)
}

// rescue looks for any right list once the budget has gone without finding one.
func (s *search) rescue() {
	s.greedy, s.limit = true, s.ceiling()
	s.budget, s.reserve = s.budget+s.reserve, 0
	if _, ok := s.survey(infinite); ok {
		s.round()
	}
}
