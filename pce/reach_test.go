package pce

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

const flexAlgo = 128

// modern returns a network of one domain or of several, with a flexible algorithm and SRv6.
func modern(r *rand.Rand) (n *lab.Network, routers int) {
	top := pick[uint32](r, 1, 3, 9)
	if routers = 5 + r.IntN(8); r.IntN(2) == 0 {
		n = lab.Random(r, routers, 4*routers, top)
		n.LAN(r.Perm(routers)[:3], func() lab.Cable { return lab.RandomCable(r, top) })
	} else {
		n = lab.Domains(r, 3+r.IntN(3), top)
		routers = len(n.Nodes)
	}
	d := pick(r, ted.Definition{}, ted.Definition{ExcludeAny: []uint32{0}}, ted.Definition{ExcludeSRLGs: []uint32{2}})
	d.Algorithm, d.Metric = flexAlgo, pick(r, ted.FlexIGP, ted.FlexTE, ted.FlexDelay)
	if r.IntN(2) == 0 {
		n.Links[r.IntN(len(n.Links))].Delay = nil
	}
	n.AddFlexAlgo(d, func(int) bool { return r.IntN(10) > 0 })
	for range r.IntN(8) {
		setApartForFlexAlgo(r, &n.Links[r.IntN(len(n.Links))])
	}
	share := pick(r, 0, 7, 10)
	for _, algorithm := range []uint8{0, flexAlgo} {
		n.AddSRv6(algorithm, func(int) bool { return r.IntN(10) < share })
	}
	for i := range routers {
		switch r.IntN(12) {
		case 0:
			n.Nodes[i].SRv6MSD.Encaps = new(uint8(r.IntN(4)))
		case 1:
			n.Nodes[i].SRv6MSD.SegmentsLeft = new(uint8(r.IntN(3)))
		case 2:
			prefixes := n.Nodes[i].Prefixes
			prefixes[r.IntN(len(prefixes))].Anycast = true
		}
	}
	return n, routers
}

// setApartForFlexAlgo makes a link's attributes for flexible algorithms differ from its own.
func setApartForFlexAlgo(r *rand.Rand, l *ted.Link) {
	if len(l.PerApp) == 0 {
		return
	}
	own := &l.PerApp[0].Attributes
	switch r.IntN(4) {
	case 0:
		l.Attributes = ted.Attributes{}
	case 1:
		own.AdminGroups = pick(r, nil, []uint32{}, []uint32{0}, []uint32{1})
	case 2:
		own.SRLGs = []uint32{1 + r.Uint32N(4)}
	case 3:
		own.TE = new(1 + r.Uint32N(9))
		own.MinDelay = new(1 + r.Uint32N(5000))
	}
}

// forEachModernRequest runs check for each dataplane and algorithm, in seeded networks.
func forEachModernRequest(t *testing.T, networks int, check func(*rand.Rand, *Engine, *oracle, Request) error) {
	t.Helper()
	for seed := range uint64(networks) {
		r := rand.New(rand.NewPCG(seed, 7))
		n, routers := modern(r)
		s, nodeSIDs := n.Snapshot(), pick(r, Protected, Unprotected, Derived)
		e := New(s, Options{nodeSIDs})
		for _, key := range []planeKey{{dataplane: MPLS}, {dataplane: MPLS, algorithm: flexAlgo}, {dataplane: SRv6}, {dataplane: SRv6, algorithm: flexAlgo}} {
			o := newOracle(s, nodeSIDs)
			o.planeKey = key
			for range 10 {
				req := randomRequest(r, n, routers)
				if req.Dataplane, req.Algorithm = key.dataplane, key.algorithm; key.algorithm != 0 && r.IntN(2) == 0 {
					req.Metric = ""
				}
				if err := check(r, e, o, req); err != nil {
					t.Fatalf("seed %d, node SIDs %s: %v\nrequest %s\nanswer %s\ntopology %s", seed, nodeSIDs, err, asJSON(req), asJSON(e.Compute(req)), asJSON(s.Topology()))
				}
			}
		}
	}
}

// delivered checks that the lab's routers take a list to its endpoint, over its footprint and nothing else.
func delivered(s *ted.Snapshot, req Request, list *List) error {
	journeys := lab.NewForwarder(s).SendSRv6(req.From, list.Containers)
	if req.Dataplane != SRv6 {
		journeys = lab.NewForwarder(s).Send(req.From, list.Labels())
	}
	taken, claimed := map[netip.Addr]bool{}, map[netip.Addr]bool{}
	for _, j := range journeys {
		if j.Lost != nil || j.End != req.To {
			return fmt.Errorf("a packet ends at %s: %w", j.End, j.Lost)
		}
		for _, l := range j.Links {
			taken[l.Local] = true
		}
	}
	for _, segment := range list.Segments {
		for _, l := range segment.Links {
			claimed[l.Local] = true
		}
	}
	if asJSON(taken) != asJSON(claimed) {
		return fmt.Errorf("packets take %v, not %v", taken, claimed)
	}
	return nil
}

func TestSRv6FlexAlgoAndDomainsAgreeWithOracleAndRouters(t *testing.T) {
	seen := map[string]int{}
	forEachModernRequest(t, *networks/2, func(_ *rand.Rand, e *Engine, o *oracle, req Request) error {
		answer := e.Compute(req)
		if err := o.judge(req, answer); err != nil || !answer.Optimal {
			return fmt.Errorf("proven: %t; %w", answer.Optimal, err)
		}
		if len(answer.Lists) == 0 {
			return nil
		}
		list := &answer.Lists[0]
		seen[fmt.Sprint(o.planeKey)]++
		seen["compressed"] += count(req.Dataplane == SRv6 && len(list.Containers) < len(list.Segments))
		seen["between systems"] += count(o.At(o.id(req.From)).ASN != o.At(o.id(req.To)).ASN)
		seen["distant End.X"] += count(slices.ContainsFunc(list.Segments, func(s Segment) bool { return s.Type == AdjacencySegment && len(s.Links) > 1 }))
		if again := e.Inspect(alone(req, list.Route())); again.Lists[0] == nil || again.Lists[0].Cost != list.Cost {
			return fmt.Errorf("its own answer is not taken as it is: %s", asJSON(again))
		}
		return delivered(e.ted, req, list)
	})
	for kind, n := range seen {
		if n < 20 || len(seen) != 7 {
			t.Errorf("only %d answers are %s, among %v", n, kind, seen)
		}
	}
}

func TestRedundantListsOfEveryPlaneShareNoCable(t *testing.T) {
	sets := 0
	forEachModernRequest(t, *networks/5, func(_ *rand.Rand, e *Engine, o *oracle, req Request) error {
		req.Redundancy, req.Waypoints = &Redundancy{Paths: 2}, nil
		answer, owner := e.Compute(req), map[netip.Addr]int{}
		for i := range answer.Lists {
			sets += i
			if _, err := o.forward(req, answer.Lists[i]); err != nil {
				return err
			}
			for _, segment := range answer.Lists[i].Segments {
				for _, l := range segment.Links {
					if owner[l.Local]+owner[l.Remote] > 0 && max(owner[l.Local], owner[l.Remote]) != i+1 {
						return fmt.Errorf("both lists take %s", l)
					}
					owner[l.Local] = i + 1
				}
			}
			if err := delivered(e.ted, req, &answer.Lists[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if sets < 20 {
		t.Errorf("only %d requests have two lists", sets)
	}
}

func TestCompressionAsInRFC9800(t *testing.T) {
	sid := func(text string, behavior uint16, node, function, argument uint8) *ted.SRv6SID {
		return &ted.SRv6SID{SID: netip.MustParseAddr(text), Behavior: behavior, Structure: ted.Structure{Block: 32, Node: node, Function: function, Argument: argument}}
	}
	micro := func(n int) *ted.SRv6SID { return sid(fmt.Sprintf("fc00:0:%d::", n), 43, 16, 0, 80) }
	for want, sids := range map[string][]*ted.SRv6SID{
		"[fc00:0:1:2:3:4:5:6 fc00:0:7::]":    {micro(1), micro(2), micro(3), micro(4), micro(5), micro(6), micro(7)},
		"[fc00:0:1:2:e001:3::]":              {micro(1), sid("fc00:0:2:e001::", 52, 16, 16, 64), micro(3)},
		"[fc00:0:1:: fc00:1:2::]":            {micro(1), sid("fc00:1:2::", 43, 16, 0, 80)},
		"[fc00:0:1:2:1:: fc00:0:3::]":        {micro(1), sid("fc00:0:2:1::", 1, 16, 16, 0), micro(3)},
		"[fc00:0:1:: fc00:0:2:1::]":          {micro(1), {SID: netip.MustParseAddr("fc00:0:2:1::"), Behavior: 1}},
		"[fc00:0:1:: fc00:0:2:: fc00:0:3::]": {sid("fc00:0:1::", 43, 16, 0, 0), sid("fc00:0:2::", 1, 16, 0, 80), micro(3)},
	} {
		if got := fmt.Sprint(compress(sids)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// inIPv6Topology repeats the links of an area in IS-IS topology 2, with IPv6 addresses, and moves its locators there.
func inIPv6Topology(n *lab.Network, area ted.Area) {
	ipv6 := func(a netip.Addr) netip.Addr { return netip.MustParseAddr("2001:db8:1::" + a.String()) }
	for _, l := range slices.Clone(n.Links) {
		if l.Area == area {
			l.Topology, l.AdjSIDs, l.Interfaces = ipv6Topology, nil, ted.Interfaces{Local6: ipv6(l.Local), Remote6: ipv6(l.Remote)}
			n.Links = append(n.Links, l)
		}
	}
	for _, node := range n.Nodes {
		for i, p := range node.Prefixes {
			if p.Locator != nil && p.Area == area {
				node.Prefixes[i].Topology = ipv6Topology
			}
		}
	}
}

func TestABorderRouterHasTheIPv6TopologyInOneDomainOnly(t *testing.T) {
	n := lab.NewNetwork(3)
	n.Connect(0, 1, lab.Cable{IGP: 10, SIDs: lab.Both})
	n.Area.Instance++
	n.Connect(1, 2, lab.Cable{IGP: 10, SIDs: lab.Both})
	n.AddSRv6(0, func(int) bool { return false })
	inIPv6Topology(n, lab.Backbone)
	if answer := New(n.Snapshot(), Options{}).Compute(Request{From: "r0", To: "r2", Constraints: Constraints{Dataplane: SRv6}}); len(answer.Lists) == 0 {
		t.Error(answer.NoPath)
	}
}

func TestALinkIsExcludedInEveryTopology(t *testing.T) {
	n := lab.NewNetwork(3)
	for _, ends := range [][2]int{{0, 1}, {0, 2}, {2, 1}} {
		n.Connect(ends[0], ends[1], lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	n.AddSRv6(0, func(int) bool { return false })
	inIPv6Topology(n, lab.Backbone)
	for dataplane, address := range map[Dataplane]netip.Addr{SRv6: n.Links[0].Local, MPLS: n.Links[6].Local6} {
		req := Request{From: "r0", To: "r1", Constraints: Constraints{Dataplane: dataplane, ExcludeLinks: []string{address.String()}}}
		if answer := New(n.Snapshot(), Options{}).Compute(req); len(answer.Lists) == 0 || answer.Lists[0].Cost != 20 {
			t.Errorf("%s without %s: got %s", dataplane, address, asJSON(answer))
		}
	}
}

func TestBackupIngressOfAnLSPThatHasFallenBack(t *testing.T) {
	n := lab.NewNetwork(4)
	for _, ends := range [][2]int{{0, 1}, {1, 2}, {0, 3}, {3, 1}} {
		n.Connect(ends[0], ends[1], lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	e, lsp := New(n.Snapshot(), Options{}), Request{From: "r0", To: "r2", Constraints: Constraints{Algorithm: flexAlgo, AlgorithmOptional: true}}
	lsp.Current = routesOf(e.Place(alone(lsp)).Lists)
	var req IngressRequest
	req.Protect(lsp)
	if answer, err := e.BackupIngress(req); err != nil || answer.Backup == nil || answer.Backup.Node != "r3" {
		t.Errorf("got %s, %v", asJSON(answer), err)
	}
}

func TestListsOfTwoTopologiesShareNoCable(t *testing.T) {
	n := lab.NewNetwork(3)
	for _, ends := range [][2]int{{0, 1}, {0, 2}, {2, 1}} {
		n.Connect(ends[0], ends[1], lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	n.AddSRv6(0, func(int) bool { return false })
	inIPv6Topology(n, lab.Backbone)
	placed := New(n.Snapshot(), Options{}).Place(Group{
		Requests:  []Request{{From: "r0", To: "r1"}, {From: "r0", To: "r1", Constraints: Constraints{Dataplane: SRv6}}},
		Diversity: []Diversity{{Members: []int{0, 1}, Disjoint: DisjointnessOf(false, false)}},
	})
	if slices.Contains(placed.Lists, nil) || placed.Lists[0].Cost+placed.Lists[1].Cost != 30 {
		t.Errorf("got %s", asJSON(placed))
	}
}

// The direct link has the least delay, and the IGP's maximum metric.
func TestALinkThatAnAlgorithmMayOrMayNotCountIsKeptClearOf(t *testing.T) {
	n := lab.NewNetwork(3)
	there, back := n.Connect(0, 2, lab.Cable{IGP: 1<<24 - 1, Delay: 1, SIDs: lab.Both})
	there.TEOnly, back.TEOnly = true, true
	n.Connect(0, 1, lab.Cable{IGP: 10, SIDs: lab.Both})
	n.Connect(1, 2, lab.Cable{IGP: 10, SIDs: lab.Both})
	n.AddFlexAlgo(ted.Definition{Algorithm: 128, Metric: ted.FlexDelay}, func(int) bool { return true })
	answer := New(n.Snapshot(), Options{}).Compute(Request{From: "r0", To: "r2", Constraints: Constraints{Algorithm: 128}})
	if len(answer.Lists) == 0 || answer.Lists[0].Cost != 20 || answer.Lists[0].Segments[0].Node != "r1" {
		t.Errorf("got %s", asJSON(answer))
	}
}
