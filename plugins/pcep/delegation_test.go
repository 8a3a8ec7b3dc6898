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

func withStatusOf(status wire.Status) func(*wire.LSP) {
	return func(l *wire.LSP) { l.Status = status }
}

func headedFor(address string) func(*wire.LSP) {
	return func(l *wire.LSP) {
		l.TLVs[0] = wire.Identifiers{Sender: lab.RouterID(0), Endpoint: netip.MustParseAddr(address)}.TLV()
	}
}

// The LSP goes over r2. Left to itself, belay would move it onto r1.
func TestEachConstraintIsMetOrTheDelegationReturned(t *testing.T) {
	const met, returned = "", "update returned [16003 16004]"
	sid := scriptLabels(16002).Hops
	group := func(kind uint16) wire.Object { return &wire.Association{Type: kind, ID: 1, Source: lab.RouterID(0)} }
	for name, c := range map[string]struct {
		constraint wire.Object
		want       string
	}{
		"a router to exclude, by NAI": {&wire.XRO{Hops: []wire.Hop{nodeNAI(1)}}, met},
		"a link to exclude, by NAI":   {&wire.XRO{Hops: []wire.Hop{linkNAI("10.0.0.2", "10.0.0.3")}}, met},
		"a router to pass, by NAI":    {&wire.IRO{Hops: []wire.Hop{nodeNAI(2)}}, met},
		"a link to pass, by NAI":      {&wire.IRO{Hops: []wire.Hop{linkNAI("10.0.0.6", "10.0.0.7")}}, met},
		"a bound on minimum delay":    {&wire.Metric{Type: wire.MetricMinDelay, Bound: true, Value: 300}, met},
		"a SID to exclude":            {&wire.XRO{Hops: sid}, returned},
		"a SID to pass":               {&wire.IRO{Hops: sid}, returned},
		"a bound on loss":             {&wire.Metric{Type: wire.MetricLoss, Bound: true, Value: 1}, returned},
		"a bound on variation":        {&wire.Metric{Type: wire.MetricVariation, Bound: true, Value: 1}, returned},
		"a bound of type 4":           {&wire.Metric{Type: 4, Bound: true, Value: 1}, returned},
		"an unknown object":           {&wire.Unknown{Class: 35, Type: 1, Body: make([]byte, 8)}, returned},
		"a bidirectional LSP":         {group(wire.AssociationDoubleSided), "error 26/1; " + returned},
		"another association":         {group(1), "error 26/1; update [16004]"},
		"a flow":                      {&wire.Unknown{Class: wire.ClassFlowSpec, Type: 1, Body: make([]byte, 8)}, "update [16004]"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(0), scriptLabels(16003, 16004), c.constraint)
				r.pass(5 * time.Second)
				s.hears(c.want)
				if wire.First[*wire.Association](s.last) != nil {
					t.Error("an association that was refused is sent back")
				}
				if l := r.LSPs()[0]; (l.Reason != "") != slices.Contains([]string{returned, "error 26/1; " + returned}, c.want) {
					t.Errorf("the reason is %q", l.Reason)
				}
			})
		})
	}
}

func TestMetricsThatRoutersHaveForTheirSIDs(t *testing.T) {
	far := &wire.Metric{Type: wire.MetricDelay}
	for _, c := range []struct {
		associations []uint16
		metrics      wire.Objects
		want         string
	}{
		{nil, wire.Objects{far}, "update [24003 24003] m12=200"},
		{[]uint16{wire.AssociationCiscoPolicy}, wire.Objects{far, &wire.Metric{Type: 4, Bound: true, Value: 1}}, "update [16004] m12=1800 m4<=1"},
		{nil, wire.Objects{&wire.Metric{Type: wire.MetricSIDs}, far}, "update [16004] m11=1 m12=1800"},
		// Only the first bound of a type counts, so only that is repeated.
		{nil, wire.Objects{&wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 20}, &wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 5}}, "update [16004] m1<=20"},
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			offer := scriptOffer()
			offer.Associations = c.associations
			r.synced(offer).report(append(wire.Objects{scriptSRP(0), scriptLSP(0), scriptLabels()}, c.metrics...)...).hears(c.want)
		})
	}
}

func TestNoRouteOfASetupTypeThatIsNotOffered(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, request := r.synced(lab.IOSXR.HeadEnd(lab.RouterID(0)).Offer), scriptRequest()
		wire.First[*wire.RP](request).TLVs = nil
		s.ask(request...).hears("error 21/2")
		s.report(scriptLSP(0), scriptLabels()).hears("update returned []")
		s.report(scriptSRP(0), &wire.LSP{ID: 2}, &wire.PathAttrib{ID: 1}, scriptLabels(16004)).hears("error 10/45")
	})
}

func TestAnUpdateLeavesTheRoutersSettingsAlone(t *testing.T) {
	noFlag := func(l *wire.LSP) { l.AdminUp = false }
	down := withStatusOf(wire.StatusDown)
	for name, c := range map[string]struct {
		reports []*wire.LSP
		adminUp bool
	}{
		"shut":                       {[]*wire.LSP{scriptLSP(0, noFlag, down)}, false},
		"shut, and not down yet":     {[]*wire.LSP{scriptLSP(0), scriptLSP(0, noFlag)}, false},
		"no longer shut":             {[]*wire.LSP{scriptLSP(0, noFlag, down), scriptLSP(0, down)}, true},
		"a router that never has it": {[]*wire.LSP{scriptLSP(0, noFlag), scriptLSP(0, noFlag, down)}, true},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.synced(scriptOffer())
				for _, header := range c.reports {
					s.report(scriptSRP(0), header, scriptLabels(24001, 24003))
				}
				r.network.Cut(1, 3)
				r.publish()
				s.hears("update [16004]")
				extEqual(r, "the A flag", wire.First[*wire.LSP](s.last).AdminUp, c.adminUp)
				extEqual(r, "the LSPA", wire.First[*wire.LSPA](s.last), nil)
			})
		})
	}
}

func TestWhatWasNeverKnownEmptiesNothing(t *testing.T) {
	impossible := &wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 1}
	for name, c := range map[string]struct {
		report       wire.Objects
		want, reason string
	}{
		"its endpoint": {wire.Objects{scriptLSP(0, headedFor("198.51.100.1")), scriptLabels(16099)}, "", "the endpoint 198.51.100.1 to appear"},
		"a waypoint": {
			wire.Objects{scriptLSP(0), scriptLabels(16004), &wire.IRO{Hops: scriptHops("198.51.100.1")}}, "update returned [16004]", "pass 198.51.100.1, which is not",
		},
		"a label":           {wire.Objects{scriptLSP(0), scriptLabels(999), impossible}, "", "it keeps its route, which belay cannot follow"},
		"a label, and down": {wire.Objects{scriptLSP(0, withStatusOf(wire.StatusDown)), scriptLabels(999), impossible}, "update [] m1<=1", "bound"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.synced(scriptOffer()).report(append(wire.Objects{scriptSRP(0)}, c.report...)...)
				r.pass(9 * time.Second)
				s.hears(c.want)
				r.contains("the LSP", r.LSPs()[0].Reason, c.reason)
			})
		})
	}
}

func withoutR3() *lab.Network {
	n := square()
	n.Cut(1, 3)
	n.Cut(2, 3)
	n.Nodes = n.Nodes[:3]
	return n
}

func TestAnEndpointHasFailedOnlyIfItWasThere(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h := r.router(0)
		r.apply(scriptPolicy())
		h.Delegate("own", lab.RouterID(3))
		r.pass(time.Second)
		h.Close()
		r.network = withoutR3()
		r.start()
		r.connect(h)
		r.pass(time.Hour)
		extEqual(r, "after a restart without it", fmt.Sprint(extLists(h)), "[[16004] [16004]]")
		r.contains("the policy", r.status("gold").Reason, "the endpoint r3 to appear")
		r.network = square()
		r.publish()
		extEqual(r, "once it is there", r.LSPs()[1].State, controller.Installed)
		r.network = withoutR3()
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "once it has left", fmt.Sprint(extLists(h)), "[]")
	})
}

func TestAnRSVPLSPThatIsDownGetsAnUpdate(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h, _, state := r.signalled(&lab.Junos)
		h.Change(1, func(l *lab.LSP) { l.Recorded = nil })
		r.pass(time.Second)
		extEqual(r, "the LSP", state(), "[10.0.0.1 10.0.0.3] 10M after 2, installed")
	})
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, route := r.synced(scriptOffer()), &wire.ERO{Hops: scriptHops("10.0.0.1", "10.0.0.3")}
		down := scriptLSP(1, withStatusOf(wire.StatusDown))
		s.report(down, route).hears("update [10.0.0.1 10.0.0.3]")
		s.report(&wire.SRP{ID: 1}, down, route)
		r.pass(25 * time.Second)
		s.hears("")
		r.pass(6 * time.Second)
		s.hears("keepalive; update [10.0.0.1 10.0.0.3]")
	})
}

func TestJunosIsNotEmptiedAgainAndAgain(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		_, _, state := r.signalled(&lab.Junos, &wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 20})
		r.network.Cut(1, 3)
		r.publish()
		r.pass(time.Hour)
		extEqual(r, "the LSP", state(), "[10.0.0.5 10.0.0.7] 0M after 2, no path")
		r.contains("the LSP", r.LSPs()[0].Reason, "a route of its own")
		r.network = square()
		r.publish()
		r.pass(time.Minute)
		extEqual(r, "once there is a path", state(), "[10.0.0.1 10.0.0.3] 10M after 3, installed")
	})
}

func TestARouterThatChoosesItsOwnSRPathIsNotEmptiedAgain(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, impossible := r.synced(scriptOffer()), &wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 1}
		s.report(scriptSRP(0), scriptLSP(0), scriptLabels(16004), impossible).hears("update [] m1<=1")
		s.report(scriptSRP(1), scriptLSP(0), scriptLabels(), impossible)
		s.report(scriptSRP(0), scriptLSP(0), scriptLabels(16004), impossible)
		r.pass(20 * time.Second)
		s.hears("")
	})
}

func TestAGapInTheFeedEmptiesNothing(t *testing.T) {
	n := square()
	for i := range n.Links {
		n.Links[i].Delay, n.Links[i].Bandwidth = nil, nil
	}
	for _, constraint := range []wire.Object{
		&wire.Metric{Type: wire.MetricMinDelay}, &wire.Metric{Type: wire.MetricDelay, Bound: true, Value: 5}, &wire.Bandwidth{Bytes: 1e6},
	} {
		inBubble(t, n, func(r *rig) {
			r.start()
			s := r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(0), scriptLabels(16004), constraint)
			r.pass(20 * time.Second)
			s.hears("")
			r.contains("the LSP", r.LSPs()[0].Reason, "it keeps")
		})
	}
}

func TestARouterBesideItsInterfaceIsOneWaypoint(t *testing.T) {
	for _, iro := range [][]string{{"127.1.0.2", "10.0.0.1"}, {"127.1.0.4", "10.0.0.3"}, {"10.0.0.2", "127.1.0.2"}, {"10.0.0.0", "127.1.0.2", "10.0.0.1"}} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s := r.synced(scriptOffer()).report(scriptLSP(1), &wire.ERO{Hops: scriptHops("10.0.0.1", "10.0.0.3")}, &wire.IRO{Hops: scriptHops(iro...)})
			r.pass(20 * time.Second)
			extEqual(r, fmt.Sprint(iro), s.heard(), "")
		})
	}
}

func TestAPolicyThatIsShutStaysShut(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.everyPeer(PeerConfig{Dialect: Cisco})
		r.start()
		s := r.synced(scriptOffer())
		r.apply(scriptPolicy())
		s.hears("initiate [16004] m1=20")
		name := wire.First[*wire.LSP](s.last).TLVs[0]
		r.start()
		s = r.opened(scriptOffer()).report(scriptSRP(1), scriptLSP(0, func(l *wire.LSP) {
			l.TLVs[1], l.Created, l.Sync, l.AdminUp, l.Status = name, true, true, false, wire.StatusDown
		}), scriptLabels())
		s.report(new(wire.LSP), new(wire.ERO)).hears("update [16004] m1=20")
		extEqual(r, "the A flag", wire.First[*wire.LSP](s.last).AdminUp, false)
	})
}
