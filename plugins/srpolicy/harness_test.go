package srpolicy_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/plugins/srpolicy"
	"github.com/belay-pce/belay/ted"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, want string, got func() string) {
	t.Helper()
	for start := time.Now(); got() != want; time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("got:\n%s\nwant:\n%s", got(), want)
		}
	}
}

// rig is a controller whose speaker dials one neighbour on loopback.
type rig struct {
	*controller.Controller
	t       *testing.T
	network *lab.Network
	store   string
	stop    func()
}

// newRig has r0 to r3 over r1 (cost 20) or over r2 (cost 40).
func newRig(t *testing.T) *rig {
	n := lab.NewNetwork(4)
	for _, c := range [][3]int{{0, 1, 10}, {1, 3, 10}, {0, 2, 20}, {2, 3, 20}} {
		n.Connect(c[0], c[1], lab.Cable{IGP: uint32(c[2]), SIDs: lab.Both})
	}
	n.AddSRv6(0, func(int) bool { return false })
	return &rig{t: t, network: n, store: filepath.Join(t.TempDir(), "belay.db")}
}

func (r *rig) start(port uint16, asn uint32) {
	log := logrus.New()
	log.SetOutput(io.Discard)
	ctx, cancel := context.WithCancel(context.Background())
	speaker, err := bgpls.Listen(ctx, bgpls.Config{ASN: lab.ASN, RouterID: netip.MustParseAddr("192.0.2.1"), Neighbors: []bgpls.Neighbor{
		{Address: netip.MustParseAddr("127.0.0.1"), Port: port, ASN: asn, Families: []bgpls.Family{bgpls.SRPolicy}},
	}}, log)
	must(r.t, err)
	c, err := controller.New(controller.Config{Store: controller.StoreConfig{Path: r.store}}, log)
	must(r.t, err)
	stopped := make(chan error)
	go func() {
		stopped <- c.Run(ctx, srpolicy.New(speaker), controller.PluginFunc(func(ctx context.Context, _ *controller.Controller) error {
			return speaker.Run(ctx, func(*ted.Snapshot, bool) {})
		}))
	}()
	r.Controller, r.stop = c, sync.OnceFunc(func() {
		cancel()
		must(r.t, errors.Join(<-stopped, c.Close()))
	})
	r.t.Cleanup(r.stop)
}

func (r *rig) publish() { r.Publish(r.network.Snapshot(), true) }

func (r *rig) apply(policies ...controller.Policy) {
	r.t.Helper()
	_, err := r.Apply(context.Background(), "a test", policies)
	must(r.t, err)
}

func (r *rig) states() string {
	var words []string
	for _, p := range r.Policies() {
		words = append(words, strings.TrimSpace(fmt.Sprint(p.State, " ", p.Reason)))
	}
	return strings.Join(words, "; ")
}

func policy(name string, color uint32) controller.Policy {
	return controller.Policy{Name: name, HeadEnd: "r0", Endpoint: "r3", Color: color, Via: controller.ViaBGP}
}

func listen(t *testing.T) (net.Listener, uint16) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener, netip.MustParseAddrPort(listener.Addr().String()).Port()
}
