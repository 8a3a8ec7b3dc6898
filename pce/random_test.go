package pce

import (
	"encoding/json"
	"flag"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

var networks = flag.Int("networks", 150, "how many random networks to compare with the oracle")

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

// awkward returns a small network with everything that complicates a search.
func awkward(r *rand.Rand, size int) *lab.Network {
	n, top := lab.NewNetwork(size), pick[uint32](r, 1, 3, 9)
	areas := pick(r, []ted.Area{lab.Backbone}, []ted.Area{lab.Backbone, {Protocol: ted.ISIS, ID: 1}},
		[]ted.Area{{Protocol: ted.OSPFv2}, {Protocol: ted.OSPFv2, ID: 1}})
	cable := func() lab.Cable { return lab.RandomCable(r, top) }
	for i := 1; i < 2*size; i++ {
		a, b := i, r.IntN(min(i, size))
		if i >= size {
			a = (b + 1 + r.IntN(size-1)) % size
		}
		n.Area = areas[min(a, b)*2/size*r.IntN(len(areas))%len(areas)]
		if r.IntN(8) == 0 {
			n.Area = pick(r, areas...)
		}
		if c := r.IntN(size); r.IntN(10) == 0 && c != a && c != b {
			n.LAN([]int{a, b, c}, cable)
			continue
		}
		there, _ := n.Connect(a, b, cable())
		roughenLink(r, there, top)
	}
	if i := r.IntN(len(n.Links)); r.IntN(2) == 0 {
		n.Links = slices.Delete(n.Links, i, i+1)
	}
	for i := range size {
		roughenNode(r, n, i, size, areas)
	}
	return n
}

func roughenLink(r *rand.Rand, l *ted.Link, top uint32) {
	switch r.IntN(30) {
	case 0, 1, 2, 3:
		l.IGP, l.Delay = 1+r.Uint32N(top+1), new(r.Uint32N(5000))
	case 4:
		l.Delay, l.TE = nil, nil
	case 5:
		l.TE, l.LinkProtection = new(uint32), true
	case 6:
		l.TEOnly = true
	case 7, 8:
		l.AdjSIDs = nil
	case 9, 10:
		l.MSD = new(uint8(r.IntN(5)))
	case 11, 12:
		l.Bandwidth = new(ted.Bandwidth(1e6))
	case 13, 14, 15:
		l.AdminGroups, l.SRLGs = []uint32{0, 1, 40}, []uint32{2}
	case 16, 17, 18, 19:
		l.MinDelay = new(r.Uint32N(*l.Delay))
	case 20:
		l.MinDelay = l.Delay
		l.Delay = nil
	case 21, 22:
		l.Reservable = new(pick[ted.Bandwidth](r, 0, 0, 1e6))
	}
}

func roughenNode(r *rand.Rand, n *lab.Network, i, size int, areas []ted.Area) {
	node := &n.Nodes[i]
	switch r.IntN(20) {
	case 0:
		node.Overload = true
	case 1:
		node.PerArea = []ted.AreaState{{Area: pick(r, areas...), SRGB: node.SRGB, Overload: true}}
	case 2:
		node.SRGB, node.Prefixes = nil, nil
	case 3, 4, 5:
		node.SRGB = ted.SRGB{{First: 18000, Last: 18002}, {First: 17000, Last: 17999}}
	case 6:
		node.SRGB = ted.SRGB{{First: 16000, Last: 16000 + uint32(size/2)}}
	case 7, 8:
		node.MSD = new(uint8(1 + r.IntN(4)))
	case 9:
		node.OverloadedTopologies = []uint16{pick[uint16](r, 0, ipv6Topology)}
	case 10:
		node.PerArea = []ted.AreaState{{Area: pick(r, areas...), SRGB: node.SRGB, Incomplete: true}}
	case 11:
		node.NoMPLSIPv4 = r.IntN(2) == 0
		node.NoMPLSIPv6 = !node.NoMPLSIPv4
	case 12:
		node.Prefixes[0].Anycast = true
	}
	if len(node.Prefixes) < 2 || r.IntN(2) == 0 {
		return
	}
	// A border router whose loopback is in one area, and leaked into the other by it and by another.
	leaked := &node.Prefixes[1]
	leaked.Leaked = true
	if other := &n.Nodes[r.IntN(size)]; other != node {
		rival := *leaked
		rival.Metric = r.Uint32N(4)
		other.Prefixes = append(other.Prefixes, rival)
	}
}

func randomRequest(r *rand.Rand, n *lab.Network, size int) Request {
	ends := r.Perm(size)
	req := Request{From: lab.Name(ends[0]), To: lab.Name(ends[1]), Constraints: Constraints{
		Protection: pick(r, Protections()...), Metric: pick(r, IGP, TE, Delay, Hops, MinDelay, SIDs), MaxSIDs: pick(r, 0, 1, 2, 2, 3, 3, 4, 6),
	}}
	for range r.IntN(4) {
		switch r.IntN(15) {
		case 0:
			req.ExcludeAny = pick(r, []uint32{0}, []uint32{1, 40})
		case 1:
			req.IncludeAny = []uint32{0, 1}
		case 2:
			req.IncludeAll = pick(r, []uint32{0}, []uint32{0, 40})
		case 3:
			req.ExcludeNodes = []string{lab.Name(r.IntN(size))}
		case 4:
			if l := pick(r, n.Links...); l.Local.IsValid() {
				req.ExcludeLinks = []string{l.Local.String()}
			}
		case 5:
			req.ExcludeSRLGs = []uint32{1 + r.Uint32N(4)}
		case 6, 7, 8:
			req.Waypoints = append(req.Waypoints, lab.Name(r.IntN(size)))
		case 9:
			req.Bandwidth = 1e7
		case 10, 11:
			m := pick(r, metricNames[:]...)
			most := r.Uint64N(map[Metric]uint64{IGP: 15, TE: 25, Delay: 12000, Hops: 6}[m])
			if m == Delay && (req.usesMinDelay() || !req.needsDelay() && r.IntN(2) == 0) {
				m = MinDelay
			}
			req.Bound(m, most)
		case 12:
			if size <= 10 && req.Metric != SIDs {
				req.Dataplane = RSVPTE
			}
		case 13, 14:
			req.Waypoints = append(req.Waypoints, randomInterfaces(r, n, req.Waypoints)...)
		}
	}
	return req
}

// randomInterfaces names a link by one end or by both, if the waypoints do not have it yet.
func randomInterfaces(r *rand.Rand, n *lab.Network, waypoints []string) []string {
	l := pick(r, n.Links...)
	ends := []string{l.Local.String(), l.Remote.String()}
	switch {
	case !l.Local.IsValid() || slices.Contains(waypoints, ends[0]) || slices.Contains(waypoints, ends[1]):
		return nil
	case l.Remote.IsValid() && r.IntN(3) == 0:
		return ends
	}
	return ends[:1]
}

func asJSON[T any](value T) string {
	text, err := json.Marshal(value)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

// forEachRequest runs check on seeded random requests in seeded awkward networks.
func forEachRequest(t *testing.T, networks int, check func(*rand.Rand, *Engine, *oracle, Request) error) {
	t.Helper()
	for seed := range uint64(networks) {
		r := rand.New(rand.NewPCG(seed, 0))
		size, nodeSIDs := 5+r.IntN(12), pick(r, Protected, Unprotected, Derived)
		n := awkward(r, size)
		s := n.Snapshot()
		e, o := New(s, Options{nodeSIDs}), newOracle(s, nodeSIDs)
		for range 40 {
			req := randomRequest(r, n, size)
			if err := check(r, e, o, req); err != nil {
				t.Fatalf("seed %d, node SIDs %s: %v\nrequest %s\nanswer %s\ntopology %s",
					seed, nodeSIDs, err, asJSON(req), asJSON(e.Compute(req)), asJSON(s.Topology()))
			}
		}
	}
}

func TestSearchAgreesWithOracle(t *testing.T) {
	paths, total := 0, 0
	forEachRequest(t, *networks, func(_ *rand.Rand, e *Engine, o *oracle, req Request) error {
		answer := e.Compute(req)
		if paths, total = paths+len(answer.Lists), total+1; !answer.Optimal {
			t.Errorf("%s is not proven", asJSON(req))
		}
		return o.judge(req, answer)
	})
	if paths < total/4 || paths > total*3/4 {
		t.Errorf("%d of %d requests have a path; the test needs plenty of each", paths, total)
	}
}

func TestAnswersAreRightWhenTheBudgetRunsOut(t *testing.T) {
	unprovenLists, unprovenNone := 0, 0
	forEachRequest(t, *networks/3, func(r *rand.Rand, e *Engine, o *oracle, req Request) error {
		e.budget = r.IntN(600)
		answer := e.Compute(req)
		if !answer.Optimal {
			unprovenLists, unprovenNone = unprovenLists+len(answer.Lists), unprovenNone+1-len(answer.Lists)
		}
		return o.judge(req, answer)
	})
	if unprovenLists == 0 || unprovenNone == 0 {
		t.Errorf("the budget cut short %d searches with a list and %d without; want some of each", unprovenLists, unprovenNone)
	}
}

// Small networks never have enough candidates for the exact tree, so try larger ones.
func TestSearchAgreesWithOracleInLargerNetworks(t *testing.T) {
	const size = 120
	r := rand.New(rand.NewPCG(1, 0))
	n := lab.Random(r, size, 4*size, 6)
	s := n.Snapshot()
	e, o := New(s, Options{}), newOracle(s, Protected)
	for range 30 {
		req := randomRequest(r, n, size)
		req.MaxSIDs = 2 + r.IntN(2)
		if err := o.judge(req, e.Compute(req)); err != nil {
			t.Fatalf("%s: %v", asJSON(req), err)
		}
	}
}

func TestSameInputGivesSameList(t *testing.T) {
	forEachRequest(t, 20, func(r *rand.Rand, e *Engine, _ *oracle, req Request) error {
		shuffled := e.ted.Topology()
		r.Shuffle(len(shuffled.Nodes), reflect.Swapper(shuffled.Nodes))
		r.Shuffle(len(shuffled.Links), reflect.Swapper(shuffled.Links))
		s, err := ted.New(shuffled)
		if err == nil && asJSON(New(s, e.options).Compute(req)) != asJSON(e.Compute(req)) {
			t.Errorf("%s depends on the order of the topology", asJSON(req))
		}
		return err
	})
}
