package controller

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
)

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
	case o.Action == Create && (o.ID == 0 || id != o.ID && !l.has(o)):
		s.withdraw(l) // The router had it all along.
		return true
	case o.ID == 0 || o.Action == Remove:
		return false
	case id == o.ID:
		s.heardID, s.heardAt = id, time.Now()
	case o.installs() && o.why != "" && l.has(o), o.Action == Adopt && l.Delegated, o.Action == Release && !l.Delegated:
	default:
		return false
	}
	switch {
	case o.Action == Adopt && !l.Delegated:
		s.fail(l, "the router did not delegate it")
	case o.Action == Release && l.Delegated:
		l.clings = true
		s.succeed(l)
	case o.signals != nil && !o.awaited(): // Whatever route it has now is its own choice.
		s.succeed(l)
	case o.installs() && !l.has(o):
		s.learnLimit(o)
		s.fail(l, "the router reports another path than it was given")
	default:
		s.succeed(l)
	}
	return true
}

// has reports whether an LSP has an order's routes. A router may report them in another form than it was given.
func (l *lsp) has(o *order) bool {
	reported, given := trimmed(l.Routes), trimmed(o.routes)
	constraints := &l.Constraints
	if o.Path != nil {
		constraints = &o.Path.Constraints
	}
	return slices.EqualFunc(reported, given, func(reported, given pce.Route) bool {
		if slices.Equal(reported, given) || len(reported) == 0 || len(given) == 0 {
			return slices.Equal(reported, given)
		}
		req := pce.Request{From: l.headEnd(), To: l.Endpoint.String(), Constraints: unconstrained(constraints), Current: []pce.Route{reported}}
		req.Protection = constraints.Protection // That says which SID a link stands for.
		held := l.session.c.Engine().Inspect(pce.Group{Requests: []pce.Request{req}})
		return slices.Equal(held.Lists[0].Route(), given)
	})
}

// lapses counts how often in a row a router has taken an order and then undone it: a new instance
// may fail, or a path go down. Each time it needs the same order again, and must not get it without end.
type lapses struct {
	taken   *order // the last
	takenAt time.Time
	count   int
}

func (p *lapses) repeatedBy(o *order) bool {
	return o.repeats(p.taken) && time.Since(p.takenAt) < 2*lastRetry
}

// noteLapse takes it for a refusal if an LSP needs the order that it has taken twice already.
func (l *lsp) noteLapse(o *order) {
	p := &l.lapses
	if l.refused != nil || p.count == 0 || !p.repeatedBy(o) {
		return
	}
	o.fault = "the router took it, and then went back on it"
	l.refused, l.retryAt = o, p.takenAt.Add(backoff(p.count-1))
}

func (p *lapses) took(o *order) {
	if p.repeatedBy(o) {
		p.count++
	} else {
		p.count = 0
	}
	p.taken, p.takenAt = o, time.Now()
}

func (s *Session) succeed(l *lsp) {
	o := s.withdraw(l)
	l.refused, l.failures = nil, 0
	if !o.installs() {
		return
	}
	l.confirmed, l.followed, l.achieved = true, true, o.Achieved
	if o.Path != nil {
		l.job.told[l.Name] = o.Path
	}
	if o.signals != nil {
		l.signalling.updated(o)
	}
	l.emptied = !o.awaited()
	l.lapses.took(o)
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
