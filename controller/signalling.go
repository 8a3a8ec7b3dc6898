package controller

import (
	"math"
	"reflect"
	"time"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// signalling is the state of a delegated RSVP-TE LSP. Its router may change it only on an update, so it needs
// one for a new bandwidth or other constraint, and to come up, even if its route stays (RFC 8231 §5.8.2).
type signalling struct {
	told    *pce.Constraints // what it was last updated for, or first seen to work with
	tries   int
	retryAt time.Time
}

// The wait before an LSP that an update has not brought up gets another. It doubles with each try.
const (
	firstResignal = 30 * time.Second
	lastResignal  = 16 * time.Minute
)

// due reports whether an LSP whose route is valid needs an update. If not, it returns when it may.
func (s *signalling) due(l *LSP, wanted pce.Constraints) (bool, time.Time) {
	if l.Shut {
		return false, time.Time{}
	}
	signalled := l.Status != statusDown && sameBandwidth(l.Reserved, wanted.Bandwidth)
	if signalled {
		s.tries, s.retryAt = 0, time.Time{}
	}
	if signalled && s.told == nil {
		s.told = &wanted
	}
	changed := s.told != nil && !reflect.DeepEqual(*s.told, wanted)
	return changed || !signalled && !time.Now().Before(s.retryAt), s.retryAt
}

// sameBandwidth allows for routers that round to their own unit.
func sameBandwidth(a, b ted.Bandwidth) bool {
	return math.Abs(float64(a-b)) <= 0.01*float64(max(a, b))
}

func (s *signalling) updated(o *order) {
	s.told = o.signals
	s.retryAt = time.Now().Add(min(firstResignal<<min(s.tries, 10), lastResignal))
	s.tries++
}

// resignal completes the move of a delegated RSVP-TE LSP, and calls for one if nothing else does.
func (t *task) resignal(j *job, m *move) {
	wanted := t.group.Requests[m.from].Constraints
	m.next.signals = &wanted
	if m.need != needNothing || m.order != nil || t.held.Lists[m.from] == nil {
		return
	}
	due, retryAt := m.signalling.due(&m.LSP, wanted)
	if due {
		m.need = needTelling
	} else {
		m.session.c.wakeAt(j, retryAt)
	}
}
