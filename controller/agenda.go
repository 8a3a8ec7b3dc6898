package controller

import (
	"sync"
	"sync/atomic"
	"time"
)

// priority orders work and orders: repairs go before everything else.
type priority int

const (
	urgent   priority = iota // a list is wrong, or passes something that has changed
	prompt                   // a router or an operator has said something
	checking                 // something has changed that may matter
	lazy
	priorities // how many there are
)

// agenda holds the jobs that are waiting to run. The controller's lock guards it.
type agenda struct {
	queued    [priorities][]*job
	more      sync.Cond
	stopped   bool
	repairing atomic.Bool // some urgent job is waiting
}

// place is where a job stands on the agenda.
type place struct {
	queued  [priorities]bool
	due     bool // it has to run, from whichever queue gets to it first
	running bool
	again   priority // if it was due while it ran
	timer   *time.Timer
	wakes   time.Time
}

func (c *Controller) schedule(j *job, p priority) {
	if j.due = true; !j.queued[p] {
		c.agenda.queued[p], j.queued[p] = append(c.agenda.queued[p], j), true
		c.agenda.repairing.Store(len(c.agenda.queued[urgent]) > 0)
		c.agenda.more.Signal()
	}
}

// wakeAt has a job run at a time, unless that is zero or it runs earlier anyway.
func (c *Controller) wakeAt(j *job, at time.Time) {
	if at.IsZero() || j.timer != nil && !at.Before(j.wakes) || c.agenda.stopped {
		return
	}
	j.sleep()
	j.wakes, j.timer = at, time.AfterFunc(time.Until(at), func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.schedule(j, lazy)
	})
}

// sleep cancels a job's timer. Each run sets it anew.
func (j *job) sleep() {
	if j.timer != nil {
		j.timer.Stop()
		j.timer = nil
	}
}

func (c *Controller) retire(j *job) {
	if j.sleep(); c.jobs[j.key] == j {
		delete(c.jobs, j.key)
	}
}

func (a *agenda) next() *job {
	for p := range a.queued {
		for queue := &a.queued[p]; len(*queue) > 0; {
			j := (*queue)[0]
			(*queue)[0] = nil
			*queue, j.queued[p] = (*queue)[1:], false
			a.repairing.Store(len(a.queued[urgent]) > 0)
			if j.running {
				j.again = min(j.again, priority(p))
			} else if j.due {
				return j
			}
		}
	}
	return nil
}

// work runs jobs until stopWork.
func (c *Controller) work() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for !c.agenda.stopped {
		j := c.agenda.next()
		if j == nil {
			c.agenda.more.Wait()
			continue
		}
		j.due, j.running, j.again = false, true, lazy
		j.sleep()
		c.run(j)
		if j.running = false; j.due {
			c.schedule(j, j.again)
		}
	}
}

func (c *Controller) stopWork() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.agenda.stopped = true
	c.agenda.more.Broadcast()
	for _, j := range c.jobs {
		j.sleep()
	}
}
