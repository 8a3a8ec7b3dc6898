package pcep

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

func srHop(sr wire.SR) wire.Hop { return wire.Hop{Type: wire.HopSR, SR: sr} }

func nodeNAI(n int) wire.Hop {
	return srHop(wire.SR{Kind: wire.SIDAbsent, NAI: wire.NAI{Remote: lab.RouterID(n)}})
}

func linkNAI(local, remote string) wire.Hop {
	return srHop(wire.SR{Kind: wire.SIDAbsent, NAI: wire.NAI{Local: netip.MustParseAddr(local), Remote: netip.MustParseAddr(remote)}})
}

// Each route is over r1, which is the best, so an update means that it was not understood.
func TestARouteIsTakenInEveryForm(t *testing.T) {
	index := srHop(wire.SR{Kind: wire.SIDIndex, SID: 4})
	loose := wire.AddressHop(lab.RouterID(3))
	loose.Loose = true
	for name, route := range map[string]wire.Objects{
		"an index":          {scriptSRP(0), &wire.ERO{Hops: []wire.Hop{index}}},
		"an NAI":            {scriptSRP(0), &wire.ERO{Hops: []wire.Hop{nodeNAI(3)}}},
		"an explicit null":  {scriptSRP(0), scriptLabels(16004, 0)},
		"only an RRO":       {scriptSRP(0), scriptLabels(), &wire.RRO{Hops: scriptLabels(16004).Hops}},
		"the tail's ID":     {&wire.ERO{Hops: scriptHops("10.0.0.1", "10.0.0.3", "127.1.0.4")}},
		"a loose hop":       {&wire.ERO{Hops: []wire.Hop{loose}}},
		"only an RSVP RRO":  {scriptLabels(), &wire.RRO{Hops: scriptHops("127.1.0.2", "10.0.0.1", "127.1.0.4", "10.0.0.3")}},
		"the links' starts": {&wire.ERO{Hops: scriptHops("10.0.0.0", "10.0.0.2")}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				at := slices.IndexFunc(route, func(o wire.Object) bool { return wire.First[*wire.ERO](wire.Objects{o}) != nil })
				s := r.synced(scriptOffer()).report(slices.Insert(slices.Clone(route), at, wire.Object(scriptLSP(1)))...)
				r.pass(20 * time.Second)
				s.hears("")
				extEqual(r, "the state", r.LSPs()[0].State, controller.Installed)
			})
		})
	}
}

func TestAnAnswerMayHaveTheRouteInAnotherForm(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.synced(scriptOffer())
		s.report(scriptSRP(0), scriptLSP(0), scriptLabels()).hears("update [16004]")
		s.report(scriptSRP(1), scriptLSP(0), &wire.ERO{Hops: []wire.Hop{nodeNAI(3)}})
		extEqual(r, "the state", r.LSPs()[0].State, controller.Installed)
		r.pass(20 * time.Second)
		s.hears("")
	})
}

func TestAMemberThatCannotBeFollowedIsNotDiverse(t *testing.T) {
	for name, c := range map[string]struct {
		flags                uint32
		other                *wire.ERO
		heard, status, reply string
	}{
		"strict":            {extL | extT, scriptLabels(999), "", "", "reply none 1048576"},
		"strict, no route":  {extL | extT, scriptLabels(), "", "", "reply none 1048576"},
		"loose":             {extL, scriptLabels(999), "update [16004]", "0", "reply [24003 24003]"},
		"strict, and known": {extL | extT, scriptLabels(16004), "update [24003 24003]", "1", "reply none 1048576"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				offer := scriptOffer()
				offer.Associations = []uint16{wire.AssociationDisjoint}
				s := r.synced(offer)
				s.report(scriptSRP(0), scriptLSP(0, undelegated, func(l *wire.LSP) { l.ID = 9 }), extGroup(1, c.flags), c.other)
				s.report(scriptSRP(0), scriptLSP(0, withStatusOf(wire.StatusDown)), extGroup(1, c.flags), scriptLabels()).hears(c.heard)
				if c.status != "" {
					achieved, _ := wire.First[*wire.Association](s.last).TLVs.Word(wire.TLVDisjointAchieved)
					extEqual(r, "the status", fmt.Sprint(achieved), c.status)
				} else {
					r.contains("the LSP", r.LSPs()[0].Reason, "no path is known to be disjoint", "cannot follow the route of one")
				}
				s.ask(scriptRequest(extGroup(1, c.flags))...).hears(c.reply)
			})
		})
	}
}

func TestAMemberThatCanNoLongerBeFollowedIsNotDiverse(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		loose := wire.AddressHop(lab.RouterID(3))
		loose.Loose = true
		s := r.synced(scriptOffer())
		s.report(scriptLSP(1, undelegated, func(l *wire.LSP) { l.ID = 9 }), extGroup(1, extL|extT), &wire.ERO{Hops: []wire.Hop{loose}})
		s.report(scriptSRP(0), scriptLSP(0), extGroup(1, extL|extT), scriptLabels(24003, 24003))
		for i := range r.network.Links { // The loose hop can now go either way.
			r.network.Links[i].IGP = 10
		}
		r.publish()
		s.hears("update [24003 24003]") // That only takes back its status.
		s.report(scriptSRP(1), scriptLSP(0), scriptLabels(24003, 24003))
		r.pass(25 * time.Second)
		s.hears("")
		extEqual(r, "the state", r.LSPs()[0].State, controller.Degraded)
	})
}

func TestAReturnedLSPKeepsARouteThatOnlyItsRROHas(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		recorded, loss := &wire.RRO{Hops: scriptLabels(16004).Hops}, &wire.Metric{Type: wire.MetricLoss, Bound: true}
		r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(0), scriptLabels(), recorded, loss).hears("update returned [16004]")
	})
}
