package bgpls

import (
	"context"
	"sync"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// table is the RIB that all sessions share, and publishes it as snapshots.
type table struct {
	mu       sync.Mutex
	rib      *rib
	complete bool // some peer has sent a whole table
	changed  chan struct{}
	quiet    time.Duration
}

const (
	// quietPeriod of no new route ends the table of a peer that sends no End-of-RIB.
	// Other UPDATEs do not count: where delay is measured, they never stop.
	quietPeriod = 10 * time.Second
	// A burst of UPDATEs becomes one snapshot: after a lull, or at the latest after maxBatch.
	lull     = 2 * time.Millisecond
	maxBatch = 100 * time.Millisecond
	// Until the first table is whole, snapshots only show progress, and each costs nearly as much as the last.
	loadingLull  = 250 * time.Millisecond
	loadingBatch = 30 * time.Second
)

func (t *table) signal() {
	select {
	case t.changed <- struct{}{}:
	default:
	}
}

func (t *table) open(n *neighbor, theirs peerOpen) {
	t.mu.Lock()
	defer t.mu.Unlock()
	n.source = t.rib.open()
	n.status.Up, n.status.Since, n.status.Updates = true, time.Now(), 0
	n.status.Policies4, n.status.Policies6 = theirs.has(bgp.RF_SR_POLICY_IPv4), theirs.has(bgp.RF_SR_POLICY_IPv6)
	n.source.full = !theirs.has(bgp.RF_LS) // It has no table to send.
}

// apply returns the UPDATE's last fault, if any, and how many UPDATEs have had one.
func (t *table) apply(n *neighbor, u *lswire.Update) (count int, fault error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	n.status.Updates++
	before := n.source.routes
	for _, fault = range t.rib.apply(n.source, u) {
		n.status.LastError = fault.Error()
	}
	if fault != nil {
		n.status.Faults++
	}
	if n.source.routes > before {
		n.source.grew = time.Now()
	}
	t.complete = t.complete || n.source.full
	t.signal()
	return n.status.Faults, fault
}

// close reports whether the session's end is news, and not the same failure again.
func (t *table) close(n *neighbor, cause error) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	news := n.status.Up || n.status.LastError != cause.Error()
	if n.status.LastError = cause.Error(); n.status.Up {
		t.rib.close(n.source)
		n.source, n.status.Up, n.status.Since = nil, false, time.Now()
		n.status.Policies4, n.status.Policies6 = false, false
		t.signal()
	}
	return news
}

// endQuietTables stands in for the End-of-RIB of peers that have gone quiet. That
// includes one whose End-of-RIB came before its routes did.
func (t *table) endQuietTables() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range t.rib.sources {
		if s.routes > 0 && !s.covers && time.Since(s.grew) >= t.quiet {
			t.rib.complete(s)
			t.complete = true
			t.signal()
		}
	}
}

type progress struct {
	clock    uint64
	complete bool
}

func (t *table) progress() progress {
	t.mu.Lock()
	defer t.mu.Unlock()
	return progress{t.rib.clock, t.complete}
}

func (t *table) run(ctx context.Context, log logrus.FieldLogger, publish func(*ted.Snapshot, bool)) {
	ticker := time.NewTicker(t.quiet / 10)
	defer ticker.Stop()
	for published := (progress{}); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			t.endQuietTables()
			continue
		case <-t.changed:
		}
		if t.awaitLull(ctx); t.progress() == published {
			continue
		}
		t.mu.Lock()
		s, err := t.rib.snapshot()
		published = progress{t.rib.clock, t.complete}
		t.mu.Unlock()
		if err != nil {
			log.WithError(err).Error("keeping the previous topology")
		} else {
			publish(s, published.complete)
		}
	}
}

func (t *table) awaitLull(ctx context.Context) {
	start := time.Now()
	for before, since := t.progress(), start; ctx.Err() == nil; {
		time.Sleep(lull)
		t.endQuietTables() // Steady churn keeps run from its ticker.
		now, calm, longest := t.progress(), lull, maxBatch
		if now != before {
			before, since = now, time.Now()
		}
		if !now.complete {
			calm, longest = loadingLull, loadingBatch
		}
		if time.Since(since) >= calm || time.Since(start) >= longest {
			return
		}
	}
}
