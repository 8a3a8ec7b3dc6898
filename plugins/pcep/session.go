package pcep

import (
	"bufio"
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
)

// session has three goroutines: one reads and answers, one takes the controller's
// orders, and one writes. A peer that does not read stops the first two, and no others.
type session struct {
	server     *Server
	controller *controller.Controller
	config     PeerConfig
	points     *CodePoints
	asn        uint32
	address    netip.Addr
	socket     net.Conn            // under TLS, if there is any
	chain      []*x509.Certificate // the peer's
	log        logrus.FieldLogger
	gone       chan struct{}
	listed     bool // pcep.allow has let it in, not the topology
	end        context.CancelCauseFunc
	outlet

	// These are set once the Opens are exchanged.
	open          *wire.Open // the peer's
	offered       wire.Capabilities
	dialect       Dialect // empty if it has none
	dialectReason string
	headEnd       *controller.Session

	// These are the reader's alone.
	reader          *bufio.Reader
	waitUntil       time.Time
	bonds           bonds
	noPaths         int
	candidates      map[candidateKey]uint32
	unknownMessages rate
	unknownRequests rate

	mu         sync.Mutex
	state      controller.Peer
	tracks     map[uint32]*track
	kept       int // their sizes
	sentOrders map[uint32]sentOrder
}

func newSession(sv *Server, all *settings, c *controller.Controller, conn net.Conn) *session {
	address := tcp.AddrPort(conn.RemoteAddr()).Addr().WithZone("")
	config := all.peer(address)
	return &session{
		server: sv, controller: c, config: config, points: &all.CodePoints, asn: all.ASN, address: address, socket: conn,
		log: sv.log.WithField("peer", address.String()), gone: make(chan struct{}),
		outlet: outlet{conn: conn, queue: make(chan []byte, queueLen), pace: make(chan time.Duration, 1)},
		reader: bufio.NewReader(conn), tracks: map[uint32]*track{}, sentOrders: map[uint32]sentOrder{}, candidates: map[candidateKey]uint32{},
		state: controller.Peer{Protocol: "pcep", Address: address, Router: config.HeadEnd, State: controller.PeerSynchronising, Since: time.Now()},
	}
}

// run returns why the session ended.
func (s *session) run(ctx context.Context) error {
	stopping := ctx
	ctx, end := context.WithCancelCause(context.WithoutCancel(ctx))
	s.end = end
	defer context.AfterFunc(stopping, func() { end(closing(wire.CloseUnexplained, errors.New("belay is stopping"))) })()
	var group sync.WaitGroup
	group.Go(func() { end(s.write(ctx)) })
	err := s.guard(ctx, s.handshake)
	if err == nil {
		s.server.lobby.leave(s)
		s.log.WithField("dialect", cmp.Or(s.dialect, "none")).Info("PCEP session established")
		description := s.describe()
		s.note(func(p *controller.Peer) { p.Profile = s.profile(description) })
		s.headEnd = s.controller.Connect(description)
		defer s.headEnd.Close()
		group.Go(func() { end(s.guard(ctx, s.obey)) })
		err = s.guard(ctx, s.converse)
	}
	end(err)
	group.Wait()
	return context.Cause(ctx)
}

// guard keeps a panic from ending more than the session.
func (s *session) guard(ctx context.Context, part func(context.Context) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.log.WithField("stack", string(debug.Stack())).Errorf("a message caused a panic: %v", cause)
			err = closing(wire.CloseUnexplained, errors.New("an internal error"))
		}
	}()
	return part(ctx)
}

func (s *session) converse(ctx context.Context) error {
	if !s.offered.Stateful {
		s.endSync()
	}
	for ctx.Err() == nil {
		m, err := s.next(ctx)
		if err == nil {
			err = s.handle(ctx, m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// next waits for a message until the peer's own dead timer expires (RFC 5440 §7.3).
func (s *session) next(ctx context.Context) (wire.Message, error) {
	var dead time.Time
	if s.open.Keepalive != 0 && s.open.Dead != 0 {
		dead = time.Now().Add(time.Duration(s.open.Dead) * time.Second)
	}
	for due := s.bonds.due(); !due.IsZero() && (dead.IsZero() || due.Before(dead)); due = s.bonds.due() {
		if s.arrives(due) {
			break
		}
		s.answerBonds(ctx)
	}
	m, err := s.read(dead)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return m, closing(wire.CloseDeadTimer, errors.New("the peer fell silent"))
	case errors.Is(err, wire.ErrMalformed):
		return m, closing(wire.CloseMalformed, err)
	}
	return m, err
}

// arrives reports whether there is anything to read, or an error, before a deadline.
func (s *session) arrives(deadline time.Time) bool {
	_ = s.conn.SetReadDeadline(deadline)
	_, err := s.reader.Peek(1)
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

func (s *session) read(deadline time.Time) (wire.Message, error) {
	_ = s.conn.SetReadDeadline(deadline)
	m, err := wire.Read(s.reader)
	if errors.Is(err, io.EOF) {
		err = errors.New("the peer closed the connection")
	}
	return m, err
}

func (s *session) handle(ctx context.Context, m wire.Message) error {
	if m.Type != wire.TypeKeepalive {
		s.note(func(p *controller.Peer) { p.Received++ })
	}
	switch m.Type {
	case wire.TypeKeepalive:
	case wire.TypeRequest:
		return s.onRequests(ctx, m.Objects)
	case wire.TypeReport:
		return s.onReports(ctx, m.Objects)
	case wire.TypeError:
		s.onErrors(m.Objects)
	case wire.TypeNotification:
		s.onNotification(ctx, m.Objects)
	case wire.TypeClose:
		return closedBy(m)
	case wire.TypeOpen:
		return fatal(fmt.Errorf("%w: a second Open", wire.BadOpen))
	case wire.TypeStartTLS:
		return refusal(wire.LateStartTLS)
	default:
		if s.complain(ctx, fmt.Errorf("%w: a message of type %d", wire.UnknownMessage, m.Type), nil); s.unknownMessages.exceeded() {
			return closing(wire.CloseUnknownMessages, errors.New("too many unknown messages"))
		}
	}
	return nil
}

// awaitTopology reports whether there is one. A session waits for it only once.
func (s *session) awaitTopology(ctx context.Context) bool {
	select {
	case <-s.controller.Ready():
		return true
	default:
	}
	if s.waitUntil.IsZero() {
		s.waitUntil = time.Now().Add(readyWait)
	}
	select {
	case <-s.controller.Ready():
		return true
	case <-time.After(time.Until(s.waitUntil)):
	case <-ctx.Done():
	}
	return false
}

func (s *session) note(change func(*controller.Peer)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.state)
}

func (s *session) peer() controller.Peer {
	s.mu.Lock()
	defer s.mu.Unlock()
	peer := s.state
	peer.LSPs, peer.Sent = len(s.tracks), int(s.sent.Load())
	return peer
}
