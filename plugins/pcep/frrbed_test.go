package pcep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/need"
)

// frrBed is a controller on loopback TCP, in real time, with FRR's pathd as r0.
type frrBed struct {
	*testing.T
	*controller.Controller
	frr     *lab.FRR
	network *lab.Network
	config  Config
	store   string
	stop    func()
}

func newFRRBed(t *testing.T, dialect Dialect, policies string) *frrBed {
	t.Helper()
	need.Program(t, lab.FRRPrograms...)
	need.That(t, os.Geteuid() == 0, "FRR needs root")
	b := &frrBed{T: t, network: withIPv6(square()), store: filepath.Join(t.TempDir(), "belay.db"), stop: func() {}}
	b.config = Config{Listen: "127.0.0.1:0", Peers: []PeerConfig{{Match: netip.PrefixFrom(lab.RouterID(0), 32), Dialect: dialect}}}
	t.Cleanup(func() { b.stop() })
	b.restart()
	var err error
	b.frr, err = lab.StartFRR(t.Context(), lab.RouterID(0), netip.MustParseAddrPort(b.config.Listen), policies)
	b.must(err)
	t.Cleanup(func() { b.must(b.frr.Close()) })
	return b
}

// restart starts the controller, on the port and the store that it had before.
func (b *frrBed) restart() {
	b.Helper()
	b.stop()
	log := logrus.New()
	log.SetOutput(io.Discard)
	c, err := controller.New(controller.Config{Store: controller.StoreConfig{Path: b.store}}, log)
	b.must(err)
	ctx, cancel := context.WithCancel(b.Context())
	server, err := Listen(ctx, b.config, log)
	b.must(err)
	b.Controller, b.config.Listen = c, server.Addr().String()
	b.publish()
	stopped := make(chan error)
	go func() { stopped <- c.Run(ctx, server) }()
	b.stop = sync.OnceFunc(func() {
		cancel()
		b.must(errors.Join(<-stopped, c.Close()))
	})
}

func (b *frrBed) publish() { b.Publish(b.network.Snapshot(), true) }

func (b *frrBed) apply(policies ...controller.Policy) {
	b.Helper()
	_, err := b.Apply(context.Background(), "a test", policies)
	b.must(err)
}

func (b *frrBed) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *frrBed) vtysh(commands ...string) string {
	b.Helper()
	out, err := b.frr.Run(b.Context(), commands...)
	if err != nil {
		b.Fatalf("%v\n%s", err, b.frr.Log())
	}
	return out
}

func (b *frrBed) policies() string {
	b.Helper()
	return b.vtysh("show sr-te policy detail")
}

// await polls. Its limit is there only to explain a test that would never end.
func (b *frrBed) await(what string, holds func() bool) {
	b.Helper()
	for end := time.Now().Add(time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(end) {
			b.Fatalf("still waiting for %s\n%+v\n%+v\n%s\n%s", what, b.Peers(), b.LSPs(), b.policies(), b.frr.Log())
		}
	}
}

// awaitLabels waits until FRR reports an LSP, or that of a policy, with those labels, and returns it.
func (b *frrBed) awaitLabels(name string, want ...uint32) (found controller.LSPStatus) {
	b.Helper()
	b.await(fmt.Sprint(name, " to have ", want), func() bool {
		for _, found = range b.LSPs() {
			if (found.Name == name || found.Policy == name) && found.State == controller.Installed && fmt.Sprint(reportedLabels(found)) == fmt.Sprint(want) {
				return true
			}
		}
		return false
	})
	return found
}

func reportedLabels(l controller.LSPStatus) (labels []uint32) {
	for _, route := range l.Routes {
		for _, hop := range route {
			labels = append(labels, hop.Label)
		}
	}
	return labels
}
