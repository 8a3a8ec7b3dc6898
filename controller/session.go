package controller

import (
	"cmp"
	"fmt"
	"net/netip"
	"reflect"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
)

// HeadEnd describes a router that a plugin has a session with.
type HeadEnd struct {
	Router  string     // its name or address in the topology
	Address netip.Addr // where the session comes from
	// MaxSIDs and MaxSRv6SIDs are 0 if the session sets no limit.
	MaxSIDs, MaxSRv6SIDs int
	// NoMPLS and NoSRv6 are set for a dataplane that the router does not offer.
	NoMPLS, NoSRv6 bool
	// NoIPv6 is set if the router takes no policy with an IPv6 endpoint.
	NoIPv6 bool
	// NoColor is set if the router is not told a policy's colour.
	NoColor bool
	// NoPreference is set if the router is not told a candidate path's preference. It then gets one path for a policy.
	NoPreference bool
	// CannotCreate says why policies cannot be installed over this session.
	CannotCreate string
	// Replicates is set if the router copies packets onto the lists of a redundancy policy.
	Replicates bool
	// Lists is how many lists one LSP can have, where that is more than one.
	Lists int
	// OneCandidate is set if the router keeps one candidate path for a policy, and takes
	// its binding SID only when it is created.
	OneCandidate bool
	// SBFD is set if the router can be told S-BFD parameters.
	SBFD bool
}

func (h *HeadEnd) keepsOnePath() bool { return h.OneCandidate || h.NoPreference }

// Session is the controller's side of a plugin's session with a head-end. The plugin
// passes on what the router reports, and carries out what [Session.Next] returns.
type Session struct {
	c       *Controller
	headEnd HeadEnd
	via     Via

	// The controller's lock guards these.
	node     string // its name in the topology
	syncedAt time.Time
	lsps     map[uint32]*lsp
	wanted   map[string]*lsp // those that are yet to be created, by name
	policies map[policyID]*job
	unmatched
	outbox
}

func (c *Controller) newSession(h HeadEnd) *Session {
	return &Session{
		c: c, headEnd: h, lsps: map[uint32]*lsp{}, wanted: map[string]*lsp{}, policies: map[policyID]*job{},
		outbox: outbox{sent: map[uint32]*order{}, more: make(chan struct{}, 1)},
	}
}

// Connect starts a session. Nothing is ordered on it before [Session.Synced].
func (c *Controller) Connect(h HeadEnd) *Session {
	s := c.newSession(h)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sessions[s] = true
	c.locate(s)
	s.emit("connected")
	c.touchPolicies(s)
	return s
}

// Describe replaces what [Controller.Connect] was told, with what the plugin has learnt since.
func (s *Session) Describe(h HeadEnd) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	s.headEnd = h
}

// Synced says that the router has reported every LSP that it has.
func (s *Session) Synced() {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	if s.synced() || !s.c.sessions[s] {
		return
	}
	s.syncedAt = time.Now()
	s.c.locate(s)
	s.emit(fmt.Sprintf("synchronised, with %d LSPs", len(s.lsps)))
	s.c.touchPolicies(s)
	for _, l := range s.lsps {
		l.job.awaitMembers()
		s.c.touch(l.job)
	}
}

// Close forgets what the router has reported. Its paths stay installed.
func (s *Session) Close() {
	c := s.c
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.sessions[s] {
		return
	}
	s.emit("disconnected")
	delete(c.sessions, s)
	c.advise(s)
	for _, l := range s.lsps {
		l.job.awaitMembers()
		s.forget(l)
	}
	for _, l := range s.wanted {
		s.forget(l)
	}
	if c.routers[s.node] == s {
		delete(c.routers, s.node)
		for other := range c.sessions {
			if other.node == s.node {
				c.locate(other)
			}
		}
	}
	c.touchPolicies(s)
}

// Report takes in an LSP's whole state. Order is the ID of the order that it answers, or 0.
func (s *Session) Report(report LSP, order uint32) {
	c := s.c
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.sessions[s] || report.ID == 0 {
		return
	}
	l := s.lsps[report.ID]
	if o := s.sent[order]; l == nil && o != nil && o.Action == Create {
		report.Name = o.lsp.Name // It is belay's own, whatever the router calls it.
	}
	if l == nil {
		if l = s.wanted[report.Name]; l == nil {
			l = &lsp{session: s}
		}
		delete(s.wanted, report.Name)
		s.lsps[report.ID] = l
	}
	if l.job != nil && l.job.key.stem != "" {
		report.Name, report.Created = l.Name, true
	}
	before := l.LSP
	l.LSP, before.Status = report, report.Status
	c.assign(l)
	c.bindings.update(l, l.headEnd())
	s.noteSource(report.Source)
	if !sameRoutes(before.Routes, report.Routes) {
		l.followed = false
	}
	if s.answered(l, order) || !reflect.DeepEqual(before, report) {
		c.touch(l.job)
	} else {
		c.schedule(l.job, lazy)
	}
}

// Removed says that the router no longer has an LSP.
func (s *Session) Removed(id uint32) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	if l := s.lsps[id]; l != nil {
		l.emit(logrus.DebugLevel, "removed")
		l.job.noteRemoval(l)
		s.forget(l)
	}
}

// forget takes an LSP out of its session and its job.
func (s *Session) forget(l *lsp) {
	s.withdraw(l)
	if delete(s.lsps, l.ID); !l.exists() {
		delete(s.wanted, l.Name)
	}
	s.c.bindings.update(l, "")
	s.c.leave(l)
}

func (s *Session) synced() bool { return !s.syncedAt.IsZero() }

func (s *Session) name() string { return cmp.Or(s.node, s.headEnd.Router) }

// maxSIDs returns the tighter of a request's limit and the session's.
func (s *Session) maxSIDs(d pce.Dataplane, asked int) int {
	limit := s.headEnd.MaxSIDs
	if d == pce.SRv6 {
		limit = s.headEnd.MaxSRv6SIDs
	}
	return min(cmp.Or(asked, limit), cmp.Or(limit, asked))
}

func (s *Session) emit(message string) {
	s.c.emit(logrus.DebugLevel, Event{Kind: HeadEndEvent, HeadEnd: s.name(), Message: message})
}

func (l *lsp) emit(level logrus.Level, message string) {
	l.session.c.emit(level, Event{Kind: LSPEvent, HeadEnd: l.session.name(), Policy: l.job.name, LSP: l.Name, Message: message})
}
