package controller

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
)

// State is how a policy or a path stands.
type State string

// The states.
const (
	Installed  State = "installed"
	Advertised State = "advertised" // over BGP, which acknowledges nothing
	Installing State = "installing" // an order is on its way
	Degraded   State = "degraded"   // some of its lists are installed, and some cannot be
	Waiting    State = "waiting"    // for the topology or the head-end
	NoPath     State = "no path"
	Refused    State = "refused"  // by the router
	Reported   State = "reported" // an LSP that belay does not control
)

// PolicyStatus is a policy and how it stands.
type PolicyStatus struct {
	Policy   Policy       `json:"policy"`
	State    State        `json:"state" enum:"installed,advertised,installing,degraded,waiting,no path,refused"`
	Reason   string       `json:"reason,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
	Owner    string       `json:"owner,omitempty" doc:"In a cluster: the controller that keeps it right"`
	Paths    []PathStatus `json:"paths,omitempty" doc:"One for each LSP, the most preferred first"`
}

// PathStatus is how one LSP stands.
type PathStatus struct {
	LSP        string     `json:"lsp,omitempty" doc:"Its name on the router"`
	Preference uint32     `json:"preference,omitempty"`
	State      State      `json:"state" enum:"installed,advertised,installing,degraded,waiting,no path,refused,reported"`
	Reason     string     `json:"reason,omitempty"`
	Status     string     `json:"status,omitempty" doc:"As the router reports it"`
	Lists      []pce.List `json:"lists,omitempty" doc:"What is installed; before that, what would be"`
	Spread     *uint64    `json:"spread,omitempty" doc:"How far the delays of its redundant lists may differ, in microseconds"`
	Moved      string     `json:"moved,omitempty" doc:"Why it last moved"`
	MovedAt    time.Time  `json:"moved_at,omitzero"`
}

// LSPStatus is a reported LSP and how it stands.
type LSPStatus struct {
	HeadEnd string `json:"headend"`
	Policy  string `json:"policy,omitempty" doc:"If it is one of belay's"`
	LSP
	State    State    `json:"state" enum:"installed,advertised,installing,degraded,waiting,no path,refused,reported"`
	Reason   string   `json:"reason,omitempty"`
	Warnings []string `json:"warnings,omitempty" doc:"Where a gap in the topology matters to its path"`
}

func (t *task) statusOf(one tunnel) PathStatus {
	s := PathStatus{LSP: one.Name, State: Installed, Status: one.Status, Moved: one.moved, MovedAt: one.movedAt, Spread: t.held.Spread}
	if one.path != nil {
		s.Preference = one.path.Preference
	}
	if t.blocked != "" {
		s.State, s.Reason = Waiting, t.blocked
		return s
	}
	missing, working, pending := -1, 0, false
	for i, list := range t.target.Lists[one.from:one.to] {
		if list == nil {
			missing = one.from + i
		}
		if held := t.held.Lists[one.from+i]; held != nil {
			s.Lists, working = append(s.Lists, *held), working+1
		}
		pending = pending || t.needOf(one, i) != needNothing && list != nil
	}
	if lacking := slices.Index(t.target.Lists, nil); t.whole && !t.installed() && lacking >= 0 {
		missing, pending = lacking, false
	}
	switch {
	case one.refused != nil:
		s.State, s.Reason = Refused, fmt.Sprintf("refused by the router: the order to %s it failed: %s", one.refused.Action, one.refused.fault)
	case pending || one.order != nil && one.order.awaited():
		s.State = Installing
	case missing >= 0 && working > 0:
		s.State, s.Reason = Degraded, t.target.Why[missing]
	case missing >= 0:
		s.State, s.Reason = NoPath, t.target.Why[missing]
	case t.held.Clash != "":
		s.State, s.Reason = Degraded, t.held.Clash
	case t.unproven != "":
		s.State, s.Reason = Degraded, t.unproven
	case t.shortfall[one.from] != "":
		s.State, s.Reason = Degraded, t.shortfall[one.from]
	}
	return s
}

func (c *Controller) updateStatus(j *job) {
	if j.Policy == nil {
		return
	}
	s, elsewhere := c.elsewhere(j)
	if !elsewhere {
		s = c.statusOf(j)
	}
	if was := j.announced; s.State != Installing && (was == nil || s.State != was.State || s.State == Waiting && s.Reason != was.Reason) {
		j.announced = &s
		c.announce(j, s)
	}
	if j.status = &s; c.cluster != nil {
		c.cluster.unshared[j.name], j.steering = true, c.ownerOf(c.seatOf(j.Policy)).Mine
	}
}

func (c *Controller) statusOf(j *job) PolicyStatus {
	s := PolicyStatus{State: Installed, Owner: c.ownerOf(c.seatOf(j.Policy)).Name}
	for i, t := range j.tasks {
		if s.Warnings = append(s.Warnings, t.warnings...); len(t.tunnels) == 0 && !t.watching {
			s.Paths = append(s.Paths, PathStatus{Preference: j.Policy.byPreference()[i].Preference, State: Waiting, Reason: t.blocked})
		}
		for _, one := range t.tunnels {
			s.Warnings = append(s.Warnings, one.gaps...)
			path := t.statusOf(one)
			if one.session.via == ViaBGP {
				c.advertiser.restate(&path, one.path)
			}
			if s.Paths = append(s.Paths, path); path.State == Installed && path.Status == statusDown {
				s.Warnings = append(s.Warnings, fmt.Sprintf("the router reports %s as down", path.LSP))
			}
			if want := j.Policy.Binding; path.State == Installed && want != (Binding{}) && one.Binding != (Binding{}) && one.Binding != want {
				s.Warnings = append(s.Warnings, fmt.Sprintf("the router has the binding SID %s, not %s", one.Binding, want))
			}
		}
	}
	slices.Sort(s.Warnings)
	s.Warnings = slices.Compact(s.Warnings)
	in := func(states ...State) int {
		return slices.IndexFunc(s.Paths, func(p PathStatus) bool { return slices.Contains(states, p.State) })
	}
	for _, state := range []State{Advertised, Waiting, NoPath, Degraded, Installing, Refused} { // The last that applies counts.
		if i := in(state); i >= 0 {
			s.State, s.Reason = state, s.Paths[i].Reason
		}
	}
	if (s.State == Waiting || s.State == NoPath) && in(Installed, Advertised) >= 0 {
		s.State = Degraded
	}
	return s
}

func (c *Controller) announce(j *job, s PolicyStatus) {
	level, message := logrus.WarnLevel, s.Reason
	if s.State == Installed || s.State == Advertised || s.State == Waiting {
		level = logrus.InfoLevel
	}
	if !strings.HasPrefix(message, string(s.State)) {
		message = strings.TrimSuffix(fmt.Sprintf("%s: %s", s.State, s.Reason), ": ")
	}
	c.emit(level, Event{Kind: PolicyEvent, HeadEnd: j.Policy.HeadEnd, Policy: j.name, State: s.State, Message: message})
}

// Policies returns every policy, by name, without its paths. What they point to
// is shared, and must not be modified.
func (c *Controller) Policies() []PolicyStatus {
	c.mu.Lock()
	list := []PolicyStatus{}
	for _, j := range c.jobs {
		if j.Policy != nil {
			list = append(list, PolicyStatus{Policy: *j.Policy, State: j.status.State, Reason: j.status.Reason, Warnings: j.status.Warnings, Owner: j.status.Owner})
		}
	}
	c.mu.Unlock()
	slices.SortFunc(list, func(a, b PolicyStatus) int { return strings.Compare(a.Policy.Name, b.Policy.Name) })
	return list
}

// Policy returns one policy with its paths. For one that waits, those are the paths that it would get.
func (c *Controller) Policy(ctx context.Context, name string) (s PolicyStatus, err error) {
	c.mu.Lock()
	j := c.jobs[jobKey{stem: stemOf(name)}]
	if j == nil || j.Policy == nil {
		c.mu.Unlock()
		return s, fmt.Errorf("%w: %q", ErrNoPolicy, name)
	}
	s = *j.status
	s.Policy = *j.Policy
	c.mu.Unlock()
	if s.State == Waiting && c.isReady() {
		s.Paths, err = c.preview(ctx, &s.Policy)
	}
	return s, err
}

// LSPs returns what the head-ends have reported, by head-end and ID.
func (c *Controller) LSPs() []LSPStatus {
	c.mu.Lock()
	list := []LSPStatus{}
	for s := range c.sessions {
		for _, l := range s.lsps {
			if s.via != ViaBGP {
				list = append(list, l.status())
			}
		}
	}
	c.mu.Unlock()
	slices.SortFunc(list, func(a, b LSPStatus) int {
		return cmp.Or(strings.Compare(a.HeadEnd, b.HeadEnd), cmp.Compare(a.ID, b.ID))
	})
	return list
}

func (l *lsp) status() LSPStatus {
	s := LSPStatus{HeadEnd: l.session.name(), Policy: l.job.name, LSP: l.LSP, State: Reported, Reason: l.beyond}
	for _, t := range l.job.tasks {
		for _, one := range t.tunnels {
			if one.lsp == l && !one.pinned && len(t.target.Lists) > 0 {
				path := t.statusOf(one)
				s.State, s.Reason, s.Warnings = path.State, path.Reason, one.gaps
				return s
			}
		}
	}
	switch {
	case l.job.key.stem != "" && l.job.empty():
		s.Reason = "it was created for a policy that this store does not have, so it is left alone"
	case l.Delegated && l.session.node == "":
		s.State, s.Reason = Waiting, strings.TrimSuffix("waiting for the head-end to appear in the topology: "+l.session.advice, ": ")
	case l.Delegated && l.beyond == "" && l.awaits != "":
		s.State, s.Reason = Waiting, l.awaits
	case l.Delegated && l.beyond == "":
		s.State, s.Reason = Waiting, l.session.c.standby(l.session.seat())
	}
	return s
}
