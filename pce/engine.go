// Package pce computes segment lists. An answer is a pure function of a snapshot
// and a request: there is no I/O, clock or protocol here.
//
// A node SID follows every equal-cost IGP path, so a segment is allowed only if
// its whole footprint is. docs/paths.md has the rules and the method.
package pce

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// NodeSIDs says whether node SIDs count as protected, which routers do not advertise.
type NodeSIDs string

// The ways to count node SIDs.
const (
	Protected   NodeSIDs = "protected" // the default, as RFC 9488 recommends
	Unprotected NodeSIDs = "unprotected"
	// Derived counts a node SID as protected when every link of its footprint has a
	// protected Adj-SID, as unprotected when none has, and otherwise as neither.
	Derived NodeSIDs = "derived"
)

// Options are the settings that hold for every request.
type Options struct {
	NodeSIDs NodeSIDs `json:"node_sids,omitempty"`
}

// Validate reports a setting that is not known.
func (o Options) Validate() error {
	return strict.OneOf("node_sids", o.NodeSIDs, Protected, Unprotected, Derived)
}

// Engine answers requests on one snapshot. It is safe for concurrent use.
type Engine struct {
	ted     *ted.Snapshot
	options Options
	budget  int      // the arcs and labels that one search may touch
	planes  sync.Map // planeKey to *lazyPlane
}

// lazyPlane is built when it is first needed.
type lazyPlane struct {
	once  sync.Once
	built atomic.Pointer[plane]
	idle  int         // engines in a row before this one that have not used it
	used  atomic.Bool // by this engine

	coverageOnce sync.Once
	coverage     coverage
}

// New returns an engine for a snapshot.
func New(s *ted.Snapshot, options Options) *Engine {
	return &Engine{ted: s, options: options, budget: budgetFor(s)}
}

// budgetFor allows a large network about eight of gonum's Dijkstra searches. A small
// one gets more, since there even the hardest search can be seen through in a moment.
func budgetFor(s *ted.Snapshot) int {
	return max(min(6_000_000, 6_000_000_000/(s.NumNodes()+1)), 1_500_000, 20*s.NumLinks())
}

// Snapshot returns the topology that e computes on.
func (e *Engine) Snapshot() *ted.Snapshot { return e.ted }

// plane returns that of a dataplane in algorithm 0.
func (e *Engine) plane(d Dataplane) *plane {
	return e.planeOf(planeKey{dataplane: cmp.Or(d, MPLS)})
}

// planeKeyOf returns the plane in which a request is answered.
func (e *Engine) planeKeyOf(req Request) planeKey {
	return planeKey{
		dataplane: cmp.Or(req.Dataplane, MPLS),
		algorithm: req.Algorithm,
		minDelay:  req.usesMinDelay(),
		ipv6MPLS:  e.ipv6NeedOf(req) != ipv6Unneeded,
	}
}

func (e *Engine) planeOf(key planeKey) *plane {
	lazy := e.lazy(key)
	lazy.once.Do(func() {
		if lazy.used.Store(true); lazy.built.Load() == nil {
			lazy.built.Store(newPlane(e.ted, key))
		}
	})
	return lazy.built.Load()
}

func (e *Engine) lazy(key planeKey) *lazyPlane {
	known, ok := e.planes.Load(key)
	if !ok {
		known, _ = e.planes.LoadOrStore(key, new(lazyPlane))
	}
	lazy, _ := known.(*lazyPlane)
	return lazy
}

// Compute returns the best list for a request, or with redundancy the best set,
// cheapest first. Failing that it says why there is none.
//
// An exclusion that matches nothing is met: what it named may have failed.
// Use [Engine.Check] to catch typing mistakes.
func (e *Engine) Compute(req Request) Answer {
	placed := e.Place(Group{Requests: []Request{req}})
	answer := Answer{Lists: make([]List, 0, len(placed.Lists)), Optimal: placed.Optimal, Spread: placed.Spread}
	for i, list := range placed.Lists {
		if list != nil {
			answer.Lists = append(answer.Lists, *list)
		} else {
			answer.NoPath = placed.Why[i]
		}
	}
	if answer.NoPath != "" {
		return Answer{Lists: []List{}, Optimal: placed.Optimal, NoPath: answer.NoPath, Available: len(answer.Lists), Warnings: e.Warnings(req)}
	}
	answer.Warnings = e.Warnings(req, placed.Lists...)
	if !answer.Optimal {
		answer.LowerBound = placed.floor
	}
	slices.SortStableFunc(answer.Lists, func(a, b List) int { return cmp.Compare(a.Cost, b.Cost) })
	return answer
}

// Check reports a request that is not valid, or that names a router or link
// which is not in the topology.
func (e *Engine) Check(req Request) error {
	if _, err := e.resolve(req); err != nil {
		if unknown, ok := errors.AsType[unknownRouter](err); ok {
			return fmt.Errorf("%w%s", err, e.ted.Suggest(string(unknown)))
		}
		return err
	}
	return e.CheckNames(req.Constraints)
}

// CheckNames reports a router or link that constraints keep out of, and that is not in the topology.
func (e *Engine) CheckNames(c Constraints) error {
	c, _ = c.wishes()
	for _, name := range c.ExcludeNodes {
		if len(findNodes(e.ted, name)) == 0 {
			return fmt.Errorf("the excluded or avoided router %q is not in the topology%s", name, e.ted.Suggest(name))
		}
	}
	for _, name := range slices.Concat(c.ExcludeLinks, c.ExcludeSRLGsOf) {
		if len(findLinks(e.ted, name)) == 0 {
			return fmt.Errorf("the excluded or avoided link %q is not in the topology", name)
		}
	}
	return nil
}
