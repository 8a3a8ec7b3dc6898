package controller

import (
	"context"
	"sync"
	"time"

	"github.com/sirupsen/logrus"
)

// Event is something that has happened.
type Event struct {
	Time    time.Time `json:"time"`
	Kind    EventKind `json:"kind" enum:"topology,headend,policy,lsp"`
	HeadEnd string    `json:"headend,omitempty"`
	Policy  string    `json:"policy,omitempty"`
	LSP     string    `json:"lsp,omitempty"`
	State   State     `json:"state,omitempty" doc:"The policy's new state"`
	By      string    `json:"by,omitempty" doc:"Who has changed the policy"`
	Message string    `json:"message"`
}

// EventKind says what an event is about.
type EventKind string

// The kinds of event.
const (
	TopologyEvent EventKind = "topology"
	HeadEndEvent  EventKind = "headend"
	PolicyEvent   EventKind = "policy"
	LSPEvent      EventKind = "lsp"
)

// eventBacklog is how far a subscriber may fall behind.
const eventBacklog = 1 << 16

type broadcaster struct {
	mu          sync.Mutex
	subscribers map[chan *Event]bool
}

// Events returns the events from now on, which must not be modified. The channel
// is closed when ctx ends, or when its reader has fallen 65,536 events behind.
func (c *Controller) Events(ctx context.Context) <-chan *Event {
	b, events := &c.events, make(chan *Event, eventBacklog)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.subscribers == nil {
		b.subscribers = map[chan *Event]bool{}
	}
	b.subscribers[events] = true
	context.AfterFunc(ctx, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.drop(events)
	})
	return events
}

func (b *broadcaster) drop(events chan *Event) {
	if b.subscribers[events] {
		delete(b.subscribers, events)
		close(events)
	}
}

// emit tells the subscribers and the log.
func (c *Controller) emit(level logrus.Level, e Event) {
	e.Time = time.Now()
	fields := logrus.Fields{}
	for key, value := range map[string]string{"headend": e.HeadEnd, "policy": e.Policy, "lsp": e.LSP, "by": e.By} {
		if value != "" {
			fields[key] = value
		}
	}
	c.log.WithFields(fields).Log(level, e.Message)
	b := &c.events
	b.mu.Lock()
	defer b.mu.Unlock()
	for events := range b.subscribers {
		select {
		case events <- &e:
		default:
			b.drop(events)
		}
	}
}
