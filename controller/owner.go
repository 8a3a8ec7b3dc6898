package controller

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/cluster"
)

// elect decides under the lock, so that no order is given between counting a session's LSPs and giving it up.
func (c *Controller) elect(term *cluster.Term) error {
	c.mu.Lock()
	seats := map[string]cluster.Seat{}
	for s := range c.sessions {
		if c.isReady() && (s.via == ViaBGP || s.synced() && c.routers[s.node] == s) {
			seats[s.seat()] = s.claim()
		}
	}
	plan := term.Elect(seats)
	c.setOwners(plan.Owners)
	for s := range c.sessions {
		s.makeWay(seats[s.seat()].Bid)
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

// staleWait is how long an owner without reflectors waits to see whether the others lose theirs too.
const staleWait = 3 * time.Second

func (s *Session) claim() cluster.Seat {
	staleAt := s.c.cluster.staleAt
	seat := cluster.Seat{Bid: cluster.Bid{Stale: !staleAt.IsZero()}, Counted: s.via == ViaBGP, Patient: time.Since(staleAt) < staleWait}
	if s.via == ViaBGP {
		if s.c.advertiser.heard != [2]bool{} {
			seat.Rank = rankActive
		}
		seat.Stale = seat.Stale || seat.Rank == rankIdle // Stale routes are better than none.
		return seat
	}
	if s.headEnd.Address.IsValid() {
		seat.Alias = "address/" + s.headEnd.Address.String()
	}
	if len(s.sent) > 0 {
		seat.Rank = rankActive
	} else if s.headEnd.CannotCreate != "" {
		seat.Rank = rankUnable
	}
	for _, l := range s.lsps {
		switch own := l.job.key.stem != ""; {
		case !l.Delegated:
			seat.Wanting = seat.Wanting || own && !l.job.empty()
		case own:
			seat.Rank = max(seat.Rank, rankActive)
		default:
			seat.Rank = rankChosen
		}
	}
	return seat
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
const strandedWait = 2 * time.Second

// makeWay hands over the LSPs that this controller holds and the owner should have, as after
// this one was cut off or has lost its reflectors. Neither could change them otherwise.
func (s *Session) makeWay(own cluster.Bid) {
	owner := s.c.ownerOf(s.seat())
	needed := owner.Wanting && own.Rank == rankActive || own.Stale && own.Rank >= rankActive && !owner.Stale && owner != cluster.Owner{}
	switch {
	case s.via == ViaBGP || s.c.routers[s.node] != s || owner.Mine || !needed:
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
			if was.Bid = now.Bid; was != now || seat == bgpSeat && before[seat] != now {
				changed[seat] = true
			}
		}
	}
	if c.cluster.owners = owners; len(changed) == 0 {
		return
	}
	for s := range c.sessions {
		message := "this controller is its owner"
		if was, now := before[s.seat()].Mine, owners[s.seat()].Mine; was == now {
			continue
		} else if was {
			s.standDown()
			message = "this controller is no longer its owner"
		}
		if s.via == ViaBGP {
			message = "policies with via: bgp: " + strings.Replace(message, "its", "their", 1)
		}
		c.emit(logrus.InfoLevel, Event{Kind: HeadEndEvent, HeadEnd: s.node, Message: message})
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
	for _, l := range slices.Concat(slices.Collect(maps.Values(s.lsps)), slices.Collect(maps.Values(s.wanted))) {
		if l.order != nil && l.order.ID == 0 {
			s.withdraw(l)
		}
		l.confirmed = l.confirmed && s.via == ViaBGP
	}
}
