package bgpls

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// BenchmarkChange times a whole table and one changed link, each from its UPDATEs to an engine that is ready.
func BenchmarkChange(b *testing.B) {
	for _, size := range [][2]int{{10_000, 40_000}, {50_000, 500_000}} {
		b.Run(fmt.Sprint("routers=", size[0]), func(b *testing.B) { benchmarkChange(b, size[0], size[1]) })
	}
}

func benchmarkChange(b *testing.B, routers, links int) {
	b.Helper()
	s := lab.Random(rand.New(rand.NewPCG(1, 0)), routers, links, 20).Snapshot()
	var table []lswire.Message
	for _, u := range lab.Updates(s) {
		table = append(table, u.Encode())
	}
	var r *rib
	var engine *pce.Engine
	take := func(messages ...lswire.Message) {
		for _, m := range messages {
			u, _ := lswire.DecodeUpdate(m.Body())
			r.apply(r.sources[0], &u)
		}
		next, err := r.snapshot()
		must(b, err)
		engine, _ = engine.Next(next)
	}
	load := func() {
		r = newRIB()
		r.open()
		engine = pce.New(r.last, pce.Options{})
		take(table...)
	}
	b.Run("table", func(b *testing.B) {
		for b.Loop() {
			load()
		}
	})
	b.Run("link", func(b *testing.B) {
		load()
		for i := 0; b.Loop(); i++ {
			link := *s.Out(ted.NodeID(i % routers))[0].Link
			link.IGP += 1 + uint32(i/routers)
			u := lab.LinkUpdate(s, &link)
			take(u.Encode())
		}
	})
}
