package controller

import "slices"

// removeSurplus removes the LSPs that a policy has had and no longer wants. On its own
// head-end that waits for their successors, so that traffic has a path in between.
func (c *Controller) removeSurplus(j *job) {
	wanted, blocked, busy := map[*lsp]bool{}, j.obstacle != "", false
	for _, t := range j.tasks {
		for _, one := range t.tunnels {
			wanted[one.lsp], busy = true, busy || one.order != nil && one.order.Action == Create && one.refused == nil
		}
	}
	for _, l := range slices.Clone(j.lsps) {
		former := slices.ContainsFunc(j.Former, func(headEnd string) bool { return c.sessionOf(headEnd) == l.session })
		switch home := l.session == j.home; {
		case wanted[l]:
		case !l.exists() && (l.order == nil || l.order.ID == 0):
			l.session.forget(l)
		case !l.exists() || !c.isReady() || !l.session.synced():
		case l.session.via == ViaBGP && (!home || c.relieved(j)):
			if !busy {
				l.give(&order{Order: Order{Action: Remove}}, lazy)
			}
		case home && (blocked && !j.hasLeft(l) || busy), !home && !former:
		case !l.Delegated:
			l.give(&order{Order: Order{Action: Adopt}}, lazy)
		default:
			l.give(&order{Order: Order{Action: Remove}}, lazy)
		}
	}
	for name := range j.told {
		if !blocked && !slices.ContainsFunc(j.lsps, func(l *lsp) bool { return l.Name == name }) {
			delete(j.told, name)
		}
	}
}

// hasLeft reports whether a policy has moved away from the head-end that a route is for. Over
// PCEP that would be another session.
func (j *job) hasLeft(l *lsp) bool {
	return l.session.via == ViaBGP && l.forHeadEnd != j.Policy.HeadEnd
}
