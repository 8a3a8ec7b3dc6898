package pce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
)

// placeRedundant finds as many of the lists as exist.
func (s *sitting) placeRedundant() {
	members := slices.Clone(s.members)
	slices.SortStableFunc(members, func(a, b member) int { return count(a.current == nil) - count(b.current == nil) })
	var failed *puzzle
	var lists []*solution
	for size := len(members); size > 1 && lists == nil; size-- {
		if failed != nil && failed.bottleneck != nil && size > len(failed.bottleneck) {
			continue
		}
		p := s.puzzle(members[:size], everyRisk)
		if !p.solve() {
			failed = p
		}
		lists, s.Optimal = p.best, s.Optimal && p.proven
	}
	why := ""
	if lists == nil {
		if only := s.placeAlone(members[0]); only != nil {
			lists = []*solution{only}
		}
		why = s.Why[members[0].group]
	}
	if len(lists) > 0 && failed != nil {
		why = s.tooFew(failed, lists)
	}
	for i := range s.Why {
		s.Why[i] = why
	}
	s.assign(s.members, lists)
}

// tooFew says why there is no set larger than lists, which failed was the search for.
func (s *sitting) tooFew(failed *puzzle, lists []*solution) string {
	r := s.redundancy()
	kind, exist := cmp.Or(r.Disjoint, LinkDisjoint), map[bool]string{true: "exist", false: "were found within the work budget"}[failed.proven]
	lead := fmt.Sprintf("only %d of %d %s-disjoint lists %s", len(lists), r.Lists(), kind, exist)
	if !failed.proven {
		lead += ", so it is unproven that there are no more"
	}
	risks := failed.bottleneck
	if bound := failed.spread; risks == nil && bound < infinite {
		if failed.spread = infinite; failed.solve() {
			spread, _, _ := widest(failed.best)
			return fmt.Sprintf("%s with delays within %d µs; those of the best %d differ by %d µs", lead, bound, len(failed.best), spread)
		}
	}
	if risks == nil {
		risks = failed.blockers(lists)
	}
	if len(risks) == 0 {
		return lead
	}
	var names []string
	for _, r := range risks {
		names = append(names, s.members[0].plane.nameOf(r))
	}
	slices.Sort(names)
	return lead + ": every allowed list crosses " + strict.Either(names)
}

// blockers returns some of the lists' risks that leave no other list, and none
// that could be spared. It spares links before routers, and those before SRLGs.
func (p *puzzle) blockers(lists []*solution) []risk {
	p.left = p.budget
	last := len(p.members) - 1
	banned := p.taken(last, lists)
	blocks := func(risks []risk) bool {
		p.proven = true
		return p.find(last, limits{banned: risks}, infinite) == nil && p.proven
	}
	if !blocks(banned) {
		return nil
	}
	slices.SortStableFunc(banned, func(a, b risk) int { return cmp.Compare(a.kind, b.kind) })
	for i := len(banned) - 1; i >= 0 && p.left > 0; i-- {
		if fewer := slices.Delete(slices.Clone(banned), i, i+1); blocks(fewer) {
			banned = fewer
		}
	}
	return banned
}
