package controller

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
)

// prepareDelegated returns the task for LSPs that routers have configured: one, or
// a group. Members that are not delegated only stand in the others' way.
func (c *Controller) prepareDelegated(j *job, engine *pce.Engine) []*task {
	t, diversity := &task{engine: engine}, pce.Diversity{}
	awaited := ""
	for _, l := range j.lsps {
		if !c.isReady() || !l.session.synced() {
			continue
		}
		if l.session.node == "" {
			if l.Status != statusDown {
				t.doubt = fmt.Sprintf("the head-end of %s, %s, is not in the topology", l.Name, l.session.name())
			}
			continue
		}
		l.lists = max(1, len(l.Routes), l.lists)
		if !l.Group.Replica {
			l.lists = 1
		}
		req := l.request()
		l.sightings.retain(req)
		l.judge(l.unsupported(engine, &req, len(t.group.Requests)+l.lists))
		l.awaits = ""
		if !l.sightings.has(engine, req.To) {
			l.awaits = awaiting("endpoint", req.To)
		}
		awaited = cmp.Or(awaited, l.awaits)
		pinned := !l.Delegated || l.beyond != "" || l.awaits != "" || !l.session.owned()
		if pinned && (j.key.group == "" || len(t.group.Requests)+l.lists > pce.MaxPaths) {
			continue
		}
		if pinned {
			req.Constraints = unconstrained(&l.Constraints)
		}
		t.addMember(l, req, pinned, &diversity)
	}
	if slices.ContainsFunc(t.tunnels, func(one tunnel) bool { return !one.pinned }) {
		if j.key.group != "" {
			t.group.Diversity = []pce.Diversity{diversity}
		}
		return []*task{t}
	}
	if awaited != "" { // A task that is blocked has the job run again when the topology changes.
		return []*task{{blocked: awaited}}
	}
	return nil
}

func (t *task) addMember(l *lsp, req pce.Request, pinned bool, diversity *pce.Diversity) {
	for _, route := range t.add(l, nil, l.lists) {
		at := len(t.group.Requests)
		req.Current = []pce.Route{route}
		t.group.Requests = append(t.group.Requests, req)
		diversity.Members = append(diversity.Members, at)
		if pinned {
			t.group.Pinned = append(t.group.Pinned, at)
		}
		if l.Group.Shortest {
			diversity.Shortest = append(diversity.Shortest, at)
		}
	}
	t.tunnels[len(t.tunnels)-1].pinned = pinned
	diversity.Disjoint, diversity.Loose = l.Group.Disjoint, l.Group.Loose
	t.serial = l.Group.Replica
}

func (l *lsp) request() pce.Request {
	req := pce.Request{From: l.session.name(), To: l.Endpoint.String(), Constraints: l.Constraints, Reserved: l.Reserved}
	if req.Dataplane != pce.RSVPTE {
		req.MaxSIDs = l.session.maxSIDs(req.Dataplane, req.MaxSIDs)
	}
	return req
}

// judge takes in why belay cannot compute an LSP, or "", and returns a delegation that it cannot serve.
func (l *lsp) judge(beyond string) {
	l.beyond = beyond
	l.clings = l.clings && beyond != ""
	if !l.Delegated || beyond == "" || l.clings {
		return
	}
	release := &order{Order: Order{Action: Release}}
	if l.give(release, lazy) && l.order == release {
		l.emit(logrus.WarnLevel, "the delegation is returned: "+beyond)
	}
}

// unconstrained returns only what it takes to follow a route. The router has taken
// the route, so it is held to no limit on its SIDs but the one in the topology.
func unconstrained(c *pce.Constraints) pce.Constraints {
	const anyDepth = 255
	return pce.Constraints{Dataplane: c.Dataplane, Algorithm: c.Algorithm, AlgorithmOptional: c.AlgorithmOptional, MaxSIDs: anyDepth}
}

// unsupported says why belay cannot compute an LSP that brings its group to that size.
func (l *lsp) unsupported(engine *pce.Engine, req *pce.Request, size int) string {
	if l.Unsupported != "" {
		return l.Unsupported
	}
	if !l.Endpoint.IsValid() {
		return "it has no endpoint"
	}
	if source := nodeName(engine.Snapshot(), l.Source.String()); source != "" && source != l.session.node {
		return fmt.Sprintf("it starts at %s, not at the router that reports it", source)
	}
	if waypoint := l.sightings.unseen(engine, req); waypoint != "" {
		return fmt.Sprintf("it has to pass %s, which is not in the topology", waypoint)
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
			req := l.request()
			req.Constraints, req.Current = unconstrained(&l.Constraints), l.holds(1)
			if len(req.Current[0]) == 0 && l.isUp() {
				req.Current[0] = pce.Route{{}} // It goes somewhere, and nothing says where.
			}
			members = append(members, Member{req, l.Group})
		}
	}
	return members
}
