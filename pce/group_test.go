package pce

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

// forEachSmall runs check in seeded networks that are small enough to try every set of lists.
func forEachSmall(t *testing.T, check func(*rand.Rand, *Engine, *oracle, func() Request) (Group, error)) {
	t.Helper()
	for seed := range uint64(*networks / 3) {
		r := rand.New(rand.NewPCG(seed, 4))
		size, nodeSIDs := 5+r.IntN(4), pick(r, Protected, Protected, Unprotected, Derived)
		n := lab.Random(r, size, 5*size, pick[uint32](r, 2, 9))
		if seed%2 == 1 {
			n = awkward(r, size)
		}
		s := n.Snapshot()
		e, o := New(s, Options{nodeSIDs}), newOracle(s, nodeSIDs)
		draw := func() Request {
			req := randomRequest(r, n, size)
			if req.MaxSIDs = 1 + r.IntN(3); r.IntN(2) == 0 || req.Dataplane == RSVPTE && size > 6 {
				req.Constraints = Constraints{Protection: req.Protection, Metric: req.Metric, MaxSIDs: 3}
			}
			return req
		}
		for range 12 {
			if g, err := check(r, e, o, draw); err != nil {
				t.Fatalf("seed %d: %v\ngroup %s\nplacement %s\ntopology %s", seed, err, asJSON(g), asJSON(e.Place(g)), asJSON(s.Topology()))
			}
		}
	}
}

func routesOf(lists []*List) (routes []Route) {
	for _, list := range lists {
		routes = append(routes, list.Route())
	}
	return routes
}

func TestRedundancyAgreesWithExhaustiveSearch(t *testing.T) {
	whole := map[Disjointness]int{}
	forEachSmall(t, func(r *rand.Rand, e *Engine, o *oracle, draw func() Request) (Group, error) {
		req, want := draw(), Redundancy{Paths: pick(r, 2, 2, 3, 4), Disjoint: pick(r, disjointnesses...), Type: pick(r, Replication, Backup)}
		if req.Redundancy = &want; r.IntN(4) == 0 {
			want.MaxSpread = new(r.Uint64N(3000))
			req.Bound(req.metricName(delay), 1e6)
		}
		g, options, fits := alone(req), o.options(req), keepApart(want.Disjoint, want.MaxSpread)
		placed := e.Place(g)
		got, err := o.judgeSet(slices.Repeat([]Request{req}, want.Paths), placed.Lists, fits)
		if err != nil || !placed.Optimal || placed.Clash != "" {
			return g, errors.Join(err, errors.New("the lists are wrong or unproven"))
		}
		if want.MaxSpread != nil {
			options = slices.DeleteFunc(options, func(x option) bool { return x.loops })
		}
		size := present(placed.Lists)
		if best := cheapestSet(slices.Repeat([][]option{options}, size), fits); best < got {
			return g, fmt.Errorf("the lists cost %d, the best %d", got, best)
		}
		if whole[want.Disjoint] += count(size == want.Paths); size < want.Paths && cheapestSet(slices.Repeat([][]option{options}, size+1), fits) != noSet {
			return g, fmt.Errorf("more than %d lists exist", size)
		}
		if again := e.Place(alone(req, routesOf(placed.Lists)...)); asJSON(routesOf(again.Lists)) != asJSON(routesOf(placed.Lists)) {
			return g, fmt.Errorf("the best lists were moved to %s", asJSON(again))
		}
		return g, nil
	})
	for _, kind := range disjointnesses {
		if whole[kind] < 15 {
			t.Errorf("only %d requests for %s got all their lists", whole[kind], kind)
		}
	}
}

func TestDiversityAgreesWithExhaustiveSearch(t *testing.T) {
	whole := 0
	forEachSmall(t, func(r *rand.Rand, e *Engine, o *oracle, draw func() Request) (Group, error) {
		d := Diversity{Members: []int{0, 1, 2}[:2+r.IntN(2)], Disjoint: pick(r, disjointnesses...), Shortest: []int{0, 1}[:r.IntN(5)%3]}
		g, options := Group{Diversity: []Diversity{d}}, [][]option(nil)
		for i := range d.Members {
			req := draw()
			if i > 0 && r.IntN(3) == 0 {
				req = g.Requests[0]
			}
			own := o.options(req)
			if len(own) > 0 && slices.Contains(d.Shortest, i) {
				least := own[0].cost
				own = slices.DeleteFunc(own, func(x option) bool { return shownAs(x.cost) > shownAs(least) })
			}
			g.Requests, options = append(g.Requests, req), append(options, own)
		}
		fits := func(i, j int, a, b option) bool { return j < len(d.Shortest) || keepApart(d.Disjoint, nil)(i, j, a, b) }
		placed := e.Place(g)
		got, err := o.judgeSet(g.Requests, placed.Lists, fits)
		if slices.Contains(placed.Lists, nil) {
			got = noSet
		}
		if best := cheapestSet(options, fits); err != nil || got != best || !placed.Optimal {
			return g, errors.Join(err, fmt.Errorf("the lists cost %d, the best %d", got, best))
		}
		whole += count(got != noSet)
		g.Diversity[0].Loose = true
		for i, list := range e.Place(g).Lists {
			if (list == nil) != (len(options[i]) == 0) {
				return g, fmt.Errorf("with loose diversity, member %d has %s", i, asJSON(list))
			}
		}
		return g, nil
	})
	if whole < 50 {
		t.Errorf("only %d groups were placed whole", whole)
	}
}

func network(size int, cables ...[3]int) *lab.Network {
	n := lab.NewNetwork(size)
	for _, c := range cables {
		n.Connect(c[0], c[1], lab.Cable{IGP: uint32(c[2]), Delay: 100 * uint32(c[2]), SIDs: lab.Both})
	}
	return n
}

// trap's shortest path from r0 to r3, over r1 and r2, leaves no second one.
func trap() *lab.Network {
	return network(6, [3]int{0, 1, 1}, [3]int{1, 2, 1}, [3]int{2, 3, 1}, [3]int{0, 4, 2}, [3]int{4, 2, 2}, [3]int{1, 5, 2}, [3]int{5, 3, 3})
}

func TestRedundancy(t *testing.T) {
	level1 := ted.Area{Protocol: ted.ISIS, ID: 1}
	for _, c := range []struct {
		name   string
		change func(*lab.Network)
		to     string
		with   Redundancy
		want   string
	}{
		{"the trap", nil, "r3", Redundancy{Disjoint: NodeDisjoint}, "costs [5 6], spread 100"},
		{"too few links", nil, "r3", Redundancy{Paths: 3}, "only 2 of 3 link-disjoint lists exist: every allowed list crosses r0-r1 or r0-r4"},
		{"a router that all pass", func(n *lab.Network) {
			n.Nodes = lab.NewNetwork(7).Nodes
			n.Connect(3, 6, lab.Cable{IGP: 1, SIDs: lab.Both})
			n.Connect(3, 6, lab.Cable{IGP: 1, SIDs: lab.Both})
		}, "r6", Redundancy{Disjoint: NodeDisjoint}, "only 1 of 2 node-disjoint lists exist: every allowed list crosses r3"},
		{"a shared duct", func(n *lab.Network) { n.Links[4].SRLGs, n.Links[13].SRLGs = []uint32{7}, []uint32{7} },
			"r3", Redundancy{Disjoint: SRLGDisjoint}, "only 1 of 2 srlg-disjoint lists exist: every allowed list crosses SRLG 7"},
		{"delays too far apart", nil, "r3", Redundancy{MaxSpread: new(uint64(99))},
			"only 1 of 2 link-disjoint lists exist with delays within 99 µs; those of the best 2 differ by 100 µs"},
		{"a cable in both levels is one", func(n *lab.Network) {
			for _, l := range slices.Clone(n.Links) {
				l.Area = level1
				n.Links = append(n.Links, l)
			}
		}, "r3", Redundancy{Paths: 3}, "only 2 of 3 link-disjoint lists exist: every allowed list crosses r0-r1 or r0-r4"},
		{"a LAN is one risk", func(n *lab.Network) {
			*n = *network(4, [3]int{0, 1, 1}, [3]int{2, 3, 1})
			n.LAN([]int{0, 1, 2, 3}, func() lab.Cable { return lab.Cable{IGP: 1, SIDs: lab.Both} })
		}, "r3", Redundancy{}, "only 1 of 2 link-disjoint lists exist: every allowed list crosses lan4"},
	} {
		n := trap()
		if c.change != nil {
			c.change(n)
		}
		answer := New(n.Snapshot(), Options{}).Compute(Request{From: "r0", To: c.to, Constraints: Constraints{Redundancy: &c.with}})
		got := answer.NoPath
		if len(answer.Lists) > 0 {
			got = fmt.Sprintf("costs [%d %d], spread %d", answer.Lists[0].Cost, answer.Lists[1].Cost, *answer.Spread)
		} else if !strings.HasPrefix(got, fmt.Sprint("only ", answer.Available)) {
			t.Errorf("%s: %d lists are said to be available", c.name, answer.Available)
		}
		if got != c.want || !answer.Optimal {
			t.Errorf("%s: got %q (optimal %t), want %q", c.name, got, answer.Optimal, c.want)
		}
	}
}

func TestLooseDiversitySharesOnlyWhatItMust(t *testing.T) {
	n := trap()
	n.Nodes = append(n.Nodes, lab.NewNetwork(7).Nodes[6])
	n.Connect(6, 0, lab.Cable{IGP: 1, SIDs: lab.Both})
	e := New(n.Snapshot(), Options{})
	for from, want := range map[string]Disjointness{"r0": NodeDisjoint, "r6": ""} {
		req := Request{From: from, To: "r3"}
		placed := e.Place(Group{Requests: []Request{req, req}, Diversity: []Diversity{{Members: []int{0, 1}, Disjoint: NodeDisjoint, Loose: true}}})
		if cost := placed.Lists[0].Cost + placed.Lists[1].Cost; placed.Achieved[0] != want || cost != 11+2*uint64(count(from == "r6")) {
			t.Errorf("from %s: got %s", from, asJSON(placed))
		}
	}
}

func TestSetsAreRightWhenTheBudgetRunsOut(t *testing.T) {
	unproven := 0
	forEachSmall(t, func(r *rand.Rand, e *Engine, o *oracle, draw func() Request) (Group, error) {
		req := draw()
		req.Redundancy, e.budget = &Redundancy{Disjoint: pick(r, disjointnesses...)}, r.IntN(600)
		placed, fits := e.Place(alone(req)), keepApart(req.Redundancy.Disjoint, nil)
		got, err := o.judgeSet([]Request{req, req}, placed.Lists, fits)
		if unproven += count(!placed.Optimal); slices.Contains(placed.Lists, nil) {
			got = noSet
		}
		if options := o.options(req); err == nil && placed.Optimal && got != cheapestSet([][]option{options, options}, fits) {
			err = errors.New("it is said to be proven, but is not the best")
		}
		return alone(req), err
	})
	if unproven < 20 {
		t.Errorf("the budget cut short only %d searches", unproven)
	}
}

func TestOthersKeepApartFromAPinnedRoute(t *testing.T) {
	e := New(trap().Snapshot(), Options{})
	free, pinned := Request{From: "r0", To: "r3"}, Request{From: "r0", To: "r2", Current: []Route{{{Label: 16003}}}}
	placed := e.Place(Group{[]Request{free, pinned}, []Diversity{{Members: []int{0, 1}}}, []int{1}})
	if !slices.Equal(placed.Lists[1].Route(), pinned.Current[0]) || placed.Lists[0].Cost != 5 {
		t.Errorf("got %s", asJSON(placed))
	}
}
