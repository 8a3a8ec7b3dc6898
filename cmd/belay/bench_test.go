package main

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/ted"
)

// These benchmarks need Linux. Each runs once, for seconds or minutes, and reports its
// own figures in units of one gonum Dijkstra on the same network.

var byDelay = &wire.Metric{Type: wire.MetricDelay}

func BenchmarkOverPCEP(tb *testing.B) {
	b := newTestbed(tb, 10_000, 40_000)
	b.report(b.ingest, "ingest")
	b.connect(4)
	b.ReportMetric(b.answers(4000), "igp/unit")
	b.ReportMetric(b.answers(2000, byDelay), "delay/unit")
	defer b.churn()()
	b.ReportMetric(b.answers(2000, byDelay), "delay-in-churn/unit")
	b.reportMemory("peak")
}

// answers returns how many requests are answered in a unit, when all head-ends ask at once.
func (b *testbed) answers(each int, constraints ...wire.Object) float64 {
	const window = 100
	var asking sync.WaitGroup
	start := time.Now()
	for _, h := range b.heads {
		requests := make([]wire.Message, each)
		for i := range requests {
			requests[i] = wire.New(wire.TypeRequest, lab.Request(uint32(1+i), lab.RouterID(b.elsewhere()), lab.RouterID(b.elsewhere()), constraints...)...)
		}
		asking.Go(func() {
			for i := range each + window {
				if i < each {
					h.Send(requests[i])
				}
				if i < window {
					continue
				}
				if _, err := h.Expect(wire.TypeReply); err != nil {
					b.Error(err)
				}
			}
		})
	}
	asking.Wait()
	return float64(b.unit) * float64(each*len(b.heads)) / float64(time.Since(start))
}

func BenchmarkRepair(tb *testing.B) {
	b := newTestbed(tb, 10_000, 40_000)
	b.connect(50)
	b.delegate(200)
	b.failBusiest()
	b.reportMemory("peak")
}

// delegate asks for least delay, with protection preferred.
func (b *testbed) delegate(each int) {
	for _, h := range b.heads {
		for i := range each {
			h.Delegate(fmt.Sprint("lsp", i), lab.RouterID(b.elsewhere()), byDelay)
		}
	}
	b.await(func() bool { return b.orders() >= each*len(b.heads) })
	b.quiet(2 * time.Second)
}

// failBusiest fails the cable whose Adj-SIDs the most LSPs have, and times the last of them to leave it.
func (b *testbed) failBusiest() {
	type held struct {
		head *lab.HeadEnd
		at   int
	}
	cables := func(l lab.LSP) (ends []netip.Addr) {
		for _, hop := range wire.First[*wire.ERO](l.Paths).Hops {
			if hop.SR.Local.IsValid() {
				ends = append(ends, slices.MinFunc([]netip.Addr{hop.SR.Local, hop.SR.Remote}, netip.Addr.Compare))
			}
		}
		return ends
	}
	users, busiest := map[netip.Addr][]held{}, netip.Addr{}
	for _, h := range b.heads {
		for at, l := range h.LSPs() {
			for _, cable := range cables(l) {
				if users[cable] = append(users[cable], held{h, at}); len(users[cable]) > len(users[busiest]) {
					busiest = cable
				}
			}
		}
	}
	router, _ := b.network.Find(busiest.String())
	cable := b.network.Out(router)[slices.IndexFunc(b.network.Out(router), func(e ted.Edge) bool { return e.Link.Local == busiest })]
	gone := lswire.Update{Withdrawn: append(lab.LinkUpdate(b.network, cable.Link).Announced, lab.LinkUpdate(b.network, cable.Back).Announced...)}
	before, start := b.orders(), time.Now()
	b.must(b.reflector.Send(gone))
	b.await(func() bool {
		return !slices.ContainsFunc(users[busiest], func(user held) bool { return slices.Contains(cables(user.head.LSPs()[user.at]), busiest) })
	})
	b.quiet(300 * time.Millisecond) // Footprints may have moved too. Improvements start after a second.
	b.report(time.Unix(0, b.lastOrder.Load()).Sub(start), "repair")
	b.ReportMetric(float64(b.orders()-before), "repaired")
}

func BenchmarkApply(tb *testing.B) {
	const policies = 10_000
	b := newTestbed(tb, 10_000, 40_000)
	b.connect(50)
	var file strings.Builder
	for i := range policies {
		fmt.Fprintf(&file, "---\n{name: p%d, headend: r%d, endpoint: r%d, color: %d, metric: delay}\n", i, i%50, b.elsewhere(), 1+i)
	}
	start := time.Now()
	if status := run(b.Context(), []string{"policy", "apply", "-f", "-", "--server", b.api.String()}, strings.NewReader(file.String()), io.Discard, io.Discard); status != 0 {
		b.Fatalf("apply ended with status %d", status)
	}
	b.report(time.Since(start), "stored")
	b.await(func() bool { return b.orders() >= policies })
	b.report(time.Since(start), "installed")
	b.reportMemory("peak")
}

// BenchmarkScale ends with a minute of churn, in which belay owes each head-end a keepalive every 30 s.
func BenchmarkScale(tb *testing.B) {
	for _, tenths := range []int{1, 10} {
		tb.Run(fmt.Sprint("routers=", 5000*tenths), func(tb *testing.B) {
			b := newTestbed(tb, 5000*tenths, 50_000*tenths)
			b.ReportMetric(b.unit.Seconds()*1000, "ms/unit")
			b.ReportMetric(b.ingest.Seconds(), "ingest-s")
			b.reportMemory("topology")
			b.connect(200 * tenths)
			b.delegate(50)
			b.failBusiest()
			stop := b.churn()
			time.Sleep(time.Minute)
			stop()
			var silence time.Duration
			for _, h := range b.heads {
				silence = max(silence, h.Silence())
			}
			b.ReportMetric(silence.Seconds(), "longest-silence-s")
			b.reportMemory("peak")
		})
	}
}
