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

// has reports whether a router or a link is in the topology, or has been.
func (s *sightings) has(engine *pce.Engine, name string) bool {
	if !slices.Contains(*s, name) && engine.Knows(name) {
		*s = append(*s, name)
	}
	return slices.Contains(*s, name)
}

// unseen returns one of a request's waypoints that has not been in the topology, or "".
func (s *sightings) unseen(engine *pce.Engine, req *pce.Request) (waypoint string) {
	for _, name := range req.Waypoints {
		if !s.has(engine, name) {
			waypoint = name
		}
	}
	return waypoint
}

func awaiting(what, name string) string {
	return fmt.Sprintf("waiting for the %s %s to appear in the topology", what, name)
}

// retain forgets what is no longer asked for, so that no number of edits makes the list grow.
func (s *sightings) retain(requests ...pce.Request) {
	*s = slices.DeleteFunc(*s, func(name string) bool {
		return !slices.ContainsFunc(requests, func(req pce.Request) bool { return req.To == name || slices.Contains(req.Waypoints, name) })
	})
}

// unread says why belay cannot tell where a list of a router's own LSP goes, or returns "". A route that belay
// has followed before and now cannot is broken, unless the router is free to take it another way.
func (t *task) unread(one *tunnel, slot int) string {
	route := one.routes[slot-one.from]
	switch {
	case one.down || one.understood && !one.pinned || t.held.Lists[slot] != nil:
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

// spare finds the lists of routers' own LSPs that have no valid path to move to, and must not be emptied all the same.
func (t *task) spare() {
	for i := range t.tunnels {
		one := &t.tunnels[i]
		for slot := one.from; slot < one.to; slot++ {
			if t.target.Lists[slot] == nil && one.path == nil {
				t.spareList(one, slot)
			}
		}
	}
	if t.doubt != "" && len(t.group.Diversity) > 0 {
		t.distrust()
	}
}

func (t *task) spareList(one *tunnel, slot int) {
	hasRoute := len(one.routes[slot-one.from]) > 0
	switch unread := t.unread(one, slot); {
	case hasRoute && one.emptied && !one.pinned:
		t.keep(slot, "the router has chosen a route of its own, which may not meet the constraints")
		t.doubt = fmt.Sprintf("the router has chosen the route of %s", one.title)
	case unread != "":
		t.keep(slot, "it keeps its route, which belay cannot follow: "+unread)
		t.doubt = fmt.Sprintf("belay cannot follow the route of %s: %s", one.title, unread)
	case hasRoute && !one.down && t.engine.Unverifiable(t.group.Requests[slot]):
		t.keep(slot, "it keeps its route, since the topology lacks what it would take to check that")
		t.doubt = fmt.Sprintf("belay cannot check the route of %s", one.title)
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

// noteValid remembers the LSPs whose routes belay has found valid, and for what bandwidth.
func (t *task) noteValid() {
	for _, one := range t.tunnels {
		if slices.Contains(t.held.Lists[one.from:one.to], nil) {
			continue
		}
		one.followed, one.lsp.emptied = true, false
		if one.path == nil && !one.pinned {
			one.granted, one.hasGrant = t.group.Requests[one.from].Bandwidth, true
		}
	}
}
