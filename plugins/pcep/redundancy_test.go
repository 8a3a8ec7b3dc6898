package pcep

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// extFan is r0 to r1 over r2, r3 or r4, each dearer than the last. The first two share an SRLG.
func extFan() *lab.Network {
	return extCables(5, []int{0, 2, 1, 9}, []int{2, 1, 1}, []int{0, 3, 2, 9}, []int{3, 1, 2}, []int{0, 4, 3}, []int{4, 1, 3})
}

// extReplicating connects r0 as a head-end that knows the draft, and takes that many lists in an LSP.
func extReplicating(r *rig, paths uint16) *lab.HeadEnd {
	r.everyPeer(PeerConfig{Extensions: []Extension{Redundancy}})
	r.start()
	h := lab.NewHeadEnd(lab.RouterID(0))
	h.Offer.Paths = paths
	return r.connect(h)
}

func extRedundant(want pce.Redundancy) controller.Policy {
	p := extPolicy(1)
	p.Redundancy = &want
	return p
}

// extBothForms runs a test with a tunnel for each list, and with one LSP for them all.
func extBothForms(t *testing.T, network func() *lab.Network, test func(r *rig, h *lab.HeadEnd, multipath bool)) {
	for name, paths := range map[string]uint16{"tunnels": 0, "multipath": 8} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, network(), func(r *rig) { test(r, extReplicating(r, paths), paths > 0) })
		})
	}
}

func TestRedundancyRequests(t *testing.T) {
	const two, three = "0 2 1, 0 3 1", "0 2 1, 0 3 1, 0 4 1"
	for name, c := range map[string]struct {
		tlvs     wire.TLVs
		disjoint pce.Disjointness
		points   CodePoints
		want     string
	}{
		"R":                         {tlvs: wire.TLVs{wire.Word(65521, 0x8003_0000)}, want: three},
		"reserved bits are ignored": {tlvs: wire.TLVs{wire.Word(65521, 0xff02_ffff), wire.Word(65522, 0x0fff_ffff)}, want: two},
		"R clear":                   {tlvs: wire.TLVs{wire.Word(65521, 0x7f03_0000)}, want: "0 2 1"},
		"one list":                  {tlvs: wire.TLVs{wire.Word(65521, 0x8001_0000)}, want: "0 2 1"},
		"never fewer":               {tlvs: wire.TLVs{wire.Word(65521, 0x8004_0000)}},
		"more than eight":           {tlvs: wire.TLVs{wire.Word(65521, 0x8009_0000)}},
		"type 2":                    {tlvs: wire.TLVs{wire.Word(65522, 2<<28)}, want: two},
		"type 1, the primary first": {tlvs: wire.TLVs{wire.Word(65521, 0x0003_0000), wire.Word(65522, 1<<28)}, want: three},
		"an undefined type":         {tlvs: wire.TLVs{wire.Word(65522, 3<<28)}, want: "0 2 1"},
		"the peer's disjointness":   {tlvs: wire.TLVs{wire.Word(65522, 2<<28)}, disjoint: pce.SRLGDisjoint, want: "0 2 1, 0 4 1"},
		"other code points": {
			tlvs: wire.TLVs{wire.Word(900, 0x0003_0000), wire.Word(901, 2<<28)}, points: CodePoints{RedundancyTLV: 900, ProtectionTypeTLV: 901}, want: three,
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.config.CodePoints = c.points
				r.everyPeer(PeerConfig{Disjoint: c.disjoint})
				r.start()
				request := lab.Request(1, lab.RouterID(0), lab.RouterID(1))
				rp := wire.First[*wire.RP](request)
				rp.TLVs = append(rp.TLVs, c.tlvs...)
				reply, err := r.router(0).Ask(request)
				r.must(err)
				extEqual(r, "lists", extWays(r, 0, lab.Labels(reply)), c.want)
				extEqual(r, "NO-PATH", wire.First[*wire.NoPath](reply) != nil, c.want == "")
				extEqual(r, "the echo", fmt.Sprint(wire.First[*wire.RP](reply).TLVs), fmt.Sprint(rp.TLVs))
			})
		})
	}
}

func TestRedundancyPolicyOnTheWire(t *testing.T) {
	extBothForms(t, extFan, func(r *rig, h *lab.HeadEnd, multipath bool) {
		p := extRedundant(pce.Redundancy{Paths: 3})
		p.BindingSID = 15000
		r.apply(p)
		extEqual(r, "lists", extInstalled(r, h), "0 2 1, 0 3 1, 0 4 1")
		candidates, pathIDs := map[string]bool{}, map[uint32]bool{}
		for _, l := range h.LSPs() {
			a := wire.First[*wire.Association](l.Told)
			flags, _ := a.TLVs.Word(65523)
			candidate, _ := a.TLVs.Get(wire.TLVCandidateID)
			candidates[string(candidate)] = true
			extEqual(r, "the flags", flags, 0x8000_0000)
			extEqual(r, "the redundancy segment", l.BindingSID, 15000)
			for attrib := range wire.All[*wire.PathAttrib](l.Told) {
				pathIDs[attrib.ID] = true
			}
		}
		extEqual(r, "candidate paths, LSPs and path IDs", [3]int{len(candidates), len(h.LSPs()), len(pathIDs)},
			map[bool][3]int{false: {1, 3, 0}, true: {1, 1, 3}}[multipath])
		extEqual(r, "the spread", *r.status("gold").Paths[0].Spread, 4)
		extRestartsQuietly(r, h)

		r.apply(extRedundant(pce.Redundancy{Disjoint: pce.SRLGDisjoint}))
		r.pass(time.Minute)
		extEqual(r, "lists after an edit", extInstalled(r, h), "0 2 1, 0 4 1")
		extEqual(r, "errors", extErrors(h), "")
	})
}

func TestRedundancyWaitsForTheExtensionButBackupDoesNot(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		r.start()
		h := r.router(0)
		r.apply(extRedundant(pce.Redundancy{}))
		if s := r.status("gold"); s.State != controller.Waiting || !strings.Contains(s.Reason, "type: backup") || h.Orders() != 0 {
			r.Errorf("after %d orders it is %s: %s", h.Orders(), s.State, s.Reason)
		}
		r.apply(extRedundant(pce.Redundancy{Type: pce.Backup}))
		byPreference := func() string {
			ways := map[uint32]string{}
			for _, l := range h.LSPs() {
				_, preference := l.Policy()
				_, flagged := wire.First[*wire.Association](l.Told).TLVs.Get(65523)
				extEqual(r, "the flag TLV", flagged, false)
				ways[preference] = extWays(r, 0, l.Lists())
			}
			return fmt.Sprint(ways)
		}
		extEqual(r, "candidate paths", byPreference(), "map[99:0 3 1 100:0 2 1]")
		r.network.Cut(2, 1)
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "candidate paths after a failure", byPreference(), "map[99:0 4 1 100:0 3 1]")
		extEqual(r, "errors", extErrors(h), "")
	})
}

func TestRedundantListsMoveOneAtATime(t *testing.T) {
	network := func() *lab.Network {
		n := lab.NewNetwork(7)
		for i, metric := range []uint32{4, 5, 6, 8, 9} {
			n.Connect(0, 2+i, lab.Cable{IGP: metric, SIDs: lab.Both})
			n.Connect(2+i, 1, lab.Cable{IGP: metric, SIDs: lab.Both})
		}
		return n
	}
	extBothForms(t, network, func(r *rig, h *lab.HeadEnd, _ bool) {
		r.apply(extRedundant(pce.Redundancy{Paths: 3}))
		r.pass(time.Minute)
		// This head-end takes a second over each order, and nothing may be sent to it meanwhile.
		h.Close()
		h.Intercept = func(wire.Objects) error { time.Sleep(time.Second); return nil }
		r.connect(h)
		sent := func() int { return r.Peers()[0].Sent }
		before := sent()
		r.network.Cut(4, 1)
		for i := range r.network.Links {
			if l := &r.network.Links[i]; lab.Joins(l, 0, 3) || lab.Joins(l, 3, 1) {
				l.IGP = 10
			}
		}
		r.publish()
		r.pass(time.Second / 2)
		for step, want := range []string{"0 2 1, 0 3 1, (lost|0 4 0 2 1)", "0 2 1, 0 3 1, 0 [56] 1", "0 2 1, 0 5 1, 0 6 1"} {
			if got := extInstalled(r, h); !regexp.MustCompile(want).MatchString(got) {
				r.Errorf("after %d orders: got %s, want %s", step, got, want)
			}
			extEqual(r, "orders sent", sent()-before, min(step+1, 2))
			r.pass(time.Second)
		}
	})
}

func TestRedundancyDegradesAndIsRestored(t *testing.T) {
	extBothForms(t, extFan, func(r *rig, h *lab.HeadEnd, _ bool) {
		r.apply(extRedundant(pce.Redundancy{Paths: 3}))
		events, whole := r.Events(r.Context()), slices.Clone(r.network.Links)
		r.network.Cut(3, 1)
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "lists", extInstalled(r, h), "0 2 1, 0 4 1")
		if s := r.status("gold"); s.State != controller.Degraded || !strings.Contains(s.Reason, "only 2 of 3") {
			r.Errorf("it is %s: %s", s.State, s.Reason)
		}
		r.network.Links = whole
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "lists once restored", extInstalled(r, h), "0 2 1, 0 3 1, 0 4 1")
		var states []controller.State
		for len(events) > 0 {
			if e := <-events; e.Kind == controller.PolicyEvent {
				states = append(states, e.State)
			}
		}
		extEqual(r, "events", fmt.Sprint(states), "[degraded installed]")
	})
}

func extReplica(h *lab.HeadEnd, name string, flag wire.TLV, paths ...wire.Object) uint32 {
	return h.Add(lab.LSP{
		Name: name, Endpoint: lab.RouterID(1), Setup: wire.SetupSR, Delegated: true, Paths: paths,
		Associations: wire.Objects{h.PolicyAssociation(7, lab.RouterID(1), flag)},
	})
}

func TestDelegatedRedundantPathsAreKeptRight(t *testing.T) {
	extBothForms(t, extFan, func(r *rig, h *lab.HeadEnd, multipath bool) {
		flag := wire.Word(65523, flagR)
		if multipath {
			extReplica(h, "both", flag, &wire.PathAttrib{ID: 7}, new(wire.ERO), &wire.PathAttrib{ID: 9}, new(wire.ERO))
		} else {
			extReplica(h, "a", flag)
			extReplica(h, "b", flag)
		}
		whole := slices.Clone(r.network.Links)
		for _, step := range []struct {
			change func()
			want   string
		}{
			{func() {}, "0 2 1, 0 3 1"},
			{func() { r.network.Cut(2, 1) }, "0 3 1, 0 4 1"},
			{func() { r.network.Cut(3, 1) }, "0 4 1"},
			{func() { r.network.Links = whole }, "0 2 1, 0 3 1"},
		} {
			step.change()
			r.publish()
			r.pass(time.Minute)
			extEqual(r, "lists", extInstalled(r, h), step.want)
		}
		extEqual(r, "errors", extErrors(h), "")
		extRestartsQuietly(r, h)
	})
}

func TestCandidatePathFlagMayNotChange(t *testing.T) {
	for name, c := range map[string]struct {
		before, after wire.TLV
		points        CodePoints
		want          string
	}{
		"cleared":           {before: wire.Word(65523, flagR), after: wire.Word(65523, 0), want: "26/252"},
		"left out":          {before: wire.Word(65523, flagR), after: wire.Word(999, 0), want: "26/252"},
		"set":               {before: wire.Word(999, 0), after: wire.Word(65523, flagR), want: "26/252"},
		"absent is clear":   {before: wire.Word(999, 0), after: wire.Word(65523, 0)},
		"reserved bits":     {before: wire.Word(65523, flagR), after: wire.Word(65523, flagR|0xffffff)},
		"other code points": {wire.Word(900, flagR), wire.Word(900, 0), CodePoints{PathFlagTLV: 900, PathFlagError: ErrorCode{252, 1}}, "252/1"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.config.CodePoints = c.points
				h := extReplicating(r, 0)
				id := extReplica(h, "a", c.before)
				extEqual(r, "errors at first", extErrors(h), "")
				replica := r.LSPs()[0].Group.Replica
				h.Change(id, func(l *lab.LSP) { l.Associations = wire.Objects{h.PolicyAssociation(7, l.Endpoint, c.after)} })
				extEqual(r, "errors", extErrors(h), c.want)
				extEqual(r, "replicates", r.LSPs()[0].Group.Replica, replica)
			})
		})
	}
}

func TestACopyArrivesWhateverFails(t *testing.T) {
	for _, kind := range []pce.Disjointness{pce.LinkDisjoint, pce.NodeDisjoint, pce.SRLGDisjoint, pce.NodeSRLGDisjoint} {
		installed := 0
		for seed := range uint64(8) {
			inBubble(t, lab.Random(rand.New(rand.NewPCG(seed, 0)), 10, 48, 3), func(r *rig) {
				h := extReplicating(r, uint16(seed%2*8))
				if r.apply(extRedundant(pce.Redundancy{Disjoint: kind})); len(h.LSPs()) == 0 {
					return
				}
				installed++
				nodes, srlgs := kind.Flags()
				failures := map[string]func(*ted.Link) bool{}
				for _, down := range r.network.Links {
					failures[down.Local.String()] = func(l *ted.Link) bool { return l.Local == down.Local || l.Remote == down.Local }
					if nodes && down.To != "r0" && down.To != "r1" {
						failures[down.To] = func(l *ted.Link) bool { return l.To == down.To }
					}
					if srlgs && len(down.SRLGs) > 0 {
						failures[fmt.Sprint("SRLG ", down.SRLGs[0])] = func(l *ted.Link) bool { return slices.Contains(l.SRLGs, down.SRLGs[0]) }
					}
				}
				routers := lab.NewForwarder(r.network.Snapshot())
				for what, failed := range failures {
					routers.Failed = failed
					if !slices.ContainsFunc(extLists(h), func(labels []uint32) bool { return routers.Delivers("r0", "r1", labels) }) {
						r.Errorf("seed %d, %s-disjoint: no copy arrives without %s", seed, kind, what)
					}
				}
			})
		}
		if installed < 4 {
			t.Errorf("only %d %s-disjoint policies had their lists", installed, kind)
		}
	}
}
