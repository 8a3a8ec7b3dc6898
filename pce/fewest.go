package pce

// The metric [SIDs] is no sum over links, so the search does not know it. It is found by
// searching in the default metric under ever lower limits on the SIDs.

// sidWeight puts the number of SIDs above any cost in one number. A whole set's sum stays below infinite.
const sidWeight = 1 << 48

// rank is the score by which a query's complete lists are compared and added up.
func (q *query) rank(l *label) score {
	rank := q.score(l)
	rank.cost += q.sidRank(int(l.entries))
	return rank
}

// sidRank returns what that many SIDs add to a rank.
func (q *query) sidRank(sids int) uint64 {
	if q.Metric != SIDs {
		return 0
	}
	return uint64(sids) * sidWeight
}

// shownCost returns the part of a rank that an answer calls the cost.
func (q *query) shownCost(rank uint64) uint64 {
	if q.Metric != SIDs {
		return rank
	}
	return rank / sidWeight
}

// limitCost narrows q to the lists that an answer would show at no more than that cost.
func (q *query) limitCost(most uint64) {
	if q.Metric == SIDs {
		q.mostSIDs = int(min(most, uint64(q.mostSIDs)))
		return
	}
	q.bound[q.metric] = min(q.bound[q.metric], most)
}

// solveFewest returns the best of the lists with the fewest SIDs. It goes down from the
// cheapest list, so that it has an answer whenever the budget runs out.
func (q *query) solveFewest(budget int, left *int) (*solution, bool) {
	best, proven := q.solveCheapest(budget, left)
	if best == nil {
		return nil, proven
	}
	tighter := *q
	spent := *left - budget // The lower limits share one more budget.
	for best.end().entries > 1 {
		tighter.mostSIDs = int(best.end().entries) - 1
		shorter, sure := tighter.solveCheapest(*left-spent, left)
		if shorter == nil {
			proven = proven && sure
			break
		}
		best = shorter
		proven = sure
	}
	best.chain = q.retrace(best.chain)
	best.proof = proof{floor: sidWeight, reach: infinite}
	if proven {
		best.floor = q.rank(best.end()).cost
	}
	return best, proven
}

// retrace returns a chain with the SID limit that really holds for it, not the one that it was found under.
func (q *query) retrace(chain []label) []label {
	unlimited := *q
	unlimited.mostSIDs = maxSIDs
	s := unlimited.newSearch(0)
	defer s.release()
	for i := 1; i < len(chain); i++ {
		chain[i], _ = s.extend(&chain[i-1], chain[i].segment)
	}
	return chain
}
