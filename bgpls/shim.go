package bgpls

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lswire"
)

// shim stands between a peer and GoBGP. GoBGP runs the session, but never sees an
// UPDATE: its decoder drops the Adj-SID flags that belay exists for, loses whole
// UPDATEs over a default route or an unknown NLRI type, and panics on a valid
// SRv6 SID NLRI.
type shim struct {
	peer        net.Conn
	inner       *net.TCPConn
	offers      []bgp.ParameterCapabilityInterface // beside GoBGP's
	parseOpen   func(lswire.Message) (peerOpen, error)
	established func(peerOpen)
	update      func(*lswire.Update) error // nil for a peer whose UPDATEs mean nothing to belay
	restart     *restart                   // nil without the sr-policy family

	holdless atomic.Bool
	tasks    sync.WaitGroup
	end      context.CancelCauseFunc
}

const (
	openWait  = 30 * time.Second
	writeWait = 10 * time.Second
)

var (
	keepalive       = lswire.NewMessage(lswire.TypeKeepalive)
	errShutdown     = &lswire.Error{Code: 6, Subcode: 2, Reason: "shutting down"}
	errDeconfigured = &lswire.Error{Code: 6, Subcode: 3, Reason: "its settings have changed, or it is no neighbour any more"}
)

// run relays one session, starting with GoBGP's OPEN, and returns why it ended.
func (s *shim) run(parent context.Context, open lswire.Message) error {
	ctx, end := context.WithCancelCause(parent)
	accepted := make(chan struct{})
	s.end = end
	s.tasks.Go(func() { end(s.fromGoBGP(open, accepted)) })
	s.tasks.Go(func() { end(s.fromPeer(ctx, accepted)) })
	<-ctx.Done()
	cause := context.Cause(ctx)
	stopping := parent.Err() != nil && !errors.Is(cause, errDeconfigured)
	if stopping {
		cause = errShutdown
	}
	// After a NOTIFICATION the peer would drop belay's policies (RFC 4724 §4).
	if fault, ok := errors.AsType[*lswire.Error](cause); ok && (!stopping || s.restart == nil) {
		_ = send(s.peer, fault.Notification(), time.Second)
	}
	s.peer.Close()
	// GoBGP leaks a goroutine if a neighbour is deleted with a message unread, so let it hang up first.
	_ = s.inner.CloseWrite()
	_ = s.inner.SetReadDeadline(time.Now().Add(time.Second))
	s.tasks.Wait()
	_, _ = io.Copy(io.Discard, s.inner)
	s.inner.Close()
	return cause
}

func send(conn net.Conn, m lswire.Message, wait time.Duration) error {
	_ = conn.SetWriteDeadline(time.Now().Add(wait))
	_, err := conn.Write(m)
	return err
}

// fromGoBGP closes accepted at GoBGP's first KEEPALIVE, its yes to the peer's OPEN.
func (s *shim) fromGoBGP(open lswire.Message, accepted chan struct{}) error {
	m, err := offering(open, s.offers...)
	for first := true; err == nil; m, err = lswire.Read(s.inner) {
		if m.Type() == lswire.TypeKeepalive && !first && s.holdless.Load() {
			continue
		}
		if err := send(s.peer, lswire.UnmapNextHop(m), writeWait); err != nil {
			return err
		}
		switch {
		case m.Type() == lswire.TypeUpdate && s.restart != nil:
			s.restart.note(m)
		case m.Type() == lswire.TypeNotification:
			return fmt.Errorf("sent %s", describeNotification(m))
		case m.Type() == lswire.TypeKeepalive && first:
			first = false
			close(accepted)
		}
	}
	return fmt.Errorf("the embedded GoBGP ended the session: %w", err)
}

func (s *shim) fromPeer(ctx context.Context, accepted <-chan struct{}) error {
	reader := bufio.NewReaderSize(s.peer, 1<<16)
	_ = s.peer.SetReadDeadline(time.Now().Add(openWait))
	m, err := s.expect(reader, lswire.TypeOpen)
	if err != nil {
		return err
	}
	open, err := s.parseOpen(m)
	if err != nil {
		return err
	}
	if s.holdless.Store(open.holdless); open.holdless {
		s.hold(ctx, m)
	}
	_ = send(s.inner, m, writeWait)
	select {
	case <-accepted:
	case <-time.After(writeWait):
		return errors.New("the embedded GoBGP did not answer the OPEN")
	case <-ctx.Done():
		return nil
	}
	if _, err := s.expect(reader, lswire.TypeKeepalive); err != nil {
		return err
	}
	_ = s.peer.SetReadDeadline(time.Time{})
	if s.established(open); s.restart != nil {
		s.tasks.Go(func() {
			if err := s.restart.finish(ctx, open.families, func(m lswire.Message) error { return send(s.peer, m, writeWait) }); err != nil {
				s.end(err)
			}
		})
	}
	return s.relay(ctx, reader, open.pathIDs)
}

// hold hides a hold time of 0 from GoBGP, which would take it for the time that it has to write an UPDATE.
func (s *shim) hold(ctx context.Context, open lswire.Message) {
	const seconds = 90
	open.Body()[4] = seconds
	s.tasks.Go(func() {
		for ticks := time.Tick(seconds / 3 * time.Second); ; {
			select {
			case <-ticks:
				_ = send(s.inner, keepalive, writeWait)
			case <-ctx.Done():
				return
			}
		}
	})
}

// relay tells GoBGP that the peer is alive with a KEEPALIVE for each message, at
// most two a second.
func (s *shim) relay(ctx context.Context, reader *bufio.Reader, ids lswire.PathIDs) error {
	var last time.Time
	alive := func() {
		if now := time.Now(); now.Sub(last) >= time.Second/2 {
			// If this fails, GoBGP has closed, and fromGoBGP knows why.
			_, last = send(s.inner, keepalive, writeWait), now
		}
	}
	alive()
	for m := range s.readAhead(ctx, reader, ids) {
		switch {
		case m.err != nil:
			return m.err
		case m.update != nil:
			if err := s.update(m.update); err != nil {
				return err
			}
		case m.Type() == lswire.TypeRouteRefresh && s.restart != nil && len(m.Body()) == 4 && m.Body()[2] == 0:
			_ = send(s.inner, m.Message, writeWait)
		}
		alive()
	}
	return nil
}

// received is a message, or why there are no more.
type received struct {
	lswire.Message
	update *lswire.Update
	err    error
}

// readAhead decodes a table on one core while another files it.
func (s *shim) readAhead(ctx context.Context, reader *bufio.Reader, ids lswire.PathIDs) <-chan received {
	messages := make(chan received, 128)
	s.tasks.Go(func() {
		defer close(messages)
		for err := error(nil); err == nil; {
			var m received
			m.Message, err = s.expect(reader, lswire.TypeUpdate, lswire.TypeKeepalive, lswire.TypeRouteRefresh)
			if err == nil && m.Type() == lswire.TypeUpdate && s.update != nil {
				m.update = new(lswire.Update)
				*m.update, err = ids.DecodeUpdate(m.Body())
			}
			m.err = err
			select {
			case messages <- m:
			case <-ctx.Done():
				return
			}
		}
	})
	return messages
}

func (s *shim) expect(reader *bufio.Reader, types ...uint8) (lswire.Message, error) {
	m, err := lswire.Read(reader)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the peer closed the connection")
	case err != nil:
		return nil, err
	case m.Type() == lswire.TypeNotification:
		return nil, fmt.Errorf("received %s", describeNotification(m))
	case m.Type() < lswire.TypeOpen || m.Type() > lswire.TypeRouteRefresh:
		return nil, &lswire.Error{Code: 1, Subcode: 3, Reason: fmt.Sprintf("unknown message type %d", m.Type())}
	case !slices.Contains(types, m.Type()):
		return nil, &lswire.Error{Code: 5, Reason: fmt.Sprintf("a message of type %d came out of turn", m.Type())}
	}
	return m, nil
}
