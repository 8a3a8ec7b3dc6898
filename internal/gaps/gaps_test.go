package gaps

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

// whole returns a network with no gaps: r0-r1 (links 0 and 1), and a LAN of r1 and r2 (links 2 to 5).
func whole() *lab.Network {
	cable := lab.Cable{IGP: 10, SIDs: lab.Both, SRLGs: []uint32{1}}
	n := lab.NewNetwork(3)
	for i := range n.Nodes {
		n.Nodes[i].MSD = new(uint8(6))
	}
	n.Connect(0, 1, cable)
	n.LAN([]int{1, 2}, func() lab.Cable { return cable })
	return n
}

func onlySRv6(n *lab.Network) {
	n.AddSRv6(0, func(int) bool { return false })
	for i := range n.Nodes[:3] {
		n.Nodes[i].SRGB = nil
		n.Nodes[i].SRv6MSD.Encaps = new(uint8(4))
	}
	for i := range n.Links {
		n.Links[i].AdjSIDs = nil
	}
}

func brief(r Report) string {
	var parts []string
	for _, g := range r.Gaps {
		parts = append(parts, fmt.Sprintf("%d %s: %s", g.Count, g.Kind, strings.Join(g.Examples, ", ")))
	}
	return strings.Join(parts, "; ")
}

func TestEachGapIsFoundAlone(t *testing.T) {
	const first = ": r0-r1 (10.0.0.0)"
	for _, c := range []struct {
		want   string
		change func(*lab.Network)
	}{
		{"", func(*lab.Network) {}},
		{"", onlySRv6},
		{"", func(n *lab.Network) { n.Links[0].SRLGs = nil }},
		{"", func(n *lab.Network) { // The links of a topology that has no SIDs need no attributes.
			n.Links = append(n.Links, ted.Link{From: "r0", To: "r1", Topology: 2}, ted.Link{From: "r1", To: "r0", Topology: 2})
		}},
		{"1 one-way" + first + "; 1 isolated-router: r0", func(n *lab.Network) { n.Links = slices.Delete(n.Links, 1, 2) }},
		{"1 one-way: lan3-r2; 1 isolated-router: r2", func(n *lab.Network) { n.Links = slices.Delete(n.Links, 4, 5) }},
		{"1 incomplete-link" + first, func(n *lab.Network) { n.Links[0].Incomplete, n.Links[0].AdjSIDs = true, nil }},
		{"1 no-adj-sid" + first, func(n *lab.Network) { n.Links[0].AdjSIDs = nil }},
		{"1 no-protected-sid" + first, func(n *lab.Network) { n.Links[0].AdjSIDs = n.Links[0].AdjSIDs[:1] }},
		{"1 no-delay" + first, func(n *lab.Network) { n.Links[0].Delay = nil }},
		{"1 min-delay-only" + first, func(n *lab.Network) { n.Links[0].Delay, n.Links[0].MinDelay = nil, new(uint32(5)) }},
		{"1 other-application" + first, func(n *lab.Network) {
			n.Links[0].PerApp = []ted.AppAttributes{{Apps: []ted.App{ted.FlexAlgo}, Attributes: ted.Attributes{AdminGroups: []uint32{1}}}}
		}},
		{"1 no-bandwidth" + first, func(n *lab.Network) { n.Links[0].Bandwidth = nil }},
		{"1 no-reservable-bandwidth" + first, func(n *lab.Network) { n.Links[0].Reservable = new(ted.Bandwidth) }},
		{"1 no-te-metric" + first, func(n *lab.Network) { n.Links[0].TE = nil }},
		{"4 no-srlg" + first + ", r1-lan3 (10.0.0.2), r1-r0 (10.0.0.1)", func(n *lab.Network) {
			for i := range n.Links {
				n.Links[i].SRLGs = nil
			}
		}},
		{"1 incomplete-router: r1", func(n *lab.Network) { n.Nodes[1] = ted.Node{Name: "r1", Incomplete: true} }},
		{"1 incomplete-router: r1", func(n *lab.Network) { n.Nodes[1].PerArea = []ted.AreaState{{Incomplete: true}} }},
		{"1 no-router-id: r1", func(n *lab.Network) { n.Nodes[1].RouterIDs = nil }},
		{"1 no-srgb: r1", func(n *lab.Network) { n.Nodes[1].SRGB = nil }},
		{"1 no-node-sid: r1", func(n *lab.Network) { n.Nodes[1].Prefixes[0].SIDs = nil }},
		{"1 no-node-sid: r1", func(n *lab.Network) { n.Nodes[1].Prefixes[0].Anycast = true }},
		{"1 no-end-sid: r1", func(n *lab.Network) {
			onlySRv6(n)
			n.Nodes[1].Prefixes[1].Locator.SIDs = nil
		}},
		{"2 shared-sid-index: r0, r1", func(n *lab.Network) { n.Nodes[1].Prefixes[0].SIDs[0].Index = 1 }},
		{"", func(n *lab.Network) { n.Nodes[1].Prefixes[0].SIDs[0].Index, n.Nodes[1].ASN = 1, 1 }},
		{"1 no-mpls-family: r1", func(n *lab.Network) { n.Nodes[1].NoMPLSIPv4 = true }},
		{"", func(n *lab.Network) { n.Nodes[1].NoMPLSIPv6 = true }},
		{"1 no-mpls-family: r1", func(n *lab.Network) {
			n.Nodes[1].NoMPLSIPv6 = true
			n.Nodes[1].Prefixes[0].Prefix = netip.MustParsePrefix("2001:db8::1/128")
		}},
		{"1 no-msd: r1", func(n *lab.Network) { n.Nodes[1].MSD = nil }},
		{"1 no-msd: r1", func(n *lab.Network) {
			onlySRv6(n)
			n.Nodes[1].SRv6MSD.Encaps = nil
		}},
		{"1 unsupported-flex-algo: r1", func(n *lab.Network) { n.Nodes[1].Definitions = []ted.Definition{{Algorithm: 128, Unsupported: true}} }},
		{"5 dropped: r0 (link to r1), r2; 1 dropped: r2", func(n *lab.Network) {
			n.Nodes[0].Dropped = []ted.Dropped{{Reason: "one", Count: 2, Example: "link to r1"}}
			n.Nodes[2].Dropped = []ted.Dropped{{Reason: "another", Count: 1}, {Reason: "one", Count: 3}}
		}},
	} {
		n := whole()
		c.change(n)
		got := brief(Find(n.Snapshot()))
		if got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestTheTotalsLeaveOutPseudonodes(t *testing.T) {
	report := Find(whole().Snapshot())
	if report.Routers != 3 || report.Links != 4 {
		t.Errorf("got %+v, want 3 routers and 4 links", report)
	}
}

func TestReasonsBeyondTheLimitAreCountedTogether(t *testing.T) {
	n := whole()
	for i := range maxReasons + 10 {
		n.Nodes[0].Dropped = append(n.Nodes[0].Dropped, ted.Dropped{Reason: fmt.Sprint("reason ", i), Count: 1})
	}
	gaps := Find(n.Snapshot()).Gaps
	last := gaps[len(gaps)-1]
	if len(gaps) != maxReasons+1 || last.Count != 10 || !strings.HasSuffix(last.Summary, "other reasons") {
		t.Errorf("got %d gaps, the last %+v", len(gaps), last)
	}
}
