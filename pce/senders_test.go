package pce_test

import (
	"net/netip"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func TestBandwidthOnLinksWithoutRSVP(t *testing.T) {
	const without = "; without that constraint there is a path of cost 10"
	reservable := func(most ted.Bandwidth) func(*lab.Network) {
		return onEveryLink(func(l *ted.Link) { l.Reservable, l.Unreserved = &most, make([]ted.Bandwidth, 8) })
	}
	for _, r := range []rule{
		{name: "SR has the maximum", change: reservable(0), with: pce.Constraints{Bandwidth: 1e9}, want: "[24001]"},
		{name: "and no more", change: reservable(0), with: pce.Constraints{Bandwidth: 5e9}, want: "r0-r1 has 10G of bandwidth, not 40G" + without},
		{name: "RSVP-TE has none", change: reservable(0), with: pce.Constraints{Bandwidth: 1e9, Dataplane: pce.RSVPTE},
			want: "r0-r1 has 0 of bandwidth, not 8G" + without},
		{name: "a full link", change: reservable(1e9), with: pce.Constraints{Bandwidth: 1e9}, want: "r0-r1 has 0 of bandwidth, not 8G" + without},
		{name: "no maximum", change: onEveryLink(func(l *ted.Link) { l.Bandwidth, l.Reservable = nil, new(ted.Bandwidth) }),
			with: pce.Constraints{Bandwidth: 1e9}, want: "r0-r1 does not advertise its bandwidth" + without},
	} {
		r.to = "r1"
		r.check(t)
	}
}

func TestConstraintsReadTheAttributesOfTheirAlgorithm(t *testing.T) {
	const overR1, both = "[24001 24003]", "[17004]"
	onlyForFlexAlgo := func(n *lab.Network) {
		n.Links[4].SRLGs = []uint32{3}
		n.AddFlexAlgo(ted.Definition{Algorithm: 128}, func(int) bool { return true })
		onEveryLink(func(l *ted.Link) { l.Attributes = ted.Attributes{} })(n)
	}
	onlyForOthers := func(n *lab.Network) {
		n.AddFlexAlgo(ted.Definition{Algorithm: 128}, func(int) bool { return true })
		n.Links[4].SRLGs = []uint32{3}
		n.Links[4].PerApp[0].Attributes = ted.Attributes{SRLGs: []uint32{4}}
	}
	for _, r := range []rule{
		{name: "admin groups", change: onlyForFlexAlgo, with: pce.Constraints{Algorithm: 128, ExcludeAny: []uint32{1}}, want: overR1},
		{name: "SRLGs", change: onlyForFlexAlgo, with: pce.Constraints{Algorithm: 128, ExcludeSRLGs: []uint32{3}}, want: overR1},
		{name: "a bound", change: onlyForFlexAlgo, with: pce.Constraints{Algorithm: 128, MaxDelay: new(uint64(200))}, want: overR1},
		{name: "a wide bound", change: onlyForFlexAlgo, with: pce.Constraints{Algorithm: 128, MaxDelay: new(uint64(1800))}, want: both},
		{name: "no algorithm", change: onlyForFlexAlgo, with: pce.Constraints{ExcludeAny: []uint32{1}}, want: "[16004]"},
		{name: "the link's own admin groups fill in", change: onlyForOthers, with: pce.Constraints{Algorithm: 128, ExcludeAny: []uint32{1}}, want: overR1},
		{name: "the link's own SRLGs count too", change: onlyForOthers, with: pce.Constraints{Algorithm: 128, ExcludeSRLGs: []uint32{3}}, want: overR1},
	} {
		r.to = "r3"
		r.check(t)
	}
}

func TestARouterThatIsLimitedInOneRespect(t *testing.T) {
	incompleteIn := func(area ted.Area) func(*lab.Network) {
		return func(n *lab.Network) {
			n.Nodes[3].PerArea = []ted.AreaState{{Area: area, SRGB: n.Nodes[3].SRGB, Incomplete: true}}
		}
	}
	for _, r := range []rule{
		{name: "no I flag", to: "r3", change: func(n *lab.Network) { n.Nodes[2].NoMPLSIPv4 = true }, want: "[24001 24003]"},
		{name: "no V flag", to: "r3", change: func(n *lab.Network) { n.Nodes[2].NoMPLSIPv6 = true }, want: "[16004]"},
		{name: "the A flag beats the N flag", to: "r3", change: func(n *lab.Network) { n.Nodes[3].Prefixes[0].Anycast = true }, want: "[24001 24003]"},
		{name: "incomplete in another area", to: "r4", change: incompleteIn(ted.Area{Protocol: ted.ISIS, ID: 1}), want: "[16005]"},
		{name: "incomplete in this area", to: "r4", change: incompleteIn(lab.Backbone), want: "the properties of r3 are not known, so it carries no transit"},
	} {
		r.check(t)
	}
}

func TestOnlyARoutersOwnLocatorLeadsToIt(t *testing.T) {
	lower := netip.MustParseAddr("2001:db8:a::")
	locator := ted.Prefix{Prefix: netip.PrefixFrom(lower, 48), Area: lab.Backbone, Locator: &ted.Locator{SIDs: []ted.SRv6SID{{SID: lower}}}}
	anycast, leaked := locator, locator
	anycast.Anycast = true
	leaked.Leaked = true
	anycastElsewhere := anycast
	anycastElsewhere.Locator = nil
	for name, c := range map[string]struct {
		r3, r4 []ted.Prefix
		want   netip.Addr
	}{
		"its own":                 {r3: []ted.Prefix{locator}, want: lower},
		"the A flag":              {r3: []ted.Prefix{anycast}, want: lab.SID(3, 0, 0)},
		"another router's A flag": {r3: []ted.Prefix{locator}, r4: []ted.Prefix{anycastElsewhere}, want: lab.SID(3, 0, 0)},
		"two routers":             {r3: []ted.Prefix{locator}, r4: []ted.Prefix{locator}, want: lab.SID(3, 0, 0)},
		"leaked":                  {r3: []ted.Prefix{leaked}, want: lab.SID(3, 0, 0)},
	} {
		n := diamond()
		onEveryLink(func(l *ted.Link) { l.AdjSIDs = nil })(n)
		n.Nodes[3].Prefixes = append(n.Nodes[3].Prefixes, c.r3...)
		n.Nodes[4].Prefixes = append(n.Nodes[4].Prefixes, c.r4...)
		n.AddSRv6(0, func(int) bool { return false })
		answer := pce.New(n.Snapshot(), pce.Options{}).Compute(pce.Request{From: "r0", To: "r3", Constraints: pce.Constraints{Dataplane: pce.SRv6}})
		if len(answer.Lists) == 0 || answer.Lists[0].Segments[0].SID != c.want {
			t.Errorf("%s: got %+v, want %s", name, answer, c.want)
		}
	}
}
