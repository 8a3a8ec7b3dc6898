package pcep

import (
	"math"
	"net/netip"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func excluding(address string, attribute uint8, loose bool) wire.Hop {
	h := scriptHops(address)[0]
	h.Attribute, h.Loose = attribute, loose
	return h
}

func TestEachConstraint(t *testing.T) {
	// The answers for SR and for RSVP-TE.
	near, far := [2]string{"[16004]", "[10.0.0.1 10.0.0.3]"}, [2]string{"[24003 24003]", "[10.0.0.5 10.0.0.7]"}
	none := [2]string{"none 0", "none 0"}
	xro := func(hops ...wire.Hop) wire.Object { return &wire.XRO{Hops: hops} }
	r1, r2 := excluding("127.1.0.2", wire.ExcludeNode, false), excluding("127.1.0.3", wire.ExcludeNode, false)
	bound := func(kind uint8, value float32) wire.Object {
		return &wire.Metric{Type: kind, Bound: true, Value: value}
	}
	type asks = wire.Objects
	n := square()
	n.Links[0].Bandwidth, n.Links[0].TE = new(ted.Bandwidth(1000)), new(uint32(100))
	for _, i := range []int{4, 6} {
		n.Links[i].AdminGroups = []uint32{2, 3}
	}
	inBubble(t, n, func(r *rig) {
		r.start()
		s := r.synced(scriptOffer())
		for name, c := range map[string]struct {
			asks asks
			want [2]string
		}{
			"nothing":          {nil, near},
			"TE metric":        {asks{&wire.Metric{Type: wire.MetricTE}}, far},
			"delay":            {asks{&wire.Metric{Type: wire.MetricDelay}, &wire.Metric{Type: wire.MetricIGP}}, far},
			"delay bound":      {asks{bound(wire.MetricDelay, 200), bound(wire.MetricDelay, 1)}, far},
			"IGP bound":        {asks{bound(wire.MetricIGP, 19.9)}, none},
			"hop bound":        {asks{bound(wire.MetricHops, 1)}, none},
			"endless bound":    {asks{bound(wire.MetricIGP, float32(math.Inf(1)))}, near},
			"SID depth":        {asks{bound(wire.MetricSIDs, 1), xro(r1)}, [2]string{none[0], far[1]}},
			"value":            {asks{&wire.Metric{Type: wire.MetricIGP, Computed: true}}, [2]string{near[0] + " m1=20", near[1] + " m1=20"}},
			"bandwidth":        {asks{&wire.Bandwidth{Bytes: 1001}}, far},
			"exclude-any":      {asks{&wire.LSPA{Local: true, ExcludeAny: 2}}, far},
			"include-any":      {asks{&wire.LSPA{Local: true, IncludeAny: 5}}, far},
			"include-all":      {asks{&wire.LSPA{Local: true, IncludeAll: 13}}, none},
			"node":             {asks{xro(r1)}, far},
			"both nodes":       {asks{xro(r1, r2)}, none},
			"second XRO":       {asks{xro(r1), xro(r2)}, far},
			"unknown node":     {asks{xro(excluding("192.0.2.1", wire.ExcludeNode, false))}, near},
			"link":             {asks{xro(excluding("10.0.0.2", wire.ExcludeInterface, false))}, far},
			"SRLG":             {asks{xro(wire.Hop{Type: wire.HopSRLG, Number: 7})}, far},
			"SRLGs of a link":  {asks{xro(excluding("10.0.0.0", wire.ExcludeSRLGs, false))}, far},
			"avoidable":        {asks{xro(excluding("127.1.0.2", wire.ExcludeNode, true))}, far},
			"unavoidable":      {asks{xro(r1, excluding("127.1.0.3", wire.ExcludeNode, true))}, far},
			"waypoint":         {asks{&wire.IRO{Hops: scriptHops("127.1.0.3")}}, far},
			"every hop":        {asks{&wire.IRO{Hops: scriptHops("127.1.0.1", "10.0.0.5", "10.0.0.6", "10.0.0.7", "127.1.0.4")}}, far},
			"IRO's exclusions": {asks{&wire.IRO{Hops: []wire.Hop{{Type: wire.HopExclusions, Exclusions: []wire.Hop{r1}}}}}, far},
			"optional unknowns": {
				asks{&wire.OF{Code: 2}, bound(wire.MetricLoss, 1), &wire.Unknown{Class: 200, Type: 1}, &wire.Vendor{Enterprise: 1}}, near,
			},
		} {
			for i, setup := range []wire.SetupType{wire.SetupSR, wire.SetupRSVPTE} {
				request := scriptRequest(c.asks...)
				wire.First[*wire.RP](request).TLVs = setup.TLVs()
				got := s.ask(request...).heard()
				if rp := wire.First[*wire.RP](s.last); got != "reply "+c.want[i] || rp.TLVs.SetupType() != setup || !rp.Mandatory || rp.ID != 1 {
					t.Errorf("%s, setup type %d: got %q with %+v, want %q", name, setup, got, rp, c.want[i])
				}
			}
		}
	})
}

func TestProtectionFlags(t *testing.T) {
	n := lab.NewNetwork(4)
	n.Connect(0, 3, lab.Cable{IGP: 10, SIDs: lab.Protected})
	n.Connect(0, 3, lab.Cable{IGP: 20, SIDs: lab.Unprotected})
	const protected, unprotected = "reply [24001]", "reply [24002]"
	for _, c := range []struct {
		unflagged pce.Protection
		lspa      wire.Objects
		want      string
	}{
		{"", nil, protected},
		{"", wire.Objects{&wire.LSPA{}}, protected},
		{"", wire.Objects{&wire.LSPA{Enforce: true}}, unprotected},
		{pce.UnprotectedMandatory, nil, unprotected},
		{pce.UnprotectedMandatory, wire.Objects{&wire.LSPA{}}, unprotected},
		{pce.UnprotectedMandatory, wire.Objects{&wire.LSPA{Local: true}}, protected},
		{pce.UnprotectedMandatory, wire.Objects{&wire.LSPA{Local: true, Enforce: true}}, protected},
	} {
		inBubble(t, n, func(r *rig) {
			r.everyPeer(PeerConfig{Unflagged: c.unflagged})
			r.start()
			r.synced(scriptOffer()).ask(scriptRequest(c.lspa...)...).hears(c.want)
		})
	}
}

func TestRequestsThatCannotBeServed(t *testing.T) {
	p, from, to := wire.Header{Mandatory: true}, lab.RouterID(0), lab.RouterID(3)
	rp, ends, as := scriptRequest()[0], scriptRequest()[1], []wire.Hop{{Type: 32, Raw: []byte{0, 1}}}
	with := func(object wire.Object) wire.Objects { return scriptRequest(insisted(object)) }
	for _, c := range []struct {
		request wire.Objects
		want    string
	}{
		{nil, "error 6/1"},
		{wire.Objects{ends}, "error 6/1"},
		{wire.Objects{rp}, "error 6/3"},
		{wire.Objects{&wire.RP{ID: 1}, ends}, "error 10/1"},
		{wire.Objects{rp, &wire.EndPoints{Source: from, Destinations: []netip.Addr{to}}}, "error 10/1"},
		{wire.Objects{rp, &wire.EndPoints{Header: p, P2MP: true, Source: from}}, "error 16/2"},
		{wire.Objects{rp, &wire.Unknown{Header: p, Class: wire.ClassEndPoints, Type: 5}}, "error 4/2"},
		{wire.Objects{&wire.RP{Header: p, ID: 1, Options: wire.RPBidirectional}, ends}, "error 4/4"},
		{wire.Objects{&wire.RP{Header: p, ID: 1, Options: wire.RPReoptimise}, ends, &wire.Bandwidth{Bytes: 1}}, "error 6/2"},
		{wire.Objects{&wire.RP{Header: p, ID: 1, TLVs: wire.SetupType(2).TLVs()}, ends}, "error 21/1; close 1; end"},
		{wire.Objects{&wire.RP{Header: p, ID: 1, TLVs: wire.SetupSRv6.TLVs()}, ends}, "error 19/19"},
		{lab.Request(0, from, to), "error 8/0"},
		{lab.Request(1, from, lab.RouterID(9)), "reply none 2"},
		{lab.Request(1, lab.RouterID(9), to), "reply none 4"},
		{lab.Request(1, from, from), "reply none 0"},
		{with(&wire.Unknown{Class: 200, Type: 1}), "error 3/1"},
		{with(&wire.Unknown{Class: wire.ClassMetric, Type: 2}), "error 3/2"},
		{with(&wire.Vendor{Enterprise: 1}), "error 4/1"},
		{with(&wire.OF{Code: 2}), "error 4/4"},
		{with(&wire.Bandwidth{Bytes: -1}), "error 4/4"},
		{with(&wire.Metric{Type: wire.MetricTE, Bound: true, Value: float32(math.NaN())}), "error 4/4"},
		{with(&wire.Metric{Type: wire.MetricLoss}), "error 4/5"},
		{with(&wire.Metric{Type: wire.MetricSIDs, Bound: true, Value: 11}), "error 10/9"},
		{with(&wire.XRO{Hops: as}), "error 4/4"},
		{with(&wire.IRO{Hops: as}), "error 4/4"},
		{with(&wire.IRO{Hops: []wire.Hop{{Type: wire.HopExclusions, Exclusions: as}}}), "error 11/32"},
		{with(&wire.Association{Type: 99, Source: from}), "error 26/1"},
		{append(wire.Objects{rp}, lab.Request(2, from, to)...), "error 6/3; reply [16004]"},
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s := r.synced(scriptOffer())
			if s.ask(c.request...).hears(c.want); strings.HasSuffix(c.want, "end") {
				return
			}
			if _, first := s.last[0].(*wire.RP); !first && c.want != "error 6/1" {
				t.Errorf("%s does not start with the RP", c.want)
			}
			s.ask(scriptRequest()...).hears("reply [16004]")
		})
	}
}

func TestReplyFlagsItsObjectiveFunction(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		request := scriptRequest()
		wire.First[*wire.RP](request).Options = wire.RPSupplyOF
		reply, err := r.router(0).Ask(request)
		if r.must(err); wire.First[*wire.OF](reply) == nil || wire.First[*wire.RP](reply).Options != wire.RPSupplyOF {
			t.Errorf("got %+v", reply)
		}
	})
}

func TestLimitOnSIDs(t *testing.T) {
	n := lab.NewNetwork(11)
	for i := range 10 {
		n.Connect(i, i+1, lab.Cable{IGP: 1, SIDs: lab.Both})
	}
	for _, c := range []struct {
		config PeerConfig
		msd    uint8
		most   int
	}{{PeerConfig{}, 4, 4}, {PeerConfig{MaxSIDs: 3}, 4, 3}, {PeerConfig{MaxSIDs: 3}, 0, 3}, {PeerConfig{Dialect: Cisco}, 10, 9}} {
		inBubble(t, n, func(r *rig) {
			r.everyPeer(c.config)
			r.start()
			offer := scriptOffer()
			offer.MSD = c.msd
			s := r.synced(offer)
			for hops := c.most; hops <= c.most+1; hops++ {
				got := s.ask(lab.Request(1, lab.RouterID(0), lab.RouterID(hops), &wire.LSPA{Enforce: true})...).heard()
				if (got == "reply none 0") != (hops > c.most) {
					t.Errorf("%+v, %d hops: got %q", c, hops, got)
				}
			}
		})
	}
}
