package bgpls

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/sirupsen/logrus"
	"go.uber.org/goleak"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/need"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/ted"
)

// No test here that starts GoBGP is parallel: each start writes package variables that the others read.
func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("github.com/osrg/gobgp/v3/pkg/server.(*BgpServer).Serve"))
}

const patience = 20 * time.Second

var (
	ownID    = netip.MustParseAddr("192.0.2.1")
	first    = netip.MustParseAddr("127.0.0.1")
	second   = netip.MustParseAddr("127.0.0.2")
	endOfRIB = lswire.Update{EndOfRIB: true}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, problem func() string) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(2 * time.Millisecond) {
		if found := problem(); found == "" {
			return
		} else if time.Since(start) > patience {
			t.Fatal(found)
		}
	}
}

func silent() logrus.FieldLogger {
	log := logrus.New()
	log.SetOutput(io.Discard)
	return log
}

func hasAddress(a netip.Addr) bool {
	probe, err := tcp.Listen(context.Background(), netip.AddrPortFrom(a, 0).String(), nil)
	return err == nil && probe.Close() == nil
}

func passive(addresses ...netip.Addr) Config {
	c := Config{ASN: lab.ASN, RouterID: ownID, Listen: "127.0.0.1:0"}
	for _, a := range addresses {
		c.Neighbors = append(c.Neighbors, Neighbor{Address: a, ASN: lab.ASN, Passive: true})
	}
	return c
}

// running is a speaker under test, with what it last published.
type running struct {
	*Speaker
	t      *testing.T
	latest atomic.Pointer[publication]
	stop   func()
}

type publication struct {
	*ted.Snapshot
	complete bool
}

// start runs a speaker that never takes silence for the end of a table.
func start(t *testing.T, c Config) *running {
	t.Helper()
	return startWithQuiet(t, c, time.Hour)
}

func startWithQuiet(t *testing.T, c Config, quiet time.Duration) *running {
	t.Helper()
	need.That(t, len(c.Neighbors) < 2 || hasAddress(second), "127.0.0.1 is the only IPv4 loopback address")
	ctx, cancel := context.WithCancelCause(context.Background())
	speaker, err := Listen(ctx, c, silent())
	must(t, err)
	speaker.table.quiet = quiet
	r, done := &running{Speaker: speaker, t: t}, make(chan struct{})
	go func() {
		defer close(done)
		if err := speaker.Run(ctx, func(s *ted.Snapshot, complete bool) { r.latest.Store(&publication{s, complete}) }); err != nil {
			t.Error(err)
		}
	}()
	r.stop = func() { cancel(errors.New("the test is over")); <-done }
	t.Cleanup(r.stop)
	return r
}

func (r *running) dial(from netip.Addr) net.Conn {
	r.t.Helper()
	conn, err := tcp.Dialer{From: from}.Dial(r.t.Context(), r.Addr())
	must(r.t, err)
	r.t.Cleanup(func() { conn.Close() })
	must(r.t, conn.SetDeadline(time.Now().Add(2*patience)))
	return conn
}

func reflectorOn(t *testing.T, conn net.Conn, asn uint16) *lab.Reflector {
	t.Helper()
	reflector, err := lab.NewReflector(conn, asn)
	must(t, err)
	t.Cleanup(reflector.Close)
	return reflector
}

func (r *running) reflector(from netip.Addr) *lab.Reflector {
	r.t.Helper()
	return reflectorOn(r.t, r.dial(from), lab.ASN)
}

// difference leaves out the IGP IDs, which the lab makes up as it advertises, and what was dropped, which has its own test.
func difference(want, got *ted.Snapshot) string {
	return cmp.Diff(want.Topology(), got.Topology(), addresses, cmpopts.IgnoreFields(ted.Node{}, "IGPID", "Dropped"))
}

var addresses = cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})

func (r *running) expect(want *ted.Snapshot, complete bool) {
	r.t.Helper()
	var compared *publication
	problem := "nothing was published"
	eventually(r.t, func() string {
		if got := r.latest.Load(); got != compared {
			if compared, problem = got, difference(want, got.Snapshot); got.complete != complete {
				problem += fmt.Sprint("complete is ", got.complete)
			}
		}
		return problem
	})
}

func (r *running) expectPeer(index int, holds func(Peer) bool) {
	r.t.Helper()
	eventually(r.t, func() string {
		if p := r.Peers()[index]; !holds(p) {
			return fmt.Sprintf("the peer is %+v", p)
		}
		return ""
	})
}

// chain returns routers in a row. A shorter chain is a part of a longer one.
func chain(routers int) *lab.Network {
	n := lab.NewNetwork(routers)
	for i := 1; i < routers; i++ {
		n.Connect(i-1, i, lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	return n
}
