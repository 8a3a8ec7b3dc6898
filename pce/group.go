package pce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// Group is requests that are answered together. A request with redundancy stands
// for several lists, and must be the only one.
type Group struct {
	Requests  []Request
	Diversity []Diversity
	// Pinned are requests whose current routes cannot be moved. The others keep apart from them.
	Pinned []int
}

// Diversity keeps some of a group's lists apart.
type Diversity struct {
	Members  []int // indexes into the requests
	Disjoint Disjointness
	// Shortest are members that get a path as cheap as they would alone. They may
	// share with each other (RFC 8800 §5.5).
	Shortest []int
	// Loose lets the members share what they must, where otherwise some get no list.
	Loose bool
}

// Placement has an entry for each list of a group, in the order of the requests
// and of their current routes.
type Placement struct {
	Lists   []*List  // nil where there is none,
	Why     []string // and then the reason
	Optimal bool
	// Clash says how the lists fail to keep apart as they were asked to.
	Clash string
	// Achieved is, for each Diversity, how far its lists do keep apart: empty if not even by link.
	Achieved []Disjointness
	Spread   *uint64 // as in [Answer]
	Scope    Scope

	floor uint64 // no placement with as many lists costs less
}

// sitting is a group resolved against one snapshot.
type sitting struct {
	*Engine
	Group
	members  []member // those whose requests could be resolved
	chosen   []*solution
	searched bool
	Placement
}

var errGroup = fmt.Errorf("at most %d lists are computed together, and a request for redundancy only alone", MaxPaths)

// sit resolves a group and follows its current routes.
func (e *Engine) sit(g Group) *sitting {
	s := &sitting{Engine: e, Group: g, Placement: Placement{Optimal: true}}
	for _, req := range g.Requests {
		q, err := e.resolve(req)
		if len(g.Requests) > MaxPaths || len(g.Requests) > 1 && req.Redundancy != nil {
			err = errGroup
		}
		for i := range req.Redundancy.Lists() {
			m, why := member{query: q, group: len(s.Why), pinned: slices.Contains(g.Pinned, len(s.Why))}, err
			if err == nil {
				if why = errors.New("it has no path yet"); i < len(req.Current) && len(req.Current[i]) > 0 {
					m.current, why = q.trace(req.Current[i])
				}
				s.members = append(s.members, m)
			}
			if s.Why = append(s.Why, ""); why != nil {
				s.Why[m.group] = why.Error()
			}
		}
	}
	if r := s.redundancy(); r != nil {
		s.Diversity = []Diversity{{Members: []int{0, 1, 2, 3, 4, 5, 6, 7}[:r.Lists()], Disjoint: r.Disjoint}}
	}
	s.chosen = make([]*solution, len(s.Why))
	return s
}

func (s *sitting) redundancy() *Redundancy {
	if len(s.Requests) != 1 {
		return nil
	}
	return s.Requests[0].Redundancy
}

// puzzle returns the search for some members' lists. Loose diversity is cut down to the kinds given.
func (s *sitting) puzzle(members []member, loose riskKind) *puzzle {
	p := &puzzle{members: members, spread: infinite, budget: s.budget}
	var apart [MaxPaths][MaxPaths]riskKind
	for _, d := range s.Diversity {
		kinds := d.Disjoint.risks()
		if d.Loose {
			kinds &= loose
		}
		for i, a := range members {
			for j, b := range members {
				both := func(list []int) bool { return slices.Contains(list, a.group) && slices.Contains(list, b.group) }
				if both(d.Members) && !both(d.Shortest) && !both(s.Pinned) {
					apart[i][j] |= kinds
				}
			}
		}
	}
	p.apart = func(i, j int) riskKind { return apart[i][j] }
	if r := s.redundancy(); r != nil {
		p.spread = min(*cmp.Or(r.MaxSpread, &p.spread), infinite)
	}
	p.alike = len(members) > 1 && apart[0][1] != 0
	for i, m := range members {
		p.alike = p.alike && sameWish(members[0], m) && !slices.ContainsFunc(apart[i][:i], func(k riskKind) bool { return k != apart[0][1] })
	}
	return p
}

const everyRisk = ^riskKind(0)

// Inspect says of each current route whether it is right, and what it then does.
func (e *Engine) Inspect(g Group) Placement {
	inspect := func(g Group) Placement { return e.sit(g).inspect() }
	held := e.inEitherTopology(g, inspect)
	if plain, differs := g.with(Constraints.withoutAlgorithm); differs && slices.Contains(held.Lists, nil) {
		return e.inEitherTopology(plain, inspect)
	}
	return held
}

func (s *sitting) inspect() Placement {
	for _, m := range s.members {
		s.chosen[m.group] = m.current
	}
	s.Optimal = false
	return s.placement()
}

// Place returns the best lists for a group. If not all can have one, as many
// as can keep apart do, and those that have one now come first.
func (e *Engine) Place(g Group) Placement {
	placed := e.inEitherTopology(g, e.placeAvoiding)
	if plain, differs := g.with(Constraints.withoutAlgorithm); differs && slices.Contains(placed.Lists, nil) {
		return e.inEitherTopology(plain, e.placeAvoiding)
	}
	return placed
}

func (e *Engine) placeAvoiding(g Group) Placement {
	if wished, differs := g.with(Constraints.wishes); differs {
		if placed := e.sit(wished).place(); !slices.Contains(placed.Lists, nil) {
			return placed
		}
	}
	return e.sit(g).place()
}

// with returns g with other constraints, and whether any differ.
func (g Group) with(change func(Constraints) (Constraints, bool)) (_ Group, differs bool) {
	for i, req := range g.Requests {
		c, some := change(req.Constraints)
		if some && !differs {
			g.Requests, differs = slices.Clone(g.Requests), true
		}
		if some {
			g.Requests[i].Constraints = c
		}
	}
	return g, differs
}

func (s *sitting) place() Placement {
	switch s.searched = true; {
	case len(s.members) == 0:
	case s.redundancy() != nil:
		s.placeRedundant()
	case len(s.members) == 1:
		s.chosen[s.members[0].group] = s.placeAlone(s.members[0])
	default:
		s.placeDiverse()
	}
	return s.placement()
}

// placeAlone returns a member's best list, or notes why it has none.
func (s *sitting) placeAlone(m member) *solution {
	if m.pinned {
		return m.current
	}
	best, proven := m.solve(s.budget, new(int))
	if best != nil && m.current != nil {
		m.current.proof = best.proof
	}
	if s.Optimal = s.Optimal && proven; m.current != nil && (best == nil || m.rank(best.end()).compare(m.rank(m.current.end())) >= 0) {
		return m.current
	}
	if best == nil {
		s.Why[m.group] = unproven(proven) + s.explain(s.Requests[min(m.group, len(s.Requests)-1)], m.query)
	}
	return best
}

func unproven(proven bool) string {
	if proven {
		return ""
	}
	return "none found within the work budget, so it is unproven that there is none; "
}

func (s *sitting) placement() Placement {
	s.Lists = make([]*List, len(s.chosen))
	lists := make([]*solution, len(s.members))
	for i, m := range s.members {
		if lists[i] = s.chosen[m.group]; lists[i] != nil {
			s.Lists[m.group], s.Why[m.group] = new(m.list(lists[i])), ""
			s.floor += m.shownCost(lists[i].floor)
		}
	}
	if len(s.Diversity) > 0 {
		s.assess(lists)
	}
	s.Scope = s.scope()
	return s.Placement
}

// assess says how far the lists keep apart.
func (s *sitting) assess(lists []*solution) {
	p := s.puzzle(s.members, everyRisk)
	if i, r, ok := p.clash(lists); ok {
		s.Clash = "the lists share " + s.members[i].plane.nameOf(r)
	} else if spread := p.spreadOf(lists); spread > p.spread {
		s.Clash = fmt.Sprintf("the lists' delays differ by %d µs, above the bound of %d", spread, p.spread)
	}
	if s.redundancy() != nil && !slices.ContainsFunc(s.Lists, func(l *List) bool { return l == nil || l.Delay == nil }) {
		spread, _, _ := widest(lists)
		s.Spread = &spread
	}
	one := *s
	for _, d := range s.Diversity {
		d.Loose = true
		one.Diversity = []Diversity{d}
		keeps := func(kinds riskKind) bool {
			_, _, clash := one.puzzle(s.members, kinds).clash(lists)
			return !clash && d.Disjoint.risks()&kinds != 0
		}
		var achieved Disjointness
		if keeps(cableRisk | lanRisk) {
			achieved = DisjointnessOf(keeps(nodeRisk), keeps(srlgRisk))
		}
		s.Achieved = append(s.Achieved, achieved)
	}
}
