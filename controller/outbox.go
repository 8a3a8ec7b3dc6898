package controller

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/sirupsen/logrus"
)

// outbox holds a session's orders: at most one for each LSP, so a head-end that
// does not read costs no more than its LSPs do.
type outbox struct {
	queued     [priorities][]*lsp
	sent       map[uint32]*order
	more       chan struct{}
	lastID     uint32
	heardID    uint32 // of the last order that was answered,
	heardAt    time.Time
	strandedAt time.Time // since when it holds LSPs that another controller is to have
	handedOver bool
}

const (
	// window bounds the unanswered orders, which a repair cannot overtake.
	window     = 1000
	answerWait = 10 * time.Second
	firstRetry = time.Second
	lastRetry  = time.Minute
)

// Next returns the next order, waiting for one until ctx ends. The router's answer
// goes to [Session.Report], [Session.Removed] or [Session.Refused]. After an error, which is
// ctx's or [ErrHandedOver], the plugin must end the session.
func (s *Session) Next(ctx context.Context) (Order, error) {
	for {
		if o, err := s.pull(); o.ID != 0 || err != nil {
			return o, err
		}
		select {
		case <-s.more:
		case <-ctx.Done():
			return Order{}, ctx.Err()
		}
	}
}

// pull returns the zero order if there is none.
func (s *Session) pull() (Order, error) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	if s.handedOver {
		return Order{}, ErrHandedOver
	}
	for p := range s.queued {
		for queue := &s.queued[p]; len(*queue) > 0 && len(s.sent) < window; {
			l := (*queue)[0]
			*queue, l.queued[p] = (*queue)[1:], false
			if o := l.order; o != nil && o.ID == 0 && !s.permits(o) {
				s.withdraw(l)
			} else if o != nil && o.ID == 0 {
				s.lastID = s.lastID%(math.MaxUint32-1) + 1 // Both ends of the range are reserved.
				o.ID, o.LSP, s.sent[s.lastID] = s.lastID, l.ID, o
				o.timer = time.AfterFunc(answerWait, func() { s.overdue(o) })
				if o.installs() && o.Path != nil && !reflect.DeepEqual(o.Path, l.job.told[l.Name]) {
					delete(l.job.told, l.Name) // Until it answers, it may have either.
				}
				return o.Order, nil
			}
		}
	}
	return Order{}, nil
}

// permits lets any controller of a cluster withdraw its own routes.
func (s *Session) permits(o *order) bool { return s.owned() || s.via == ViaBGP && o.Action == Remove }

func (s *Session) signal() {
	select {
	case s.more <- struct{}{}:
	default:
	}
}

// give queues an order in place of the LSP's last. One that has failed is held
// back for a time; then give reports false.
func (l *lsp) give(o *order, p priority) bool {
	s := l.session
	if !s.permits(o) {
		return false
	}
	if o.lsp, o.routes = l, routesOf(o.Lists); o.repeats(l.order) {
		return true
	}
	if o.repeats(l.refused) && time.Now().Before(l.retryAt) {
		s.c.wakeAt(l.job, l.retryAt)
		return false
	}
	s.withdraw(l)
	if l.order = o; !l.queued[p] {
		s.queued[p], l.queued[p] = append(s.queued[p], l), true
	}
	s.signal()
	return true
}

// withdraw stops waiting for the answer to an LSP's order, and returns the order.
func (s *Session) withdraw(l *lsp) *order {
	o := l.order
	if l.order = nil; o != nil && o.ID != 0 {
		o.timer.Stop()
		delete(s.sent, o.ID)
		s.signal()
	}
	return o
}

// Refused says that an order has failed.
func (s *Session) Refused(order uint32, cause error) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	if o := s.sent[order]; o != nil {
		s.heardID, s.heardAt = order, time.Now()
		s.fail(o.lsp, cause.Error())
	}
}

func backoff(failures int) time.Duration { return min(firstRetry<<min(failures, 10), lastRetry) }

func (s *Session) fail(l *lsp, fault string) {
	o := s.withdraw(l)
	if !o.repeats(l.refused) {
		l.failures = 0
	}
	wait := backoff(l.failures)
	o.fault, l.refused, l.failures, l.retryAt = fault, o, l.failures+1, time.Now().Add(wait)
	l.emit(logrus.WarnLevel, fmt.Sprintf("the order to %s it failed: %s; next try in %s", o.Action, fault, wait))
	s.c.touch(l.job)
}

func (s *Session) overdue(o *order) {
	s.c.mu.Lock()
	defer s.c.mu.Unlock()
	switch l := o.lsp; {
	case l.order != o:
	case s.heardID < o.ID && time.Since(s.heardAt) < answerWait: // It is working through earlier ones.
		o.timer.Reset(answerWait)
	case o.awaited():
		s.fail(l, fmt.Sprintf("no answer in %s", answerWait))
	default:
		if o.installs() {
			l.Routes = o.routes
		}
		l.Delegated = l.Delegated && o.Action != Release
		s.succeed(l)
		s.c.touch(l.job)
	}
}

// answered reports whether the report that an LSP has just taken in settles its order.
func (s *Session) answered(l *lsp, id uint32) bool {
	o := l.order
	switch {
	case o == nil:
		return false
	case o.Action == Create && (o.ID == 0 || id != o.ID && !sameRoutes(l.Routes, o.routes)):
		s.withdraw(l) // The router had it all along.
		return true
	case o.ID == 0 || o.Action == Remove:
		return false
	case id == o.ID:
		s.heardID, s.heardAt = id, time.Now()
	case o.installs() && o.why != "" && sameRoutes(l.Routes, o.routes), o.Action == Adopt && l.Delegated, o.Action == Release && !l.Delegated:
	default:
		return false
	}
	switch {
	case o.Action == Adopt && !l.Delegated:
		s.fail(l, "the router did not delegate it")
	case o.Action == Release && l.Delegated:
		l.clings = true
		s.succeed(l)
	case o.installs() && !sameRoutes(l.Routes, o.routes):
		s.learnLimit(o)
		s.fail(l, "the router reports another path than it was given")
	default:
		s.succeed(l)
	}
	return true
}

func (s *Session) succeed(l *lsp) {
	o := s.withdraw(l)
	if l.refused, l.failures = nil, 0; !o.installs() {
		return
	}
	if l.confirmed, l.achieved = true, o.Achieved; o.Path != nil {
		l.job.told[l.Name] = o.Path
	}
	if !o.cause.IsZero() {
		s.c.timed(Repairing, o.cause)
	}
	if o.why != "" {
		l.moved, l.movedAt = o.why, time.Now()
		l.emit(logrus.DebugLevel, o.why)
	}
}

// learnLimit notices a router that cuts a list short without a word, as FRR does.
func (s *Session) learnLimit(o *order) {
	for i, kept := range o.lsp.Routes {
		if i < len(o.routes) && 0 < len(kept) && len(kept) < len(o.routes[i]) && kept[0].Label != 0 &&
			slices.Equal(kept, o.routes[i][:len(kept)]) && len(kept) >= minLearnedLimit {
			s.headEnd.MaxSIDs = len(kept)
			o.lsp.emit(logrus.WarnLevel, fmt.Sprintf("the router keeps only %d SIDs of a list, so it gets no more from now on", len(kept)))
		}
	}
}

// minLearnedLimit keeps an old path that happens to start the new one from passing for a limit.
const minLearnedLimit = 8
