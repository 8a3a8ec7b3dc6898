package pce

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

// measure reports whole answers between random routers in units of one Dijkstra.
func measure(b *testing.B, e *Engine, unit time.Duration, c Constraints) {
	b.Helper()
	var ends []string
	for id := range ted.NodeID(e.ted.NumNodes()) {
		if len(e.ted.Out(id)) >= c.Redundancy.Lists() {
			ends = append(ends, e.ted.At(id).Name)
		}
	}
	r, size := rand.New(rand.NewPCG(2, 0)), len(ends)
	var times []time.Duration
	proven, none, gaps := 0, 0, []float64{}
	e.plane(c.Dataplane)
	b.ReportAllocs()
	for b.Loop() {
		from := r.IntN(size)
		req := Request{From: ends[from], To: ends[(from+1+r.IntN(size-1))%size], Constraints: c}
		start := time.Now()
		answer := e.Compute(req)
		times = append(times, time.Since(start))
		var cost uint64
		for _, list := range answer.Lists {
			cost += list.Cost
		}
		switch {
		case answer.Optimal:
			proven++
		case cost == 0:
			none++
		default:
			gaps = append(gaps, 100*(float64(cost)/float64(answer.LowerBound)-1))
		}
	}
	slices.Sort(times)
	b.ReportMetric(float64(unit)*float64(b.N)/float64(b.Elapsed()), "answers/dijkstra")
	b.ReportMetric(float64(times[len(times)*99/100])/float64(unit), "dijkstras/p99")
	b.ReportMetric(100*float64(proven)/float64(b.N), "%proven")
	if slices.Sort(gaps); proven < b.N {
		b.ReportMetric(100*float64(none)/float64(b.N), "%unproven-no-path")
	}
	if len(gaps) > 0 {
		b.ReportMetric(gaps[len(gaps)/2], "%over-bound-median")
		b.ReportMetric(gaps[len(gaps)-1], "%over-bound-worst")
	}
}

func BenchmarkAnswer(b *testing.B) {
	for _, size := range []int{1000, 10_000} {
		r := rand.New(rand.NewPCG(1, 0))
		s := lab.Random(r, size, 4*size, 20).Snapshot()
		e, unit := New(s, Options{}), lab.Dijkstra(r, s)
		for _, c := range []Constraints{{Metric: IGP, MaxSIDs: 10}, {Metric: Delay, MaxSIDs: 10}, {Metric: Delay, MaxSIDs: 3}} {
			b.Run(fmt.Sprintf("nodes=%d/metric=%s/msd=%d", size, c.Metric, c.MaxSIDs), func(b *testing.B) { measure(b, e, unit, c) })
		}
	}
}

// BenchmarkEngine shows that memory is linear: B/node is about the same at each size.
func BenchmarkEngine(b *testing.B) {
	for _, size := range []int{1000, 10_000} {
		s := lab.Random(rand.New(rand.NewPCG(1, 0)), size, 4*size, 20).Snapshot()
		b.Run(fmt.Sprint("nodes=", size), func(b *testing.B) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			for b.Loop() {
				New(s, Options{}).Compute(Request{From: "r1", To: "r999", Constraints: Constraints{Metric: Delay}})
			}
			runtime.ReadMemStats(&after)
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/float64(b.N*size), "B/node")
		})
	}
}

// BenchmarkRedundancy asks only between routers that have links enough.
func BenchmarkRedundancy(b *testing.B) {
	for _, size := range []int{1000, 10_000} {
		r := rand.New(rand.NewPCG(1, 0))
		s := lab.Random(r, size, 4*size, 20).Snapshot()
		e, unit := New(s, Options{}), lab.Dijkstra(r, s)
		for _, paths := range []int{2, 4, 8} {
			for _, kind := range []Disjointness{LinkDisjoint, NodeDisjoint} {
				for _, metric := range []Metric{IGP, Delay} {
					c := Constraints{Metric: metric, MaxSIDs: 10, Redundancy: &Redundancy{Paths: paths, Disjoint: kind}}
					b.Run(fmt.Sprintf("nodes=%d/paths=%d/disjoint=%s/metric=%s", size, paths, kind, metric), func(b *testing.B) { measure(b, e, unit, c) })
				}
			}
		}
	}
}

func BenchmarkShape(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, shape := range []struct {
		name    string
		network *lab.Network
	}{{"grid", lab.Grid(r, 100, 20)}, {"even-grid", lab.Grid(r, 100, 1)}, {"core-and-access", lab.CoreAndAccess(r, 10_000)}} {
		s := shape.network.Snapshot()
		e, unit := New(s, Options{}), lab.Dijkstra(r, s)
		for _, c := range []Constraints{{Metric: IGP, MaxSIDs: 10}, {Metric: Delay, MaxSIDs: 10}, {Metric: Delay, MaxSIDs: 3}} {
			b.Run(fmt.Sprintf("%s/metric=%s/msd=%d", shape.name, c.Metric, c.MaxSIDs), func(b *testing.B) { measure(b, e, unit, c) })
		}
	}
}

// BenchmarkFirstWarnings is the pass over the links that the first warning after a change pays for.
func BenchmarkFirstWarnings(b *testing.B) {
	p := New(lab.Random(rand.New(rand.NewPCG(1, 0)), 10_000, 40_000, 20).Snapshot(), Options{}).plane(MPLS)
	b.Run("delay", func(b *testing.B) {
		for b.Loop() {
			p.countLacking()
		}
	})
	for name, srlg := range map[string]uint32{"known-srlg": 1, "unknown-srlg": 99} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				newGroups(p).hasSRLG(srlg)
			}
		})
	}
}
