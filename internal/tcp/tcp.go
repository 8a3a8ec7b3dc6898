// Package tcp is the socket handling that BGP and PCEP share.
package tcp

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"github.com/sirupsen/logrus"
)

// Listen listens on address. Peers that have a password must sign with TCP-MD5;
// if that cannot be arranged, there is no listener.
func Listen(ctx context.Context, address string, passwords Passwords) (net.Listener, error) {
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		return control(raw, func(fd int) error { return change(fd, nil, passwords) })
	}}
	config.SetMultipathTCP(false) // A Multipath TCP socket cannot take MD5 keys.
	return config.Listen(ctx, "tcp", address)
}

// Dialer says how to connect. Each part may be left out.
type Dialer struct {
	From     netip.Addr
	Password string // for TCP-MD5
	Hops     uint8  // how far away the peer may be (RFC 5082)
}

// Dial connects with all that the dialer has, or not at all.
func (d Dialer) Dial(ctx context.Context, to netip.AddrPort) (*net.TCPConn, error) {
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error {
		return control(raw, func(fd int) (err error) {
			if d.Hops > 0 {
				err = setHops(fd, d.Hops)
			}
			return errors.Join(err, change(fd, nil, Passwords{Only(to.Addr()): d.Password}))
		})
	}}
	dialer.SetMultipathTCP(false)
	if d.From.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(d.From, 0))
	}
	conn, err := dialer.DialContext(ctx, "tcp", to.String())
	socket, _ := conn.(*net.TCPConn)
	return socket, err
}

// Serve runs handle for each connection until ctx ends, then closes the listener
// and waits for the handlers.
func Serve(ctx context.Context, listener net.Listener, log logrus.FieldLogger, handle func(net.Conn)) {
	defer context.AfterFunc(ctx, func() { listener.Close() })()
	var handlers sync.WaitGroup
	defer handlers.Wait()
	for {
		conn, err := listener.Accept()
		switch {
		case err == nil:
			handlers.Go(func() { handle(conn) })
		case errors.Is(err, net.ErrClosed):
			return
		default: // Out of file descriptors, most likely, which passes.
			log.WithError(err).Error("cannot accept a connection")
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// AddrPort returns a TCP address, with IPv4 as such even on an IPv6 socket.
func AddrPort(address net.Addr) netip.AddrPort {
	if a, ok := address.(*net.TCPAddr); ok {
		return netip.AddrPortFrom(a.AddrPort().Addr().Unmap(), a.AddrPort().Port())
	}
	return netip.AddrPort{}
}

// Trickle keeps what strangers cause from filling the log. The zero value is ready.
type Trickle struct {
	mu    sync.Mutex
	since time.Time
	lines int
}

// Allow reports whether there is room for another line, of 100 a minute.
func (t *Trickle) Allow() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if time.Since(t.since) > time.Minute {
		t.since, t.lines = time.Now(), 0
	}
	t.lines++
	return t.lines <= 100
}
