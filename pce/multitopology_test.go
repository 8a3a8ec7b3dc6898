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

// addIPv6SIDs gives each router an IPv6 router ID, with a node SID whose index is 100 above its own.
func addIPv6SIDs(n *lab.Network, topology uint16) {
	for i := range n.Nodes {
		node := &n.Nodes[i]
		node.RouterIDs = append(node.RouterIDs, lab.RouterID6(i))
		node.Prefixes = append(node.Prefixes, ted.Prefix{
			Prefix: netip.PrefixFrom(lab.RouterID6(i), 128), Area: lab.Backbone, Topology: topology,
			Node: true, SIDs: []ted.PrefixSID{{Index: uint32(101 + i)}},
		})
	}
}

// addIPv6MPLS repeats every link in topology 2, after the others, with Adj-SIDs 1000 above their own.
func addIPv6MPLS(n *lab.Network) {
	addIPv6SIDs(n, ipv6Topology)
	ipv4 := len(n.Links)
	inIPv6Topology(n, lab.Backbone)
	for i, l := range n.Links[:ipv4] {
		twin := &n.Links[ipv4+i]
		for _, sid := range l.AdjSIDs {
			twin.AdjSIDs = append(twin.AdjSIDs, ted.AdjSID{Label: sid.Label + 1000, Backup: sid.Backup, IPv6: true})
		}
	}
}

func dropIPv4(n *lab.Network) {
	n.Links = slices.DeleteFunc(n.Links, func(l ted.Link) bool { return l.Topology == 0 })
	for i := range n.Nodes {
		n.Nodes[i].Prefixes = slices.DeleteFunc(n.Nodes[i].Prefixes, func(p ted.Prefix) bool { return p.Topology == 0 })
	}
}

// dualStackSquare leads from r0 to r3 over r1 in the default topology (links 0-3), and over r2 in topology 2 (links 12-15).
func dualStackSquare() *lab.Network {
	n := lab.NewNetwork(4)
	for _, ends := range [][2]int{{0, 1}, {1, 3}, {0, 2}, {2, 3}} {
		n.Connect(ends[0], ends[1], lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	addIPv6MPLS(n)
	n.Links[4].IGP = 50
	n.Links[8].IGP = 50
	return n
}

func TestWhichTopologyAnMPLSListTakes(t *testing.T) {
	const overIPv4, overIPv6 = "[16004] over r1", "[16104] over r2"
	address := lab.RouterID6(3).String()
	overloaded := func(router int, topology uint16) func(*lab.Network) {
		return func(n *lab.Network) { n.Nodes[router].OverloadedTopologies = []uint16{topology} }
	}
	for _, c := range []struct {
		name, to, want string
		change         func(*lab.Network)
	}{
		{"a name", "r3", overIPv4, nil},
		{"an IPv6 address", address, overIPv6, nil},
		{"only IPv6", "r3", overIPv6, dropIPv4},
		{"topology 2 is cut", address, overIPv4, func(n *lab.Network) { n.Links = slices.Delete(slices.Delete(n.Links, 14, 16), 8, 10) }},
		{"overload for IPv4", "r3", "[16004] over r2", overloaded(1, 0)},
		{"overload for IPv4, on the way of IPv6", address, overIPv6, overloaded(2, 0)},
		{"overload for IPv6", address, "[16104] over r1", overloaded(2, ipv6Topology)},
		{"overload for IPv6, on the way of IPv4", "r3", overIPv4, overloaded(1, ipv6Topology)},
		{"no V flag", address, "[25003 25003] over r2", func(n *lab.Network) { n.Nodes[2].NoMPLSIPv6 = true }},
	} {
		n := dualStackSquare()
		if c.change != nil {
			c.change(n)
		}
		e, req := New(n.Snapshot(), Options{}), Request{From: "r0", To: c.to}
		answer := e.Compute(req)
		if len(answer.Lists) == 0 {
			t.Fatalf("%s: %s", c.name, answer.NoPath)
		}
		list := &answer.Lists[0]
		got := fmt.Sprint(list.Labels(), " over ", list.Segments[0].Links[0].To)
		held := e.Inspect(alone(req, list.Route()))
		if got != c.want || held.Lists[0] == nil {
			t.Errorf("%s: got %s, want %s; as a current route: %q", c.name, got, c.want, held.Why)
		}
	}
}

func TestAnIPv4SIDIsFollowedInItsOwnTopology(t *testing.T) {
	req := Request{From: "r0", To: lab.RouterID6(3).String(), Constraints: Constraints{Metric: TE}}
	n := dualStackSquare()
	n.Links[0].TE = nil
	e := New(n.Snapshot(), Options{})
	list := e.Inspect(alone(req, Route{{Label: 16004}})).Lists[0]
	if list == nil || list.Segments[0].Links[0].To != "r1" {
		t.Fatalf("got %s", asJSON(list))
	}
	warnings := e.Warnings(req, list)
	if len(warnings) != 1 {
		t.Errorf("got %q, want a warning about the TE metric of r0-r1", warnings)
	}
}

func TestBackupIngressInTopology2(t *testing.T) {
	for name, change := range map[string]func(*lab.Network){"dual stack": func(*lab.Network) {}, "only IPv6": dropIPv4} {
		n := dualStackSquare()
		change(n)
		answer, err := New(n.Snapshot(), Options{}).BackupIngress(IngressRequest{Ingress: "r0", Hops: [][]string{{"16103"}}})
		if err != nil || answer.Backup == nil || answer.Backup.Node != "r1" || !slices.Equal(answer.NextHops, []string{"r2"}) {
			t.Errorf("%s: got %s, %v", name, asJSON(answer), err)
		}
	}
}

// roughenFamilies overloads some routers in one topology, and lets others forward only one address family.
func roughenFamilies(r *rand.Rand, n *lab.Network) {
	for i := range n.Nodes {
		switch r.IntN(12) {
		case 0:
			n.Nodes[i].OverloadedTopologies = []uint16{pick[uint16](r, 0, ipv6Topology)}
		case 1, 2:
			n.Nodes[i].NoMPLSIPv4 = true
		case 3:
			n.Nodes[i].NoMPLSIPv6 = true
		}
	}
}

func TestIPv6SIDsAgreeWithOracle(t *testing.T) {
	ipv6Lists := map[uint16]int{}
	for seed := range uint64(*networks / 4) {
		r := rand.New(rand.NewPCG(seed, 9))
		size, topology := 5+r.IntN(8), pick[uint16](r, 0, ipv6Topology)
		n := lab.Random(r, size, 4*size, 3)
		if topology == 0 {
			addIPv6SIDs(n, 0)
		} else {
			addIPv6MPLS(n)
			dropIPv4(n)
		}
		roughenFamilies(r, n)
		s := n.Snapshot()
		e, o := New(s, Options{}), newOracleIn(s, Protected, topology)
		for range 20 {
			req := randomRequest(r, n, size)
			req.Dataplane = MPLS
			answer := e.Compute(req)
			err := o.judge(req, answer)
			if err != nil {
				t.Fatalf("seed %d: %v\nrequest %s\nanswer %s", seed, err, asJSON(req), asJSON(answer))
			}
			hasIPv6SID := func(s Segment) bool { return s.Type == NodeSegment && s.Address.Is6() }
			ipv6Lists[topology] += count(len(answer.Lists) > 0 && slices.ContainsFunc(answer.Lists[0].Segments, hasIPv6SID))
		}
	}
	if ipv6Lists[0] < 5 || ipv6Lists[ipv6Topology] < 5 {
		t.Errorf("too few lists have an IPv6 node SID; by topology: %v", ipv6Lists)
	}
}

func TestAListReturnsToTopology2(t *testing.T) {
	whole, cut := dualStackSquare(), dualStackSquare()
	cut.Links = slices.Delete(slices.Delete(cut.Links, 14, 16), 8, 10)
	req := Request{From: "r0", To: lab.RouterID6(3).String()}
	e := New(cut.Snapshot(), Options{})
	before := e.Place(alone(req))
	next, change := e.Next(whole.Snapshot())
	after := next.Place(alone(req, before.Lists[0].Route()))
	if !change.Affects(before.Scope) || !slices.Equal(after.Lists[0].Labels(), []uint32{16104}) {
		t.Errorf("got %s after %s", asJSON(after), asJSON(before))
	}
}

// r0 and r3 have lost their links in topology 2, which r1 still has. The IGP takes an IPv4 SID over r1 all the same.
func TestAnIPv4SIDIsNotFollowedAroundTheRoutersOfTopology2(t *testing.T) {
	n := lab.NewNetwork(5)
	for _, c := range [][3]int{{0, 1, 10}, {1, 3, 10}, {0, 2, 20}, {2, 3, 20}, {1, 4, 10}} {
		n.Connect(c[0], c[1], lab.Cable{IGP: uint32(c[2]), SIDs: lab.Both})
	}
	addIPv6MPLS(n)
	n.Links = slices.Delete(n.Links, 10, 18)
	s := n.Snapshot()
	req := Request{From: "r0", To: lab.RouterID6(3).String(), Constraints: Constraints{ExcludeNodes: []string{"r1"}}}
	e := New(s, Options{})
	answer := e.Compute(req)
	if len(answer.Lists) == 0 {
		t.Fatal(answer.NoPath)
	}
	byName := req
	byName.To = "r3"
	if held := e.Inspect(alone(byName, answer.Lists[0].Route())); held.Lists[0] == nil {
		t.Errorf("%v is not valid: %s", answer.Lists[0].Labels(), held.Why)
	}
	if held := e.Inspect(alone(req, Route{{Label: 16004}})); held.Lists[0] != nil {
		t.Error("the node SID of r3 passes for one that avoids r1")
	}
}

func TestALinkInTopology2HasTheGroupsOfItsInterface(t *testing.T) {
	for name, c := range map[string]Constraints{"SRLG": {ExcludeSRLGs: []uint32{7}}, "admin group": {ExcludeAny: []uint32{3}}} {
		n := dualStackSquare()
		n.Links[4].SRLGs = []uint32{7}
		n.Links[4].AdminGroups = []uint32{3}
		answer := New(n.Snapshot(), Options{}).Compute(Request{From: "r0", To: lab.RouterID6(3).String(), Constraints: c})
		if len(answer.Lists) == 0 || answer.Lists[0].Segments[0].Links[0].To != "r1" {
			t.Errorf("%s: got %s", name, asJSON(answer))
		}
	}
}

func TestALooseHopFollowsTheIGPForIPv4(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*lab.Network)
		want   string
	}{
		"topology 2 has another way": {func(*lab.Network) {}, "r1"},
		"a router is overloaded": {func(n *lab.Network) {
			n.Links = n.Links[:8]
			n.Nodes[1].Overload = true
		}, "r2"},
	} {
		n := dualStackSquare()
		c.change(n)
		req := Request{From: "r0", To: "r3", Constraints: Constraints{Dataplane: RSVPTE}}
		held := New(n.Snapshot(), Options{}).Inspect(alone(req, Route{{Address: n.Nodes[3].RouterIDs[0], Loose: true}}))
		if held.Lists[0] == nil || held.Lists[0].Segments[0].Links[0].To != c.want {
			t.Errorf("%s: got %s, %q", name, asJSON(held.Lists[0]), held.Why)
		}
	}
}
