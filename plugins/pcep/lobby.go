package pcep

import (
	"slices"
	"sync"
)

// The limits on connections.
const (
	maxSessions    = 10_000
	maxOpening     = 4096
	maxOpeningEach = 4 // from one address
)

// lobby holds the connections that are no sessions yet, the oldest first. When it is full the
// oldest makes room, so that peers who never speak cannot keep out one who does.
type lobby struct {
	mu      sync.Mutex
	waiting []*session
}

func (l *lobby) enter(s *session) {
	l.mu.Lock()
	defer l.mu.Unlock()
	oldest, same := 0, 0
	for i, other := range slices.Backward(l.waiting) {
		if other.address == s.address {
			if same++; same == maxOpeningEach {
				oldest = i
			}
		}
	}
	if same == maxOpeningEach || len(l.waiting) == maxOpening {
		l.waiting[oldest].socket.Close()
		l.waiting = slices.Delete(l.waiting, oldest, oldest+1)
	}
	l.waiting = append(l.waiting, s)
}

func (l *lobby) leave(s *session) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if at := slices.Index(l.waiting, s); at >= 0 {
		l.waiting = slices.Delete(l.waiting, at, at+1)
	}
}
