package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/ted"
)

// testbed is belay as a process of its own, so that its memory is its own, with the lab around it.
type testbed struct {
	*testing.B
	random    *rand.Rand
	network   *ted.Snapshot
	unit      time.Duration
	ingest    time.Duration
	pid       int
	pcep, api netip.AddrPort
	reflector *lab.Reflector
	heads     []*lab.HeadEnd
	lastOrder atomic.Int64
}

func (b *testbed) must(err error) {
	if b.Helper(); err != nil {
		b.Fatal(err)
	}
}

func newTestbed(tb *testing.B, routers, links int) *testbed {
	tb.Helper()
	b := &testbed{B: tb, random: rand.New(rand.NewPCG(1, 0))}
	b.network = lab.Random(b.random, routers, links, 20).Snapshot()
	b.unit = lab.Dijkstra(b.random, b.network)
	var table []lswire.Message
	for _, u := range append(lab.Updates(b.network), lswire.Update{EndOfRIB: true}) {
		table = append(table, u.Encode())
	}
	whole := slices.Concat(table...)
	reflector, err := lab.NewReflector(b.launch(), lab.ASN)
	b.must(err)
	b.Cleanup(reflector.Close)
	start := time.Now()
	b.must(reflector.Write(whole))
	b.await(func() bool {
		response, err := http.Get(fmt.Sprintf("http://%s/readyz", b.api))
		b.must(err)
		defer response.Body.Close()
		return response.StatusCode == http.StatusOK
	})
	b.reflector, b.ingest = reflector, time.Since(start)
	return b
}

// launch returns the connection that belay makes to its reflector.
func (b *testbed) launch() net.Conn {
	listener, err := new(net.ListenConfig).Listen(b.Context(), "tcp", "127.0.0.1:0")
	b.must(err)
	defer listener.Close()
	file := filepath.Join(b.TempDir(), "belay.yaml")
	b.must(os.WriteFile(file, fmt.Appendf(nil, `{bgp: {asn: 65000, router_id: 192.0.2.1, neighbors: [{address: 127.0.0.1, asn: 65000, port: %d}]},
		pcep: {listen: "127.0.0.1:0"}, api: {listen: "127.0.0.1:0"}, log: {format: json}}`, netip.MustParseAddrPort(listener.Addr().String()).Port()), 0o600))
	cmd := exec.CommandContext(b.Context(), os.Args[0], "serve", "--config", file)
	cmd.Env, cmd.Dir = append(os.Environ(), "BELAY_TEST_AS_MAIN=1"), filepath.Dir(file)
	log, err := cmd.StderrPipe()
	b.must(err)
	b.must(cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() })
	for lines := bufio.NewReader(log); !b.api.IsValid(); {
		var running struct{ PCEP, API netip.AddrPort }
		line, err := lines.ReadBytes('\n')
		b.must(err)
		b.must(json.Unmarshal(line, &running))
		b.pid, b.pcep, b.api = cmd.Process.Pid, running.PCEP, running.API
	}
	go io.Copy(io.Discard, log) //nolint:errcheck // It ends with the process.
	conn, err := listener.Accept()
	b.must(err)
	return conn
}

func (b *testbed) await(done func() bool) {
	b.Helper()
	for start := time.Now(); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > 15*time.Minute {
			b.Fatal("it never happened")
		}
	}
}

func (b *testbed) report(took time.Duration, name string) {
	b.ReportMetric(float64(took)/float64(b.unit), name+"-units")
}

func (b *testbed) reportMemory(name string) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", b.pid))
	b.must(err)
	kib, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	b.must(err)
	b.ReportMetric(float64(kib)/1024, name+"-MiB")
}

func (b *testbed) connect(heads int) {
	for i := range heads {
		h := lab.NewHeadEnd(lab.RouterID(i))
		h.Intercept = func(wire.Objects) error {
			b.lastOrder.Store(time.Now().UnixNano())
			return nil
		}
		b.must(h.Dial(b.Context(), h.Address, b.pcep))
		b.Cleanup(h.Close)
		b.heads = append(b.heads, h)
	}
}

func (b *testbed) orders() (total int) {
	for _, h := range b.heads {
		total += h.Orders()
	}
	return total
}

// quiet waits until no order has come for a time.
func (b *testbed) quiet(d time.Duration) {
	time.Sleep(d)
	b.await(func() bool { return time.Since(time.Unix(0, b.lastOrder.Load())) > d })
}

// elsewhere returns a router that is no head-end.
func (b *testbed) elsewhere() int {
	return len(b.heads) + b.random.IntN(b.network.NumNodes()-len(b.heads))
}

// churn changes one link's delay every 10 ms, until it is told to stop.
func (b *testbed) churn() (stop func()) {
	done, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for r, ticks := rand.New(rand.NewPCG(9, 0)), time.Tick(10*time.Millisecond); ; {
			select {
			case <-done:
				return
			case <-ticks:
			}
			link := *b.network.Out(ted.NodeID(r.IntN(b.network.NumNodes())))[0].Link
			link.Delay = new(100 * (1 + r.Uint32N(50)))
			_ = b.reflector.Send(lab.LinkUpdate(b.network, &link))
		}
	}()
	return func() {
		close(done)
		<-stopped
	}
}
