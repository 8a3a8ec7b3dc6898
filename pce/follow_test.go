package pce

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
)

func alone(req Request, current ...Route) Group {
	req.Current = current
	return Group{Requests: []Request{req}}
}

// takes reports whether the oracle finds a label stack right, and its score.
func (o *oracle) takes(req Request, route Route) (score, bool) {
	w := o.start(req)
	for _, hop := range route {
		segments := o.segments(w.at, MPLS)
		at := slices.IndexFunc(segments, func(s oracleSegment) bool { return s.label == hop.Label })
		if at < 0 {
			return score{}, false
		}
		var ok bool
		if w, ok = o.take(req, w, segments[at]); !ok {
			return score{}, false
		}
	}
	return o.done(req, w)
}

// A list for one request is held against another, as it would be after an edit.
func TestInspectAgreesWithOracle(t *testing.T) {
	right, wrong := 0, 0
	forEachRequest(t, *networks/2, func(r *rand.Rand, e *Engine, o *oracle, req Request) error {
		if own := e.Place(alone(req)).Lists[0]; own != nil {
			if again := e.Inspect(alone(req, own.Route())); again.Lists[0] == nil || again.Lists[0].Cost != own.Cost {
				return fmt.Errorf("its own answer is not taken as it is: %s", asJSON(again))
			}
		}
		other := Request{From: req.From, To: req.To, Constraints: Constraints{Protection: pick(r, Protections()...), Metric: pick(r, metricNames[:]...)}}
		route := e.Place(alone(other)).Lists[0].Route()
		if len(route) == 0 || req.Dataplane == RSVPTE {
			return nil
		}
		held, ok := o.takes(req, route)
		inspected := e.Inspect(alone(req, route))
		if list := inspected.Lists[0]; ok != (list != nil) || ok && list.Cost != shownAs(held.cost) || ok != (inspected.Why[0] == "") {
			return fmt.Errorf("%v is right: %t, but Inspect says %s", route, ok, asJSON(inspected))
		}
		right, wrong = right+count(ok), wrong+count(!ok)
		best, _ := o.best(req)
		if kept := slices.Equal(e.Place(alone(req, route)).Lists[0].Route(), route); kept != (ok && held == best) {
			return fmt.Errorf("%v scores %v against the best %v, and was kept: %t", route, held, best, kept)
		}
		return nil
	})
	if right < 100 || wrong < 100 {
		t.Errorf("%d routes were right and %d wrong; the test needs plenty of each", right, wrong)
	}
}

func line(routers int) *lab.Network {
	n := lab.NewNetwork(routers)
	for i := 1; i < routers; i++ {
		n.Connect(i-1, i, lab.Cable{IGP: 10, SIDs: lab.Both, Groups: []uint32{uint32(i)}, SRLGs: []uint32{5}})
	}
	return n
}

func TestInspectSaysWhatIsWrong(t *testing.T) {
	e := New(line(4).Snapshot(), Options{})
	for _, c := range []struct {
		labels []uint32
		with   Constraints
		want   string
	}{
		{[]uint32{16003}, Constraints{}, ""},
		{[]uint32{16002}, Constraints{}, "it ends at r1"},
		{[]uint32{24001, 777}, Constraints{}, "r1 has no link or route up for label 777"},
		{[]uint32{24001, 24002}, Constraints{Protection: ProtectionMandatory}, "the Adj-SID of r1-r2 is not protected"},
		{[]uint32{16003}, Constraints{ExcludeAny: []uint32{2}}, "the node SID of r2 crosses a forbidden link: r1-r2 is in the excluded admin group 2"},
		{[]uint32{16003}, Constraints{ExcludeSRLGsOf: []string{"r2-r3"}}, "the node SID of r2 crosses a forbidden link: r0-r1 is in the excluded SRLG 5"},
		{[]uint32{16003}, Constraints{Waypoints: []string{"r3"}}, "it does not pass the waypoint r3"},
		{[]uint32{16003}, Constraints{MaxHops: new(uint64(1))}, "its hop count is above the bound of 1"},
		{[]uint32{16002, 16003}, Constraints{MaxSIDs: 1}, "it has more SIDs than r0 can push"},
	} {
		var route Route
		for _, label := range c.labels {
			route = append(route, Hop{Label: label})
		}
		if got := e.Inspect(alone(Request{From: "r0", To: "r2", Constraints: c.with}, route)).Why[0]; got != c.want {
			t.Errorf("%v: got %q, want %q", c.labels, got, c.want)
		}
	}
}

func TestARouteMayUseWhatItHasReserved(t *testing.T) {
	n := line(3)
	req := Request{From: "r0", To: "r2", Constraints: Constraints{Dataplane: RSVPTE, Bandwidth: 1e9}}
	route := New(n.Snapshot(), Options{}).Place(alone(req)).Lists[0].Route()
	*n.Links[2].Bandwidth -= req.Bandwidth
	e := New(n.Snapshot(), Options{})
	if e.Inspect(alone(req, route)).Lists[0] != nil {
		t.Error("a route that has reserved nothing fits a link that is too full")
	}
	if req.Reserved = req.Bandwidth; e.Inspect(alone(req, route)).Lists[0] == nil {
		t.Error("a route is crowded out by its own reservation")
	}
}

func TestAvoidGivesWayWhenItMust(t *testing.T) {
	n := line(3)
	n.Connect(0, 2, lab.Cable{IGP: 90, SIDs: lab.Both})
	e := New(n.Snapshot(), Options{})
	for want, avoid := range map[uint64]Avoid{90: {Nodes: []string{"r1"}}, 20: {Nodes: []string{"r1"}, Links: []string{"r0-r2"}}} {
		if got := e.Compute(Request{From: "r0", To: "r2", Constraints: Constraints{Avoid: avoid}}); got.Lists[0].Cost != want {
			t.Errorf("%+v: got %s, want cost %d", avoid, asJSON(got), want)
		}
	}
}
