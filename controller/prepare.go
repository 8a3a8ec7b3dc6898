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
	j.home = c.homeOf(j.Policy)
	j.obstacle = c.obstacle(j, engine.Snapshot())
	var tasks []*task
	candidates := j.Policy.byPreference()
	var requests []pce.Request
	for _, candidate := range candidates {
		requests = append(requests, j.Policy.request(candidate))
	}
	j.sightings.retain(requests...)
	j.choice = min(j.choice, len(candidates)-1)
	// Neighbours may have kept some of a stored policy's routes, and drop those that are not sent again.
	resumed := j.Policy.Via == ViaBGP && j.edited.IsZero()
	for n, candidate := range candidates {
		t := &task{engine: engine, blocked: j.obstacle, serial: true, whole: !resumed}
		if tasks = append(tasks, t); t.blocked != "" {
			continue
		}
		if j.home.headEnd.NoColor {
			t.warnings = append(t.warnings, fmt.Sprintf("no colour is sent to %s, whose dialect is plain, so no route is steered into the policy by its colour", j.Policy.HeadEnd))
		}
		if j.home.headEnd.keepsOnePath() {
			j.narrow(t, &candidate, n)
		}
		c.prepareCandidate(j, t, candidate)
	}
	c.deferBinding(j, tasks)
	return tasks
}

// policyID identifies an SR policy (RFC 9256 §2.1).
type policyID struct {
	headEnd  string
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
	case c.standby(c.seatOf(p)) != "" && (home != nil && home.synced() || c.cluster.lost):
		return c.standby(c.seatOf(p))
	case home == nil && p.Via == ViaBGP:
		return "waiting for the plugin that advertises policies over BGP"
	case home == nil:
		return c.awaitedSession(p.HeadEnd)
	case home.headEnd.CannotCreate != "":
		return fmt.Sprintf("waiting for the head-end %s, which %s", p.HeadEnd, home.headEnd.CannotCreate)
	case p.Dataplane == pce.SRv6 && home.headEnd.NoSRv6:
		return fmt.Sprintf("waiting for the head-end %s, which does not offer SRv6", p.HeadEnd)
	case p.Dataplane != pce.SRv6 && home.headEnd.NoMPLS:
		return fmt.Sprintf("waiting for the head-end %s, which does not offer SR-MPLS", p.HeadEnd)
	case home.headEnd.NoIPv6 && p.endpoint(s).Is6():
		return fmt.Sprintf("waiting for the head-end %s, which takes no policy with an IPv6 endpoint", p.HeadEnd)
	case !home.synced():
		return fmt.Sprintf("waiting for the head-end %s to finish synchronising", p.HeadEnd)
	}
	// Two policies may turn out to be one only when their routers appear in the topology.
	j.claimed = p.id(s)
	if other := home.policies[j.claimed]; other != nil && other.Policy != nil && other.Policy.id(s) == j.claimed && c.homeOf(other.Policy) == home {
		c.wakeAt(j, time.Now().Add(claimRetry))
		return fmt.Sprintf("the policy %q has the same head-end, colour and endpoint", other.name)
	}
	if j.claimed.endpoint.IsValid() {
		home.policies[j.claimed] = j
	}
	return ""
}

func (p *Policy) id(s *ted.Snapshot) policyID {
	return policyID{nodeName(s, p.HeadEnd), p.Color, p.endpoint(s)}
}

// endpoint returns the address that a policy has as its endpoint, if that is known.
func (p *Policy) endpoint(s *ted.Snapshot) netip.Addr {
	address, err := netip.ParseAddr(p.Endpoint)
	id, ok := s.Find(p.Endpoint)
	if err == nil || !ok || len(s.At(id).RouterIDs) == 0 {
		return address
	}
	ids := s.At(id).RouterIDs
	return ids[max(0, slices.IndexFunc(ids, func(a netip.Addr) bool { return a.Is6() == (p.Dataplane == pce.SRv6) }))]
}

// addressOf returns the address by which a policy's head-end knows itself, if it can in the
// endpoint's family. In BGP that is its identifier, which is always of IPv4.
func (s *Session) addressOf(snapshot *ted.Snapshot, p *Policy) netip.Addr {
	id, _ := snapshot.Find(p.HeadEnd)
	ipv6, given := s.via != ViaBGP && p.endpoint(snapshot).Is6(), s.headEnd.Address
	if named, _ := netip.ParseAddr(p.HeadEnd); s.via == ViaBGP && named.Is4() {
		return named
	}
	ids := slices.DeleteFunc(slices.Clone(snapshot.At(id).RouterIDs), func(a netip.Addr) bool { return a.Is6() != ipv6 })
	if len(ids) == 0 || slices.Contains(ids, given) {
		return given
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
	req.MaxSIDs = home.maxSIDs(req.Dataplane, req.MaxSIDs)
	if t.watching {
		req.Current = make([]pce.Route, lists)
		t.group.Requests = []pce.Request{req}
		return
	}
	base := Path{
		Policy: p.Name, HeadEnd: home.addressOf(t.engine.Snapshot(), p), Endpoint: j.claimed.endpoint,
		Color: p.Color, Binding: p.Binding, Replicate: candidate.replicates(),
		Constraints: pce.Constraints{
			Protection: cmp.Or(req.Protection, pce.ProtectionPreferred), Metric: cmp.Or(req.Metric, pce.IGP),
			Dataplane: req.Dataplane, Algorithm: req.Algorithm, AlgorithmOptional: req.AlgorithmOptional,
			ExcludeAny: req.ExcludeAny, IncludeAny: req.IncludeAny, IncludeAll: req.IncludeAll,
			Bandwidth: req.Bandwidth, SetupPriority: req.SetupPriority,
		},
	}
	if home.via == ViaBGP {
		base.Turn = c.ownerOf(bgpSeat).Turn
	}
	var warning string
	if base.SBFD, warning = sbfdFor(p, home, t.engine.Snapshot()); warning != "" {
		t.warnings = append(t.warnings, warning)
	}
	add := func(preference uint32, number, lists int) {
		path := base
		path.Preference = preference
		if home.headEnd.keepsOnePath() {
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
	seen, waypoint := j.sightings.has(t.engine, p.Endpoint), j.sightings.unseen(t.engine, &req)
	switch {
	case !seen || !t.installed() && !t.engine.Knows(p.Endpoint):
		t.blocked = awaiting("endpoint", p.Endpoint)
	case t.installed() && waypoint != "":
		t.blocked = awaiting("waypoint", waypoint)
	case t.installed():
	case !base.Endpoint.IsValid():
		t.blocked = fmt.Sprintf("waiting for the endpoint %s to advertise a router ID", p.Endpoint)
	case home.via == ViaBGP && !base.HeadEnd.IsValid():
		t.blocked = fmt.Sprintf("waiting for the head-end %s to advertise an IPv4 router ID, which the route target needs", p.HeadEnd)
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
	path.Endpoint, found.forHeadEnd = cmp.Or(path.Endpoint, found.Endpoint), j.Policy.HeadEnd
	return found
}
