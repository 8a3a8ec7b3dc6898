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
func Listen(ctx context.Context, address string, passwords map[netip.Addr]string) (net.Listener, error) {
	config := net.ListenConfig{Control: signWith(passwords)}
	config.SetMultipathTCP(false) // A Multipath TCP socket cannot take MD5 keys.
	return config.Listen(ctx, "tcp", address)
}

// Dial connects from local, if that is valid, and signs with TCP-MD5 if there is a password.
func Dial(ctx context.Context, local netip.Addr, remote netip.AddrPort, password string) (net.Conn, error) {
	dialer := net.Dialer{Control: signWith(map[netip.Addr]string{remote.Addr(): password})}
	dialer.SetMultipathTCP(false)
	if local.IsValid() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(local, 0))
	}
	return dialer.DialContext(ctx, "tcp", remote.String())
}

func signWith(passwords map[netip.Addr]string) func(string, string, syscall.RawConn) error {
	return func(_, _ string, raw syscall.RawConn) error {
		var errs []error
		err := raw.Control(func(fd uintptr) {
			for peer, password := range passwords {
				if password != "" {
					errs = append(errs, setMD5(fd, peer, password))
				}
			}
		})
		return errors.Join(append(errs, err)...)
	}
}

// Rekey takes a listener from one set of passwords to another. Connections that are up keep theirs.
func Rekey(listener net.Listener, before, after map[netip.Addr]string) error {
	changes := map[netip.Addr]string{}
	for _, peers := range []map[netip.Addr]string{before, after} {
		for peer := range peers {
			if before[peer] != after[peer] {
				changes[peer] = after[peer]
			}
		}
	}
	if len(changes) == 0 {
		return nil
	}
	socket, ok := listener.(syscall.Conn)
	if !ok {
		return errors.New("the listener is no socket")
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	var errs []error
	err = raw.Control(func(fd uintptr) {
		for peer, password := range changes {
			errs = append(errs, setMD5(fd, peer, password))
		}
	})
	return errors.Join(append(errs, err)...)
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
