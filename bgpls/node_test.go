package bgpls

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

func inAS(local, remote uint32) func(*lswire.NLRI) {
	return func(n *lswire.NLRI) { n.Node.AS, n.Neighbor.AS = local, remote }
}

func inArea1(n *lswire.NLRI) { n.Node.Area = 1 }

func TestOneIDInTwoASes(t *testing.T) {
	const idX, lanSID = "04040004" + x, "044c000d 30000000" + b + "000010"
	one, two := inAS(1, 1), inAS(2, 2)
	checkFeeds(t, map[string]feed{
		"a system ID": {
			[]lswire.Update{isis.node(a, nameA, one), isis.node(a, nameB, two), isis.node(b, "04020001 63", two), isis.link(b, a, metric, inAS(2, 0))},
			`{nodes: [{name: a, asn: 1}, {name: b, asn: 2}, {name: c, asn: 2}], links: [{from: c, to: b, area: isis-l2, igp: 10}]}`,
		},
		"an OSPF router ID": {
			[]lswire.Update{ospf.node(x, "", one), ospf.node(x, "", two)},
			`nodes: [{name: 1.1.1.1@AS1, asn: 1, router_ids: [1.1.1.1]}, {name: 1.1.1.1@AS2, asn: 2, router_ids: [1.1.1.1]}]`,
		},
		"a pseudonode": {
			[]lswire.Update{isis.node(a, nameA, one), isis.node(a, nameB, two), isis.node(a+"01", "", one), isis.node(a+"01", "", two)},
			`nodes: [{name: a, asn: 1}, {name: a.01, lan: true}, {name: b, asn: 2}, {name: b.01, lan: true}]`,
		},
		"a router ID in two IGPs": {
			[]lswire.Update{isis.node(a, nameA+idX, one), ospf.node(x, nameB, two)},
			`nodes: [{name: a, asn: 1, router_ids: [1.1.1.1]}, {name: b, asn: 2, router_ids: [1.1.1.1]}]`,
		},
		"two peers' BGP ID": {
			[]lswire.Update{isis.node(a, nameA+idX, one), epe.link(x, y, "", inAS(1, 2)), epe.link(x, y, "", inAS(1, 3))},
			`{nodes: [{name: a, asn: 1, router_ids: [1.1.1.1]}, {name: 2.2.2.2@AS2, router_ids: [2.2.2.2]}, {name: 2.2.2.2@AS3, router_ids: [2.2.2.2]}],
			  links: [{from: a, to: 2.2.2.2@AS2, area: bgp, igp: 1}, {from: a, to: 2.2.2.2@AS3, area: bgp, igp: 1}]}`,
		},
		"a peer does not take the ID of a router in the IGP": {
			[]lswire.Update{ospf.node(x, nameA, one), epe.link(x, y, "", inAS(1, 2)), ospf.node(y, "", one)},
			`{nodes: [{name: a, asn: 1, router_ids: [1.1.1.1]}, {name: 2.2.2.2, asn: 1, router_ids: [2.2.2.2]}, {name: 2.2.2.2@AS2}],
			  links: [{from: a, to: 2.2.2.2@AS2, area: bgp, igp: 1}]}`,
		},
		"a router that two ASes describe peers from either": {
			[]lswire.Update{isis.node(a, nameA+idX, one), isis.node(a, nameA+idX, two), epe.link(x, y, "", inAS(1, 3))},
			`{nodes: [{name: a, asn: 1, router_ids: [1.1.1.1]}, {name: 2.2.2.2, router_ids: [2.2.2.2]}], links: [{from: a, to: 2.2.2.2, area: bgp, igp: 1}]}`,
		},
		"one of two producers has a link before its far end": {
			[]lswire.Update{
				ospf.node(x, nameA, one), ospf.node(y, nameB, one), ospf.link(x, y, metric, one), ospf.node(x, nameA, two), ospf.link(x, y, metric, two),
			},
			`{nodes: [{name: a, asn: 1, router_ids: [1.1.1.1]}, {name: b, asn: 1, router_ids: [2.2.2.2]}], links: [{from: a, to: b, area: ospf-0, igp: 10}]}`,
		},
		"a router with no name, in an AS that shares none": {
			[]lswire.Update{isis.node(a, nameA, one), isis.node(a, "", two)}, `nodes: [{name: a, asn: 1}, {name: "0000.0000.0001", asn: 2}]`,
		},
		"one IGP from producers in two ASes, and one with none": {
			[]lswire.Update{
				isis.node(a, nameA+srgb, one), isis.node(b, nameB, one), isis.link(a, a+"01", metric+lanSID, one), isis.link(a+"01", b, "", one),
				isis.node(a, nameA, two), isis.node(b, nameB, two), isis.link(a, a+"01", metric, two), isis.link(a+"01", b, "", two),
				isis.node(a, "010a0002 0105"), isis.link(a+"01", b, ""),
			},
			`{nodes: [{name: a, asn: 1, srgb: [16000-16099], msd: 5}, {name: b, asn: 1}, {name: a.01, lan: true}],
			  links: [{from: a, to: a.01, area: isis-l2, igp: 10, adj_sids: [{label: 16, neighbor: b}]}, {from: a.01, to: b, area: isis-l2, igp: 0}]}`,
		},
	})
}

func TestStateInEachArea(t *testing.T) {
	const overload, router, v6Only = "04000001 80", "04000001 0c", "040a000c 4000 000064 04890003 003e80"
	checkFeeds(t, map[string]feed{
		"bare in the first area": {
			[]lswire.Update{bare(ospf.node(x, "")), ospf.node(x, nameA+srgb, inArea1)},
			`nodes: [{name: a, router_ids: [1.1.1.1], srgb: [16000-16099], per_area: [{area: ospf-0, srgb: [16000-16099], incomplete: true}]}]`,
		},
		"bare in a level": {
			[]lswire.Update{level1.node(a, nameA), bare(isis.node(a, ""))},
			`nodes: [{name: a, per_area: [{area: isis-l2, incomplete: true}]}]`,
		},
		"unknown in another IGP": {
			[]lswire.Update{isis.node(a, nameA+"04040004"+x), ospf.prefix(x, "10.0.0.0/8", "", inArea1)},
			`nodes: [{name: a, router_ids: [1.1.1.1], per_area: [{area: ospf-1, incomplete: true}], prefixes: [{prefix: 10.0.0.0/8, area: ospf-1}]}]`,
		},
		"bare everywhere": {
			[]lswire.Update{bare(ospf.node(x, "")), bare(ospf.node(x, "", inArea1))},
			`nodes: [{name: 1.1.1.1, router_ids: [1.1.1.1], incomplete: true}]`,
		},
		"overloaded in topology 2":   {[]lswire.Update{isis.node(a, nameA+"01070004 0000 8002")}, `nodes: [{name: a, overloaded_topologies: [2]}]`},
		"overloaded in topology 0":   {[]lswire.Update{isis.node(a, nameA+overload+"01070004 0000 0002")}, `nodes: [{name: a, overloaded_topologies: [0]}]`},
		"overloaded in both":         {[]lswire.Update{isis.node(a, nameA+overload+"01070004 0000 8002")}, `nodes: [{name: a, overload: true}]`},
		"topology 0 has no such bit": {[]lswire.Update{isis.node(a, nameA+"01070002 8000")}, `nodes: [{name: a}]`},
		"no I flag, in either level": {
			[]lswire.Update{level1.node(a, nameA), isis.node(a, v6Only)}, `nodes: [{name: a, srgb: [16000-16099], no_mpls_ipv4: true}]`,
		},
		"OSPF has no I flag": {[]lswire.Update{ospf.node(x, nameA+v6Only)}, `nodes: [{name: a, router_ids: [1.1.1.1], srgb: [16000-16099]}]`},
		"a clear R bit": {
			[]lswire.Update{ospfv3.node(x, nameA+"04000001 04"), ospfv3.node(z, ""), ospfv3.node(y, nameB+router)},
			`nodes: [{name: a, router_ids: [1.1.1.1], overload: true}, {name: b, router_ids: [2.2.2.2]}, {name: 3.3.3.3, router_ids: [3.3.3.3]}]`,
		},
		"a producer that sets no R bit": {
			[]lswire.Update{ospfv3.node(x, nameA+"04000001 10"), ospf.node(y, nameB+router)},
			`nodes: [{name: a, router_ids: [1.1.1.1]}, {name: b, router_ids: [2.2.2.2]}]`,
		},
	})
}

func TestWhichPrefixesIdentifyARouter(t *testing.T) {
	const host, anycast, leaked, noFlags = "9.9.9.9/32", "04920001 08", "04920001 40", "04920001 00"
	routeType := func(kind uint8) func(*lswire.NLRI) { return func(n *lswire.NLRI) { n.RouteType = kind } }
	own, rival := isis.prefix(a, host, indexTwo), isis.prefix(b, host, indexTwo)
	for name, c := range map[string]struct {
		updates []lswire.Update
		want    []string
	}{
		"no N flag":               {[]lswire.Update{own}, []string{"0000.0000.0001"}},
		"flags, but not N":        {[]lswire.Update{isis.prefix(a, host, indexTwo+noFlags)}, []string{"0000.0000.0001"}},
		"IPv6":                    {[]lswire.Update{isis.prefix(a, "2001:db8::1/128", indexTwo)}, []string{"0000.0000.0001"}},
		"OSPF":                    {[]lswire.Update{ospf.prefix(x, host, indexTwo)}, []string{"1.1.1.1"}},
		"in both levels":          {[]lswire.Update{own, level1.prefix(a, host, indexTwo)}, []string{"0000.0000.0001", "0000.0000.0001"}},
		"with and without a type": {[]lswire.Update{ospf.prefix(x, host, indexTwo), ospf.prefix(x, host, "", routeType(1))}, []string{"1.1.1.1"}},
		"leaked by another":       {[]lswire.Update{own, level1.prefix(b, host, indexTwo+leaked)}, []string{"0000.0000.0001"}},
		"the other has withdrawn": {[]lswire.Update{own, rival, withdrawal(rival)}, []string{"0000.0000.0001"}},
		"the far end, unnumbered": {[]lswire.Update{ospf.prefix(x, "1.1.1.1/32", indexTwo), ospf.prefix(y, "1.1.1.1/32", "")}, []string{"1.1.1.1"}},
		"in each of two ASes":     {[]lswire.Update{ospf.prefix(x, host, indexTwo, inAS(1, 0)), ospf.prefix(y, host, indexTwo, inAS(2, 0))}, []string{"1.1.1.1", "2.2.2.2"}},
		"a subnet":                {[]lswire.Update{isis.prefix(a, "9.9.9.0/24", indexTwo)}, nil},
		"two advertisers":         {[]lswire.Update{own, rival}, nil},
		"another, without a SID":  {[]lswire.Update{own, isis.prefix(b, host, "")}, nil},
		"the A flag":              {[]lswire.Update{isis.prefix(a, host, indexTwo+anycast)}, nil},
		"the A flag on a leak":    {[]lswire.Update{own, level1.prefix(b, host, "04920001 48")}, nil},
		"leaked":                  {[]lswire.Update{isis.prefix(a, host, indexTwo+leaked)}, nil},
		"external":                {[]lswire.Update{isis.prefix(a, host, indexTwo+"04920001 80")}, nil},
		"inter-area":              {[]lswire.Update{ospf.prefix(x, host, indexTwo, routeType(2))}, nil},
		"external in OSPF":        {[]lswire.Update{ospf.prefix(x, host, indexTwo, routeType(4))}, nil},
		"another router's ID":     {[]lswire.Update{own, isis.node(b, "04040004 09090909")}, nil},
		"a router ID, as anycast": {[]lswire.Update{ospf.prefix(x, "1.1.1.1/32", indexTwo), ospf.prefix(y, "1.1.1.1/32", indexTwo)}, nil},
	} {
		for _, s := range []*ted.Snapshot{learn(t, c.updates...), learnStepwise(t, c.updates)} {
			var got []string
			for _, n := range s.Topology().Nodes {
				for _, p := range n.Prefixes {
					if p.Node {
						got = append(got, n.Name)
					}
				}
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("%s: it identifies %q, want %q", name, got, c.want)
			}
		}
	}
}

func TestLocators(t *testing.T) {
	const locator, start = "2001:db8::/48", `nodes: [{name: a, prefixes: [{prefix: "2001:db8::/48", area: isis-l2, locator: {}, `
	announced := func(attribute string) []lswire.Update {
		return []lswire.Update{isis.node(a, nameA), isis.prefix(a, locator, attribute)}
	}
	checkFeeds(t, map[string]feed{
		"with no prefix metric": {announced("048a0008 00000000 00000009"), start + "metric: 9}]}]"},
		"with both metrics":     {announced("048a0008 00000000 00000009 04830004 00000003"), start + "metric: 3}]}]"},
		"with the D flag":       {announced("048a0008 80000000 00000000"), start + "leaked: true}]}]"},
		"with the A flag":       {announced("048a0008 00000000 00000000 04920001 08"), start + "anycast: true}]}]"},
		"out of reach":          {announced("048a0008 00000000 ffffffff"), "nodes: [{name: a}]"},
		"out of reach in OSPFv3": {
			[]lswire.Update{ospfv3.node(x, nameA), ospfv3.prefix(x, locator, "048a0008 00000000 ffffffff")}, "nodes: [{name: a, router_ids: [1.1.1.1]}]",
		},
	})
}

func TestWhatIsDroppedIsListed(t *testing.T) {
	end := func(n *lswire.NLRI) { n.SID = netip.MustParseAddr("2001:db8::1") }
	s, _, err := ParseCapture([]byte(hexFile(
		ospf.node(x, nameA+"040a000c 0000 000064 04890003 000003"), ospf.node(x, "04000000", inArea1), ospf.node(y, nameB),
		ospf.link(x, y, "04400001 00", addressed("10.0.0.1", "")), ospf.link(x, y, "04400001 00", addressed("10.0.1.1", "")),
		ospf.link(x, y, metric+"044b0007 40000000 000010 044b0007 60000000 000003 04410004 7fc00000", withIDs(1, 2)),
		ospf.prefix(x, "1.1.1.1/32", indexTwo+indexTwo), ospf.prefix(x, "2.0.0.0/8", "04860008 00800000 00000003"),
		bare(ospf.prefix(x, "3.0.0.0/8", "")), ospf.prefix(x, "9.9.9.9/32", "04870010 00000001"+indexTwo),
		ospf.update(lswire.SRv6SIDNLRI, x, "04e20004 0001 0000", []func(*lswire.NLRI){end}),
	)))
	must(t, err)
	var got []string
	for _, d := range s.At(0).Dropped {
		got = append(got, fmt.Sprintf("%d, %s: %s", d.Count, d.Example, d.Reason))
	}
	want := []string{
		"1, area ospf-0.0.0.1: the whole attribute of a node is malformed: TLV 1024 cannot be 0 bytes long",
		"1, link to b: an Adj-SID's V and L flags do not fit its length, or each other",
		"2, link to b from 10.0.0.1: the whole attribute of a link is malformed: TLV 1088 cannot be 1 bytes long",
		"2, prefix 1.1.1.1/32: an OSPF prefix has several Prefix-SIDs of one algorithm, which voids them all",
		"1, prefix 3.0.0.0/8: a prefix came without its attribute",
		"1, link to b: a bandwidth is negative or no number, and counts as 0",
		"1, link to b: an Adj-SID is a reserved label, or an index outside the SRGB",
		"1, prefix 2.0.0.0/8: a Prefix-SID is of an algorithm that its router does not list",
		"1, prefix 9.9.9.9/32: a mapping server's entry is not used",
		"1, area ospf-0.0.0.0: an SRGB has reserved labels, or ranges that are empty or overlap",
		"1, SID 2001:db8::1: an End SID is in no locator of its algorithm",
	}
	if diff := cmp.Diff(want, got); diff != "" || s.At(1).Dropped != nil {
		t.Errorf("b has %v, and a:\n%s", s.At(1).Dropped, diff)
	}
	readsBack(t, s)
}

func TestTheReasonsForDroppingAreLimited(t *testing.T) {
	var updates []lswire.Update
	for length := 5; length < 105; length++ {
		attribute := fmt.Sprintf("0440%04x", length) + strings.Repeat("00", length)
		updates = append(updates, isis.link(a, b, attribute, withIDs(uint32(length), 0)))
	}
	s, _, err := ParseCapture([]byte(hexFile(updates...)))
	must(t, err)
	if dropped := s.At(0).Dropped; len(dropped) != maxReasons+1 || dropped[maxReasons].Count != 100-maxReasons {
		t.Errorf("got %v", dropped)
	}
}
