package controller

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// prepare returns a job's tasks as things stand.
func (c *Controller) prepare(j *job, engine *pce.Engine) []*task {
	if j.key.stem == "" {
		return c.prepareDelegated(j, engine)
	}
	if j.home != nil && j.home.policies[j.claimed] == j {
		delete(j.home.policies, j.claimed)
	}
	if j.home, j.obstacle = nil, ""; j.Policy == nil {
		return nil
	}
	j.home = c.sessionOf(j.Policy.HeadEnd)
	j.obstacle = c.obstacle(j, engine.Snapshot())
	var tasks []*task
	candidates := j.Policy.byPreference()
	j.choice = min(j.choice, len(candidates)-1)
	for n, candidate := range candidates {
		t := &task{engine: engine, blocked: j.obstacle, serial: true, whole: true}
		if tasks = append(tasks, t); t.blocked != "" {
			continue
		}
		if j.home.headEnd.OneCandidate {
			j.narrow(t, &candidate, n)
		}
		c.prepareCandidate(j, t, candidate)
	}
	return tasks
}

// policyID identifies an SR policy on a head-end.
type policyID struct {
	color    uint32
	endpoint netip.Addr
}

// claimRetry is how often a policy looks whether its twin has gone.
const claimRetry = 5 * time.Second

// obstacle says why nothing can be done for a policy yet.
func (c *Controller) obstacle(j *job, s *ted.Snapshot) string {
	p, home := j.Policy, j.home
	switch {
	case !c.isReady():
		return "waiting for the topology: no reflector has sent a whole table yet"
	case nodeName(s, p.HeadEnd) == "":
		return fmt.Sprintf("waiting for the head-end %s to appear in the topology", p.HeadEnd)
	case home == nil:
		return fmt.Sprintf("waiting for the head-end %s to connect", p.HeadEnd)
	case home.headEnd.CannotCreate != "":
		return fmt.Sprintf("waiting for the head-end %s, which %s", p.HeadEnd, home.headEnd.CannotCreate)
	case !home.synced():
		return fmt.Sprintf("waiting for the head-end %s to finish synchronising", p.HeadEnd)
	}
	// Two policies may turn out to be one only when their routers appear in the topology.
	j.claimed = policyID{p.Color, endpointOf(s, p.Endpoint)}
	if other := home.policies[j.claimed]; other != nil && other.Policy != nil &&
		other.Policy.Color == p.Color && endpointOf(s, other.Policy.Endpoint) == j.claimed.endpoint && c.sessionOf(other.Policy.HeadEnd) == home {
		c.wakeAt(j, time.Now().Add(claimRetry))
		return fmt.Sprintf("the policy %q has the same head-end, colour and endpoint", other.name)
	}
	if j.claimed.endpoint.IsValid() {
		home.policies[j.claimed] = j
	}
	return ""
}

// endpointOf returns the address that a policy to a router has as its endpoint, if that is known.
func endpointOf(s *ted.Snapshot, router string) netip.Addr {
	address, err := netip.ParseAddr(router)
	if id, ok := s.Find(router); err != nil && ok && len(s.At(id).RouterIDs) > 0 {
		return s.At(id).RouterIDs[0]
	}
	return address
}

// addressOf returns the address by which a head-end knows itself, if it can in the endpoint's family.
func (s *Session) addressOf(snapshot *ted.Snapshot, endpoint netip.Addr) netip.Addr {
	id, _ := snapshot.Find(s.node)
	ids := slices.DeleteFunc(slices.Clone(snapshot.At(id).RouterIDs), func(a netip.Addr) bool { return a.Is6() != endpoint.Is6() })
	if len(ids) == 0 || slices.Contains(ids, s.headEnd.Address) {
		return s.headEnd.Address
	}
	return ids[0]
}

func (c *Controller) prepareCandidate(j *job, t *task, candidate Candidate) {
	p, home, lists := j.Policy, j.home, candidate.Redundancy.Lists()
	if candidate.replicates() && !home.headEnd.Replicates {
		t.blocked = fmt.Sprintf("%s is not configured with the redundancy extension and the standard or juniper dialect, and would share the load over the lists "+
			"where it should copy packets; \"type: backup\" works without it", p.HeadEnd)
		return
	}
	req := p.request(candidate)
	req.MaxSIDs = home.maxSIDs(req.MaxSIDs)
	if t.watching {
		req.Current = make([]pce.Route, lists)
		t.group.Requests = []pce.Request{req}
		return
	}
	base := Path{
		Policy: p.Name, HeadEnd: home.addressOf(t.engine.Snapshot(), j.claimed.endpoint), Endpoint: j.claimed.endpoint,
		Color: p.Color, BindingSID: p.BindingSID, Replicate: candidate.replicates(),
		Constraints: pce.Constraints{
			Protection: cmp.Or(req.Protection, pce.ProtectionPreferred), Metric: cmp.Or(req.Metric, pce.IGP),
			ExcludeAny: req.ExcludeAny, IncludeAny: req.IncludeAny, IncludeAll: req.IncludeAll,
			Bandwidth: req.Bandwidth, SetupPriority: req.SetupPriority,
		},
	}
	var warning string
	if base.SBFD, warning = sbfdFor(p, home, t.engine.Snapshot()); warning != "" {
		t.warnings = append(t.warnings, warning)
	}
	add := func(preference uint32, number, lists int) {
		path := base
		if path.Preference = preference; home.headEnd.OneCandidate {
			path.Preference = defaultPreference // Whichever candidate it has, it is the same LSP.
		}
		path.identify(number)
		path.Preference = preference
		l := c.lspFor(j, &path)
		req.Current = append(req.Current, t.add(l, &path, lists)...)
	}
	switch {
	case !base.Replicate:
		for _, preference := range candidate.preferences() {
			add(preference, 0, 1)
		}
	case lists <= home.headEnd.Lists:
		add(candidate.Preference, 0, lists)
	default:
		for number := range lists {
			add(candidate.Preference, 1+number, 1)
		}
	}
	t.group.Requests = []pce.Request{req}
	switch known := nodeName(t.engine.Snapshot(), p.Endpoint) != ""; {
	case t.installed():
	case !known:
		t.blocked = fmt.Sprintf("waiting for the endpoint %s to appear in the topology", p.Endpoint)
	case !base.Endpoint.IsValid():
		t.blocked = fmt.Sprintf("waiting for the endpoint %s to advertise a router ID", p.Endpoint)
	}
}

// installed reports whether any of a task's LSPs is on its head-end, or on its way there.
func (t *task) installed() bool {
	return slices.ContainsFunc(t.tunnels, func(one tunnel) bool { return one.exists() || one.order != nil })
}

// lspFor returns the LSP of that name on a policy's head-end, or one that is yet to be
// created. While the endpoint is out of the topology, the LSP keeps the one that it has.
func (c *Controller) lspFor(j *job, path *Path) *lsp {
	var found *lsp
	for _, l := range j.lsps {
		if l.session == j.home && l.Name == path.Name && (found == nil || l.exists() && (!found.exists() || l.ID < found.ID)) {
			found = l
		}
	}
	if found == nil {
		found = &lsp{LSP: LSP{Name: path.Name}, session: j.home, job: j}
		j.lsps, j.home.wanted[path.Name] = append(j.lsps, found), found
	}
	path.Endpoint = cmp.Or(path.Endpoint, found.Endpoint)
	return found
}
