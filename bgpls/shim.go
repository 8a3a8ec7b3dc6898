package bgpls

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/belay-pce/belay/internal/lswire"
)

// shim stands between a peer and GoBGP. GoBGP runs the session, but never sees an
// UPDATE: its decoder drops the Adj-SID flags that belay exists for, loses whole
// UPDATEs over a default route or an unknown NLRI type, and panics on a valid
// SRv6 SID NLRI.
type shim struct {
	peer        net.Conn
	inner       *net.TCPConn
	parseOpen   func(lswire.Message) (peerOpen, error)
	established func(peerOpen)
	update      func(lswire.Message) error
}

const (
	openWait  = 30 * time.Second
	writeWait = 10 * time.Second
)

var (
	keepalive   = lswire.NewMessage(lswire.TypeKeepalive)
	errShutdown = &lswire.Error{Code: 6, Subcode: 2, Reason: "shutting down"}
)

// run relays one session, starting with GoBGP's OPEN, and returns why it ended.
func (s *shim) run(parent context.Context, open lswire.Message) error {
	ctx, end := context.WithCancelCause(parent)
	accepted, done := make(chan struct{}), make(chan struct{}, 2)
	go func() { end(s.fromGoBGP(open, accepted)); done <- struct{}{} }()
	go func() { end(s.fromPeer(ctx, accepted)); done <- struct{}{} }()
	<-ctx.Done()
	cause := context.Cause(ctx)
	if parent.Err() != nil {
		cause = errShutdown
	}
	if fault, ok := errors.AsType[*lswire.Error](cause); ok {
		_ = send(s.peer, fault.Notification(), time.Second)
	}
	s.peer.Close()
	// GoBGP leaks a goroutine if a neighbour is deleted with a message unread, so let it hang up first.
	_ = s.inner.CloseWrite()
	_ = s.inner.SetReadDeadline(time.Now().Add(time.Second))
	<-done
	<-done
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
	m, err := offerExtendedMessages(open)
	for first := true; err == nil; m, err = lswire.Read(s.inner) {
		if err := send(s.peer, m, writeWait); err != nil {
			return err
		}
		switch {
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
	s.established(open)
	return s.relay(reader)
}

// relay tells GoBGP that the peer is alive with a KEEPALIVE for each message, at
// most two a second.
func (s *shim) relay(reader *bufio.Reader) error {
	for last := (time.Time{}); ; {
		if now := time.Now(); now.Sub(last) >= time.Second/2 {
			// If this fails, GoBGP has closed, and fromGoBGP knows why.
			_, last = send(s.inner, keepalive, writeWait), now
		}
		m, err := s.expect(reader, lswire.TypeUpdate, lswire.TypeKeepalive, lswire.TypeRouteRefresh)
		if err == nil && m.Type() == lswire.TypeUpdate {
			err = s.update(m)
		}
		if err != nil {
			return err
		}
	}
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
