package pcep

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirupsen/logrus"
	"go.uber.org/goleak"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a controller and its PCEP server, with lab head-ends on pipes. It runs in a
// synctest bubble, where an hour of timers passes in no time.
type rig struct {
	*testing.T
	*controller.Controller
	server  *Server
	network *lab.Network
	// These may be changed before start.
	config   Config
	settings controller.Config

	listener *pipes
	stop     func()
}

// inBubble runs test with a rig that is not started yet, and lets anyone on loopback connect.
func inBubble(t *testing.T, network *lab.Network, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, network: network, config: Config{Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}}, stop: func() {}}
		r.settings.Store.Path = filepath.Join(t.TempDir(), "belay.db")
		t.Cleanup(func() {
			r.stop()
			time.Sleep(time.Minute)
		})
		test(r)
	})
}

// everyPeer gives all lab head-ends the same settings.
func (r *rig) everyPeer(p PeerConfig) {
	p.Match = netip.MustParsePrefix("127.0.0.0/8")
	r.config.Peers = []PeerConfig{p}
}

// boot starts the controller, or restarts it on the same store, with no topology.
func (r *rig) boot() {
	r.Helper()
	r.stop()
	log := logrus.New()
	log.SetOutput(io.Discard)
	c, err := controller.New(r.settings, log)
	loaded, invalid := r.config.load()
	r.must(errors.Join(err, invalid))
	r.Controller, r.listener = c, &pipes{conns: make(chan net.Conn), closed: make(chan struct{})}
	r.server = newServer(loaded, log, r.listener)
	ctx, cancel := context.WithCancel(context.Background())
	stopped, server := make(chan error), r.server
	go func() { stopped <- c.Run(ctx, server) }()
	r.stop = sync.OnceFunc(func() {
		cancel()
		r.must(errors.Join(<-stopped, c.Close()))
	})
}

// start is boot with the topology.
func (r *rig) start() {
	r.Helper()
	r.boot()
	r.publish()
}

// publish gives the controller the network as it is now, and lets all that follows at once happen.
func (r *rig) publish() {
	r.Publish(r.network.Snapshot(), true)
	synctest.Wait()
}

// pass lets time pass.
func (r *rig) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// dial returns a connection to the server that comes from an address.
func (r *rig) dial(from netip.Addr) net.Conn {
	near, far := net.Pipe()
	r.listener.conns <- addressed{far, from}
	r.Cleanup(func() { near.Close() })
	return near
}

// connect gives a head-end a session, and synchronises.
func (r *rig) connect(h *lab.HeadEnd) *lab.HeadEnd {
	r.Helper()
	r.must(h.Connect(r.dial(h.Address)))
	synctest.Wait()
	return h
}

// router connects a new head-end as router n.
func (r *rig) router(n int) *lab.HeadEnd {
	r.Helper()
	return r.connect(lab.NewHeadEnd(lab.RouterID(n)))
}

func (r *rig) apply(policies ...controller.Policy) {
	r.Helper()
	_, err := r.Apply(context.Background(), "a test", policies)
	r.must(err)
	synctest.Wait()
}

func (r *rig) status(policy string) controller.PolicyStatus {
	r.Helper()
	status, err := r.Policy(r.Context(), policy)
	r.must(err)
	return status
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// pipes is a listener for connections that never leave the process.
type pipes struct {
	conns  chan net.Conn
	closed chan struct{}
}

var controllerAddress = net.TCPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:4189"))

func (p *pipes) Addr() net.Addr { return controllerAddress }

func (p *pipes) Close() error {
	close(p.closed)
	return nil
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

type addressed struct {
	net.Conn
	from netip.Addr
}

func (a addressed) LocalAddr() net.Addr { return controllerAddress }
func (a addressed) RemoteAddr() net.Addr {
	return net.TCPAddrFromAddrPort(netip.AddrPortFrom(a.from, 4189))
}

// square is r0 to r3 over r1 (cost 20) or over r2 (cost 40), with both kinds of Adj-SID everywhere.
func square() *lab.Network {
	n := lab.NewNetwork(4)
	n.Connect(0, 1, lab.Cable{IGP: 10, Delay: 900, SIDs: lab.Both, Groups: []uint32{1}, SRLGs: []uint32{7}})
	n.Connect(1, 3, lab.Cable{IGP: 10, Delay: 900, SIDs: lab.Both})
	n.Connect(0, 2, lab.Cable{IGP: 20, Delay: 100, SIDs: lab.Both})
	n.Connect(2, 3, lab.Cable{IGP: 20, Delay: 100, SIDs: lab.Both})
	return n
}
