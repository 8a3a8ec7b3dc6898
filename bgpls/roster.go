package bgpls

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/belay-pce/belay/internal/tcp"
)

// roster is the neighbours as they are configured now, and the port that they dial.
type roster struct {
	changing  sync.Mutex // held for a whole change, and taken before mu
	mu        sync.Mutex
	neighbors []*neighbor
	listener  net.Listener    // nil while no neighbour can dial in
	running   context.Context // nil before and after [Speaker.Run]
	tasks     sync.WaitGroup
}

func (r *roster) current() ([]*neighbor, net.Listener) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.neighbors, r.listener
}

// SetNeighbors replaces the neighbours. The sessions of those whose settings are the same go on.
// After an error nothing has changed.
func (s *Speaker) SetNeighbors(ctx context.Context, list []Neighbor) error {
	c := s.config
	if c.Neighbors = list; c.Validate() != nil {
		return c.Validate()
	}
	s.changing.Lock()
	defer s.changing.Unlock()
	old, before := s.current()
	listener, err := s.listenFor(ctx, old, list)
	if err != nil {
		return fmt.Errorf("bgp.listen: %w", err)
	}
	var next, fresh []*neighbor
	for _, settings := range list {
		settings.Address = settings.Address.Unmap()
		if at := slices.IndexFunc(old, func(n *neighbor) bool { return reflect.DeepEqual(n.Neighbor, settings) }); at >= 0 {
			next = append(next, old[at])
			continue
		}
		n := &neighbor{
			Neighbor: settings, speaker: s, log: s.log.WithField("peer", settings.Address.String()),
			incoming: make(chan net.Conn), waiting: make(chan struct{}, maxWaiting),
			status: Peer{Address: settings.Address, Since: time.Now()},
		}
		next, fresh = append(next, n), append(fresh, n)
	}
	for _, n := range old {
		switch {
		case slices.Contains(next, n) || n.stop == nil:
		case slices.ContainsFunc(next, func(other *neighbor) bool { return other.Address == n.Address && other.has(SRPolicy) }):
			n.stop(nil) // As for a restart, so that it keeps the policies.
		default:
			n.stop(errDeconfigured)
		}
	}
	assignAliases(next)
	s.mu.Lock()
	s.neighbors, s.listener = next, listener
	s.mu.Unlock()
	if before != nil {
		listener = nil
	}
	s.start(fresh, listener)
	return nil
}

// listenFor returns a listener that has the neighbours' passwords, if one is needed.
func (s *Speaker) listenFor(ctx context.Context, old []*neighbor, list []Neighbor) (net.Listener, error) {
	before, after := tcp.Passwords{}, tcp.Passwords{}
	for _, n := range old {
		before[tcp.Only(n.Address)] = n.Password
	}
	for _, n := range list {
		after[tcp.Only(n.Address.Unmap())] = n.Password
	}
	_, listener := s.current()
	switch {
	case listener != nil:
		return listener, tcp.Rekey(listener, before, after)
	case s.config.Listen == "" && !slices.ContainsFunc(list, func(n Neighbor) bool { return n.Passive }):
		return nil, nil
	}
	listener, err := tcp.Listen(ctx, cmp.Or(s.config.Listen, fmt.Sprint(":", bgpPort)), after)
	if err == nil {
		_ = tcp.ExpectHops(listener) // Where that fails, so does the check of each connection that needs it.
	}
	return listener, err
}

func assignAliases(neighbors []*neighbor) {
	taken, index := map[netip.Addr]bool{}, 0
	for _, n := range neighbors {
		taken[n.alias] = true
	}
	for _, n := range neighbors {
		for ; !n.alias.IsValid(); index++ {
			if alias := aliasFor(index); !taken[alias] {
				n.alias = alias
			}
		}
	}
}

// start does nothing unless the speaker runs.
func (s *Speaker) start(neighbors []*neighbor, listener net.Listener) {
	running := s.running
	if running == nil {
		return
	}
	for _, n := range neighbors {
		ctx, cancel := context.WithCancelCause(running)
		done := make(chan struct{})
		n.stop = func(cause error) {
			cancel(cause)
			<-done
		}
		s.tasks.Go(func() {
			defer close(done)
			n.run(ctx, running)
		})
	}
	if listener != nil {
		s.tasks.Go(func() { tcp.Serve(running, listener, s.log, func(conn net.Conn) { s.admit(running, conn) }) })
	}
}
