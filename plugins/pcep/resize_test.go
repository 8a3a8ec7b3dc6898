package pcep

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// signalled returns an RSVP-TE LSP that a vendor's router has brought up with 10 MB/s, over r1.
func (r *rig) signalled(v *lab.Vendor, more ...wire.Object) (*lab.HeadEnd, func(wants float32), func() string) {
	h := r.vendor(v)
	attributes := func(wants float32) wire.Objects {
		return append(wire.Objects{&wire.LSPA{Setup: 7}, &wire.Bandwidth{Bytes: wants}}, more...)
	}
	id := h.Add(lab.LSP{Name: "te", Endpoint: lab.RouterID(3), Delegated: true, Attributes: attributes(10e6), IGPRoute: scriptHops("10.0.0.5", "10.0.0.7")})
	r.pass(time.Second)
	resize := func(wants float32) {
		h.Change(id, func(l *lab.LSP) { l.Attributes = attributes(wants) })
		r.pass(time.Hour)
	}
	return h, resize, func() string {
		l := h.LSPs()[0]
		var hops []netip.Addr
		for _, hop := range l.Recorded {
			hops = append(hops, hop.Prefix.Addr())
		}
		return fmt.Sprintf("%v %gM after %d, %s", hops, l.Reserved/1e6, l.Orders, r.LSPs()[0].State)
	}
}

func TestAResize(t *testing.T) {
	for _, v := range []*lab.Vendor{&lab.Junos, &lab.SROS} {
		t.Run(v.Name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				_, resize, state := r.signalled(v)
				extEqual(r, "at first", state(), "[10.0.0.1 10.0.0.3] 10M after 1, installed")
				resize(50e6)
				extEqual(r, "one that fits", state(), "[10.0.0.1 10.0.0.3] 50M after 2, installed")
				resize(5000e6)
				extEqual(r, "one that does not", state(), "[10.0.0.1 10.0.0.3] 50M after 2, degraded")
				r.contains("the LSP", r.LSPs()[0].Reason, "it keeps the bandwidth that it has, 400M")
				r.network.Cut(1, 3)
				r.publish()
				extEqual(r, "a repair meanwhile", state(), "[10.0.0.5 10.0.0.7] 50M after 3, degraded")
				for _, l := range r.network.Links {
					*l.Bandwidth *= 10
				}
				r.network.Links[2].IGP++ // The links are not copied, so this is what shows a change.
				r.publish()
				extEqual(r, "once there is room", state(), "[10.0.0.5 10.0.0.7] 5000M after 4, installed")
				resize(1e6)
				extEqual(r, "a smaller one", state(), "[10.0.0.5 10.0.0.7] 1M after 5, installed")
			})
		})
	}
}

func TestAResizeOfARouterThatReportsOnlyWhatItWants(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, route := r.synced(scriptOffer()), &wire.ERO{Hops: scriptHops("10.0.0.1", "10.0.0.3")}
		s.report(scriptLSP(1), route, &wire.Bandwidth{Bytes: 10e6}).hears("")
		s.report(scriptLSP(1), route, &wire.Bandwidth{Bytes: 5000e6}).hears("")
		extEqual(r, "the state", r.LSPs()[0].State, controller.Degraded)
		s.report(scriptLSP(1), route, &wire.Bandwidth{Bytes: 20e6}).hears("update [10.0.0.1 10.0.0.3]")
		s.report(&wire.SRP{ID: 1}, scriptLSP(1), route, &wire.Bandwidth{Bytes: 20e6})
		r.pass(29 * time.Second)
		s.hears("")
	})
}

func TestAResizeThatCannotBeMetTakesNoPath(t *testing.T) {
	small, huge := &wire.Bandwidth{Bytes: 10e6}, &wire.Bandwidth{Bytes: 5000e6}
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(0), scriptLabels(16003, 16004), small)
		s.report(scriptSRP(0), scriptLSP(0), scriptLabels(16003, 16004), huge)
		r.pass(20 * time.Second)
		s.hears("")
		extEqual(r, "the SR path", r.LSPs()[0].State, controller.Degraded)
	})
	// The router may know of a failure before the feed does.
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, route := r.synced(scriptOffer()), &wire.ERO{Hops: scriptHops("10.0.0.1", "10.0.0.3")}
		s.report(scriptLSP(1), route, small).report(scriptLSP(1), route, huge)
		s.report(scriptLSP(1, withStatusOf(wire.StatusDown)), route, huge).hears("update [10.0.0.1 10.0.0.3]")
		r.network.Cut(1, 3)
		r.publish()
		s.hears("update [10.0.0.5 10.0.0.7]")
		extEqual(r, "the bandwidth", wire.First[*wire.Bandwidth](s.last).Bytes, small.Bytes)
	})
}
