package controller

import (
	"fmt"
	"slices"

	"github.com/belay-pce/belay/pce"
)

// What belay does not know or cannot read is no proof of a failure. This file keeps
// an LSP from losing its path over that, and a group from passing for disjoint.

// sightings are those of an LSP's endpoint and waypoints that have been in the topology. One
// that leaves it has failed. One that was never there may be in a domain that the feed lacks.
type sightings []string

// awaited says what a request has to wait for, or returns "".
func (s *sightings) awaited(engine *pce.Engine, req *pce.Request) string {
	seen := func(name string) bool {
		if !slices.Contains(*s, name) && engine.Knows(name) {
			*s = append(*s, name)
		}
		return slices.Contains(*s, name)
	}
	why := ""
	for _, name := range req.Waypoints {
		if !seen(name) {
			why = fmt.Sprintf("waiting for the waypoint %s to appear in the topology", name)
		}
	}
	if !seen(req.To) {
		why = fmt.Sprintf("waiting for the endpoint %s to appear in the topology", req.To)
	}
	return why
}

// retain forgets what is no longer asked for, so that no number of edits makes the list grow.
func (s *sightings) retain(requests ...pce.Request) {
	*s = slices.DeleteFunc(*s, func(name string) bool {
		return !slices.ContainsFunc(requests, func(req pce.Request) bool { return req.To == name || slices.Contains(req.Waypoints, name) })
	})
}

// unread says why belay cannot tell where a list of a router's own LSP goes, or returns "". A route
// that belay has followed before and now cannot is not unread but broken.
func (t *task) unread(one *tunnel, slot int) string {
	route := one.routes[slot-one.from]
	switch {
	case one.path != nil || one.understood || t.held.Lists[slot] != nil:
		return ""
	case len(route) == 0 && one.pinned && one.up:
		return "the router reports none"
	case len(route) == 0:
		return ""
	}
	req := t.group.Requests[slot]
	req.Constraints = unconstrained(&req.Constraints)
	return t.engine.Inspect(pce.Group{Requests: []pce.Request{req}}).Why[0]
}

// spare finds the lists that have no valid path to move to and must not be emptied all the same.
func (t *task) spare() {
	for i := range t.tunnels {
		one := &t.tunnels[i]
		for slot := one.from; slot < one.to; slot++ {
			if t.target.Lists[slot] != nil || one.path != nil {
				continue
			}
			if one.emptied && len(one.routes[slot-one.from]) > 0 {
				t.keep(slot, "the router has chosen a route of its own, which may not meet the constraints")
			} else if why := t.unread(one, slot); why != "" {
				t.keep(slot, "it keeps its route, which belay cannot follow: "+why)
				t.doubt = fmt.Sprintf("belay cannot follow the route of %s: %s", one.title, why)
			}
		}
	}
	if t.doubt != "" && len(t.group.Diversity) > 0 {
		t.distrust()
	}
}

func (t *task) keep(slot int, why string) {
	t.kept = append(t.kept, slot)
	t.target.Why = slices.Clone(t.target.Why)
	t.target.Why[slot] += "; " + why
}

// distrust is for a group with a member that may be anywhere, so that no other is known to keep apart from it.
// If that is mandatory, nothing gets a path or a better one. What is broken is still repaired.
func (t *task) distrust() {
	t.unproven = "it is not known to be disjoint, since " + t.doubt
	t.target.Achieved = []pce.Disjointness{""}
	if t.group.Diversity[0].Loose {
		return
	}
	t.target.Lists = slices.Clone(t.target.Lists)
	t.target.Why = slices.Clone(t.target.Why)
	for slot, route := range current(t.group) {
		switch held := t.held.Lists[slot]; {
		case len(route) == 0 && t.target.Lists[slot] != nil:
			t.target.Lists[slot] = nil
			t.target.Why[slot] = "no path is known to be disjoint, since " + t.doubt
		case held != nil && t.held.Clash == "":
			t.target.Lists[slot] = held
		}
	}
}

// noteUnderstood remembers the LSPs whose routes belay could follow.
func (t *task) noteUnderstood() {
	for _, one := range t.tunnels {
		if !slices.Contains(t.held.Lists[one.from:one.to], nil) {
			one.followed = true
		}
	}
}
