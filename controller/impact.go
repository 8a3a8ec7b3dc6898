package controller

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// Publish replaces the topology. Nothing is ordered until one has been complete, that
// is, has held a whole table. A snapshot that was made from the last by
// [ted.Snapshot.Update] costs only as much as it changes.
func (c *Controller) Publish(s *ted.Snapshot, complete bool) {
	c.publishing.Lock()
	defer c.publishing.Unlock()
	before, wasReady := c.Engine(), c.isReady()
	if s == before.Snapshot() && (wasReady || !complete) {
		return
	}
	start := time.Now()
	engine, change := before.Next(s)
	var unsteady []linkKey
	if wasReady {
		unsteady = changedLinks(before.Snapshot(), s, change.Routers)
	}

	c.mu.Lock()
	c.engine.Store(engine)
	c.generation, c.published = c.generation+1, start
	level, message := logrus.DebugLevel, fmt.Sprintf("the topology has %d nodes and %d links", s.NumNodes(), s.NumLinks())
	if complete && !wasReady {
		close(c.ready)
		level, message = logrus.InfoLevel, "ready: "+message
	}
	c.emit(level, Event{Kind: TopologyEvent, Message: message})
	if c.damper.note(unsteady); c.cluster != nil {
		c.cluster.noteStaleness(s)
	}
	c.locateSessions()
	c.repair(change.Routers)
	c.mu.Unlock()

	c.check(func(scope pce.Scope) bool { return !wasReady || change.Affects(scope) })
}

// repair has the jobs run whose lists pass a changed router. Those that pass two go
// first: a link changes at both ends, and the others most likely only pass by.
func (c *Controller) repair(changed []string) {
	near := map[*job]bool{}
	for _, router := range changed {
		for j := range c.passing[router] {
			if near[j] {
				c.schedule(j, urgent)
			}
			near[j] = true
		}
	}
	for j := range near {
		c.schedule(j, urgent)
	}
}

// check has the jobs run that a change may matter to, though their lists are clear of it.
// Repairs go on meanwhile. A job that is waiting or running sees the change anyway.
func (c *Controller) check(affected func(pce.Scope) bool) {
	type watch struct {
		job    *job
		scopes []pce.Scope
	}
	c.mu.Lock()
	watches := make([]watch, 0, len(c.jobs))
	for _, j := range c.jobs {
		if j.due {
			c.schedule(j, checking)
		} else if !j.running {
			watches = append(watches, watch{j, j.scopes})
		}
	}
	c.mu.Unlock()
	watches = slices.DeleteFunc(watches, func(w watch) bool { return !slices.ContainsFunc(w.scopes, affected) })
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, w := range watches {
		c.schedule(w.job, checking)
	}
}

// watch notes which changes matter to a job after a run.
func (c *Controller) watch(j *job) {
	routers := make([]string, 0, 128)
	j.scopes = nil
	for _, t := range j.tasks {
		if j.scopes = append(j.scopes, t.held.Scope); t.planned {
			j.scopes = append(j.scopes, t.best.Scope)
		}
		if t.shortfall != nil { // Bandwidth may come free anywhere.
			j.scopes = append(j.scopes, pce.Scope{})
		}
		for _, list := range slices.Compact(slices.Concat(t.held.Lists, t.target.Lists)) {
			for i := 0; list != nil && i < len(list.Segments); i++ {
				for _, l := range list.Segments[i].Links {
					routers = append(routers, l.From, l.To)
				}
			}
		}
	}
	slices.Sort(routers)
	if routers = slices.Compact(routers); slices.Equal(routers, j.routers) {
		return
	}
	for _, router := range j.routers {
		c.passing.remove(router, j)
	}
	j.routers = slices.Clone(routers)
	for _, router := range j.routers {
		c.passing.add(router, j)
	}
}

// jobIndex finds jobs by a router's name.
type jobIndex map[string]map[*job]bool

func (x jobIndex) add(router string, j *job) {
	if x[router] == nil {
		x[router] = map[*job]bool{}
	}
	x[router][j] = true
}

func (x jobIndex) remove(router string, j *job) {
	if delete(x[router], j); len(x[router]) == 0 {
		delete(x, router)
	}
}
