package controller

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/belay-pce/belay/internal/cluster"
	"github.com/belay-pce/belay/ted"
)

// membership is a controller's place in a cluster. The controller's lock guards all but the member.
type membership struct {
	*cluster.Member
	term     *cluster.Term // nil while it is cut off
	lost     bool          // its last try for a term has failed
	staleAt  time.Time     // since when most of its topology is stale
	owners   map[string]cluster.Owner
	unshared map[string]bool // policies whose statuses the others may not have
}

const (
	electEvery  = 200 * time.Millisecond
	rejoinAfter = 500 * time.Millisecond
)

// takePart holds one term after another, until ctx ends.
func (c *Controller) takePart(ctx context.Context) {
	for last := ""; ctx.Err() == nil; {
		term, err := c.cluster.Begin(ctx)
		if err == nil {
			if err = c.catchUp(term.Context()); err == nil {
				c.log.Info("belay has joined the cluster")
				last, err = "", c.serveTerm(term)
			}
			err = cmp.Or(context.Cause(term.Context()), err)
		}
		if c.setTerm(nil); term != nil {
			term.Close()
		}
		if ctx.Err() == nil && err.Error() != last {
			last = err.Error()
			c.log.WithError(err).Error("cut off from the cluster: belay gives no orders, and installed paths stay as they are")
		}
		select {
		case <-time.After(rejoinAfter):
		case <-ctx.Done():
		}
	}
}

func (c *Controller) setTerm(term *cluster.Term) {
	c.mu.Lock()
	defer c.mu.Unlock()
	wasLost := c.cluster.lost
	c.cluster.term, c.cluster.lost = term, term == nil
	if c.setOwners(nil); wasLost != c.cluster.lost {
		for _, j := range c.jobs {
			c.schedule(j, lazy) // For its status.
		}
	}
}

func (c *Controller) catchUp(ctx context.Context) error {
	return c.withStore(ctx, func() error { return nil })
}

func (c *Controller) serveTerm(term *cluster.Term) (err error) {
	c.setTerm(term)
	var reading sync.WaitGroup
	ctx, stop := context.WithCancelCause(term.Context())
	defer reading.Wait()
	defer stop(nil)
	reading.Go(func() { // Apart, since it waits for whatever this member is applying.
		for ctx.Err() == nil {
			select {
			case <-term.Written():
				if err := c.catchUp(ctx); err != nil {
					stop(err)
				}
			case <-ctx.Done():
			}
		}
	})
	for ticks := time.Tick(electEvery); err == nil; {
		select {
		case <-ticks:
			err = cmp.Or(c.elect(term), c.share(term))
		case <-ctx.Done():
			err = context.Cause(ctx)
		}
	}
	return err
}

// CutOff reports whether the controller is one of a cluster, and has lost its lease.
func (c *Controller) CutOff() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cluster != nil && c.cluster.lost
}

// noteStaleness is for a controller that has lost its reflectors, which another may still have.
func (m *membership) noteStaleness(s *ted.Snapshot) {
	stale := 0
	for id := range ted.NodeID(s.NumNodes()) {
		if s.At(id).Stale {
			stale++
		}
	}
	if m.staleAt = cmp.Or(m.staleAt, time.Now()); 2*stale <= s.NumNodes() {
		m.staleAt = time.Time{}
	}
}
