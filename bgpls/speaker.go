// Package bgpls turns BGP-LS, live or captured, into snapshots of the TED. Its speaker
// also originates SR Policy routes.
package bgpls

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/ted"
)

// Speaker holds BGP-LS sessions with any number of neighbours, and merges what
// they send into one topology. Run no other GoBGP in its process at the same time:
// they share package variables.
type Speaker struct {
	config Config
	log    logrus.FieldLogger
	roster
	gobgp      *gobgp
	started    chan struct{} // closed once there is a gobgp
	refusals   tcp.Trickle
	table      table
	originated originated
}

// Peer is the state of one neighbour.
type Peer struct {
	Address   netip.Addr
	Up        bool
	Full      bool      // it has sent its whole table
	Since     time.Time // when it last went up or down
	Routes    int
	Updates   int // in this session
	Faults    int // UPDATEs of which a part was left out
	LastError string
	// Policies4 and Policies6 are set while it takes SR policies for such endpoints.
	Policies4, Policies6 bool
}

// Listen returns a speaker that has its port. Sessions start with [Speaker.Run].
func Listen(ctx context.Context, c Config, log logrus.FieldLogger) (*Speaker, error) {
	s := &Speaker{config: c, log: log, table: table{rib: newRIB(), changed: make(chan struct{}, 1), quiet: quietPeriod}}
	s.started, s.originated.keys = make(chan struct{}), map[PolicyKey]bool{}
	if err := s.SetNeighbors(ctx, c.Neighbors); err != nil {
		return nil, err
	}
	return s, nil
}

// Addr returns where neighbours can dial in, or the zero value.
func (s *Speaker) Addr() netip.AddrPort {
	if _, listener := s.current(); listener != nil {
		return tcp.AddrPort(listener.Addr())
	}
	return netip.AddrPort{}
}

// Run holds the sessions until ctx ends, and then releases the port. It calls publish
// with each new topology; complete is true once some peer has sent a whole table.
func (s *Speaker) Run(ctx context.Context, publish func(s *ted.Snapshot, complete bool)) (err error) {
	if _, listener := s.current(); listener != nil {
		defer listener.Close()
	}
	if s.gobgp, err = startGoBGP(ctx, s.config, s.log); err != nil {
		return err
	}
	defer s.gobgp.server.Stop()
	close(s.started)
	s.changing.Lock()
	s.running = ctx
	s.start(s.current())
	s.changing.Unlock()
	s.table.run(ctx, s.log, publish)
	s.changing.Lock()
	defer s.changing.Unlock()
	s.running = nil
	s.tasks.Wait()
	return nil
}

// A neighbour's further connections wait for its first to end.
const (
	turnWait   = 2 * dialWait
	maxWaiting = 4
)

func (s *Speaker) admit(ctx context.Context, conn net.Conn) {
	from := tcp.AddrPort(conn.RemoteAddr()).Addr()
	refusal, err := lswire.Error{Code: 6, Subcode: 5}, errors.New("the address is not in bgp.neighbors")
	neighbors, _ := s.current()
	if i := slices.IndexFunc(neighbors, func(n *neighbor) bool { return n.Address == from }); i >= 0 {
		if err = nil; neighbors[i].TTLSecurityHops > 0 {
			err = tcp.CheckHops(conn, neighbors[i].TTLSecurityHops)
		}
		if err == nil {
			if refusal.Subcode = 7; neighbors[i].offer(ctx, conn) {
				return
			}
		}
	}
	if err != nil && s.refusals.Allow() {
		s.log.WithField("peer", from.String()).WithError(err).Warn("refused BGP")
	}
	_ = send(conn, refusal.Notification(), time.Second)
	conn.Close()
}

// offer reports whether the neighbour has taken a connection.
func (n *neighbor) offer(ctx context.Context, conn net.Conn) bool {
	select {
	case n.waiting <- struct{}{}:
		defer func() { <-n.waiting }()
	default:
		return false
	}
	select {
	case n.incoming <- conn:
		return true
	case <-time.After(turnWait):
	case <-ctx.Done():
	}
	return false
}

// Peers returns the state of each configured neighbour.
func (s *Speaker) Peers() []Peer {
	neighbors, _ := s.current()
	s.table.mu.Lock()
	defer s.table.mu.Unlock()
	peers := make([]Peer, len(neighbors))
	for i, n := range neighbors {
		if peers[i] = n.status; n.source != nil {
			peers[i].Routes, peers[i].Full = n.source.routes, n.source.full
		}
	}
	return peers
}
