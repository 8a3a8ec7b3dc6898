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
// one by less, unless the environment has its own idea.
func paceCollector(ctx context.Context, _ *controller.Controller) error {
	const mostGarbage, ballastSize = 160 << 20, 256 << 20
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	// This is never touched, so it takes no memory. It keeps a small heap from being collected over and over.
	defer runtime.KeepAlive(make([]byte, ballastSize))
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for ticks := time.Tick(time.Second); ; {
		metrics.Read(live)
		debug.SetGCPercent(int(min(15, max(8, 100*mostGarbage/(1+live[0].Value.Uint64())))))
		select {
		case <-ticks:
		case <-ctx.Done():
			return nil
		}
	}
}
