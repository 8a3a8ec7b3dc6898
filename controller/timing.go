package controller

import "time"

// Activity is something that the controller times.
type Activity string

// The activities.
const (
	Answering Activity = "query"  // one request from a router or an operator
	Planning  Activity = "plan"   // one look at a policy or a delegated LSP
	Repairing Activity = "repair" // from a new topology to the router's report of a list that it has made wrong
)

// Observe has the controller tell how long each activity has taken, in place of any earlier
// observer. The function must be quick and safe for concurrent use, and may not call the controller.
func (c *Controller) Observe(observe func(Activity, time.Duration)) { c.observer.Store(&observe) }

func (c *Controller) timed(a Activity, start time.Time) {
	if observe := c.observer.Load(); observe != nil {
		(*observe)(a, time.Since(start))
	}
}

// Published returns when the topology last changed, or the zero time.
func (c *Controller) Published() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.published
}
