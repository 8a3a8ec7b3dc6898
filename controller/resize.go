package controller

import (
	"fmt"
	"slices"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// A delegated LSP may ask for more bandwidth than any path has. An empty update would take it down,
// or off its constraints. So it keeps its path, and is kept valid for the bandwidth that it has had.

// fallback returns the bandwidth that an LSP has had so far, if it asks for more, and else nil.
func (l *lsp) fallback() *ted.Bandwidth {
	var had ted.Bandwidth
	carrying := l.Status != statusDown && len(trimmed(l.Routes)) > 0
	switch {
	case carrying && l.Constraints.Dataplane == pce.RSVPTE:
		had = l.Reserved
	case l.hasGrant:
		had = l.granted
	case !carrying:
		return nil
	}
	if had >= l.Constraints.Bandwidth {
		return nil
	}
	return &had
}

// limitGrowth has each LSP whose new bandwidth has no path ask for its old one.
func (t *task) limitGrowth() {
	grows := func(one tunnel) bool { return one.path == nil && !one.pinned && one.fallback != nil }
	if t.blocked != "" || !slices.ContainsFunc(t.tunnels, grows) {
		return
	}
	placed := t.engine.Place(t.group)
	for _, one := range t.tunnels {
		if !grows(one) || slices.ContainsFunc(placed.Lists[one.from:one.to], func(l *pce.List) bool { return l != nil }) {
			continue
		}
		for slot := one.from; slot < one.to; slot++ {
			t.group.Requests[slot].Bandwidth = *one.fallback
		}
		if t.shortfall == nil {
			t.shortfall = map[int]string{}
		}
		t.shortfall[one.from] = fmt.Sprintf("it keeps the bandwidth that it has, %s: %s", one.fallback, placed.Why[one.from])
	}
}

// holdStill keeps an LSP that does without its bandwidth from moving to a path that is only cheaper.
func (t *task) holdStill() {
	if t.shortfall != nil && !t.faulty() {
		t.target.Lists = t.held.Lists
	}
}
