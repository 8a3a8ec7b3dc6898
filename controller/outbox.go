package controller

import (
	"context"
	"math"
	"reflect"
	"time"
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
	o.lsp, o.routes = l, routesOf(o.Lists)
	if o.repeats(l.order) {
		return true
	}
	l.noteLapse(o)
	if o.repeats(l.refused) && time.Now().Before(l.retryAt) {
		s.c.wakeAt(l.job, l.retryAt)
		return false
	}
	s.withdraw(l)
	l.order = o
	if o.installs() && o.Path != nil {
		l.given = o.Path
		s.c.bindings.update(l, l.headEnd())
	}
	if !l.queued[p] {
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
