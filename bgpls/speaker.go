// Package bgpls turns BGP-LS, live or captured, into snapshots of the TED. Its speaker
// also originates SR Policy routes.
package bgpls

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/ted"
)

// Speaker holds BGP-LS sessions with any number of neighbours, and merges what
// they send into one topology.
type Speaker struct {
	config     Config
	log        logrus.FieldLogger
	listener   net.Listener // nil if no neighbour can dial in
	neighbors  []*neighbor
	gobgp      *gobgp
	started    chan struct{} // closed once there is a gobgp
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
	if err := c.Validate(); err != nil {
		return nil, err
	}
	s := &Speaker{config: c, log: log, table: table{rib: newRIB(), changed: make(chan struct{}, 1), quiet: quietPeriod}}
	s.started, s.originated.keys = make(chan struct{}), map[PolicyKey]bool{}
	passwords := map[netip.Addr]string{}
	for i, n := range c.Neighbors {
		n.Address = n.Address.Unmap()
		s.neighbors = append(s.neighbors, &neighbor{
			Neighbor: n, speaker: s, alias: aliasFor(i), log: log.WithField("peer", n.Address.String()),
			incoming: make(chan net.Conn), status: Peer{Address: n.Address, Since: time.Now()},
		})
		passwords[n.Address] = n.Password
	}
	if c.Listen != "" || slices.ContainsFunc(c.Neighbors, func(n Neighbor) bool { return n.Passive }) {
		var err error
		if s.listener, err = tcp.Listen(ctx, cmp.Or(c.Listen, fmt.Sprint(":", bgpPort)), passwords); err != nil {
			return nil, fmt.Errorf("bgp.listen: %w", err)
		}
	}
	return s, nil
}

// Addr returns where neighbours can dial in, or the zero value.
func (s *Speaker) Addr() netip.AddrPort {
	if s.listener == nil {
		return netip.AddrPort{}
	}
	return tcp.AddrPort(s.listener.Addr())
}

// Run holds the sessions until ctx ends, and then releases the port. It calls publish
// with each new topology; complete is true once some peer has sent a whole table.
func (s *Speaker) Run(ctx context.Context, publish func(s *ted.Snapshot, complete bool)) (err error) {
	if s.listener != nil {
		defer s.listener.Close()
	}
	if s.gobgp, err = startGoBGP(ctx, s.config, s.log); err != nil {
		return err
	}
	defer s.gobgp.server.Stop()
	close(s.started)
	var group sync.WaitGroup
	for _, n := range s.neighbors {
		group.Go(func() { n.run(ctx) })
	}
	if s.listener != nil {
		group.Go(func() { tcp.Serve(ctx, s.listener, s.log, func(conn net.Conn) { s.admit(ctx, conn) }) })
	}
	s.table.run(ctx, s.log, publish)
	group.Wait()
	return nil
}

// turnWait is how long a neighbour's second connection waits for its first to end.
const turnWait = 2 * dialWait

func (s *Speaker) admit(ctx context.Context, conn net.Conn) {
	from := tcp.AddrPort(conn.RemoteAddr()).Addr()
	refusal := lswire.Error{Code: 6, Subcode: 5}
	if i := slices.IndexFunc(s.neighbors, func(n *neighbor) bool { return n.Address == from }); i < 0 {
		s.log.WithField("peer", from.String()).Warn("refused BGP from an address that is not in bgp.neighbors")
	} else {
		select {
		case s.neighbors[i].incoming <- conn:
			return
		case <-time.After(turnWait):
			refusal.Subcode = 7
		case <-ctx.Done():
		}
	}
	_ = send(conn, refusal.Notification(), time.Second)
	conn.Close()
}

// Peers returns the state of each configured neighbour.
func (s *Speaker) Peers() []Peer {
	s.table.mu.Lock()
	defer s.table.mu.Unlock()
	peers := make([]Peer, len(s.neighbors))
	for i, n := range s.neighbors {
		if peers[i] = n.status; n.source != nil {
			peers[i].Routes, peers[i].Full = n.source.routes, n.source.full
		}
	}
	return peers
}
