// Package pcep is the plugin that speaks PCEP with head-ends: it answers their
// requests, passes their reports to the controller, and carries out its orders.
package pcep

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
)

// Server is a [controller.Plugin] and a [controller.PeerLister].
type Server struct {
	config   atomic.Pointer[settings]
	lobby    lobby
	log      logrus.FieldLogger
	listener net.Listener

	mu       sync.Mutex
	sessions map[netip.Addr]*session
	down     map[netip.Addr]controller.Peer
	refusals tcp.Trickle
	opened   uint8 // counts sessions, for their IDs
}

// settings is a configuration, with the files that it names.
type settings struct {
	Config
	tls *tls.Config
}

func (c Config) load() (*settings, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	own, err := c.TLS.load()
	c.CodePoints = c.CodePoints.withDefaults()
	return &settings{c, own}, err
}

// Listen returns a server that has its port. Sessions start with [Server.Run].
func Listen(ctx context.Context, c Config, log logrus.FieldLogger) (*Server, error) {
	loaded, err := c.load()
	if err != nil {
		return nil, err
	}
	listener, err := tcp.Listen(ctx, cmp.Or(c.Listen, ":4189"), c.passwords())
	if err != nil {
		return nil, fmt.Errorf("pcep.listen: %w", err)
	}
	return newServer(loaded, log, listener), nil
}

func newServer(c *settings, log logrus.FieldLogger, listener net.Listener) *Server {
	sv := &Server{log: log, listener: listener, sessions: map[netip.Addr]*session{}, down: map[netip.Addr]controller.Peer{}}
	sv.config.Store(c)
	return sv
}

// Reconfigure takes over who may connect, the certificates, and the peers' settings. It ends only the
// sessions that those have changed for. The port, the code points and the ASN stay as they are.
func (sv *Server) Reconfigure(c Config) error {
	next, err := c.load()
	if err != nil {
		return err
	}
	sv.mu.Lock()
	defer sv.mu.Unlock()
	before := sv.config.Load()
	if err := tcp.Rekey(sv.listener, before.passwords(), c.passwords()); err != nil {
		return err
	}
	next.CodePoints, next.ASN = before.CodePoints, before.ASN
	sv.config.Store(next)
	for _, s := range sv.sessions {
		if s.outdated(next) {
			s.end(closing(wire.CloseUnexplained, errOutdated))
		}
	}
	return nil
}

var errOutdated = errors.New("its settings have changed")

func (s *session) outdated(c *settings) bool {
	return c.admit(s) != nil && (c.Allow != nil || s.listed) || !reflect.DeepEqual(c.peer(s.address), s.config) ||
		s.chain != nil && s.config.verify(s.chain, c.tls.ClientCAs, s.address) != nil
}

// Addr returns where head-ends can connect.
func (sv *Server) Addr() netip.AddrPort { return tcp.AddrPort(sv.listener.Addr()) }

// Run serves head-ends until ctx ends, and then releases the port.
func (sv *Server) Run(ctx context.Context, c *controller.Controller) error {
	tcp.Serve(ctx, sv.listener, sv.log, func(conn net.Conn) {
		defer conn.Close()
		config := sv.config.Load()
		s := newSession(sv, config, c, conn)
		sv.lobby.enter(s)
		defer sv.lobby.leave(s)
		err := sv.admit(ctx, s)
		if err == nil {
			err = s.startTLS(ctx, config.tls)
		}
		if err == nil {
			err = s.run(ctx)
		} else {
			_ = s.part(err)
		}
		sv.ended(s, err, ctx.Err() != nil)
	})
	return nil
}

// readyWait is how long a connection or a request waits for the first topology.
const readyWait = 5 * time.Second

func (sv *Server) admit(ctx context.Context, s *session) error {
	c := sv.config.Load()
	if s.listed = c.Allow != nil; !s.listed && !s.awaitTopology(ctx) {
		return errors.New("refused: there is no topology yet to say which routers may connect")
	}
	return c.admit(s)
}

func (c *Config) admit(s *session) error {
	if c.Allow != nil && !slices.ContainsFunc(c.Allow, func(p netip.Prefix) bool { return p.Contains(s.address) }) {
		return errors.New("refused: the address is not in pcep.allow")
	}
	if _, ok := s.controller.Engine().Snapshot().Find(s.config.HeadEnd); !ok && c.Allow == nil {
		return errors.New("refused: no one router of the topology has its address, and pcep.allow is not set; name its router with headend in pcep.peers")
	}
	return nil
}

// handoverWait is how long a peer's second session waits for its first to prove dead.
const handoverWait = time.Second

// register refuses a peer's second session (RFC 5440 §7.15), and one that is over the limit.
func (sv *Server) register(s *session) error {
	for try := 0; ; try++ {
		sv.mu.Lock()
		first, full := sv.sessions[s.address], len(sv.sessions) >= maxSessions
		if first == nil && !full {
			sv.sessions[s.address] = s
			s.state.LastError = sv.down[s.address].LastError
			delete(sv.down, s.address)
		}
		sv.mu.Unlock()
		switch {
		case first == nil && full:
			return fmt.Errorf("%w: there are %d sessions, which is the limit", wire.Unacceptable, maxSessions)
		case first == nil:
			return nil
		case try > 0:
			return wire.SecondSession
		}
		first.probe()
		select {
		case <-first.gone:
		case <-time.After(handoverWait):
		}
	}
}

// maxDown bounds the lost and refused peers that are remembered.
const maxDown = 4096

func (sv *Server) ended(s *session, cause error, stopping bool) {
	defer close(s.gone)
	sv.mu.Lock()
	defer sv.mu.Unlock()
	before, known := sv.down[s.address]
	wasUp := sv.sessions[s.address] == s
	if wasUp {
		delete(sv.sessions, s.address)
	}
	if !stopping && (wasUp || before.LastError != cause.Error() && sv.refusals.Allow()) {
		s.log.WithError(cause).Warn("PCEP session down")
	}
	if sv.sessions[s.address] != nil {
		return
	}
	for address := range sv.down {
		if len(sv.down) < maxDown {
			break
		}
		delete(sv.down, address)
	}
	peer := s.peer()
	if peer.State, peer.Since, peer.LSPs, peer.LastError = controller.PeerDown, time.Now(), 0, cause.Error(); known {
		peer.Since = before.Since
	}
	sv.down[s.address] = peer
}

// Peers returns the sessions, and the peers that were lost or refused.
func (sv *Server) Peers() []controller.Peer {
	sv.mu.Lock()
	defer sv.mu.Unlock()
	var peers []controller.Peer
	for _, s := range sv.sessions {
		peers = append(peers, s.peer())
	}
	for _, peer := range sv.down {
		peers = append(peers, peer)
	}
	slices.SortFunc(peers, func(a, b controller.Peer) int { return a.Address.Compare(b.Address) })
	return peers
}

func (sv *Server) nextSessionID() uint8 {
	sv.mu.Lock()
	defer sv.mu.Unlock()
	sv.opened++
	return sv.opened
}
