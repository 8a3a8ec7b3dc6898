package pcep

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// slicedSquare has SRv6, and a flexible algorithm 128 that goes by delay, and so over r2.
func slicedSquare(compress bool) *lab.Network {
	n := square()
	n.AddFlexAlgo(ted.Definition{Algorithm: 128, Metric: ted.FlexDelay}, func(int) bool { return true })
	n.AddSRv6(0, func(int) bool { return compress })
	return n
}

func (r *rig) modernRouter(msd uint8) *lab.HeadEnd {
	h := lab.NewHeadEnd(lab.RouterID6(0))
	h.Offer.SetupTypes, h.Offer.SRv6MSD, h.Offer.Algorithms = append(h.Offer.SetupTypes, wire.SetupSRv6), msd, true
	return r.connect(h)
}

func sidsOf(objects wire.Objects) string {
	var words []string
	for _, hop := range wire.First[*wire.ERO](objects).Hops {
		words = append(words, fmt.Sprintf("%s/%d", hop.SR.Address, hop.SR.Behavior))
	}
	return strings.Join(words, " ")
}

func TestSRv6PolicyIsInstalledRepairedAndAdopted(t *testing.T) {
	inBubble(t, slicedSquare(false), func(r *rig) {
		r.config.Allow = nil
		r.start()
		h, p := r.modernRouter(0), scriptPolicy()
		p.Dataplane, p.SRv6BindingSID = pce.SRv6, netip.MustParseAddr("fc00:0:1:b::")
		r.apply(p)
		l := h.LSPs()[0]
		if l.Setup != wire.SetupSRv6 || l.Endpoint != lab.RouterID6(3) || l.SRv6BindingSID != p.SRv6BindingSID || sidsOf(l.Paths) != "fc00:0:2:e003::/5" {
			r.Errorf("got %+v with %s", l, sidsOf(l.Paths))
		}
		r.network.Cut(1, 3)
		r.publish()
		if got := sidsOf(h.LSPs()[0].Paths); got != "fc00:0:3:e003::/5" && got != "fc00:0:4::/1" {
			r.Errorf("after the failure it has %s", got)
		}
		orders := h.Orders()
		r.start()
		if r.connect(h); h.Orders() != orders || r.status("gold").State != controller.Installed {
			r.Errorf("a restart costs %d orders, and leaves it %+v", h.Orders()-orders, r.status("gold"))
		}
		p.Dataplane, p.Binding = "", controller.Binding{}
		if r.apply(p); len(h.LSPs()) != 1 || h.LSPs()[0].Setup != wire.SetupSR {
			r.Errorf("with MPLS it has %+v", h.LSPs())
		}
	})
}

func TestTheSRv6LimitCountsContainers(t *testing.T) {
	for compress, want := range map[bool]string{false: "", true: "fc00:0:1:e002:3:e002::/65535"} {
		inBubble(t, slicedSquare(compress), func(r *rig) {
			r.config.Allow = nil
			r.start()
			request := lab.Request(1, lab.RouterID6(0), lab.RouterID6(3), &wire.LSPA{Enforce: true}, &wire.Metric{Type: wire.MetricDelay})
			wire.First[*wire.RP](request).TLVs = wire.SetupSRv6.TLVs()
			reply, err := r.modernRouter(1).Ask(request)
			r.must(err)
			if none := wire.First[*wire.NoPath](reply) != nil; none != (want == "") || !none && sidsOf(reply) != want {
				r.Errorf("compressed %t: got %v, want %q", compress, reply, want)
			}
		})
	}
}

func TestSRv6PolicyWaitsForARouterThatOffersIt(t *testing.T) {
	inBubble(t, slicedSquare(false), func(r *rig) {
		r.start()
		h, p := r.router(0), scriptPolicy()
		p.Dataplane = pce.SRv6
		if r.apply(p); h.Orders() != 0 || !strings.Contains(r.status("gold").Reason, "does not offer SRv6") {
			r.Errorf("%d orders, and %+v", h.Orders(), r.status("gold"))
		}
	})
}

func inAlgorithm(word uint32) *wire.LSPA {
	return &wire.LSPA{Local: true, TLVs: wire.TLVs{wire.Word(wire.TLVAlgorithm, word)}}
}

func TestAlgorithmInRequests(t *testing.T) {
	inBubble(t, slicedSquare(false), func(r *rig) {
		r.start()
		offer := scriptOffer()
		offer.Algorithms = true
		s := r.synced(offer)
		s.ask(scriptRequest(inAlgorithm(strictAlgorithm|128), insisted(&wire.Metric{Type: 22}))...).hears("reply [17004]")
		s.ask(scriptRequest(inAlgorithm(129))...).hears("reply [16004]")
		s.ask(scriptRequest(inAlgorithm(7))...).hears("error 19/34")
		if s.ask(scriptRequest(inAlgorithm(strictAlgorithm | 129))...).hears("reply none 0"); wire.First[*wire.LSPA](s.last) == nil {
			r.Error("NO-PATH does not name the constraint")
		}
		s.conn.Close()
		r.pass(handoverWait)
		r.synced(scriptOffer()).ask(scriptRequest(inAlgorithm(128))...).hears("error 19/33")
	})
}

func TestAlgorithmInOrders(t *testing.T) {
	inBubble(t, slicedSquare(false), func(r *rig) {
		r.config.Allow = nil
		r.start()
		h, p := r.modernRouter(0), scriptPolicy()
		p.Algorithm = 128
		r.apply(p)
		h.Delegate("own", lab.RouterID(3), inAlgorithm(128), &wire.Metric{Type: wire.MetricIGP})
		r.pass(handoverWait)
		for i, want := range []uint32{strictAlgorithm | 128, 128} {
			l := h.LSPs()[i]
			if got, _ := wire.First[*wire.LSPA](l.Told).TLVs.Word(wire.TLVAlgorithm); got != want || fmt.Sprint(l.Lists()) != "[[17004]]" || wire.First[*wire.Metric](l.Told) != nil {
				r.Errorf("%s has %v in %#x", l.Name, l.Lists(), got)
			}
		}
		r.network.Nodes[2].Algorithms, r.network.Nodes[1].Algorithms = nil, nil
		if r.publish(); len(h.LSPs()[0].Lists()) != 0 || fmt.Sprint(h.LSPs()[1].Lists()) != "[[16004]]" {
			r.Errorf("with no path in the algorithm they have %v and %v", h.LSPs()[0].Lists(), h.LSPs()[1].Lists())
		}
	})
}

func TestBackupIngressOfATreeWithCompressedSIDs(t *testing.T) {
	n := extCables(5, []int{0, 1, 1}, []int{0, 2, 1}, []int{2, 3, 5}, []int{3, 4, 5}, []int{4, 1, 5})
	n.AddSRv6(0, func(int) bool { return true })
	inBubble(t, n, func(r *rig) {
		r.config.Allow = nil
		r.start()
		rp := &wire.RP{Header: wire.Header{Mandatory: true}, Options: extIN, ID: 1, TLVs: wire.SetupSRv6.TLVs()}
		reply, err := r.modernRouter(0).Ask(wire.Objects{rp, extEnds(1), &wire.RRO{Hops: extRouters(0, 1)}})
		r.must(err)
		if ero := wire.First[*wire.ERO](reply); ero == nil || len(ero.Hops) != 1 {
			r.Errorf("got %v, want one container", reply)
		}
	})
}
