package pce

import (
	"cmp"
	"reflect"
	"slices"
)

// CannotKeepApart is why a member of a group has no list when it would have one alone.
const CannotKeepApart = "it cannot keep apart from the other paths of its group"

// placeDiverse places requests that may differ in every respect.
func (s *sitting) placeDiverse() {
	var members []member
	for _, m := range s.members {
		alone := s.placeAlone(m)
		if alone == nil {
			continue
		}
		if s.shortest(m) {
			cost := m.shownCost(m.rank(alone.end()).cost)
			m.query = new(*m.query)
			m.limitCost(cost)
			if m.current != nil && m.shownCost(m.rank(m.current.end()).cost) > cost {
				m.current = nil
			}
		}
		members = append(members, m)
	}
	if len(members) == 0 || s.placeAll(members) == "" {
		return
	}
	// A shortest-first member depends on no other that can give way (RFC 8800 §5.5).
	rank := func(m member) int { return 4*count(!m.pinned) + 2*count(!s.shortest(m)) + count(m.current == nil) }
	slices.SortStableFunc(members, func(a, b member) int { return rank(a) - rank(b) })
	var placed []member
	for _, m := range members {
		if s.Why[m.group] = s.placeAll(append(slices.Clip(placed), m)); s.Why[m.group] == "" {
			placed = append(placed, m)
		}
	}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func (s *sitting) shortest(m member) bool {
	return slices.ContainsFunc(s.Diversity, func(d Diversity) bool { return slices.Contains(d.Shortest, m.group) })
}

// placeAll gives all of members a list, or says why it cannot. Loose diversity gives
// up SRLGs, then routers, then the links that cannot be helped, then the rest.
func (s *sitting) placeAll(members []member) (why string) {
	const links = cableRisk | lanRisk
	tries := []*puzzle{s.puzzle(members, everyRisk)}
	var loose riskKind
	for _, d := range s.Diversity {
		if d.Loose {
			loose |= d.Disjoint.risks()
		}
	}
	for _, kinds := range []riskKind{links | nodeRisk, links | srlgRisk, links} {
		if kinds != loose && kinds&^loose == 0 {
			tries = append(tries, s.puzzle(members, kinds))
		}
	}
	var tolerant *puzzle
	if !slices.ContainsFunc(s.Diversity, func(d Diversity) bool { return !d.Loose }) {
		tolerant = s.puzzle(members, everyRisk)
		tries = append(tries, tolerant)
	}
	if loose != 0 {
		tries = append(tries, s.puzzle(members, 0))
	}
	for _, p := range tries {
		if p == tolerant {
			p.tolerated, p.alike = p.unavoidable(), false
		}
		found := p.solve()
		if s.Optimal = s.Optimal && p.proven; found {
			s.choose(p)
			return ""
		}
		why = unproven(p.proven) + CannotKeepApart
	}
	return why
}

func (s *sitting) choose(p *puzzle) {
	if p.alike {
		s.assign(p.members, p.best)
		return
	}
	for i, m := range p.members {
		s.chosen[m.group] = p.best[i]
	}
}

// assign shares out lists among members that are alike. A list in use stays with
// its member, except that backups are in the order in which they take over.
func (s *sitting) assign(members []member, lists []*solution) {
	q := members[0].query
	holder := func(list *solution) int {
		return slices.IndexFunc(members, func(m member) bool {
			return m.current == list || m.current != nil && slices.Equal(new(q.list(m.current)).Route(), new(q.list(list)).Route())
		})
	}
	lists = slices.SortedStableFunc(slices.Values(lists), func(a, b *solution) int {
		return cmp.Or(cmp.Compare(q.rank(a.end()).cost, q.rank(b.end()).cost), cmp.Compare(uint(holder(a)), uint(holder(b))))
	})
	given := make([]*solution, len(members))
	var free []*solution
	for _, list := range lists {
		if at := holder(list); at >= 0 && (q.Redundancy == nil || q.Redundancy.Type != Backup) {
			given[at] = list
		} else {
			free = append(free, list)
		}
	}
	for _, list := range free {
		given[slices.Index(given, nil)] = list
	}
	for i, m := range members {
		s.chosen[m.group] = given[i]
	}
}

// unavoidable returns the risks that more than one member cannot do without.
func (p *puzzle) unavoidable() (shared []risk) {
	p.left = p.budget
	needs := map[risk]int{}
	for i := range p.members {
		for _, r := range p.risks(i, p.find(i, limits{}, infinite)) {
			if p.find(i, limits{banned: []risk{r}}, infinite) != nil {
				continue
			}
			if needs[r]++; needs[r] == 2 {
				shared = append(shared, r)
			}
		}
	}
	return shared
}

// sameWish reports whether any list for one member would do for the other.
func sameWish(a, b member) bool {
	return a.query == b.query || !a.pinned && !b.pinned && a.src == b.src && a.dst == b.dst && a.bound == b.bound && a.mostSIDs == b.mostSIDs &&
		len(a.reserved)+len(b.reserved) == 0 && reflect.DeepEqual(a.Constraints, b.Constraints)
}
