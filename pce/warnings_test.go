package pce_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func onEveryLink(change func(*ted.Link)) func(*lab.Network) {
	return func(n *lab.Network) {
		for i := range n.Links {
			change(&n.Links[i])
		}
	}
}

// withSRLGs gives each of the first cables an SRLG of its own, at one end.
func withSRLGs(cables int) func(*lab.Network) {
	return func(n *lab.Network) {
		for i := range cables {
			n.Links[2*i].SRLGs = []uint32{uint32(100 + i)}
		}
	}
}

func TestWarningsSayWhereAGapMatters(t *testing.T) {
	bySRLG := pce.Constraints{Redundancy: &pce.Redundancy{Disjoint: pce.SRLGDisjoint}}
	noSRLGs := onEveryLink(func(l *ted.Link) { l.SRLGs = nil })
	noDelay := onEveryLink(func(l *ted.Link) { l.Delay = nil })
	noBackup := onEveryLink(func(l *ted.Link) { l.AdjSIDs = l.AdjSIDs[:1] })
	noAdjSIDs := onEveryLink(func(l *ted.Link) { l.AdjSIDs = nil })
	for _, r := range []rule{
		{name: "nothing is asked of the gaps", change: onEveryLink(func(l *ted.Link) { l.Attributes = ted.Attributes{} })},
		{name: "no SRLGs", with: bySRLG, change: noSRLGs, want: "no link advertises an SRLG, so SRLG-disjoint lists may still share a risk"},
		{name: "some SRLGs", with: bySRLG, change: withSRLGs(2), want: "no SRLG is advertised for r0-r2 and 1 other link, so the lists may share a risk there"},
		{name: "SRLGs all along", with: bySRLG, change: withSRLGs(4)},
		{name: "link-disjoint", with: pce.Constraints{Redundancy: &pce.Redundancy{}}, change: noSRLGs},
		{name: "unknown SRLGs", with: pce.Constraints{ExcludeSRLGs: []uint32{9, 8, 8}, Avoid: pce.Avoid{SRLGs: []uint32{3}}},
			want: "no link advertises SRLG 3 or 8, so excluding or avoiding it has no effect"},
		{name: "many unknown SRLGs", with: pce.Constraints{ExcludeSRLGs: []uint32{1, 2, 3, 4, 5, 6, 7}},
			want: "no link advertises SRLG 1, 2, 3, 4 or 3 others, so excluding or avoiding it has no effect"},
		{name: "the SRLGs of a link with none", with: pce.Constraints{ExcludeSRLGsOf: []string{"r0-r1", "r3-r4"}},
			want: "no SRLG is advertised for r0-r1, so excluding or avoiding its SRLGs has no effect"},
		{name: "an unknown admin group", with: pce.Constraints{ExcludeAny: []uint32{7, 5}},
			want: "no link advertises admin group 5, so excluding it has no effect"},
		{name: "another application's admin group", with: pce.Constraints{IncludeAll: []uint32{5}},
			change: onEveryLink(func(l *ted.Link) {
				l.PerApp = []ted.AppAttributes{{Apps: []ted.App{ted.RSVPTE}, Attributes: ted.Attributes{AdminGroups: []uint32{5}}}}
			}),
			want: "no link advertises admin group 5, which the request includes"},
		{name: "an admin group that one link has only for Flex-Algo", with: pce.Constraints{ExcludeAny: []uint32{7}},
			change: func(n *lab.Network) {
				n.Links[0].PerApp = []ted.AppAttributes{{Apps: []ted.App{ted.FlexAlgo}, Attributes: ted.Attributes{AdminGroups: []uint32{7}}}}
			},
			want: "an excluded admin group or SRLG is advertised for r0-r1, but only for another application, so it does not count"},
		{name: "no delay", with: pce.Constraints{Metric: pce.Delay}, change: noDelay, want: "no link advertises its delay, so none can be used"},
		{name: "a link without delay", with: pce.Constraints{MaxDelay: new(uint64(5000))}, change: func(n *lab.Network) { n.Links[0].Delay = nil },
			want: "no delay is advertised for r0-r1, so a better path may have been left out"},
		{name: "a link to a LAN counts once", with: pce.Constraints{Metric: pce.Delay},
			change: func(n *lab.Network) {
				n.LAN([]int{1, 2, 4}, func() lab.Cable { return lab.Cable{IGP: 900, Delay: 900, SIDs: lab.Protected} })
				n.Links[10].Delay = nil
			},
			want: "no delay is advertised for r1-lan5, so a better path may have been left out"},
		{name: "only a minimum delay", with: pce.Constraints{Metric: pce.Delay},
			change: func(n *lab.Network) { n.Links[2].Delay, n.Links[2].MinDelay = nil, new(uint32(5)) },
			want:   "only the minimum delay is advertised for r1-r3, so the real delay may be higher"},
		{name: "only an average delay", with: pce.Constraints{Metric: pce.MinDelay},
			want: "no minimum delay is advertised for r0-r1 and 1 other link, so the average counts in its place"},
		{name: "no TE metric", with: pce.Constraints{Metric: pce.TE}, change: onEveryLink(func(l *ted.Link) { l.TE = nil }),
			want: "no link advertises a TE metric, so the IGP metric counts in its place"},
		{name: "a link without a TE metric", with: pce.Constraints{MaxTE: new(uint64(99))}, change: func(n *lab.Network) { n.Links[6].TE = nil },
			want: "no TE metric is advertised for r2-r3, so the IGP metric counts in its place"},
		{name: "no bandwidth", with: pce.Constraints{Bandwidth: 1}, change: onEveryLink(func(l *ted.Link) { l.Bandwidth = nil }),
			want: "no link advertises its bandwidth, so none can be used"},
		{name: "no Adj-SIDs, and no need of them", change: noAdjSIDs},
		{name: "no Adj-SIDs, for RSVP-TE", with: pce.Constraints{Metric: pce.Delay, Dataplane: pce.RSVPTE}, change: noAdjSIDs},
		{name: "no Adj-SIDs", with: pce.Constraints{Metric: pce.Delay}, change: noAdjSIDs,
			want: "no link advertises an Adj-SID, so a list can only follow the IGP's shortest paths from router to router"},
		{name: "no path for want of Adj-SIDs", with: pce.Constraints{Protection: pce.UnprotectedMandatory}, change: noAdjSIDs,
			want: "no link advertises an Adj-SID, so a list can only follow the IGP's shortest paths from router to router"},
		{name: "a link without an Adj-SID", with: pce.Constraints{ExcludeNodes: []string{"r1"}}, change: func(n *lab.Network) { n.Links[4].AdjSIDs = nil },
			want: "no Adj-SID is advertised for r0-r2, so a better path may have been left out"},
		{name: "no protection", with: pce.Constraints{Protection: pce.ProtectionMandatory}, change: noBackup,
			want: "no link advertises a protected SID, so that node SIDs are protected is only assumed"},
		{name: "some protection", with: pce.Constraints{Protection: pce.ProtectionMandatory}},
	} {
		n := diamond()
		n.Nodes[0].MSD = new(uint8(5))
		if r.change != nil {
			r.change(n)
		}
		answer := pce.New(n.Snapshot(), pce.Options{}).Compute(pce.Request{From: "r0", To: "r3", Constraints: r.with})
		got := strings.Join(answer.Warnings, "; ")
		if got != r.want {
			t.Errorf("%s: got %q, want %q", r.name, got, r.want)
		}
	}
}

func TestAnUnknownMSDMattersOnlyToAListOfSeveralSIDs(t *testing.T) {
	e := pce.New(diamond().Snapshot(), pce.Options{})
	for _, c := range []struct {
		with pce.Constraints
		want []string
	}{
		{pce.Constraints{}, nil},
		{pce.Constraints{Metric: pce.Delay}, []string{"r0 advertises no MSD, so it is assumed to push up to 10 SIDs"}},
		{pce.Constraints{Metric: pce.Delay, MaxSIDs: 4}, nil},
		{pce.Constraints{Metric: pce.Delay, Dataplane: pce.RSVPTE}, nil},
	} {
		got := e.Compute(pce.Request{From: "r0", To: "r3", Constraints: c.with}).Warnings
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %q, want %q", c.with, got, c.want)
		}
	}
}

func TestWarningsTakeListsThatAreMissingOrOutOfDate(t *testing.T) {
	n := diamond()
	req := pce.Request{From: "r0", To: "r3", Constraints: pce.Constraints{Metric: pce.Delay, ExcludeAny: []uint32{5}}}
	old := pce.New(n.Snapshot(), pce.Options{}).Compute(req).Lists[0]
	n.Cut(0, 1)
	got := pce.New(n.Snapshot(), pce.Options{}).Warnings(req, nil, &old, new(pce.List))
	if len(got) != 1 || !strings.Contains(got[0], "admin group 5") {
		t.Errorf("got %q", got)
	}
}

func TestABackupIngressHasWarnings(t *testing.T) {
	req := pce.IngressRequest{Hops: [][]string{{"r0", "r1"}}, Constraints: pce.Constraints{ExcludeSRLGs: []uint32{8}}}
	answer, err := pce.New(diamond().Snapshot(), pce.Options{}).BackupIngress(req)
	want := []string{"no link advertises SRLG 8, so excluding or avoiding it has no effect", "r2 advertises no MSD, so it is assumed to push up to 10 SIDs"}
	if err != nil || !slices.Equal(answer.Warnings, want) {
		t.Errorf("got %q, %v", answer.Warnings, err)
	}
}

func TestNoPathSaysThatTheSIDLimitIsAssumed(t *testing.T) {
	n := lab.NewNetwork(12)
	for i := range 11 {
		n.Connect(i, i+1, lab.Cable{IGP: 10, SIDs: lab.Unprotected})
	}
	req := pce.Request{From: "r0", To: "r11", Constraints: pce.Constraints{Protection: pce.UnprotectedMandatory}}
	got := pce.New(n.Snapshot(), pce.Options{}).Compute(req).NoPath
	if got != "needs 11 SIDs, r0 can push 10, which is assumed since it advertises no MSD" {
		t.Errorf("got %q", got)
	}
}
