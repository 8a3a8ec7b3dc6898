package pce_test

import (
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
)

// congested makes the way over r2 the slower on average, and the faster at best.
func congested(n *lab.Network) {
	n.Links[4].MinDelay = new(uint32(40))
	n.Links[6].MinDelay = new(uint32(40))
}

func TestMinimumDelayIsAMetricOfItsOwn(t *testing.T) {
	for _, r := range []rule{
		{name: "average", with: pce.Constraints{Metric: pce.Delay}, want: "[24001 24003]"},
		{name: "minimum", with: pce.Constraints{Metric: pce.MinDelay}, want: "[24003 24003]"},
		{name: "bound", with: pce.Constraints{MaxMinDelay: new(uint64(80))}, want: "[24003 24003]"},
		{name: "tight bound", with: pce.Constraints{MaxMinDelay: new(uint64(79))}, want: "the least minimum delay is 80, above the bound of 79 µs"},
	} {
		r.to = "r3"
		r.change = congested
		r.check(t)
	}
}

func TestAListHasAValueInEveryMetric(t *testing.T) {
	n := diamond()
	congested(n)
	list := pce.New(n.Snapshot(), pce.Options{}).Compute(pce.Request{From: "r0", To: "r3", Constraints: pce.Constraints{Metric: pce.MinDelay}}).Lists[0]
	for m, want := range map[pce.Metric]uint64{pce.IGP: 20, pce.Delay: 1800, pce.MinDelay: 80, pce.Hops: 2, pce.SIDs: 2} {
		if got, known := list.Value(m); got != want || !known {
			t.Errorf("%s: got %d (known: %t), want %d", m, got, known, want)
		}
	}
}

func TestFewestSIDsBeatTheLeastCost(t *testing.T) {
	n := diamond()
	n.Connect(0, 3, lab.Cable{IGP: 900, SIDs: lab.Protected})
	n.Nodes[0].MSD = new(uint8(6))
	c := pce.Constraints{Metric: pce.SIDs, ExcludeAny: []uint32{1}}
	answer := pce.New(n.Snapshot(), pce.Options{}).Compute(pce.Request{From: "r0", To: "r3", Constraints: c})
	if list := answer.Lists[0]; list.Cost != 1 || list.Segments[0].Cost != 1 || list.IGP != 900 || list.MaxSIDs != 6 || !answer.Optimal {
		t.Errorf("got %+v", answer)
	}
}

func TestBoundOnSIDsIsMaxSIDs(t *testing.T) {
	var c pce.Constraints
	for _, step := range [][2]int{{0, 0}, {1000, 255}, {4, 4}, {6, 4}, {0, 4}} {
		c.Bound(pce.SIDs, uint64(step[0]))
		if c.MaxSIDs != step[1] || c.MaxIGP != nil {
			t.Errorf("after a bound of %d: got %+v, want max_sids %d", step[0], c, step[1])
		}
	}
}

func TestMetricsThatDoNotGoTogether(t *testing.T) {
	some := new(uint64(5))
	for key, c := range map[string]pce.Constraints{
		"max_delay: a request goes by":     {Metric: pce.MinDelay, MaxDelay: some},
		"max_delay: a request":             {MaxMinDelay: some, MaxDelay: some},
		"max_min_delay: a request goes by": {Metric: pce.Delay, MaxMinDelay: some},
		"metric: rsvp-te has no SIDs":      {Metric: pce.SIDs, Dataplane: pce.RSVPTE},
	} {
		if err := c.Validate(); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("got %v, want %q", err, key)
		}
	}
}
