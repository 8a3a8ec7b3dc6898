package controller

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/cluster"
)

// membership is a controller's place in a cluster. The controller's lock guards all but the member.
type membership struct {
	*cluster.Member
	term     *cluster.Term // nil while it is cut off
	lost     bool          // its last try for a term has failed
	owners   map[string]cluster.Owner
	unshared map[string]bool // policies whose statuses the others may not have
}

const (
	electEvery  = 200 * time.Millisecond
	rejoinAfter = 500 * time.Millisecond
)

// takePart holds one term after another, until ctx ends.
func (c *Controller) takePart(ctx context.Context) {
	for last := ""; ctx.Err() == nil; {
		term, err := c.cluster.Begin(ctx)
		if err == nil {
			if err = c.catchUp(term.Context()); err == nil {
				c.log.Info("belay has joined the cluster")
				last, err = "", c.serveTerm(term)
			}
			err = cmp.Or(context.Cause(term.Context()), err)
		}
		if c.setTerm(nil); term != nil {
			term.Close()
		}
		if ctx.Err() == nil && err.Error() != last {
			last = err.Error()
			c.log.WithError(err).Error("cut off from the cluster: belay gives no orders, and installed paths stay as they are")
		}
		select {
		case <-time.After(rejoinAfter):
		case <-ctx.Done():
		}
	}
}

func (c *Controller) setTerm(term *cluster.Term) {
	c.mu.Lock()
	defer c.mu.Unlock()
	wasLost := c.cluster.lost
	c.cluster.term, c.cluster.lost = term, term == nil
	if c.setOwners(nil); wasLost != c.cluster.lost {
		for _, j := range c.jobs {
			c.schedule(j, lazy) // For its status.
		}
	}
}

func (c *Controller) catchUp(ctx context.Context) error {
	return c.withStore(ctx, func() error { return nil })
}

func (c *Controller) serveTerm(term *cluster.Term) (err error) {
	c.setTerm(term)
	var reading sync.WaitGroup
	ctx, stop := context.WithCancelCause(term.Context())
	defer reading.Wait()
	defer stop(nil)
	reading.Go(func() { // Apart, since it waits for whatever this member is applying.
		for ctx.Err() == nil {
			select {
			case <-term.Written():
				if err := c.catchUp(ctx); err != nil {
					stop(err)
				}
			case <-ctx.Done():
			}
		}
	})
	for ticks := time.Tick(electEvery); err == nil; {
		select {
		case <-ticks:
			err = cmp.Or(c.elect(term), c.share(term))
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
	return err
}

// elect decides under the lock, so that no order is given between counting a session's LSPs and giving it up.
func (c *Controller) elect(term *cluster.Term) error {
	c.mu.Lock()
	seats := map[string]cluster.Seat{}
	for s := range c.sessions {
		switch {
		case !c.isReady():
		case s.via == ViaBGP:
			seats[bgpSeat] = cluster.Seat{Rank: s.rank(), Counted: true}
		case s.synced() && c.routers[s.node] == s:
			seat := cluster.Seat{Rank: s.rank()}
			if s.headEnd.Address.IsValid() {
				seat.Alias = "address/" + s.headEnd.Address.String()
			}
			seats[s.seat()] = seat
		}
	}
	plan := term.Elect(seats)
	c.setOwners(plan.Owners)
	for s := range c.sessions {
		s.makeWay(seats[s.seat()].Rank)
	}
	c.mu.Unlock()
	return plan.Commit()
}

// One member advertises all policies with via: bgp.
const bgpSeat = "bgp"

func routerSeat(node string) string { return "headend/" + node }

func (s *Session) seat() string {
	if s.via == ViaBGP {
		return bgpSeat
	}
	return routerSeat(s.node)
}

// The ranks of a claim. Only the PCE that a router has delegated an LSP to can change it.
const (
	rankUnable = iota - 1 // the router does not let it create LSPs
	rankIdle
	rankActive // it has LSPs that belay has created, or for BGP a neighbour that listens
	rankChosen // the router has delegated LSPs of its own to it
)

func (s *Session) rank() int {
	if s.via == ViaBGP {
		if s.c.advertiser.heard == [2]bool{} {
			return rankIdle
		}
		return rankActive
	}
	rank := rankIdle
	if len(s.sent) > 0 {
		rank = rankActive
	} else if s.headEnd.CannotCreate != "" {
		rank = rankUnable
	}
	for _, l := range s.lsps {
		if l.Delegated && l.job.key.stem == "" {
			return rankChosen
		} else if l.Delegated {
			rank = rankActive
		}
	}
	return rank
}

// owned reports whether this controller may give the session orders.
func (s *Session) owned() bool {
	m := s.c.cluster
	return m == nil || m.owners[s.seat()].Mine && m.term.Valid()
}

// ErrHandedOver means that another controller of the cluster is to have a head-end. Its plugin
// must end the session, which frees belay's LSPs there for the other to adopt (RFC 8281 §6).
var ErrHandedOver = errors.New("another controller is the head-end's owner, and takes over belay's LSPs")

// strandedWait gives an owner that has no LSPs of its own time to give way instead.
const strandedWait = 5 * time.Second

// makeWay hands over belay's LSPs where another controller stays the owner, as after this one
// was cut off. Neither could change them otherwise.
func (s *Session) makeWay(rank int) {
	switch owner := s.c.ownerOf(s.seat()); {
	case s.via == ViaBGP || s.c.routers[s.node] != s || rank != rankActive || owner.Mine || owner.Rank < rankActive:
		s.strandedAt = time.Time{}
	case s.strandedAt.IsZero():
		s.strandedAt = time.Now()
	case time.Since(s.strandedAt) >= strandedWait:
		s.handedOver = true
		s.signal()
	}
}

func (c *Controller) setOwners(owners map[string]cluster.Owner) {
	before, changed := c.cluster.owners, map[string]bool{}
	for _, all := range []map[string]cluster.Owner{before, owners} {
		for seat := range all {
			was, now := before[seat], owners[seat]
			if was.Rank = now.Rank; was != now || seat == bgpSeat && before[seat] != now {
				changed[seat] = true
			}
		}
	}
	if c.cluster.owners = owners; len(changed) == 0 {
		return
	}
	for s := range c.sessions {
		if was, now := before[s.seat()], owners[s.seat()]; was.Mine && !now.Mine {
			s.standDown()
		} else if now.Mine && !was.Mine {
			s.c.emit(logrus.InfoLevel, Event{Kind: HeadEndEvent, HeadEnd: s.name(), Message: "this controller is its owner"})
		}
	}
	snapshot := c.Engine().Snapshot()
	for _, j := range c.jobs {
		former := slices.ContainsFunc(j.Former, func(headEnd string) bool { return changed[routerSeat(nodeName(snapshot, headEnd))] })
		if former || j.Policy != nil && changed[c.seatOf(j.Policy)] || slices.ContainsFunc(j.lsps, func(l *lsp) bool { return changed[l.session.seat()] }) {
			c.touch(j)
		}
	}
}

// standDown drops the orders that have not gone out. What the LSPs were told is from then on
// only a guess, as after a restart.
func (s *Session) standDown() {
	s.c.emit(logrus.InfoLevel, Event{Kind: HeadEndEvent, HeadEnd: s.name(), Message: "this controller is no longer its owner"})
	if s.via != ViaBGP && s.c.cluster.term != nil && s.synced() && s.c.routers[s.node] == s && s.rank() == rankActive {
		s.handedOver = true
		s.signal()
	}
	for _, l := range slices.Concat(slices.Collect(maps.Values(s.lsps)), slices.Collect(maps.Values(s.wanted))) {
		if l.order != nil && l.order.ID == 0 {
			s.withdraw(l)
		}
		l.confirmed = l.confirmed && s.via == ViaBGP
	}
}

// CutOff reports whether the controller is one of a cluster, and has lost its lease.
func (c *Controller) CutOff() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cluster != nil && c.cluster.lost
}
