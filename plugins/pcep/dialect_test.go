package pcep

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// policyWords returns where an order has the colour, the preference and the binding SID.
func policyWords(order wire.Objects) (words []string) {
	say := func(in string, tlvs wire.TLVs, kinds ...uint16) {
		for _, t := range tlvs {
			if slices.Contains(kinds, t.Type) {
				words = append(words, fmt.Sprintf("%s/%d=%x", in, t.Type, t.Value))
			}
		}
	}
	for _, object := range order {
		switch o := object.(type) {
		case *wire.LSP:
			say("lsp", o.TLVs, 55, 65505, 67)
		case *wire.ERO:
			words = append(words, "ero")
		case *wire.Association:
			say(fmt.Sprint(o.Type), o.TLVs, 31, 59, 0xffe3, 0xffe5)
		case *wire.Vendor:
			say(fmt.Sprint("vendor", o.Enterprise), o.TLVs(), 1, 3)
		}
	}
	return words
}

func TestDialects(t *testing.T) {
	const (
		standard, juniper, cisco = "6/31=0000002a7f010004 6/59=000000c8", "65505/65507=0000002a7f010004 65505/65509=000000c8", "vendor9/1=0000002a vendor9/3=000000c8"
		first, second            = "lsp/55=00000000001000 ", "lsp/55=00800000001000 lsp/55=00000000002000 "
	)
	for dialect, want := range map[Dialect][2]string{
		Standard: {first + "ero " + standard, second + standard + " ero"},
		Juniper:  {first + "ero " + juniper, second + juniper + " ero"},
		Cisco:    {"lsp/65505=000000100000 ero " + cisco, "lsp/65505=000000200000 ero " + cisco},
	} {
		inBubble(t, square(), func(r *rig) {
			r.everyPeer(PeerConfig{Dialect: dialect})
			r.start()
			h, p := r.router(0), scriptPolicy()
			for i, label := range []uint32{0x100, 0x200} {
				p.Preference, p.BindingSID = 200, label
				r.apply(p)
				if got := strings.Join(policyWords(h.LSPs()[0].Told), " "); got != want[i] {
					t.Errorf("%s: got %s, want %s", dialect, got, want[i])
				}
				if l := r.LSPs()[0]; l.Color != 42 || l.Preference != 200 || l.BindingSID != label || l.State != controller.Installed {
					t.Errorf("%s: read back as %+v", dialect, l)
				}
			}
			if r.Peers()[0].Errors != 0 {
				t.Errorf("%s: got %+v", dialect, r.Peers())
			}
		})
	}
}

func TestNoPolicyWithoutAWayToGiveItsColour(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.synced(scriptOffer())
		r.apply(scriptPolicy())
		if s.hears(""); !strings.Contains(r.status("gold").Reason, "set its dialect") {
			t.Errorf("got %+v", r.status("gold"))
		}
	})
}

func withIPv6(n *lab.Network) *lab.Network {
	for i := range n.Nodes {
		n.Nodes[i].RouterIDs = append(n.Nodes[i].RouterIDs, netip.MustParseAddr(fmt.Sprint("2001:db8::", i+1)))
	}
	return n
}

func TestOnlyFRRIsSparedWithoutADialect(t *testing.T) {
	from, to := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::4")
	overIPv6 := scriptLSP(0, func(l *wire.LSP) { l.TLVs[0] = wire.Identifiers{Sender: from, Endpoint: to}.TLV() })
	for _, c := range []struct {
		says        wire.Message
		others, frr string
	}{
		{wire.New(wire.TypeRequest, scriptRequest(insisted(&wire.OF{Code: 2}))...), "error 4/4", "error 4/4 4/4"},
		{wire.New(wire.TypeRequest, lab.Request(1, from, to)...), "reply [16004]", "reply none 0"},
		{
			wire.New(wire.TypeRequest, scriptRequest(&wire.Metric{Type: wire.MetricTE, Bound: true, Computed: true, Value: 99})...),
			"reply [16004] m2=20", "reply [16004]",
		},
		{wire.New(wire.TypeReport, scriptSRP(0), overIPv6, scriptLabels()), "update [16004]", ""},
	} {
		inBubble(t, withIPv6(square()), func(r *rig) {
			r.start()
			r.likeFRR().send(c.says).hears(c.frr)
			r.start()
			r.synced(scriptOffer()).send(c.says).hears(c.others)
		})
	}
}
