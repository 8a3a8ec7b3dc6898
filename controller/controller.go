// Package controller holds what operators want and what head-ends report, and
// decides what must change. It speaks no protocol: plugins feed it a topology,
// connect head-ends, and serve its state.
//
// It compares wanted paths with reported ones and orders the difference, so
// start-up, reconnection and repair are the same code.
package controller

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// Plugin connects the controller to something outside. Run returns nil once ctx
// has ended, or earlier if it has nothing more to do. An error stops the controller.
type Plugin interface {
	Run(ctx context.Context, c *Controller) error
}

// PluginFunc makes a function a [Plugin].
type PluginFunc func(ctx context.Context, c *Controller) error

// Run implements [Plugin].
func (f PluginFunc) Run(ctx context.Context, c *Controller) error { return f(ctx, c) }

// Controller is safe for concurrent use.
type Controller struct {
	config   Config
	log      logrus.FieldLogger
	engine   atomic.Pointer[pce.Engine]
	ready    chan struct{}
	queries  chan struct{} // a place for each query that is being computed
	events   broadcaster
	observer atomic.Pointer[func(Activity, time.Duration)]

	publishing sync.Mutex
	storing    chan struct{} // a lock, taken before mu
	store      recordStore
	opened     bool        // what was stored at the start is loaded
	cluster    *membership // nil outside one

	mu         sync.Mutex
	plugins    []Plugin
	sessions   map[*Session]bool
	routers    map[string]*Session // by node: the session that its policies go to
	suggested  map[string]*Session // by node: a session with no router whose reports suggest that one
	bindings   bindingIndex
	advertiser *Advertiser
	jobs       map[jobKey]*job
	waiting    jobIndex // policies, by the head-ends that they name
	passing    jobIndex // by the routers that their lists pass
	generation int      // counts the topologies
	published  time.Time
	unsaved    map[string]bool // policies whose records have more than they need
	agenda     agenda
	damper     damper
}

// New opens the store. [Controller.Close] releases it.
func New(config Config, log logrus.FieldLogger) (*Controller, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	c := &Controller{
		config: config.withDefaults(), log: log, ready: make(chan struct{}), queries: make(chan struct{}, runtime.GOMAXPROCS(0)),
		sessions: map[*Session]bool{}, routers: map[string]*Session{}, suggested: map[string]*Session{}, jobs: map[jobKey]*job{},
		waiting: jobIndex{}, passing: jobIndex{}, unsaved: map[string]bool{}, storing: make(chan struct{}, 1),
	}
	c.agenda.more.L, c.damper.Reoptimize = &c.mu, c.config.Reoptimize
	c.bindings = bindingIndex{uses: map[bindingKey]*bindingUse{}, freed: c.touch}
	empty, _ := ted.New(ted.Topology{})
	c.engine.Store(pce.New(empty, config.Protection))
	open := c.openFile
	if config.Store.Etcd != nil {
		open = c.join
	}
	if err := open(); err != nil {
		return nil, err
	}
	c.opened = true
	return c, nil
}

// Close releases the store. It follows [Controller.Run].
func (c *Controller) Close() error { return c.store.Close() }

// Run runs the plugins and keeps paths right until ctx ends or a plugin fails.
// Installed paths stay as they are when it returns. It may be called once.
func (c *Controller) Run(ctx context.Context, plugins ...Plugin) error {
	c.mu.Lock()
	c.plugins = plugins
	c.mu.Unlock()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var group sync.WaitGroup
	failures := make([]error, len(plugins))
	for i, plugin := range plugins {
		group.Go(func() {
			if failures[i] = plugin.Run(ctx, c); failures[i] != nil {
				stop()
			}
		})
	}
	for range runtime.GOMAXPROCS(0) {
		group.Go(c.work)
	}
	if c.cluster != nil {
		group.Go(func() { c.takePart(ctx) })
	}
	c.tidyStore(ctx)
	c.stopWork()
	group.Wait()
	return errors.Join(failures...)
}

// Engine returns the engine for the current topology, which is empty at first.
func (c *Controller) Engine() *pce.Engine { return c.engine.Load() }

// Ready is closed once the topology has been complete.
func (c *Controller) Ready() <-chan struct{} { return c.ready }

func (c *Controller) isReady() bool {
	select {
	case <-c.ready:
		return true
	default:
		return false
	}
}

// yieldWait is the longest that a query gives way to repairs.
const yieldWait = 50 * time.Millisecond

// Query calls compute with the current engine once repairs have had their turn and a
// core is free for it, so that no number of questions can crowd them out.
func (c *Controller) Query(ctx context.Context, compute func(*pce.Engine)) error {
	for waited := time.Duration(0); c.agenda.repairing.Load() && waited < yieldWait; waited += time.Millisecond {
		time.Sleep(time.Millisecond)
	}
	select {
	case c.queries <- struct{}{}:
		defer func() { <-c.queries }()
		defer c.timed(Answering, time.Now())
		compute(c.Engine())
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
