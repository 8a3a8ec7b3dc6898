package controller

import (
	"context"
	"fmt"
	"time"

	"github.com/belay-pce/belay/internal/strict"
)

// Via is how a policy gets to its head-end.
type Via string

// The ways.
const (
	ViaPCEP Via = "pcep" // the default
	ViaBGP  Via = "bgp"  // as an SR Policy route (RFC 9830)
)

func (p *Policy) validateVia() error {
	if p.Via == ViaBGP && p.SBFD != nil {
		return strict.Errorf("sbfd", "a BGP route cannot ask for S-BFD; configure it on the router, or use via: pcep")
	}
	return strict.OneOf("via", p.Via, ViaPCEP, ViaBGP)
}

var errBGPReplicates = strict.Errorf("redundancy", `a BGP route cannot ask for replication, and the router would share the load over the lists; use "type: backup", or via: pcep`)

// Advertiser is the one session that takes the policies with via: bgp, of every head-end.
// Its plugin answers each order itself, once it has passed the path on.
type Advertiser struct {
	*Session
	heard [2]bool // by IPv4 and IPv6; the controller's lock guards it
}

// Advertise starts the session, which has no LSPs yet.
func (c *Controller) Advertise() *Advertiser {
	a := &Advertiser{Session: c.newSession(HeadEnd{Router: string(ViaBGP)})}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advertiser, c.sessions[a.Session], a.syncedAt, a.via = a, true, time.Now(), ViaBGP
	c.touchPolicies(a.Session)
	return a
}

// Heard says for which families of endpoints some neighbour takes the routes.
func (a *Advertiser) Heard(ipv4, ipv6 bool) {
	a.c.mu.Lock()
	defer a.c.mu.Unlock()
	if heard := [2]bool{ipv4, ipv6}; heard != a.heard {
		a.heard = heard
		a.c.touchPolicies(a.Session)
	}
}

// Settle returns once every policy has been computed on a whole topology, and its orders are answered.
func (a *Advertiser) Settle(ctx context.Context) error {
	for ticks := time.Tick(20 * time.Millisecond); !a.settled(); {
		select {
		case <-ticks:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (a *Advertiser) settled() bool {
	a.c.mu.Lock()
	defer a.c.mu.Unlock()
	if !a.c.isReady() {
		return false
	}
	for _, j := range a.c.jobs {
		if j.Policy != nil && j.Policy.Via == ViaBGP && (j.steered != a.Session || j.status.State == Installing || !a.owned() && !a.c.relieved(j)) {
			return false
		}
	}
	return true
}

// restate corrects a path that the advertiser has taken: nothing says that a router has it.
func (a *Advertiser) restate(s *PathStatus, path *Path) {
	family, heard := "IPv4", a.heard[0]
	if path.Endpoint.Is6() {
		family, heard = "IPv6", a.heard[1]
	}
	switch s.Status = ""; {
	case s.State == Installed && heard:
		s.State = Advertised
	case s.State == Installed:
		s.State, s.Reason = Waiting, fmt.Sprintf("waiting for a BGP neighbour that takes SR policies for %s endpoints", family)
	}
}

// homeOf returns the session that a policy's paths go to, or nil.
func (c *Controller) homeOf(p *Policy) *Session {
	if p.Via != ViaBGP {
		return c.sessionOf(p.HeadEnd)
	}
	if c.advertiser == nil || !c.sessions[c.advertiser.Session] {
		return nil
	}
	return c.advertiser.Session
}
