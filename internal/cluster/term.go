package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

const (
	leaseSeconds = 5
	// A member trusts its lease for less than etcd does, counted from before it asked. The
	// difference is for its last orders to arrive, and for clocks that run at different rates.
	trustFor   = 3500 * time.Millisecond
	renewEvery = 500 * time.Millisecond
)

var errLapsed = errors.New("the lease was not renewed in time")

// Term is one lease of a member, with what it sees of the others meanwhile.
type Term struct {
	*Member
	ctx     context.Context
	end     context.CancelCauseFunc
	lease   etcd.LeaseID
	trusted atomic.Pointer[time.Time]
	tasks   sync.WaitGroup
	mirror
	election
	shared map[string][32]byte // a digest of each status that it has written
}

// Begin starts a term, which lasts until ctx ends or etcd is lost. [Term.Close] follows it.
func (m *Member) Begin(ctx context.Context) (*Term, error) {
	t, asked := &Term{Member: m, mirror: newMirror(), election: newElection(), shared: map[string][32]byte{}}, time.Now()
	brief, cancel := context.WithTimeout(ctx, trustFor/2)
	defer cancel()
	granted, err := m.client.Grant(brief, leaseSeconds)
	if err != nil {
		return nil, unavailable(err)
	}
	t.lease = granted.ID
	t.ctx, t.end = context.WithCancelCause(ctx)
	t.trusted.Store(new(asked.Add(trustFor)))
	t.tasks.Go(func() { t.end(t.renew()) })
	revision, err := t.load(t.ctx, m.client)
	if err != nil {
		t.Close()
		return nil, err
	}
	t.tasks.Go(func() { t.end(t.follow(t.ctx, m.client, revision)) })
	return t, nil
}

// Context ends with the term, and has the cause.
func (t *Term) Context() context.Context { return t.ctx }

// Valid reports whether no other member can have this one's seats yet. It looks at the clock
// itself, so it is right even in a process that has just woken from a long pause.
func (t *Term) Valid() bool {
	if time.Now().After(*t.trusted.Load()) {
		t.end(errLapsed)
	}
	return t.ctx.Err() == nil
}

func (t *Term) renew() error {
	for ticks := time.Tick(renewEvery); t.Valid(); {
		select {
		case <-ticks:
		case <-t.ctx.Done():
		}
		asked := time.Now()
		ctx, cancel := context.WithTimeout(t.ctx, 2*renewEvery) // The next try may reach another of etcd's members.
		// A leader that is cut off from its followers renews leases for a while, but answers no read.
		_, err := t.client.Get(ctx, rootKey, etcd.WithCountOnly())
		if err == nil {
			_, err = t.client.KeepAliveOnce(ctx, t.lease)
		}
		if cancel(); err == nil && t.Valid() {
			t.trusted.Store(new(asked.Add(trustFor)))
		}
	}
	return errLapsed
}

// Close gives up the lease, so that others need not wait for it. The member must have stopped giving orders.
func (t *Term) Close() {
	t.end(nil)
	t.tasks.Wait()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.ctx), time.Second)
	defer cancel()
	_, _ = t.client.Revoke(ctx, t.lease)
}

func (t *Term) key(kind, name string) string {
	return fmt.Sprintf("state/%s/%x/%s", kind, t.lease, name)
}
