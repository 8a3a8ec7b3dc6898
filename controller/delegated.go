package controller

import (
	"fmt"
	"slices"

	"github.com/belay-pce/belay/pce"
)

// prepareDelegated returns the task for LSPs that routers have configured: one, or
// a group. Members that are not delegated only stand in the others' way.
func (c *Controller) prepareDelegated(j *job, engine *pce.Engine) []*task {
	t, diversity := &task{engine: engine}, pce.Diversity{}
	for _, l := range j.lsps {
		if !c.isReady() || !l.session.synced() || l.session.node == "" {
			continue
		}
		lists := 1
		if l.Group.Replica {
			lists = max(1, len(l.Routes), l.lists)
		}
		l.lists, l.beyond = lists, l.unsupported(engine, len(t.group.Requests)+lists)
		pinned := !l.Delegated || l.beyond != "" || !l.session.owned()
		if l.clings = l.clings && l.beyond != ""; l.Delegated && l.beyond != "" && !l.clings {
			l.give(&order{Order: Order{Action: Release}}, lazy)
		}
		if pinned && (j.key.group == "" || len(t.group.Requests)+lists > pce.MaxPaths) {
			continue
		}
		req := pce.Request{From: l.session.node, To: l.Endpoint.String(), Constraints: l.Constraints, Reserved: l.Reserved}
		if req.Dataplane != pce.RSVPTE {
			req.MaxSIDs = l.session.maxSIDs(req.Dataplane, req.MaxSIDs)
		}
		if pinned {
			req.Constraints = l.unconstrained()
		}
		for _, route := range t.add(l, nil, lists) {
			at := len(t.group.Requests)
			req.Current = []pce.Route{route}
			t.group.Requests, diversity.Members = append(t.group.Requests, req), append(diversity.Members, at)
			if pinned {
				t.group.Pinned = append(t.group.Pinned, at)
			}
			if l.Group.Shortest {
				diversity.Shortest = append(diversity.Shortest, at)
			}
		}
		t.tunnels[len(t.tunnels)-1].pinned = pinned
		diversity.Disjoint, diversity.Loose, t.serial = l.Group.Disjoint, l.Group.Loose, l.Group.Replica
	}
	if !slices.ContainsFunc(t.tunnels, func(one tunnel) bool { return !one.pinned }) {
		return nil
	}
	if j.key.group != "" {
		t.group.Diversity = []pce.Diversity{diversity}
	}
	return []*task{t}
}

// unconstrained returns only what it takes to follow an LSP's routes.
func (l *lsp) unconstrained() pce.Constraints {
	c := &l.Constraints
	return pce.Constraints{Dataplane: c.Dataplane, Algorithm: c.Algorithm, AlgorithmOptional: c.AlgorithmOptional, MaxSIDs: l.session.maxSIDs(c.Dataplane, 0)}
}

// unsupported says why belay cannot compute an LSP that brings its group to that size.
func (l *lsp) unsupported(engine *pce.Engine, size int) string {
	if l.Unsupported != "" {
		return l.Unsupported
	}
	if !l.Endpoint.IsValid() {
		return "it has no endpoint"
	}
	if source := nodeName(engine.Snapshot(), l.Source.String()); source != "" && source != l.session.node {
		return fmt.Sprintf("it starts at %s, not at the router that reports it", source)
	}
	if size > pce.MaxPaths {
		return fmt.Sprintf("its group has more than %d lists", pce.MaxPaths)
	}
	return ""
}

// Member is an LSP of a group: a request with its current route, and what it asks of the group.
type Member struct {
	Request pce.Request
	Membership
}

// Members returns the LSPs in a group. It leaves out some LSPs of this session.
func (s *Session) Members(group string, except ...uint32) (members []Member) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	j := s.c.jobs[jobKey{group: group}]
	for i := 0; j != nil && i < len(j.lsps); i++ {
		if l := j.lsps[i]; l.session != s || !slices.Contains(except, l.ID) {
			members = append(members, Member{pce.Request{
				From: l.session.name(), To: l.Endpoint.String(), Current: l.holds(1),
				Constraints: l.unconstrained(),
			}, l.Group})
		}
	}
	return members
}
