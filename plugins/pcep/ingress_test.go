package pcep

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// extGuarded has the LSP 0 1 2, with the branches 0 3 and 1 8. r4 is the best backup for the
// first alone, and r5 for the tree. r6 and r8 are better, but two hops away. r7 feeds r0 and r5.
func extGuarded() *lab.Network {
	n := extCables(9, []int{0, 1, 1}, []int{1, 2, 1}, []int{0, 3, 1}, []int{1, 8, 1},
		[]int{0, 4, 9}, []int{4, 1, 3}, []int{4, 3, 9}, []int{0, 5, 9}, []int{5, 1, 4, 7}, []int{5, 3, 4},
		[]int{4, 6, 9}, []int{6, 1, 2}, []int{6, 3, 2}, []int{7, 0, 9}, []int{7, 5, 9})
	for _, prefix := range []string{"198.51.100.0/24", "2001:db8::/64"} {
		n.Nodes[5].Prefixes = append(n.Nodes[5].Prefixes, ted.Prefix{Prefix: netip.MustParsePrefix(prefix), Area: lab.Backbone})
	}
	return n
}

func extRouters(numbers ...int) (hops []wire.Hop) {
	for _, n := range numbers {
		hops = append(hops, wire.AddressHop(lab.RouterID(n)))
	}
	return hops
}

func extSource(addresses ...string) wire.Object {
	source := &wire.Unknown{Header: wire.Header{Mandatory: true}, Class: 248, Type: 1}
	for _, text := range addresses {
		a := netip.MustParseAddr(text)
		source.Body = append(append(append(source.Body, byte(wire.AddressHop(a).Type), byte(4+a.BitLen()/8)), a.AsSlice()...), byte(a.BitLen()), 0)
	}
	return source
}

// extBackup asks for a backup ingress, and words the reply: END-POINTS, lists and metrics.
func extBackup(r *rig, h *lab.HeadEnd, flags uint32, setup wire.SetupType, objects ...wire.Object) string {
	reply, err := h.Ask(append(wire.Objects{&wire.RP{Header: wire.Header{Mandatory: true}, Options: flags, ID: 1, TLVs: setup.TLVs()}}, objects...))
	if err != nil {
		return extCode(wire.Message{Objects: reply})
	}
	extEqual(r, "the I and N flags", wire.First[*wire.RP](reply).Options, flags)
	number := func(a netip.Addr) (n int) {
		id, _ := r.network.Snapshot().Find(a.String())
		_, err := fmt.Sscanf(r.network.Snapshot().At(id).Name, "r%d", &n)
		r.must(err)
		return n
	}
	var words []string
	var root int
	for _, object := range reply[1:] {
		switch o := object.(type) {
		case *wire.NoPath:
			words = append(words, "none")
		case *wire.Metric:
			words = append(words, fmt.Sprintf("metric %d=%v", o.Type, o.Value))
		case *wire.EndPoints:
			root = number(o.Source)
			extEqual(r, "END-POINTS is P2MP, and has the P flag", [2]bool{o.P2MP, o.Mandatory}, [2]bool{flags&wire.RPP2MP != 0, true})
		case *wire.ERO:
			way := fmt.Sprint(root, ":")
			for _, hop := range o.Hops {
				if setup == wire.SetupSR {
					way = extWay(r, root, lab.Labels(wire.Objects{o})[0])
				} else {
					way += fmt.Sprint(" ", number(hop.Prefix.Addr()))
				}
			}
			words = append(words, map[bool]string{true: "SERO "}[o.Secondary]+way)
		}
	}
	return strings.Join(words, ", ")
}

const extI, extIN = 0x40000000, 0x40001000

func extEnds(leaves ...int) *wire.EndPoints {
	ends := endPoints(lab.RouterID(0), lab.RouterID(leaves[0]))
	for _, leaf := range leaves[1:] {
		ends.P2MP, ends.LeafType, ends.Destinations = true, 4, append(ends.Destinations, lab.RouterID(leaf))
	}
	return ends
}

func TestBackupIngressRequests(t *testing.T) {
	links, must := extGuarded().Links, wire.Header{Mandatory: true}
	rro := func(hops ...wire.Hop) wire.Objects { return wire.Objects{extEnds(2), &wire.RRO{Hops: hops}} }
	sr := func(sr wire.SR) wire.Hop { return wire.Hop{Type: wire.HopSR, SR: sr} }
	line := func(more ...wire.Object) wire.Objects { return append(rro(extRouters(0, 1, 2)...), more...) }
	tree := func(more ...wire.Object) wire.Objects {
		return append(wire.Objects{
			extEnds(2, 3, 8), &wire.RRO{Hops: extRouters(1, 2)}, &wire.RRO{Secondary: true, Hops: extRouters(0, 3)}, &wire.RRO{Secondary: true, Hops: extRouters(1, 8)},
		}, more...)
	}
	feeder := func(address string) wire.Object {
		return &wire.EndPoints{P2MP: true, LeafType: 11, Source: netip.MustParseAddr(address)}
	}
	limit := func(kind uint8, hops float32) wire.Object {
		return &wire.Metric{Type: kind, Bound: true, Computed: true, Value: hops}
	}
	exclusion := wire.Hop{Type: wire.HopExclusions, Exclusions: []wire.Hop{{Type: wire.HopSRLG, Number: 7}}}
	inBubble(t, extGuarded(), func(r *rig) {
		r.start()
		h := r.router(0)
		for name, c := range map[string]struct {
			flags   uint32
			objects wire.Objects
			want    string
		}{
			"router IDs":          {extI, line(), "4 1"},
			"interface addresses": {extI, rro(wire.AddressHop(links[0].Remote), wire.Hop{Type: wire.HopLabel, Raw: make([]byte, 6)}, wire.AddressHop(links[2].Remote)), "4 1"},
			"labels":              {extI, rro(sr(wire.SR{SID: links[0].AdjSIDs[0].Label}), sr(wire.SR{SID: 16003})), "4 1"},
			"an index":            {extI, rro(sr(wire.SR{Kind: wire.SIDIndex, SID: 3})), "4 1"},
			"an adjacency's NAI":  {extI, rro(sr(wire.SR{SID: 99, NAI: wire.NAI{Local: links[0].Local, Remote: links[0].Remote}})), "4 1"},
			// The IGP reaches the neighbour r4 over r1, and the neighbour r5 over r1 and r3.
			"a node's NAI":       {extI, rro(sr(wire.SR{Kind: wire.SIDAbsent, NAI: wire.NAI{Remote: lab.RouterID(4)}})), "3 6 1"},
			"two next hops":      {extI, rro(sr(wire.SR{SID: 16006})), "4 1, 4 3"},
			"an empty SR hop":    {extI, rro(sr(wire.SR{Kind: wire.SIDAbsent})), "10/7"},
			"an unknown hop":     {extI, rro(extRouters(1, 99)...), "none"},
			"a tree":             {extIN, tree(), "5 1, SERO 5 3"},
			"the tree's cost":    {extIN, tree(&wire.Metric{Type: wire.MetricP2MPIGP, Computed: true}), "5 1, SERO 5 3, metric 8=8"},
			"two hops":           {extI, line(limit(wire.MetricHops, 3)), "8 1, metric 3=2"},
			"two hops, a tree":   {extIN, tree(limit(wire.MetricP2MPHops, 2)), "6 1, SERO 6 3, metric 10=2"},
			"no hop":             {extI, line(limit(wire.MetricHops, 0)), "none"},
			"candidates":         {extI, line(&wire.IRO{Hops: extRouters(7, 2, 6, 5)}), "5 1"},
			"no candidate fits":  {extI, line(&wire.IRO{Hops: extRouters(2, 99)}), "none"},
			"an empty IRO":       {extI, line(new(wire.IRO)), "4 1"},
			"an IRO's exclusion": {extI, line(&wire.IRO{Hops: append(extRouters(5), exclusion)}), "5 3 6 1"},
			"an XRO":             {extIN, tree(&wire.XRO{Hops: exclusion.Exclusions}), "4 1, SERO 4 3"},
			"bandwidth":          {extI, line(&wire.Bandwidth{Bytes: 1e12}), "none"},
			"reoptimised":        {extI | wire.RPReoptimise, line(&wire.Bandwidth{Bytes: 1}), "4 1"},
			"a source router":    {extI, line(extSource(lab.RouterID(7).String())), "5 1"},
			"an IPv4 source":     {extI, line(extSource("198.51.100.7")), "5 1"},
			"an IPv6 source":     {extI, line(extSource("2001:db8::7")), "5 1"},
			"a source elsewhere": {extI, line(extSource("203.0.113.1")), "none"},
			"IPv4 END-POINTS":    {extI, line(feeder("198.51.100.7")), "5 1"},
			"IPv6 END-POINTS":    {extI, append(wire.Objects{feeder("2001:db8::7")}, line()...), "5 1"},
			"a second source":    {extI, line(extSource("198.51.100.7"), extSource("2001:db8::7")), "10/11"},
			"both forms":         {extI, line(extSource("198.51.100.7"), feeder("198.51.100.7")), "10/11"},
			"an SRLG as source":  {extI, line(&wire.Unknown{Header: must, Class: 248, Type: 1, Body: []byte{34, 8, 0, 0, 0, 7, 0, 0}}), "4/4"},
			"no RRO":             {extI, wire.Objects{extEnds(2)}, "6/2"},
			"no END-POINTS":      {extI, line()[1:], "6/3"},
			"an unknown LSP":     {extI, wire.Objects{extEnds(2), &wire.LSP{ID: 9}}, "6/2"},
			"an ordinary tree":   {wire.RPP2MP, tree(), "16/2"},
		} {
			extEqual(r, name, extBackup(r, h, c.flags, wire.SetupSR, c.objects...), c.want)
		}
		extEqual(r, "RSVP-TE", extBackup(r, h, extI, wire.SetupRSVPTE, line()...), "4: 1")
		extEqual(r, "an RSVP-TE tree", extBackup(r, h, extIN, wire.SetupRSVPTE, tree()...), "5: 1, SERO 5: 5 3")
	})
}

func TestBackupIngressWithOtherCodePoints(t *testing.T) {
	inBubble(t, extGuarded(), func(r *rig) {
		r.config.CodePoints = CodePoints{IngressCapabilityTLV: 900, IngressFlag: 0x8000, SourceClass: 200, SourceLeafType: 12}
		r.start()
		h := r.router(0)
		capability, _ := h.Theirs.TLVs.Get(900)
		extEqual(r, "the capability", string(capability), "\x00\x18")
		for _, source := range []wire.Object{
			&wire.Unknown{Class: 200, Type: 1, Body: []byte{1, 8, 198, 51, 100, 0, 25, 0}},
			&wire.EndPoints{P2MP: true, LeafType: 12, Source: lab.RouterID(7)},
		} {
			extEqual(r, "the reply", extBackup(r, h, 0x8000, wire.SetupSR, extEnds(2), &wire.RRO{Hops: extRouters(1, 2)}, source), "5 1")
		}
	})
}

// A list may leave the tree and meet it again. Its SERO starts where they last meet, so what came before is no place to fork.
func TestSEROsStartOnTheTree(t *testing.T) {
	grown := tree{}
	var got []string
	for _, routers := range [][]int{{1, 3, 7}, {2, 3, 8}, {2, 9}, {2, 6}} {
		var list pce.List
		for _, n := range routers {
			list.Segments = append(list.Segments, pce.Segment{Type: pce.HopSegment, Node: lab.Name(n), Address: lab.RouterID(n), Links: []pce.Link{{}}})
		}
		var hops []byte
		for _, hop := range grown.branch(&list, lab.RouterID(0)).Hops {
			hops = append(hops, hop.Prefix.Addr().As4()[3]-1)
		}
		got = append(got, fmt.Sprint(hops))
	}
	if want := []string{"[1 3 7]", "[3 8]", "[0 2 9]", "[2 6]"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBackupIngressOfWhatIsReported(t *testing.T) {
	inBubble(t, extGuarded(), func(r *rig) {
		r.start()
		h := r.router(0)
		named := func(q controller.IngressQuery) string {
			answer, err := r.BackupIngress(r.Context(), q)
			if err != nil {
				return err.Error()
			}
			return fmt.Sprint(answer.Backup.Node, answer.NextHops)
		}
		id := h.Add(lab.LSP{Name: "own", Endpoint: lab.RouterID(2)})
		extEqual(r, "with no route", extBackup(r, h, extI, wire.SetupSR, &wire.LSP{ID: id}), "none")
		for _, c := range []struct {
			flags       uint32
			paths       wire.Objects
			reply, name string
		}{
			{extI, wire.Objects{&wire.ERO{Hops: extRouters(1, 2)}, &wire.RRO{Hops: extRouters(4, 1, 2)}}, "3 4", ""},
			{extI, wire.Objects{&wire.ERO{Hops: extRouters(1, 2)}}, "4 1", "r4[r1]"},
			{extIN, wire.Objects{
				extEnds(2, 3, 8), &wire.ERO{Hops: extRouters(1, 2)}, &wire.ERO{Secondary: true, Hops: extRouters(0, 3)}, &wire.ERO{Secondary: true, Hops: extRouters(1, 8)},
			}, "5 1, SERO 5 3", "r5[r1 r3]"},
			{extIN, wire.Objects{extEnds(2, 3), new(wire.ERO), &wire.RRO{Hops: extRouters(1, 2)}, &wire.RRO{Secondary: true, Hops: extRouters(0, 3)}}, "5 1, SERO 5 3", "r5[r1 r3]"},
		} {
			h.Change(id, func(l *lab.LSP) { l.Paths = c.paths })
			extEqual(r, "by reference", extBackup(r, h, c.flags, wire.SetupSR, &wire.LSP{ID: id}), c.reply)
			if c.name != "" {
				extEqual(r, "by name", named(controller.IngressQuery{LSP: "own"}), c.name)
			}
		}
		p := extPolicy(2)
		r.apply(p)
		extEqual(r, "a policy", named(controller.IngressQuery{Policy: "gold"}), "r4[r1]")
		p.ExcludeLinks = []string{"r4-r1"}
		r.apply(p)
		extEqual(r, "a policy's exclusions", named(controller.IngressQuery{Policy: "gold"}), "r3[r1]")
		r.router(1).Add(lab.LSP{Name: "own", Endpoint: lab.RouterID(2)})
		r.pass(0)
		for want, q := range map[string]controller.IngressQuery{
			"say which is the ingress":   {LSP: "own"},
			"r5[r1 r3]":                  {LSP: "own", IngressRequest: pce.IngressRequest{Ingress: lab.RouterID(0).String()}},
			"does not leave its ingress": {LSP: "own", IngressRequest: pce.IngressRequest{Ingress: "r1"}},
			"no head-end has reported":   {LSP: "other"},
			"silver":                     {Policy: "silver"},
			"only one of":                {Policy: "gold", LSP: "own"},
		} {
			if got := named(q); !strings.Contains(got, want) {
				r.Errorf("%+v: got %q, want %q", q, got, want)
			}
		}
	})
}

func TestBackupIngressReachesEveryLeafWithoutTheIngress(t *testing.T) {
	protected := 0
	for seed := range uint64(10) {
		inBubble(t, lab.Random(rand.New(rand.NewPCG(seed, 0)), 14, 72, 3), func(r *rig) {
			// The tree is a search from r0 that takes two neighbours of each router, until it has six.
			s, parent, on := r.network.Snapshot(), map[string]ted.Link{}, []string{"r0"}
			objects := wire.Objects{extEnds(0, 0)}
			for i := 0; i < len(on) && len(on) < 6; i++ {
				for _, l := range r.network.Links {
					if l.From == on[i] && !slices.Contains(on, l.To) && len(on) < 3+2*i {
						on, parent[l.To] = append(on, l.To), l
						objects = append(objects, &wire.RRO{Secondary: len(objects) > 1, Hops: []wire.Hop{wire.AddressHop(l.Local), wire.AddressHop(l.Remote)}})
					}
				}
			}
			r.start()
			reply, err := r.router(0).Ask(append(wire.Objects{&wire.RP{Header: wire.Header{Mandatory: true}, Options: extIN, ID: 1, TLVs: wire.SetupSR.TLVs()}}, objects...))
			if r.must(err); wire.First[*wire.NoPath](reply) != nil {
				return
			}
			protected++
			routers := lab.NewForwarder(s)
			routers.Failed = func(l *ted.Link) bool { return l.From == "r0" || l.To == "r0" }
			for _, leaf := range on[1:] {
				var rest []uint32 // the LSP's own way from the ingress's next hop
				for l := parent[leaf]; l.From != "r0"; l = parent[l.From] {
					rest = slices.Insert(rest, 0, l.AdjSIDs[0].Label)
				}
				if !slices.ContainsFunc(lab.Labels(reply), func(labels []uint32) bool {
					return routers.Delivers(wire.First[*wire.EndPoints](reply).Source.String(), leaf, slices.Concat(labels, rest))
				}) {
					r.Errorf("seed %d: nothing reaches %s", seed, leaf)
				}
			}
		})
	}
	if protected < 5 {
		t.Errorf("only %d trees have a backup ingress", protected)
	}
}
