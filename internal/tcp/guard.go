package tcp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"
)

// MaxPassword is the longest key that TCP-MD5 takes, in bytes.
const MaxPassword = 80

// Passwords are the TCP-MD5 keys of a socket (RFC 2385). The longest prefix that has one counts.
type Passwords map[netip.Prefix]string

// Only returns the prefix that has one address.
func Only(a netip.Addr) netip.Prefix { return netip.PrefixFrom(a, a.BitLen()) }

// change takes a socket from one set of passwords to another.
func change(fd int, before, after Passwords) error {
	for _, all := range []Passwords{after, before} {
		for peers := range all {
			if before[peers] == after[peers] {
				continue
			}
			if err := setMD5(fd, peers, after[peers]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Rekey takes a listener from one set of passwords to another, or leaves it as it was.
// Connections that are up keep theirs.
func Rekey(listener net.Listener, before, after Passwords) error {
	if len(before)+len(after) == 0 {
		return nil
	}
	return onSocket(listener, func(fd int) error {
		err := change(fd, before, after)
		if err != nil {
			_ = change(fd, after, before)
		}
		return err
	})
}

// CanSign reports whether this system has TCP-MD5.
var CanSign = sync.OnceValue(func() bool {
	probe, err := Listen(context.Background(), "127.0.0.1:0", Passwords{netip.MustParsePrefix("127.0.0.0/8"): "probe"})
	return err == nil && probe.Close() == nil
})

const fullTTL = 255

func leastTTL(hops uint8) int { return fullTTL + 1 - int(hops) }

// ExpectHops readies a listener for [CheckHops].
func ExpectHops(listener net.Listener) error { return onSocket(listener, keepSYNs) }

// CheckHops refuses an accepted connection that comes from more than that many hops away,
// and has the kernel drop such packets from now on (RFC 5082). It goes by the SYN, since
// whatever has followed that is in the socket already.
func CheckHops(conn net.Conn, hops uint8) error {
	return onSocket(conn, func(fd int) error {
		ttl, err := synTTL(fd)
		switch {
		case err != nil:
			return fmt.Errorf("its TTL is unknown: %w", err)
		case ttl < leastTTL(hops):
			return fmt.Errorf("its TTL is %d, and TTL security takes no less than %d", ttl, leastTTL(hops))
		}
		return setHops(fd, hops)
	})
}

func onSocket(of interface{ Close() error }, do func(fd int) error) error {
	socket, ok := of.(syscall.Conn)
	if !ok {
		return errors.New("it is no socket")
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, do)
}

func control(raw syscall.RawConn, do func(fd int) error) (err error) {
	if failed := raw.Control(func(fd uintptr) { err = do(int(fd)) }); failed != nil {
		return failed
	}
	return err
}
