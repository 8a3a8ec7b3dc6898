package controller

import (
	"runtime/debug"
	"slices"
	"time"

	"github.com/belay-pce/belay/pce"
)

// job keeps right the LSPs that depend on each other: those of one policy, those
// of one group, or a single LSP.
type job struct {
	key  jobKey
	lsps []*lsp

	// These are for a policy.
	name string
	record
	edited    time.Time
	changed   bool // since the start, so LSPs that are found may be of an earlier version
	choice    int  // the candidate that is installed, where only one can be
	obstacle  string
	sightings sightings
	home      *Session         // where it is to be
	steered   *Session         // where it was at the end of its last run on a whole topology
	claimed   policyID         // and as what
	told      map[string]*Path // what each LSP last took, in any session
	removals  int              // of its LSPs by the router itself, in quick succession,
	removed   time.Time        // and the last
	status    *PolicyStatus    // without the policy
	steering  bool             // that is from when this controller of a cluster was its owner
	announced *PolicyStatus    // at its last event

	tasks     []*task // from its last run
	scopes    []pce.Scope
	routers   []string  // those that its lists pass, sorted
	hurry     bool      // better paths are not to wait
	improveAt time.Time // when to look for them, if there may be any
	patience  time.Time // before then, members may only seem to be missing

	version int // counts the changes that spoil a run under way
	place
}

// jobKey has one of its parts set.
type jobKey struct {
	stem  string
	group string
	lsp   *lsp
}

func (c *Controller) jobFor(key jobKey) *job {
	j := c.jobs[key]
	if j == nil {
		j = &job{key: key}
		if c.jobs[key] = j; key.stem != "" {
			j.told = map[string]*Path{}
		}
	}
	return j
}

// assign puts a reported LSP into the job that it belongs to.
func (c *Controller) assign(l *lsp) {
	key := jobKey{lsp: l}
	if stem, own := stemIn(&l.LSP); own {
		key = jobKey{stem: stem}
	} else if l.Group.Name != "" {
		key = jobKey{group: l.Group.Name}
	}
	if l.job != nil && l.job.key == key {
		return
	}
	if l.job != nil {
		c.leave(l)
	}
	l.job, l.joined, l.rejected = c.jobFor(key), false, false
	l.job.lsps = append(l.job.lsps, l)
}

func (c *Controller) leave(l *lsp) {
	l.job.lsps = slices.DeleteFunc(l.job.lsps, func(other *lsp) bool { return other == l })
	c.touch(l.job)
}

// touch has a job run because something of its own has changed.
func (c *Controller) touch(j *job) {
	j.version++
	c.schedule(j, prompt)
}

// memberWait is how long a group waits for the head-ends of its other members.
// Without it, the first to connect after a restart would move onto their paths.
const memberWait = 30 * time.Second

func (j *job) awaitMembers() {
	if j.key.group != "" && slices.ContainsFunc(j.lsps, func(l *lsp) bool { return !l.Group.Replica }) {
		j.patience = time.Now().Add(memberWait)
	}
}

// noteRemoval counts the LSPs that a router drops unasked, so that they are not
// created again as fast as it drops them.
func (j *job) noteRemoval(l *lsp) {
	if l.order != nil && l.order.Action == Remove {
		for _, other := range j.lsps { // It may have been in their way.
			other.retryAt = time.Time{}
		}
		return
	}
	if time.Since(j.removed) > 2*lastRetry {
		j.removals = 0
	}
	j.removals, j.removed = j.removals+1, time.Now()
}

// recreateAt returns when LSPs may be created again.
func (j *job) recreateAt() time.Time {
	if j.removals < 2 {
		return time.Time{}
	}
	return j.removed.Add(backoff(j.removals - 2))
}

// run brings a job's LSPs nearer to what they should be. It lets go of the lock
// while it computes.
func (c *Controller) run(j *job) {
	engine, generation, version := c.Engine(), c.generation, j.version
	due := !j.improveAt.IsZero() && !time.Now().Before(j.improveAt)
	ready := c.isReady()
	tasks, earlier, improve := c.prepare(j, engine), j.tasks, due || j.hurry
	c.mu.Unlock()
	start := time.Now()
	for i, t := range tasks {
		c.contain(t, func() {
			t.generation = generation
			t.limitGrowth()
			if i < len(earlier) {
				t.recall(earlier[i])
			}
			t.plan(improve)
		})
		t.engine = nil // The job keeps its tasks, and must not keep old topologies with them.
	}
	c.timed(Planning, start)
	c.mu.Lock()
	if c.generation != generation {
		c.schedule(j, urgent)
	}
	if j.tasks = tasks; j.version != version {
		return
	}
	if j.choose() {
		c.touch(j)
		return
	}
	if improve {
		j.improveAt = time.Time{}
	}
	moving := false
	for _, t := range tasks {
		c.postpone(j, t)
		moving = c.steer(j, t) || moving
	}
	j.hurry = moving
	c.watch(j)
	c.wakeAt(j, j.improveAt)
	if j.key.stem != "" {
		c.removeSurplus(j)
		c.forgetFormer(j)
		c.updateStatus(j)
	}
	if ready {
		j.steered = j.home
	}
	if j.empty() && len(j.lsps) == 0 {
		c.retire(j)
	}
}

// contain keeps a fault in one computation from ending all the others.
func (c *Controller) contain(t *task, compute func()) {
	defer func() {
		if cause := recover(); cause != nil {
			c.log.WithField("stack", string(debug.Stack())).Errorf("a computation caused a panic: %v", cause)
			*t = task{blocked: "an internal error, which is in the log, keeps it as it is", tunnels: t.tunnels}
		}
	}()
	compute()
}

// postpone keeps right lists where they are until it is time to improve them.
func (c *Controller) postpone(j *job, t *task) {
	var at time.Time
	switch {
	case t.blocked != "" || t.faulty() || t.unproven != "":
		return
	case !t.planned:
		at = latest(time.Now().Add(time.Duration(c.config.Reoptimize.Delay)), j.patience)
	case j.hurry:
		return
	default:
		if at = latest(c.damper.until(t.held.Lists, t.best.Lists), j.patience); !at.After(time.Now()) || sameRoutes(routesOf(t.held.Lists), routesOf(t.best.Lists)) {
			return
		}
	}
	if t.target = t.held; j.improveAt.IsZero() || at.Before(j.improveAt) {
		j.improveAt = at
	}
}
