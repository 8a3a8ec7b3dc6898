package controller

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/ted"
)

// unmatched is what is known of a session that is with no router of the topology.
type unmatched struct {
	// sources are where the LSPs that it reports start. They only ever suggest a router: a peer
	// that could name its own would get that router's policies.
	sources   []netip.Addr
	suggested string
	advice    string // as it was last logged
}

// maxSources bounds the sources that are remembered of a session.
const maxSources = 8

// locate finds a session's router in the topology. Of two sessions with one router,
// policies go to the one that was first to be able to take them.
func (c *Controller) locate(s *Session) {
	if node := s.match(c.Engine().Snapshot()); node != s.node && s.via != ViaBGP {
		if c.routers[s.node] == s {
			delete(c.routers, s.node)
		}
		c.touchPolicies(s)
		s.node = node
		c.touchPolicies(s)
		for _, l := range s.lsps {
			c.bindings.update(l, node)
			c.touch(l.job)
		}
	}
	c.advise(s)
	able := func(s *Session) bool { return s.synced() && s.headEnd.CannotCreate == "" }
	if other := c.routers[s.node]; s.node != "" && (other == nil || !able(other) && able(s)) {
		c.routers[s.node] = s
	}
}

// match returns the name of a session's router, or "". A session keeps its router when its address
// leaves the topology: that of an interface does with the link, just when its LSPs need repair.
func (s *Session) match(topology *ted.Snapshot) string {
	if node := nodeName(topology, s.headEnd.Router); node != "" {
		return node
	}
	if _, present := topology.Named(s.node); present {
		return s.node
	}
	return ""
}

// locateSessions goes round twice, since one session may take over a name that another gives up.
func (c *Controller) locateSessions() {
	for range 2 {
		for s := range c.sessions {
			c.locate(s)
		}
	}
}

// sessionOf returns the session with a router that is given by name or address, or nil.
func (c *Controller) sessionOf(router string) *Session {
	return c.routers[nodeName(c.Engine().Snapshot(), router)]
}

func (s *Session) noteSource(source netip.Addr) {
	if source.IsValid() && len(s.sources) < maxSources && !slices.Contains(s.sources, source) {
		s.sources = append(s.sources, source)
		s.c.advise(s)
	}
}

// advise keeps up to date what an operator is told of a session that has no router.
func (c *Controller) advise(s *Session) {
	var suggested, advice string
	if s.node == "" && s.via != ViaBGP && c.sessions[s] && c.isReady() {
		suggested = s.suggestion(c.Engine().Snapshot())
		advice = s.adviceFor(suggested)
	}
	if advice == s.advice {
		return
	}
	if c.suggested[s.suggested] == s {
		delete(c.suggested, s.suggested)
		c.touchPoliciesOf(s.suggested)
	}
	s.suggested, s.advice = suggested, advice
	if suggested != "" {
		c.suggested[suggested] = s
		c.touchPoliciesOf(suggested)
	}
	if advice != "" {
		c.emit(logrus.WarnLevel, Event{Kind: HeadEndEvent, HeadEnd: s.name(), Message: advice})
	}
}

// suggestion returns the router that a session's LSPs start at, if they agree on one.
func (s *Session) suggestion(topology *ted.Snapshot) (router string) {
	for _, source := range s.sources {
		switch node := nodeName(topology, source.String()); {
		case node == "":
		case router != "" && node != router:
			return ""
		default:
			router = node
		}
	}
	return router
}

func (s *Session) adviceFor(suggested string) string {
	advice := fmt.Sprintf("no one router of the topology has the address %s; name its router with headend in pcep.peers", s.headEnd.Address)
	if s.headEnd.Router != s.headEnd.Address.String() {
		advice = fmt.Sprintf("its headend in pcep.peers, %q, is no router of the topology", s.headEnd.Router)
	}
	if suggested != "" {
		advice += fmt.Sprintf("; its reports suggest %q", suggested)
	}
	return advice
}

// awaitedSession says why a policy's head-end, which is in the topology, may have no session.
func (c *Controller) awaitedSession(headEnd string) string {
	waiting := fmt.Sprintf("waiting for the head-end %s to connect", headEnd)
	if s := c.suggested[nodeName(c.Engine().Snapshot(), headEnd)]; s != nil {
		return fmt.Sprintf("%s; the reports from %s suggest that it has: if so, set headend: %s for that address in pcep.peers",
			waiting, s.headEnd.Address, s.suggested)
	}
	return waiting + "; from an address that the topology does not give it, it needs headend in pcep.peers"
}

// touchPolicies has the policies of a session's router looked at again.
func (c *Controller) touchPolicies(s *Session) {
	if s.via == ViaBGP {
		for _, j := range c.jobs {
			if j.Policy != nil && j.Policy.Via == ViaBGP {
				c.touch(j)
			}
		}
	}
	c.touchPoliciesOf(s.node)
}

func (c *Controller) touchPoliciesOf(node string) {
	if node == "" {
		return
	}
	for headEnd, jobs := range c.waiting {
		if nodeName(c.Engine().Snapshot(), headEnd) == node {
			for j := range jobs {
				c.touch(j)
			}
		}
	}
}
