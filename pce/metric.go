package pce

import (
	"slices"

	"github.com/belay-pce/belay/internal/strict"
)

// Metric is what a path minimises.
type Metric string

// The metrics.
const (
	IGP      Metric = "igp" // the default
	TE       Metric = "te"
	Delay    Metric = "delay" // the links' average, in microseconds
	Hops     Metric = "hops"
	MinDelay Metric = "min-delay" // the links' minimum, in microseconds (RFC 9933)
	// SIDs counts what the head-end pushes (RFC 8664 §4.5). Among the lists with
	// the fewest, the default metric decides.
	SIDs Metric = "sids"
)

// metric indexes a costs array.
type metric uint8

const (
	igp metric = iota
	te
	delay // the average or the minimum, whichever the plane has
	hops
	flex    // a flexible algorithm's own
	metrics // how many there are
)

// costs holds a path's value in every metric.
type costs [metrics]uint64

var metricNames = [flex]Metric{IGP, TE, Delay, Hops}

func (m Metric) index() metric {
	if m == MinDelay {
		return delay
	}
	return metric(max(0, slices.Index(metricNames[:], m)))
}

// usesMinDelay reports whether the delay that c is about is the links' minimum.
func (c *Constraints) usesMinDelay() bool { return c.Metric == MinDelay || c.MaxMinDelay != nil }

// needsDelay reports whether c can use only links that advertise a delay.
func (c *Constraints) needsDelay() bool {
	boundsSpread := c.Redundancy != nil && c.Redundancy.MaxSpread != nil
	return c.Metric == Delay || c.MaxDelay != nil || c.usesMinDelay() || boundsSpread
}

// metricName returns what c calls a metric.
func (c *Constraints) metricName(m metric) Metric {
	if m == delay && c.usesMinDelay() {
		return MinDelay
	}
	return metricNames[m]
}

// boundOn returns the field that bounds a metric of the links.
func (c *Constraints) boundOn(m Metric) **uint64 {
	if m == MinDelay {
		return &c.MaxMinDelay
	}
	return [...]**uint64{&c.MaxIGP, &c.MaxTE, &c.MaxDelay, &c.MaxHops}[m.index()]
}

// Bound limits a metric to most, unless it has a tighter bound already.
// For [SIDs] it lowers MaxSIDs, and as there 0 is no limit.
func (c *Constraints) Bound(m Metric, most uint64) {
	if m == SIDs {
		c.boundSIDs(int(min(most, maxSIDs)))
		return
	}
	bound := c.boundOn(m)
	if *bound == nil || most < **bound {
		*bound = &most
	}
}

func (c *Constraints) boundSIDs(most int) {
	if c.MaxSIDs == 0 || 0 < most && most < c.MaxSIDs {
		c.MaxSIDs = most
	}
}

// validateMetrics refuses the two kinds of delay together, since a search carries only one.
func (c *Constraints) validateMetrics() error {
	const both = "a request goes by the average delay or by the minimum delay, not by both"
	switch {
	case c.MaxDelay != nil && c.usesMinDelay():
		return strict.Errorf("max_delay", both)
	case c.Metric == Delay && c.usesMinDelay():
		return strict.Errorf("max_min_delay", both)
	case c.Metric == SIDs && c.Dataplane == RSVPTE:
		return strict.Errorf("metric", "%s has no SIDs", RSVPTE)
	}
	return strict.OneOf("metric", c.Metric, IGP, TE, Delay, MinDelay, Hops, SIDs)
}
