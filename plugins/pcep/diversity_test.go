package pcep

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

const (
	extL, extN, extS = wire.DiverseLink, wire.DiverseNode, wire.DiverseSRLG
	extP, extT       = wire.DisjointShortestFirst, wire.DisjointStrict
)

func extGroup(id uint16, flags uint32, more ...wire.TLV) *wire.Association {
	return &wire.Association{Type: wire.AssociationDisjoint, ID: id, Source: lab.RouterID(99), TLVs: append(more, wire.Word(wire.TLVDisjointWanted, flags))}
}

func extJoin(h *lab.HeadEnd, to int, groups ...wire.Object) uint32 {
	number := len(h.LSPs())
	return h.Add(lab.LSP{
		Name: fmt.Sprint("member", number), Endpoint: lab.RouterID(to), Setup: wire.SetupSR, Delegated: true,
		Associations: append(groups, h.PolicyAssociation(uint32(1+number), lab.RouterID(to))),
	})
}

// extStatuses returns what an LSP's last order said of each disjoint association.
func extStatuses(l lab.LSP) (text string) {
	for a := range wire.All[*wire.Association](l.Told) {
		if status, _ := a.TLVs.Word(wire.TLVDisjointAchieved); a.Type == wire.AssociationDisjoint {
			text += fmt.Sprintf("%d=%x", a.ID, status)
		}
	}
	return text
}

// extFigure4 is that of RFC 8800, with R1 to R6 as r1 to r6, and PE1 to PE4 as r0, r7, r8 and r9.
func extFigure4() *lab.Network {
	return extCables(10, []int{0, 1, 1}, []int{1, 2, 10}, []int{2, 7, 1}, []int{1, 3, 1}, []int{2, 4, 1}, []int{8, 3, 1},
		[]int{3, 4, 1}, []int{4, 9, 1}, []int{8, 5, 1}, []int{3, 5, 1}, []int{5, 6, 10}, []int{6, 9, 1})
}

func TestDisjointAssociationAcrossHeadEnds(t *testing.T) {
	const direct, shortest, middle, long = "0 1 2 7", "0 1 3 4 2 7", "8 3 4 9", "8 5 6 9"
	for name, c := range map[string]struct {
		first, second uint32
		cuts          [][2]int // once both have their paths
		want          [4]string
	}{
		"together":               {extL | extT, extL | extT, nil, [4]string{direct, "1=1", middle, "1=1"}},
		"shortest first":         {extL | extT | extP, extL | extT, nil, [4]string{shortest, "1=9", long, "1=1"}},
		"both shortest":          {extN | extT | extP, extN | extT | extP, nil, [4]string{shortest, "1=a", middle, "1=a"}},
		"no room beside it":      {extL | extT | extP, extL | extT, [][2]int{{5, 6}}, [4]string{shortest, "1=9", "", "1=0"}},
		"strict, after failures": {extL | extT, extL | extT, [][2]int{{5, 6}, {1, 2}}, [4]string{"", "1=0", middle, "1=1"}},
		"loose, after failures":  {extL, extL, [][2]int{{5, 6}, {1, 2}}, [4]string{shortest, "1=0", middle, "1=0"}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFigure4(), func(r *rig) {
				r.start()
				a, b := r.router(0), r.router(8)
				extJoin(a, 7, extGroup(1, c.first))
				r.pass(time.Minute)
				extJoin(b, 9, extGroup(1, c.second))
				r.pass(time.Minute)
				extRestartsQuietly(r, a, b)
				for _, cut := range c.cuts {
					r.network.Cut(cut[0], cut[1])
				}
				r.publish()
				r.pass(time.Minute)
				extEqual(r, "paths and statuses", [4]string{extInstalled(r, a), extStatuses(a.LSPs()[0]), extInstalled(r, b), extStatuses(b.LSPs()[0])}, c.want)
				extEqual(r, "errors", extErrors(a)+extErrors(b), "")
			})
		})
	}
}

func TestShortestFirstMemberIsRepairedAtTheOthersExpense(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		r.network.Cut(0, 4)
		r.start()
		h := r.router(0)
		extJoin(h, 1, extGroup(1, extL|extT|extP))
		extJoin(h, 1, extGroup(1, extL|extT))
		r.pass(time.Minute)
		r.network.Cut(0, 2)
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "the primary", extWays(r, 0, h.LSPs()[0].Lists()), "0 3 1")
		extEqual(r, "the other", extWays(r, 0, h.LSPs()[1].Lists()), "")
	})
}

func TestJoiningADisjointAssociation(t *testing.T) {
	bare := &wire.Association{Type: wire.AssociationDisjoint, ID: 1, Source: lab.RouterID(99)}
	objective := func(codes ...byte) wire.TLV { return wire.TLV{Type: wire.TLVObjectives, Value: codes} }
	for name, c := range map[string]struct {
		members             int
		flags               uint32
		joins               wire.Objects
		errors, way, status string
	}{
		"room":                  {1, extS | extT, wire.Objects{extGroup(1, extS|extT|0xff00)}, "", "0 4 1", "1=4"},
		"no room":               {2, extS | extT, wire.Objects{extGroup(1, extS|extT)}, "26/7", "", ""},
		"relaxed to links":      {2, extS | extL, wire.Objects{extGroup(1, extS|extL)}, "", "0 3 1", "1=1"},
		"another kind":          {1, extL, wire.Objects{extGroup(1, extN)}, "26/6", "", ""},
		"no kind":               {1, extL, wire.Objects{extGroup(1, 0)}, "26/6", "", ""},
		"another strictness":    {1, extL, wire.Objects{extGroup(1, extL|extT)}, "26/6", "", ""},
		"no configuration":      {1, extL, wire.Objects{bare}, "6/15", "", ""},
		"a second group":        {1, extL, wire.Objects{extGroup(1, extL), extGroup(2, extL)}, "26/7", "", ""},
		"another global source": {1, extL, wire.Objects{extGroup(1, extN, wire.Word(wire.TLVGlobalSource, 1))}, "", "0 2 1", "1=2"},
		"a ninth":               {8, extL, wire.Objects{extGroup(1, extL)}, "26/2", "", ""},
		"its objective":         {1, extL, wire.Objects{extGroup(1, extL, objective(0, 15, 0, 1))}, "", "0 3 1", "1=1"},
		"a wrong objective":     {1, extL, wire.Objects{extGroup(1, extL, objective(0, 1, 0, 15))}, "10/32", "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.start()
				h := r.router(0)
				for range c.members {
					extJoin(h, 1, extGroup(1, c.flags))
					r.pass(time.Minute)
				}
				before := extWays(r, 0, extLists(h))
				extJoin(h, 1, c.joins...)
				r.pass(time.Hour)
				last := h.LSPs()[c.members]
				extEqual(r, "errors, path and status", [3]string{extErrors(h), extWays(r, 0, last.Lists()), extStatuses(last)}, [3]string{c.errors, c.way, c.status})
				// One that only lacks room stays delegated, for when there is some.
				extEqual(r, "delegated", last.Delegated, c.errors == "" || name == "no room")
				extEqual(r, "the others' paths", extWays(r, 0, extLists(h)[:c.members]), before)
			})
		})
	}
}

func TestDisjointAssociationIsHeededButNotSentWithoutTheCapability(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		r.start()
		h := lab.NewHeadEnd(lab.RouterID(0))
		h.Offer.Associations = []uint16{wire.AssociationSRPolicy}
		extJoin(h, 1, extGroup(1, extL))
		r.connect(h)
		ours, err := h.Theirs.Capabilities()
		r.must(err)
		extEqual(r, "belay lists the type", slices.Contains(ours.Associations, wire.AssociationDisjoint), true)
		extEqual(r, "the status", extStatuses(h.LSPs()[0]), "")
		h.Send(extRequests(extAsk(1, 1, extGroup(1, extL))))
		extEqual(r, "the reply", extAnswers(r, h), "#1 0 3 1")
	})
}

func TestRequestsInADisjointAssociation(t *testing.T) {
	in := func(id uint32, flags uint32) wire.Objects { return extAsk(id, 1, extGroup(1, flags)) }
	for name, c := range map[string]struct {
		reported uint32 // the flags of a member that has 0 2 1
		send     wire.Message
		want     string
	}{
		"two":            {0, extRequests(in(1, extS|extT), in(2, extS|extT)), "#1 status 4: 0 2 1; #2 status 4: 0 4 1"},
		"one too many":   {0, extRequests(in(1, extS|extT), in(2, extS|extT), in(3, extS|extT|extP)), "#1 status 4: 0 4 1; #2 none 100000; #3 status c: 0 2 1"},
		"loose":          {0, extRequests(in(1, extL), extAsk(2, 99, extGroup(1, extL))), "#1 status 1: 0 2 1; #2 none 2"},
		"a mismatch":     {0, extRequests(in(1, extL), in(2, extN)), "#2 26/6; #1 status 1: 0 2 1"},
		"and an SVEC":    {0, extRequests(extSVEC(extS, 1, 2), in(1, extN), in(2, extN)), "#1 status 2: 0 2 1; #2 status 2: 0 4 1"},
		"redundancy":     {0, extRequests(extTwice(1, extGroup(1, extL))), "#1 0 2 1, 0 3 1"},
		"a reported one": {extS, extRequests(in(1, extS)), "#1 status 4: 0 4 1"},
		"that very one":  {extS, extRequests(extAsk(1, 1, &wire.LSP{ID: 1}, extGroup(1, extS))), "#1 status 4: 0 2 1"},
		"both shortest":  {extL | extT | extP, extRequests(in(1, extL|extT|extP)), "#1 status 9: 0 2 1"},
		"unlike that":    {extS, extRequests(in(1, extL)), "#1 26/6"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.start()
				h := r.router(0)
				if c.reported != 0 {
					extJoin(h, 1, extGroup(1, c.reported))
					r.pass(time.Minute)
				}
				h.Send(c.send)
				extEqual(r, "answers", extAnswers(r, h), c.want)
			})
		})
	}
}

func TestReplicaCannotJoinADisjointAssociation(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		h := extReplicating(r, 0)
		h.Change(extReplica(h, "a", wire.Word(65523, flagR)), func(l *lab.LSP) { l.Associations = append(l.Associations, extGroup(1, extL)) })
		extEqual(r, "errors", extErrors(h), "26/7")
	})
}
