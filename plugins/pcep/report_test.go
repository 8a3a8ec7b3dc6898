package pcep

import (
	"fmt"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

func undelegated(l *wire.LSP) { l.Delegate = false }
func removedLSP(l *wire.LSP)  { l.Remove = true }

func TestWhatAReportBrings(t *testing.T) {
	srp, lsp, empty, best := scriptSRP(0), scriptLSP(0), scriptLabels(), scriptLabels(16004)
	delay, hop := &wire.Metric{Type: wire.MetricDelay}, scriptHops("10.0.0.1")
	recorded := func(hops ...wire.Hop) wire.Objects {
		return wire.Objects{srp, lsp, best, &wire.RRO{Hops: append(hops, best.Hops...)}}
	}
	for name, c := range map[string]struct {
		report wire.Objects
		want   string
	}{
		"no path yet":       {wire.Objects{srp, lsp, empty}, "update [16004]"},
		"the best path":     {wire.Objects{srp, lsp, best}, ""},
		"a wrong path":      {wire.Objects{lsp, scriptLabels(999)}, "update [16004]"},
		"RSVP-TE":           {wire.Objects{lsp, empty}, "update [10.0.0.1 10.0.0.3]"},
		"not delegated":     {wire.Objects{srp, scriptLSP(0, undelegated), empty}, ""},
		"a metric":          {wire.Objects{srp, lsp, empty, delay}, "update [24003 24003] m12=200"},
		"its actual metric": {wire.Objects{srp, lsp, best, delay, &wire.RRO{Hops: best.Hops}}, ""},
		"a bound":           {wire.Objects{srp, lsp, best, &wire.Metric{Type: wire.MetricIGP, Bound: true, Value: 5}}, "update [] m1<=5"},
		"an unknown metric": {wire.Objects{srp, lsp, empty, &wire.Metric{Type: wire.MetricLoss, Value: 3}}, "update returned []"},
		"IOS XR's bandwidth": {
			wire.Objects{srp, lsp, empty, insisted(&wire.Unknown{Class: wire.ClassBandwidth, Type: 5, Body: make([]byte, 4)})}, "update [16004]",
		},
		"beyond belay":   {wire.Objects{srp, lsp, best, &wire.OF{Code: 2}}, "update returned [16004]"},
		"no endpoint":    {wire.Objects{srp, &wire.LSP{ID: 1, Delegate: true}, empty}, "update returned []"},
		"no LSP":         {wire.Objects{srp, empty}, "error 6/8"},
		"no ERO":         {wire.Objects{srp, lsp}, "error 6/9"},
		"no identifiers": {wire.Objects{&wire.LSP{ID: 1}, &wire.ERO{Hops: hop}}, "error 6/11; close 1; end"},
		"reserved label": {wire.Objects{srp, &wire.LSP{ID: 1, TLVs: wire.TLVs{wire.Binding{Label: 3}.TLV()}}, best}, "error 10/2"},
		"mixed RRO":      {recorded(hop...), "error 10/10"},
		"mixed SIDs":     {recorded(wire.Hop{Type: wire.HopSR, SR: wire.SR{Kind: wire.SIDIndex}}), "error 10/20"},
		"empty hop":      {recorded(wire.Hop{Type: wire.HopSR, SR: wire.SR{Kind: wire.SIDAbsent}}), "error 10/7"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.synced(scriptOffer()).report(c.report...)
				r.pass(5 * time.Second)
				s.hears(c.want)
			})
		})
	}
}

func TestNoOrderBeforeTheEndOfSynchronisation(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.opened(scriptOffer()).report(scriptSRP(0), scriptLSP(0, func(l *wire.LSP) { l.Sync = true }), scriptLabels())
		r.pass(20 * time.Second)
		if s.hears(""); r.Peers()[0].State != controller.PeerSynchronising {
			t.Errorf("got %+v", r.Peers())
		}
		s.report(new(wire.LSP), new(wire.ERO)).hears("update [16004]")
		s.conn.Close()
		if r.pass(2 * farewellWait); len(r.LSPs()) != 0 {
			t.Errorf("%+v outlives its session", r.LSPs())
		}
	})
}

func TestDelegationIsRevokedAndGivenAgain(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(0), scriptLabels(24001, 24003))
		s.report(scriptSRP(0), scriptLSP(0, undelegated), scriptLabels(24001, 24003))
		r.network.Cut(0, 1)
		r.publish()
		r.pass(5 * time.Second)
		s.hears("")
		s.report(scriptSRP(0), &wire.LSP{ID: 1, Delegate: true}, scriptLabels(24001, 24003)).hears("update [16004]")
	})
}

func TestRefusedUpdateIsTriedAgain(t *testing.T) {
	fault, failed := &wire.Error{Code: wire.NotDelegated}, func(l *wire.LSP) { l.TLVs = l.TLVs.With(wire.Word(wire.TLVErrorCode, 4)) }
	for _, refusal := range []wire.Message{
		wire.New(wire.TypeError, scriptSRP(1), fault), wire.New(wire.TypeError, fault, scriptSRP(1)),
		wire.New(wire.TypeReport, scriptSRP(1), scriptLSP(1, failed), scriptLabels()),
		wire.New(wire.TypeReport, scriptSRP(1), scriptLSP(2, failed, removedLSP), scriptLabels()),
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s := r.synced(scriptOffer())
			s.report(scriptSRP(0), scriptLSP(1), scriptLabels()).hears("update [16004]")
			if s.send(refusal).hears(""); len(r.LSPs()) != 1 || r.LSPs()[0].State != controller.Refused {
				t.Errorf("got %+v", r.LSPs())
			}
			r.pass(time.Second)
			s.hears("update [16004]")
		})
	}
}

func TestConstraintsOutliveOnlyAnAnswerThatLeavesThemOut(t *testing.T) {
	delay, far := &wire.Metric{Type: wire.MetricDelay}, scriptLabels(24003, 24003)
	for want, answer := range map[string]wire.Objects{"": nil, "update [16004]": {delay}} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s := r.synced(scriptOffer())
			s.report(scriptSRP(0), scriptLSP(0), scriptLabels(), delay).hears("update [24003 24003] m12=200")
			s.report(append(wire.Objects{scriptSRP(1), scriptLSP(0), far}, answer...)...)
			s.report(scriptSRP(1), scriptLSP(0), far)
			r.pass(5 * time.Second)
			s.hears(want)
		})
	}
}

func TestMakeBeforeBreak(t *testing.T) {
	// A step reports an instance, with its number as its last hop. A negative one removes it.
	for _, c := range []struct {
		steps []int
		want  int
	}{
		{[]int{1, 2, -1}, 2}, {[]int{1, 2, 1}, 2}, {[]int{1, 2, -2}, 1}, {[]int{1, -2}, 1}, {[]int{1, 2, -1, -1}, 2},
		{[]int{1, 2, 3, -1}, 3}, {[]int{1, 2, 3, 1, -2, -3}, 1}, {[]int{1, 2, -1, -2}, 0}, {[]int{1, 2, 0}, 0},
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s, got := r.synced(scriptOffer()), 0
			for _, step := range c.steps {
				header := scriptLSP(uint16(max(step, -step)), undelegated)
				header.Remove = step <= 0
				s.report(header, &wire.ERO{Hops: scriptHops(fmt.Sprint("192.0.2.", max(step, -step)))})
			}
			for _, l := range r.LSPs() {
				got = int(l.Routes[0][0].Address.As4()[3])
			}
			if got != c.want {
				t.Errorf("%v leaves instance %d, want %d", c.steps, got, c.want)
			}
		})
	}
}

func TestFaultsOfAPolicyAssociation(t *testing.T) {
	h := lab.NewHeadEnd(lab.RouterID(0))
	policy := func(color uint32) *wire.Association { return h.PolicyAssociation(color, lab.RouterID(3)) }
	report := func(id uint32, associations ...wire.Object) wire.Objects {
		return append(append(wire.Objects{scriptSRP(0), &wire.LSP{ID: id}}, associations...), scriptLabels(16004))
	}
	bare := policy(2)
	bare.TLVs = bare.TLVs[:1]
	for _, c := range []struct {
		report wire.Objects
		want   string
	}{
		{report(1), ""}, {report(2), "error 6/22"}, {report(2, bare), "error 6/21"}, {report(2, policy(0)), "error 26/20"},
		{report(1, policy(2)), "error 26/20"}, {report(2, policy(1)), "error 26/21"}, {report(2, policy(2), policy(3)), "error 26/7"},
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			r.synced(h.Offer).report(report(1, policy(1))...).report(c.report...).hears(c.want)
		})
	}
}
