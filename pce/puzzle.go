package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// puzzle is the search for lists that keep apart, at the least total cost.
type puzzle struct {
	members   []member
	apart     func(i, j int) riskKind // what two members may not share,
	tolerated []risk                  // but for these
	alike     bool                    // every member asks for the same, so they can swap lists
	spread    uint64                  // the most that their delays may differ

	budget int // for one list
	left   int // for them all
	proven bool

	best       []*solution // by member
	cost       uint64
	floor      uint64 // no set is cheaper
	least      uint64 // nor any one list than this
	bottleneck []risk // if the flow has found too few paths
}

// member is one list that is wanted.
type member struct {
	*query
	current *solution // its route in use, if that is right
	pinned  bool      // and it can have no other
	group   int       // its place among the group's lists
}

// setBudget is how many single lists' budgets a set may use.
const setBudget = 4

// solve reports whether it found a set, and leaves that in p.best.
func (p *puzzle) solve() bool {
	p.left, p.proven, p.best, p.cost, p.floor, p.bottleneck = setBudget*p.budget, true, nil, infinite, 0, nil
	var paths []*solution
	if p.alike {
		if paths = p.flow(); paths == nil {
			return false
		}
	}
	if p.resume(); p.cost > p.floor {
		p.complete(make([]*solution, len(p.members)), paths)
	}
	if p.cost > p.floor {
		p.proven = true // The shortcuts may have run out of budget, but prove nothing anyway.
		p.branchAndBound()
	}
	p.polish()
	for i, list := range p.best {
		list.proof = p.proof(i)
	}
	return p.best != nil
}

// proof gives the first list the floor of the whole set.
func (p *puzzle) proof(i int) proof {
	m, result := p.members[i], proof{floor: p.floor * uint64(count(i == 0)), reach: infinite}
	if !p.alike || p.spread < infinite {
		return result
	}
	switch result.most = p.cost - uint64(len(p.members)-1)*p.least; {
	case p.cost == p.floor || !p.proven || !m.usesNodeSIDs():
		result.reach = 0
	case m.metric == m.plane.routing && !m.plane.sids.contested:
		result.reach = result.most
	}
	return result
}

// flow sets the floor and returns a path for each member, or sets the bottleneck.
func (p *puzzle) flow() []*solution {
	s := p.members[0].newSearch(0)
	defer s.release()
	f := s.newFlow(p.apart(0, 1)&nodeRisk != 0)
	for i := range p.members {
		if !f.augment() {
			p.bottleneck = f.cut()
			return nil
		}
		if i == 0 {
			p.least = f.cost
		}
	}
	p.floor = f.cost + s.sidRank(len(p.members))
	return f.paths()
}

// resume starts from the lists in use, so that they win every tie.
func (p *puzzle) resume() {
	lists := make([]*solution, len(p.members))
	for i, m := range p.members {
		lists[i] = m.current
	}
	if slices.ContainsFunc(lists, func(s *solution) bool { return s != nil }) {
		p.complete(lists, nil)
	}
}

// complete keeps those lists that clash with no earlier one, and finds the rest one
// by one, if it can around the paths that are meant for later members.
func (p *puzzle) complete(lists, meant []*solution) {
	for j := range lists {
		for i := 0; i < j && lists[j] != nil; i++ {
			if _, clash := p.shared(lists, i, j); clash {
				lists[j] = nil
			}
		}
	}
	for i := range lists {
		if lists[i] == nil && i+1 < len(meant) {
			lists[i] = p.find(i, limits{banned: p.taken(i, slices.Concat(lists[:i+1], meant[i+1:]))}, infinite)
		}
		if lists[i] == nil {
			lists[i] = p.find(i, limits{banned: p.taken(i, lists)}, infinite)
		}
		if lists[i] == nil {
			return
		}
	}
	if cost := p.total(lists); cost < p.cost && p.spreadOf(lists) <= p.spread {
		p.best, p.cost = lists, cost
	}
}

// polish makes each list the best that the others leave room for. That settles
// what the total cost does not: the kind of SIDs, and their number.
func (p *puzzle) polish() {
	proven := p.proven
	for i, unchanged := 0, 0; unchanged < len(p.best); i = (i + 1) % len(p.best) {
		m, lists := p.members[i], slices.Clone(p.best)
		lists[i] = p.find(i, limits{banned: p.taken(i, lists)}, p.costOf(i, p.best[i]))
		if unchanged++; lists[i] != nil && m.rank(lists[i].end()).compare(m.rank(p.best[i].end())) < 0 && p.spreadOf(lists) <= p.spread {
			p.best, p.cost, unchanged = lists, p.total(lists), 1
		}
	}
	p.proven = proven || p.cost == p.floor
}

// limits is what a member must keep to, beyond its request.
type limits struct {
	banned  []risk
	slowest *uint64
}

// find returns a member's best list that costs at most most, or nil.
func (p *puzzle) find(i int, l limits, most uint64) *solution {
	if m := p.members[i]; m.pinned {
		if p.costOf(i, m.current) > most || slices.ContainsFunc(p.risks(i, m.current), func(r risk) bool { return slices.Contains(l.banned, r) }) {
			return nil
		}
		return m.current
	}
	q := *p.members[i].query
	q.limitCost(q.shownCost(most))
	if l.slowest != nil {
		q.bound[delay] = min(q.bound[delay], *l.slowest)
	}
	if len(l.banned) > 0 {
		q.ban = q.plane.newBan(l.banned)
	}
	best, proven := q.solve(min(p.budget, max(p.left, p.budget/16)), &p.left)
	p.proven = p.proven && proven
	if best != nil && p.costOf(i, best) > most { // By the metric SIDs, the search kept only to their number.
		return nil
	}
	return best
}

func (p *puzzle) costOf(i int, s *solution) uint64 { return p.members[i].rank(s.end()).cost }

func (p *puzzle) total(lists []*solution) (cost uint64) {
	for i, s := range lists {
		cost += p.costOf(i, s)
	}
	return cost
}

// forbids reports whether two members may not both have a risk. A router where
// both start or end is none that they could help.
func (p *puzzle) forbids(i, j int, r risk) bool {
	ends := func(m member) bool { return ted.NodeID(r.id) == m.src || ted.NodeID(r.id) == m.dst }
	return i != j && p.apart(i, j)&r.kind != 0 && !slices.Contains(p.tolerated, r) &&
		(r.kind != nodeRisk || !ends(p.members[i]) || !ends(p.members[j]))
}

func (p *puzzle) risks(i int, s *solution) []risk {
	if s == nil {
		return nil
	}
	return p.members[i].plane.risksOf(s)
}

// taken returns what the other members' lists deny to one.
func (p *puzzle) taken(i int, lists []*solution) (banned []risk) {
	for j, s := range lists {
		for _, r := range p.risks(j, s) {
			if p.forbids(i, j, r) {
				banned = append(banned, r)
			}
		}
	}
	return banned
}

// shared returns the place, among one list's risks, of the first that another may not have too, and has.
func (p *puzzle) shared(lists []*solution, i, j int) (int, bool) {
	theirs := p.risks(j, lists[j])
	at := slices.IndexFunc(p.risks(i, lists[i]), func(r risk) bool { return slices.Contains(theirs, r) && p.forbids(i, j, r) })
	return at, at >= 0
}

// clash returns a list, and the risk nearest its ends that it wrongly shares.
func (p *puzzle) clash(lists []*solution) (member int, r risk, found bool) {
	nearest := 0
	for i := range lists {
		for j := i + 1; j < len(lists); j++ {
			if at, ok := p.shared(lists, i, j); ok && (!found || at < nearest) {
				member, r, found, nearest = i, p.risks(i, lists[i])[at], true, at
			}
		}
	}
	return member, r, found
}
