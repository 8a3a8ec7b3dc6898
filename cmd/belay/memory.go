package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/belay-pce/belay/controller"
)

// paceCollector lets the heap grow by 15% between collections, not double, and a large
// one by less, unless the environment has its own idea. The first table has more room, which
// the LSPs will need anyway. When a burst of work is over it collects early, so that the
// repairs after the next failure do not share the cores with that.
func paceCollector(ctx context.Context, c *controller.Controller) error {
	const mostGarbage, ballastSize, quiet = 160 << 20, 256 << 20, 1 << 20
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	// This is never touched, so it takes no memory. It keeps a small heap from being collected over and over.
	defer runtime.KeepAlive(make([]byte, ballastSize))
	before, percent, ready := heap{}, int64(45), c.Ready()
	for ticks := time.Tick(250 * time.Millisecond); ; {
		now := readHeap()
		debug.SetGCPercent(int(min(percent, max(8, 100*mostGarbage/(1+now.live)))))
		if now.allocated-before.allocated < quiet && now.size > now.live+(now.goal-now.live)/4 {
			runtime.GC()
		}
		select {
		case <-ticks:
			before = now
		case <-ready:
			percent, ready = 15, nil
		case <-ctx.Done():
			return nil
		}
	}
}

// heap is in bytes.
type heap struct {
	live      int64 // at the last collection
	size      int64 // now
	goal      int64 // for the next collection
	allocated int64 // since the start
}

func readHeap() heap {
	s := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/goal:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(s)
	return heap{int64(s[0].Value.Uint64()), int64(s[1].Value.Uint64()), int64(s[2].Value.Uint64()), int64(s[3].Value.Uint64())}
}
