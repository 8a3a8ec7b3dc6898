package pce_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// diamond has two equal-cost paths from r0 to r3, over r1 (links 0-3) and over r2
// (links 4-7), and r4 behind r3 (links 8 and 9).
func diamond() *lab.Network {
	n := lab.NewNetwork(5)
	n.Connect(0, 1, lab.Cable{IGP: 10, Delay: 100, SIDs: lab.Both})
	n.Connect(1, 3, lab.Cable{IGP: 10, Delay: 100, SIDs: lab.Both})
	n.Connect(0, 2, lab.Cable{IGP: 10, Delay: 900, SIDs: lab.Both, Groups: []uint32{1}})
	n.Connect(2, 3, lab.Cable{IGP: 10, Delay: 900, SIDs: lab.Both})
	n.Connect(3, 4, lab.Cable{IGP: 20, Delay: 100, SIDs: lab.Unprotected, Groups: []uint32{7}, SRLGs: []uint32{9}})
	return n
}

type rule struct {
	name   string
	change func(*lab.Network)
	derive bool
	to     string
	with   pce.Constraints
	want   string // the labels, or the reason for none
}

func (r rule) check(t *testing.T) {
	t.Helper()
	n, options := diamond(), pce.Options{}
	if r.change != nil {
		r.change(n)
	}
	if r.derive {
		options.NodeSIDs = pce.Derived
	}
	answer := pce.New(n.Snapshot(), options).Compute(pce.Request{From: "r0", To: r.to, Constraints: r.with})
	got := answer.NoPath
	if len(answer.Lists) > 0 {
		got = fmt.Sprint(answer.Lists[0].Labels())
	}
	if got != r.want || !answer.Optimal {
		t.Errorf("%s: got %q (optimal %t), want %q", r.name, got, answer.Optimal, r.want)
	}
}

func TestWhichSIDsAreTrusted(t *testing.T) {
	adjacencies := pce.Constraints{Protection: pce.UnprotectedMandatory, Metric: pce.Delay}
	for _, r := range []rule{
		{name: "one node SID", to: "r3", want: "[16004]"},
		{name: "a forbidden link in the footprint", to: "r3", with: pce.Constraints{ExcludeAny: []uint32{1}}, want: "[24001 24003]"},
		{name: "a waypoint that every path passes needs no SID", to: "r4", with: pce.Constraints{Waypoints: []string{"r3"}}, want: "[16005]"},
		{name: "anycast", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Nodes[4].Prefixes = append(n.Nodes[4].Prefixes, n.Nodes[3].Prefixes[0])
		}},
		{name: "two prefixes with one index", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Nodes[4].Prefixes[0].SIDs[0].Index = 4
		}},
		{name: "another algorithm's SID", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Nodes[3].Prefixes[0].SIDs[0].Algorithm = 1
		}},
		{name: "a router ID's SID is preferred", to: "r3", want: "[16004]", change: func(n *lab.Network) {
			other := ted.Prefix{Prefix: netip.MustParsePrefix("1.1.1.1/32"), Area: lab.Backbone, Node: true, SIDs: []ted.PrefixSID{{Index: 99}}}
			n.Nodes[3].Prefixes = append([]ted.Prefix{other}, n.Nodes[3].Prefixes...)
		}},
		{name: "the IGP may route over a link whose properties were lost", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Links[4].Incomplete, n.Links[4].IGP = true, 1000
		}},
		{name: "a link of metric 0 can loop", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Connect(1, 2, lab.Cable{})
		}},
		{name: "a level 1 route wins however long", to: "r3", want: "[24001 24003]", change: func(n *lab.Network) {
			n.Area = ted.Area{Protocol: ted.ISIS, ID: 1}
			n.Connect(2, 3, lab.Cable{IGP: 500})
		}},
		{name: "a label on two links", to: "r1", with: adjacencies, want: "[24002 24002 24000]", change: func(n *lab.Network) {
			n.Connect(0, 4, lab.Cable{IGP: 9000})
			n.Links[10].AdjSIDs = n.Links[0].AdjSIDs
		}},
		{name: "a label for a set", to: "r1", with: adjacencies, want: "[24002 24002 24000]", change: func(n *lab.Network) {
			n.Links[0].AdjSIDs[0].Set = true
		}},
		{name: "the IPv6 adjacency", to: "r1", with: adjacencies, want: "[24000]", change: func(n *lab.Network) {
			n.Links[0].AdjSIDs = append(n.Links[0].AdjSIDs, ted.AdjSID{Label: 100, IPv6: true})
		}},
		{name: "SR Policy's own attributes", to: "r3", with: pce.Constraints{ExcludeAny: []uint32{1}}, want: "[16004]", change: func(n *lab.Network) {
			n.Links[4].PerApp = []ted.AppAttributes{{Apps: []ted.App{ted.SRPolicy}, Attributes: ted.Attributes{AdminGroups: []uint32{}}}}
		}},
		{name: "another topology", to: "r4", want: "r4 has no link that is up in both directions", change: func(n *lab.Network) {
			n.Links[8].Topology, n.Links[9].Topology = 2, 2
		}},
	} {
		r.check(t)
	}
}

func TestNoPathNamesTheCause(t *testing.T) {
	const without = "; without that constraint there is a path of cost 40"
	for _, r := range []rule{
		{to: "r9", want: `no router in the topology has the name or address "r9"`},
		{to: "127.1.0.1", want: "r0 is both the head-end and the endpoint"},
		{to: "r4", derive: true, with: pce.Constraints{Protection: pce.ProtectionMandatory},
			want: "r3-r4 has no protected Adj-SID; protection-preferred has a path of cost 40"},
		{to: "r4", with: pce.Constraints{Protection: pce.UnprotectedMandatory, MaxSIDs: 2}, want: "needs 3 SIDs, r0 can push 2"},
		{to: "r4", change: func(n *lab.Network) { n.Nodes[0].MSD = new(uint8) }, want: "r0 cannot push any SID"},
		{to: "r4", with: pce.Constraints{ExcludeAny: []uint32{7}}, want: "r3-r4 is in the excluded admin group 7" + without},
		{to: "r4", with: pce.Constraints{IncludeAny: []uint32{1, 7}}, want: "r0-r1 is in none of the admin groups [1 7]" + without},
		{to: "r4", with: pce.Constraints{IncludeAll: []uint32{7}}, want: "r0-r1 is not in admin group 7" + without},
		{to: "r4", with: pce.Constraints{ExcludeSRLGs: []uint32{9}}, want: "r3-r4 is in the excluded SRLG 9" + without},
		{to: "r4", with: pce.Constraints{ExcludeNodes: []string{"127.1.0.2/31"}}, want: "r1 is excluded" + without},
		{to: "r4", with: pce.Constraints{ExcludeLinks: []string{"r4-r3"}}, want: "r3-r4 is excluded" + without},
		{to: "r4", with: pce.Constraints{ExcludeLinks: []string{"10.0.0.8/31"}}, want: "r3-r4 is excluded" + without},
		{to: "r4", change: func(n *lab.Network) { n.Links[9].LocalID = 5 }, with: pce.Constraints{ExcludeLinks: []string{"r4#5"}},
			want: "r3-r4 is excluded" + without},
		{to: "r4", with: pce.Constraints{Bandwidth: 5e9}, want: "r0-r1 has 10G of bandwidth, not 40G" + without},
		{to: "r4", with: pce.Constraints{MaxDelay: new(uint64(299))}, want: "the least delay is 300, above the bound of 299 µs"},
		{to: "r4", change: func(n *lab.Network) { n.Links[8].Delay = nil }, with: pce.Constraints{Metric: pce.Delay},
			want: "r3-r4 does not advertise its delay"},
		{to: "r4", change: func(n *lab.Network) { n.Nodes[3].Overload = true }, want: "r3 is overloaded, so it carries no transit"},
		{to: "r4", change: func(n *lab.Network) { n.Links[8].Incomplete = true },
			want: "the properties of r3-r4 were lost to a malformed advertisement"},
		{to: "r4", change: func(n *lab.Network) { n.Links[8].AdjSIDs, n.Nodes[4].SRGB = nil, nil },
			want: "r0 and r4 are connected, but not by SIDs: r3-r4 has no Adj-SID, and no node SID leads across it"},
		{to: "r4", change: func(n *lab.Network) { n.Links = append(n.Links[:2], n.Links[8:]...) }, want: "no links that are up connect r0 to r4"},
		{to: "r3", with: pce.Constraints{Dataplane: pce.RSVPTE, Waypoints: []string{"r4"}},
			want: "no allowed path passes the waypoint r4; without it there is one of cost 20"},
		{to: "r4", with: pce.Constraints{ExcludeSRLGs: []uint32{9}, MaxHops: new(uint64(2))},
			want: "the constraints together rule out every path; on the shortest, r3-r4 is in the excluded SRLG 9, " +
				"and its hop count is 3, above the bound of 2"},
	} {
		r.check(t)
	}
}

func TestCheckCatchesTypingMistakes(t *testing.T) {
	e := pce.New(diamond().Snapshot(), pce.Options{})
	for want, c := range map[string]pce.Constraints{
		`avoided router "r9"`:  {ExcludeNodes: []string{"r9"}},
		`avoided link "r0-r3"`: {ExcludeLinks: []string{"r0-r3"}},
		`address "r9"`:         {Waypoints: []string{"r9"}},
		`metric: expected igp`: {Metric: "latency"},
		`max_sids: expected 1`: {MaxSIDs: 256},
	} {
		if err := e.Check(pce.Request{From: "r0", To: "r4", Constraints: c}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
