//go:build unix

package main

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/need"
	"github.com/belay-pce/belay/plugins/api"
)

// recordedFeed is the UPDATEs that FRR sent for an IS-IS network of six routers, which have different
// SRGBs and no Adj-SIDs. These are its links, with their IGP metrics. Those in brackets are in admin group 2.
//
//	r1-r2 10 (twice)   r2-r4 10   r4-r5 10   r5-r6 10   [r2-r3 30]
//	r1-r3 10           r3-r4 10   r4-r6 20              [r3-r5 40]
type recordedFeed []lswire.Message

func readRecordedFeed(t *testing.T) (feed recordedFeed) {
	for line := range strings.FieldsSeq(contents(t, "testdata/isis-bgpls.hex")) {
		m, err := hex.DecodeString(line)
		must(t, err)
		feed = append(feed, m)
	}
	return feed
}

// withdrawal returns an UPDATE that withdraws both directions of the link that has an address.
func (f recordedFeed) withdrawal(t *testing.T, address string) (withdraw lswire.Update) {
	for _, m := range f {
		u, err := lswire.DecodeUpdate(m.Body())
		must(t, err)
		for _, n := range u.Announced {
			if n.Local.String() == address || n.Remote.String() == address {
				withdraw.Withdrawn = append(withdraw.Withdrawn, n)
			}
		}
	}
	if len(withdraw.Withdrawn) != 2 {
		t.Fatalf("%d NLRIs have %s", len(withdraw.Withdrawn), address)
	}
	return withdraw
}

// TestTheMainJob has a real router's feed, a real head-end and three simulated ones, and no dialect configured.
func TestTheMainJob(t *testing.T) {
	t.Parallel()
	need.Program(t, lab.FRRPrograms...)
	need.That(t, os.Geteuid() == 0, "FRR needs root")
	p := start(t, fileWith(t, fmt.Sprintf(`
bgp: {asn: 65000, router_id: 192.0.2.1, listen: "127.0.0.1:0", neighbors: [{address: 127.0.0.1, asn: 65000, passive: true}]}
pcep:
  listen: "127.0.0.1:0"
  peers:
    - {match: 127.2.0.1/32, headend: r1}
    - {match: 127.2.0.3/32, headend: r3}
    - {match: 127.2.0.5/32, headend: r5}
    - {match: 127.2.0.6/32, headend: r6}
api: {listen: "127.0.0.1:0"}
store: {path: %q}
log: {format: json}`, filepath.Join(t.TempDir(), "belay.db"))))
	p.record()
	feed := readRecordedFeed(t)
	reflector, err := lab.DialReflector(t.Context(), netip.MustParseAddr("127.0.0.1"), p.BGP)
	must(t, err)
	t.Cleanup(reflector.Close)
	must(t, reflector.Write(feed...))
	p.eventually("peers", "^bgp +127.0.0.1 +- +up ")

	session := func(router int) netip.Addr { return netip.AddrFrom4([4]byte{127, 2, 0, byte(router)}) }
	frr, err := lab.StartFRR(t.Context(), session(3), p.PCEP, "")
	must(t, err)
	t.Cleanup(func() { must(t, frr.Close()) })
	simulated := map[string]*lab.HeadEnd{}
	for router, vendor := range map[int]*lab.Vendor{1: &lab.SROS, 5: &lab.IOSXR, 6: &lab.Junos} {
		h := vendor.HeadEnd(netip.AddrFrom4([4]byte{10, 0, 0, byte(router)}))
		must(t, h.Dial(t.Context(), session(router), p.PCEP))
		t.Cleanup(h.Close)
		simulated[lab.Name(router)] = h
	}

	var file string
	for head, tail := range map[string]string{"r1": "r5", "r3": "r5", "r5": "r3", "r6": "r3"} {
		file += fmt.Sprintf("---\n{name: %s, headend: %[1]s, endpoint: %s, color: 7, exclude_any: [2]}\n", head, tail)
	}
	p.fed(file).belay(apply, 0, "^4 created")
	// FRR does not show the labels of a policy, so its own report stands for them.
	installed := func(head string, labels ...uint32) {
		t.Helper()
		state := "installed"
		if len(labels) > 1 {
			state += "; warning: no link advertises an Adj-SID.*"
		}
		p.eventually("lsp list", fmt.Sprintf("^%s .* %s +%s$", head, join(labels, " ", text), state))
		if h := simulated[head]; h != nil {
			if lsps := h.LSPs(); len(lsps) != 1 || !slices.Equal(lsps[0].Lists()[0], labels) || h.Color(&lsps[0]) != 7 {
				t.Errorf("%s has %+v", head, lsps)
			}
		}
	}
	installed("r1", 16005)
	installed("r3", 17005)
	installed("r5", 16003)
	installed("r6", 18003)
	shown, err := frr.Run(t.Context(), "show sr-te policy detail")
	must(t, err)
	matches(t, "FRR", shown, `Endpoint: 10.0.0.5 +Color: 7 +Name: belay-r3-`)
	p.belay("peers", 0, `from 127.2.0.3\n +head-end: +r3\n +dialect: +frr, since its Open`, `head-end: +r5\n +dialect: +standard, `,
		`cannot: +several candidate paths; IPv6 endpoints`)

	// Without r3-r4, the IGP's paths between r3 and r5 include the excluded link.
	must(t, reflector.Send(feed.withdrawal(t, "10.1.5.3")))
	installed("r3", 17004, 20005)
	installed("r5", 16001, 16003)
	installed("r6", 18001, 16003)
	installed("r1", 16005)

	// With that link back and without r4-r5, so do those from r1.
	must(t, reflector.Write(feed...))
	must(t, reflector.Send(feed.withdrawal(t, "10.1.7.4")))
	installed("r1", 16006, 18005)
	for _, peer := range decode[api.Peers](t, p.belay("peers -o json", 0)).Peers {
		if peer.State != controller.PeerUp || peer.Errors != 0 {
			t.Errorf("got %+v", peer)
		}
	}
}
