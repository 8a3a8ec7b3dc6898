//go:build linux

package bgpls

import (
	"context"
	"net"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
)

func setTTL(t *testing.T, conn *net.TCPConn, ttl int) {
	t.Helper()
	raw, err := conn.SyscallConn()
	must(t, err)
	must(t, raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_TTL, ttl)
		_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS, ttl)
	}))
}

func TestTTLSecurity(t *testing.T) {
	overBothVersions(t, func(t *testing.T, at netip.Addr) {
		for _, listen := range []string{netip.AddrPortFrom(at, 0).String(), ":0"} {
			c := passive(at)
			c.Listen, c.Neighbors[0].TTLSecurityHops = listen, 2
			s := start(t, c)
			to := netip.AddrPortFrom(at, s.Addr().Port())
			far, err := tcp.Dialer{From: at}.Dial(t.Context(), to) // With the system's TTL, it seems to come from far away.
			must(t, err)
			if m, err := lswire.Read(far); err != nil || m.Type() != lswire.TypeNotification {
				t.Errorf("got %x and %v", m, err)
			}
			far.Close()

			near, err := tcp.Dialer{From: at, Hops: 1}.Dial(t.Context(), to)
			must(t, err)
			reflector := reflectorOn(t, near, lab.ASN)
			setTTL(t, near, 254)
			must(t, reflector.Advertise(chain(2).Snapshot()))
			s.expect(chain(2).Snapshot(), true)
			setTTL(t, near, 253)
			must(t, reflector.Advertise(chain(3).Snapshot()))
			time.Sleep(100 * time.Millisecond)
			s.expect(chain(2).Snapshot(), true)
			s.stop()
		}
	})
}

func TestTTLSecurityWhenDialling(t *testing.T) {
	listener, err := tcp.Listen(t.Context(), "127.0.0.1:0", nil)
	must(t, err)
	defer listener.Close()
	start(t, Config{ASN: lab.ASN, RouterID: ownID, Neighbors: []Neighbor{{Address: first, ASN: lab.ASN, Port: tcp.AddrPort(listener.Addr()).Port(), TTLSecurityHops: 1}}})
	must(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(300*time.Millisecond)))
	if conn, err := listener.Accept(); err == nil {
		conn.Close()
		t.Error("it has connected to a peer whose TTL is too low")
	}
}

// A process that keeps dialling would get in between GoBGP learning of a neighbour and belay connecting.
func TestNoOtherProcessGetsASessionWithGoBGP(t *testing.T) {
	s := start(t, passive(first))
	<-s.started
	ctx, stop := context.WithCancel(t.Context())
	var others sync.WaitGroup
	var connected atomic.Int64
	for range 4 {
		others.Go(func() {
			for ctx.Err() == nil {
				brief, cancel := context.WithTimeout(ctx, 2*time.Millisecond)
				conn, err := tcp.Dialer{From: first}.Dial(brief, s.gobgp.inner)
				if cancel(); err != nil {
					continue
				}
				connected.Add(1)
				_ = conn.SetReadDeadline(time.Now().Add(100 * time.Millisecond))
				if m, err := lswire.Read(conn); err == nil {
					t.Errorf("GoBGP has sent a stranger a message of type %d", m.Type())
				}
				conn.Close()
			}
		})
	}
	// The port has no key until the first session, so they get that far.
	eventually(t, func() string {
		return map[bool]string{false: "the strangers never reached the port"}[connected.Load() > 0]
	})
	for i := range 10 {
		expectASession(s, s.dial(first), 2+i%2)
		s.expectPeer(0, func(p Peer) bool { return !p.Up })
	}
	stop()
	others.Wait()
}

func TestTooManyRoutesEndTheSessionAndLoseNothing(t *testing.T) {
	c := passive(first)
	c.Neighbors[0].MaxRoutes = uint32(len(lab.Updates(chain(3).Snapshot())))
	s := start(t, c)
	reflector := s.reflector(first)
	must(t, reflector.Advertise(chain(3).Snapshot()))
	s.expect(chain(3).Snapshot(), true)
	_ = reflector.Advertise(chain(50).Snapshot())
	if err := reflector.Wait(); err == nil {
		t.Error("the session goes on")
	}
	s.expectPeer(0, func(p Peer) bool { return !p.Up && strings.Contains(p.LastError, "max_routes") })
	eventually(t, func() string {
		if got := s.latest.Load(); !got.At(0).Stale || got.NumLinks() < 4 || got.NumLinks() > 5 {
			return "what it had sent is not what is kept"
		}
		return ""
	})
}
