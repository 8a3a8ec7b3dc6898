package controller

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/belay-pce/belay/internal/cluster"
	"github.com/belay-pce/belay/internal/store"
)

// ErrUnavailable means that policies cannot be changed for now, since etcd is out of reach.
var ErrUnavailable = cluster.ErrUnavailable

// recordStore is a file, or etcd.
type recordStore interface {
	// Read calls load with what others have written since it was last called.
	Read(ctx context.Context, load func(changed map[string][]byte) error) error
	// Write sets records, all or none. A nil value deletes.
	Write(ctx context.Context, values map[string][]byte) error
	Close() error
}

type fileStore struct{ *store.Store }

func (fileStore) Read(context.Context, func(map[string][]byte) error) error { return nil }

func (f fileStore) Write(_ context.Context, values map[string][]byte) error {
	return f.Store.Write(values)
}

func (c *Controller) openFile() error {
	file, err := store.Open(c.config.Store.Path, func(name string, value []byte) error { return c.load(map[string][]byte{name: value}) })
	c.store = fileStore{file}
	return err
}

// load takes in records from the store, all or none.
func (c *Controller) load(values map[string][]byte) error {
	records := make(map[string]record, len(values))
	for name, value := range values {
		var r record
		decoder := json.NewDecoder(bytes.NewReader(value))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&r); err != nil && value != nil {
			return fmt.Errorf("the policy %q cannot be read; a newer belay may have written it: %w", name, err)
		}
		records[name] = r
	}
	c.heed(records)
	return nil
}

// storeWait bounds a change, with its wait for those before it.
const storeWait = 30 * time.Second

// withStore calls change with the store to itself and the records current, and again if another controller was quicker.
func (c *Controller) withStore(ctx context.Context, change func() error) error {
	ctx, cancel := context.WithTimeout(ctx, storeWait)
	defer cancel()
	select {
	case c.storing <- struct{}{}:
		defer func() { <-c.storing }()
	case <-ctx.Done():
		return fmt.Errorf("nothing was changed, since other changes were in the way: %w", ctx.Err())
	}
	for pause := time.Millisecond; ; pause = min(2*pause, time.Second) {
		if err := c.store.Read(ctx, c.load); err != nil {
			return fmt.Errorf("cannot read the policies: %w", err)
		}
		if err := change(); !errors.Is(err, cluster.ErrConflict) {
			return err
		}
		time.Sleep(rand.N(pause))
	}
}

// edit is withStore for an operator, who need not wait to learn what is known.
func (c *Controller) edit(ctx context.Context, by string, change func() error) error {
	if c.CutOff() {
		return fmt.Errorf("nothing was changed: %w", ErrUnavailable)
	}
	err := c.withStore(ctx, change)
	if errors.Is(err, cluster.ErrInDoubt) {
		c.log.WithField("by", by).WithError(err).Error("policies may have been changed")
	}
	return err
}

func (c *Controller) write(ctx context.Context, records map[string]record) error {
	values := make(map[string][]byte, len(records))
	for name, r := range records {
		if values[name] = nil; !r.empty() {
			values[name] = encode(&r)
		}
	}
	// A client that hangs up must not leave a change stored, but not logged.
	return c.store.Write(context.WithoutCancel(ctx), values)
}

// commit stores records, and only then acts on them.
func (c *Controller) commit(ctx context.Context, records map[string]record) error {
	err := c.write(ctx, records)
	if err == nil {
		c.heed(records)
	}
	return err
}

// tidyStore writes what forgetFormer has dropped, until ctx ends. Failing to costs only space.
func (c *Controller) tidyStore(ctx context.Context) {
	for ticks := time.Tick(lingering); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		c.mu.Lock()
		names := slices.Collect(maps.Keys(c.unsaved))
		clear(c.unsaved)
		c.mu.Unlock()
		if len(names) == 0 {
			continue
		}
		err := c.edit(ctx, "belay", func() error {
			all, records := c.records(), map[string]record{}
			for _, name := range names {
				records[name] = all[name]
			}
			return c.write(ctx, records)
		})
		if err != nil {
			c.log.WithError(err).Warn("cannot clear deleted policies from the store")
		}
	}
}
