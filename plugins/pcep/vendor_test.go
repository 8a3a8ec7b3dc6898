package pcep

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

func (r *rig) vendor(v *lab.Vendor) *lab.HeadEnd { return r.connect(v.HeadEnd(lab.RouterID(0))) }

// contains checks that a text has each of some parts.
func (r *rig) contains(what, text string, parts ...string) {
	r.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.Errorf("%s: %q lacks %q", what, text, part)
		}
	}
}

func TestEachVendorIsServedWithNoSetting(t *testing.T) {
	for v, dialect := range map[*lab.Vendor]Dialect{
		&lab.IOSXR: Standard, &lab.OlderIOSXR: Cisco, &lab.Junos: Standard, &lab.OlderJunos: Juniper, &lab.SROS: Standard,
	} {
		t.Run(v.Name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				h, gold := r.vendor(v), scriptPolicy()
				gold.Protection = pce.UnprotectedMandatory
				r.apply(gold)
				h.Delegate("own", lab.RouterID(3), &wire.LSPA{Enforce: true})
				r.pass(time.Second)
				extEqual(r, "the paths", extWays(r, 0, extLists(h)), "0 1 3, 0 1 3")
				extEqual(r, "the colour", h.Color(&h.LSPs()[0]), 42)
				// More moves than old instances are remembered, and more than the size of those could grow by.
				for range 40 {
					r.network.Cut(1, 3)
					r.publish()
					extEqual(r, "the repaired paths", extWays(r, 0, extLists(h)), "0 2 3, 0 2 3")
					r.network = square()
					r.publish()
					r.pass(time.Hour)
				}
				extRestartsQuietly(r, h)
				peer := r.Peers()[0]
				extEqual(r, "the session", fmt.Sprint(peer.Profile.Dialect, " ", peer.LSPs, " ", peer.Errors), fmt.Sprint(dialect, " 2 0"))
				r.must(r.Delete(r.Context(), "a test", "gold"))
				r.pass(time.Second)
				extEqual(r, "the LSPs that are left", fmt.Sprint(len(h.LSPs()), len(r.LSPs())), "1 1")
			})
		})
	}
}

func TestAPolicyBlamesAConfiguredDialectThatDoesNotFit(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.everyPeer(PeerConfig{Dialect: Standard})
		r.start()
		h := r.vendor(&lab.OlderIOSXR)
		r.apply(scriptPolicy())
		extEqual(r, "the orders", h.Orders(), 0)
		r.contains("the policy", r.status("gold").Reason, "its configured dialect, standard", "its Open suggests cisco")
	})
}

func TestPlainIsOnlyEverConfigured(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h, gold := r.vendor(&lab.OlderSROS), scriptPolicy()
		gold.Redundancy = &pce.Redundancy{Type: pce.Backup}
		r.apply(gold)
		extEqual(r, "the orders", h.Orders(), 0)
		r.contains("the policy", r.status("gold").Reason, "offers no way to give a policy its colour", "plain")
		r.contains("the peer", r.Peers()[0].Profile.Cannot[0], "policies")

		r.everyPeer(PeerConfig{Dialect: Plain})
		r.start()
		r.connect(h)
		extEqual(r, "the state", r.status("gold").State, controller.Installed)
		extEqual(r, "the paths", extWays(r, 0, extLists(h)), "0 1 3")
		r.contains("the warnings", strings.Join(r.status("gold").Warnings, "\n"), "no colour is sent", "keeps one candidate path")
		extEqual(r, "the policy's objects", fmt.Sprint(policyWords(h.LSPs()[0].Told)), "[ero]")
	})
}

func TestAPolicyThatJunosHasCleanedUpIsCreatedAgain(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h := r.vendor(&lab.Junos)
		r.apply(scriptPolicy())
		h.Close()
		r.pass(61 * time.Second)
		extEqual(r, "the LSPs", len(h.LSPs()), 0)
		extEqual(r, "the paths", extWays(r, 0, extLists(r.connect(h))), "0 1 3")
	})
}

// openWith returns r0 with a session whose Open has exactly these TLVs after the stateful capability.
func (r *rig) openWith(stateful uint32, tlvs ...wire.TLV) *script {
	r.Helper()
	s := r.script(lab.RouterID(0))
	open := &wire.Open{Version: 1, Keepalive: 30, Dead: 120, TLVs: append(wire.TLVs{wire.Word(wire.TLVStateful, stateful)}, tlvs...)}
	s.send(wire.New(wire.TypeOpen, open)).hears("open; keepalive")
	return s.send(wire.New(wire.TypeKeepalive)).report(new(wire.LSP), new(wire.ERO))
}

func setupTypes(msd uint8, types ...wire.SetupType) wire.TLV {
	return (&wire.Capabilities{SetupTypes: types, MSD: msd}).TLVs()[0]
}

func associationTypes(types ...uint16) wire.TLV {
	return (&wire.Capabilities{Associations: types}).TLVs()[0]
}

func TestWhatAnOpenTells(t *testing.T) {
	const stateful, withColor = 0x5, 0x805
	srOnly, both := setupTypes(20, wire.SetupSR), setupTypes(20, wire.SetupRSVPTE, wire.SetupSR)
	// This lists SRv6 and has no TLV for it inside.
	bareSRv6 := wire.TLV{Type: wire.TLVSetupTypes, Value: []byte{0, 0, 0, 2, 1, 3, 0, 0, 0, 26, 0, 4, 0, 0, 0, 20}}
	for name, c := range map[string]struct {
		configured Dialect
		flags      uint32
		tlvs       wire.TLVs
		dialect    Dialect
		sent, can  string
	}{
		"FRR":                   {"", stateful, wire.TLVs{srOnly}, FRR, "vendor9/1", "MSD of 9"},
		"FRR as cisco":          {Cisco, stateful, wire.TLVs{srOnly}, Cisco, "vendor9/1", "MSD of 9"},
		"IOS XR as cisco":       {Cisco, stateful, wire.TLVs{srOnly, associationTypes(2, 6)}, Cisco, "vendor9/1", "MSD of 20"},
		"another router as frr": {FRR, stateful, wire.TLVs{both, associationTypes(6)}, FRR, "vendor9/1", "MSD of 9"},
		"both of IOS XR's":      {"", stateful, wire.TLVs{srOnly, associationTypes(0x14, 6)}, Standard, "6/31", "several candidate paths"},
		"both of Junos's":       {"", stateful, wire.TLVs{both, associationTypes(0xffe1, 6)}, Standard, "6/31", "IPv6 endpoints"},
		"SRv6 at the top level": {"", stateful, wire.TLVs{bareSRv6, wire.Word(wire.TLVSRv6, 0), associationTypes(6)}, Standard, "6/31", "SRv6"},
		"only a colour":         {"", withColor, wire.TLVs{srOnly}, Standard, "lsp/67=0000002a", "colours"},
		"a colour beside it":    {"", withColor, wire.TLVs{srOnly, associationTypes(6)}, Standard, "6/31", "colours"},
		"SRv6 and no list":      {"", stateful, wire.TLVs{setupTypes(20, wire.SetupSR, wire.SetupSRv6)}, "", "", "delegation"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.everyPeer(PeerConfig{Dialect: c.configured})
				r.start()
				s := r.openWith(c.flags, c.tlvs...)
				r.apply(scriptPolicy())
				s.last = nil
				s.heard()
				words := slices.DeleteFunc(policyWords(s.last), func(word string) bool { return word == "ero" })
				profile := r.Peers()[0].Profile
				extEqual(r, "the dialect", Dialect(profile.Dialect), c.dialect)
				r.contains("what it can do", strings.Join(profile.Can, "; "), c.can)
				if len(words) > 0 != (c.sent != "") || len(words) > 0 && !strings.HasPrefix(words[0], c.sent) {
					t.Errorf("sent %q, want %q first", words, c.sent)
				}
			})
		})
	}
}

func TestOurOpenSuitsThePeers(t *testing.T) {
	for want, offer := range map[string]wire.Capabilities{
		"[6 2] true":       lab.Junos.HeadEnd(lab.RouterID(0)).Offer,
		"[6 65505 2] true": lab.OlderJunos.HeadEnd(lab.RouterID(0)).Offer,
		"[2] false":        {Stateful: true, Color: true, SetupTypes: []wire.SetupType{wire.SetupSR}, MSD: 5},
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			h := r.connect(&lab.HeadEnd{Address: lab.RouterID(0), Offer: offer})
			ours, err := h.Theirs.Capabilities()
			r.must(err)
			extEqual(r, "the associations and TLV 71", fmt.Sprint(ours.Associations, ours.SRPolicy), want)
			ranges, _ := h.Theirs.TLVs.Get(wire.TLVAssociationRange)
			extEqual(r, "the range for disjoint groups", fmt.Sprintf("%x", ranges), "000000020001fffe")
		})
	}
}

func TestNoIPv6PolicyGoesToOlderJunos(t *testing.T) {
	inBubble(t, withIPv6(square()), func(r *rig) {
		r.start()
		h, six := r.vendor(&lab.OlderJunos), scriptPolicy()
		six.Endpoint = "2001:db8::4"
		r.apply(six)
		extEqual(r, "the orders", h.Orders(), 0)
		r.contains("the policy", r.status("gold").Reason, "no policy with an IPv6 endpoint")
	})
}

func TestAPathKeepsTheOriginatorThatItWasCreatedWith(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.everyPeer(PeerConfig{Extensions: []Extension{Redundancy}})
		r.start()
		h, video := r.router(0), scriptPolicy()
		video.Name, video.Color, video.Redundancy = "video", 43, &pce.Redundancy{Paths: 2}
		r.apply(video)
		h.Drop(2)
		h.Close()
		r.config.ASN = 64500
		r.start()
		r.connect(h)
		video.Metric = pce.Delay
		r.apply(video, scriptPolicy())
		r.pass(time.Minute)
		asns := map[string]bool{}
		for _, l := range h.LSPs() {
			value, _ := wire.First[*wire.Association](l.Told).TLVs.Get(wire.TLVCandidateID)
			id, _ := wire.DecodeCandidateID(value)
			asns[fmt.Sprint(h.Color(&l), "/", id.ASN)] = true
		}
		extEqual(r, "the LSPs, and their colours and ASNs", fmt.Sprint(len(h.LSPs()), asns), "3 map[42/64500:true 43/0:true]")
	})
}

func TestASessionIsMatchedByAnyAddressOfOneRouter(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.config.Allow = nil
		r.start()
		h := lab.Junos.HeadEnd(lab.RouterID(0))
		r.must(h.Connect(r.dial(r.network.Links[0].Local)))
		r.apply(scriptPolicy())
		extEqual(r, "the path", extWays(r, 0, extLists(h)), "0 1 3")
		r.network.Cut(0, 1) // The session's address leaves the topology with its link.
		r.publish()
		extEqual(r, "the repaired path", extWays(r, 0, extLists(h)), "0 2 3")
		extEqual(r, "the router", r.Peers()[0].Router, "r0")
	})
}

func TestReportsOnlySuggestARouter(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		stranger := netip.MustParseAddr("127.9.9.9")
		r.start()
		events := r.Events(r.Context())
		h := lab.IOSXR.HeadEnd(lab.RouterID(0))
		r.must(h.Connect(r.dial(stranger)))
		r.apply(scriptPolicy())
		r.contains("the peer", r.Peers()[0].Unmatched, "127.9.9.9", "headend")
		r.contains("the policy", r.status("gold").Reason, "headend")

		h.Delegate("own", lab.RouterID(3))
		r.pass(time.Minute)
		extEqual(r, "the router and its orders", fmt.Sprintf("%q %d", r.Peers()[0].Router, h.Orders()), `"" 0`)
		r.contains("the peer", r.Peers()[0].Unmatched, `its reports suggest "r0"`)
		r.contains("the policy", r.status("gold").Reason, "the reports from 127.9.9.9", "set headend: r0")
		r.contains("the LSP", r.LSPs()[0].Reason, "headend", "r0")
		var said string
		for len(events) > 0 {
			said += (<-events).Message + "\n"
		}
		r.contains("the log", said, `headend in pcep.peers; its reports suggest "r0"`)

		h.Close()
		r.pass(2 * farewellWait)
		if reason := r.status("gold").Reason; strings.Contains(reason, "127.9.9.9") {
			t.Errorf("a session that has ended is still suggested: %s", reason)
		}
	})
}

// bindings watches that no two policies on a head-end ever have one binding SID.
func (r *rig) bindings(h *lab.HeadEnd) string {
	colors := map[uint32]uint32{}
	var words []string
	for _, l := range h.LSPs() {
		color := h.Color(&l)
		if other, taken := colors[l.BindingSID]; taken && other != color && l.BindingSID != 0 {
			r.Errorf("the colours %d and %d have the binding SID %d", other, color, l.BindingSID)
		}
		colors[l.BindingSID] = color
		words = append(words, fmt.Sprint(color, "=", l.BindingSID))
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

func TestTwoPoliciesNeverHaveOneBindingSID(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h := lab.NewHeadEnd(lab.RouterID(0))
		h.Intercept = func(wire.Objects) error {
			r.bindings(h)
			return nil
		}
		r.connect(h)
		gold, silver := scriptPolicy(), scriptPolicy()
		gold.BindingSID = 1000
		silver.Name, silver.Color, silver.BindingSID = "silver", 7, 2000
		step := func(want string) {
			t.Helper()
			r.apply(gold, silver)
			r.pass(time.Second)
			extEqual(r, "the binding SIDs", r.bindings(h), want)
		}
		step("42=1000 7=2000")
		gold.Color = 43
		step("43=1000 7=2000")
		gold.BindingSID, silver.BindingSID = 2000, 1000
		step("43=2000 7=1000")
		gold.Preference = 200 // Two candidate paths of one policy share it.
		step("43=2000 7=1000")

		own := h.Add(lab.LSP{
			Name: "own", Endpoint: lab.RouterID(2), Setup: wire.SetupSR, BindingSID: 3000,
			Associations: wire.Objects{h.PolicyAssociation(9, lab.RouterID(2))},
		})
		r.pass(time.Second)
		gold.BindingSID = 3000
		step("43=0 7=1000 9=3000")
		r.contains("the warnings", fmt.Sprint(r.status("gold").Warnings), `while the LSP "own" of another policy has it`)
		h.Drop(own)
		step("43=3000 7=1000")
	})
}

func TestAPolicySaysWhereTheFeedHasAGap(t *testing.T) {
	n := square()
	n.Links[0].SRLGs, n.Links[1].SRLGs = nil, nil
	inBubble(t, n, func(r *rig) {
		r.start()
		h, gold := r.router(0), scriptPolicy()
		gold.Redundancy = &pce.Redundancy{Type: pce.Backup, Disjoint: pce.SRLGDisjoint}
		changes, err := r.Apply(r.Context(), "a test", []controller.Policy{gold})
		r.must(err)
		extJoin(h, 3, extGroup(1, extS))
		r.pass(time.Second)
		const gap = "no link advertises an SRLG"
		r.contains("the change", fmt.Sprint(changes), gap)
		r.contains("the policy", fmt.Sprint(r.status("gold").Warnings), gap)
		for _, l := range r.LSPs() {
			r.contains(l.Name, fmt.Sprint(l.Warnings), gap)
		}
	})
}

func TestABindingSIDOnARouterThatReportsNoColour(t *testing.T) {
	bindingIn := func(s *script) string {
		s.heard()
		var labels []uint32
		for _, b := range wire.First[*wire.LSP](s.last).Bindings() {
			labels = append(labels, b.Label)
		}
		return fmt.Sprint(labels)
	}
	const with, without = "[1000]", "[]"
	for name, c := range map[string]struct {
		play func(*rig, *script, *controller.Policy)
		want string
	}{
		"another colour, before any answer": {func(_ *rig, _ *script, p *controller.Policy) { p.Color++ }, without},
		"another preference": {func(_ *rig, s *script, p *controller.Policy) {
			order := wire.First[*wire.LSP](s.last)
			s.report(scriptSRP(1), scriptLSP(0, func(l *wire.LSP) { l.Created, l.TLVs = true, append(l.TLVs[:1], order.TLVs...) }), scriptLabels(16004))
			p.Preference = 200
		}, with},
		"the router's own, to the same endpoint": {func(_ *rig, s *script, p *controller.Policy) {
			s.report(scriptSRP(0), scriptLSP(0, undelegated, func(l *wire.LSP) { l.TLVs = append(l.TLVs, wire.Binding{Label: 1000}.EarlyTLV()) }), scriptLabels(16004))
			p.Preference = 200
		}, without},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.everyPeer(PeerConfig{Dialect: Cisco})
				r.start()
				s, gold := r.synced(scriptOffer()), scriptPolicy()
				gold.BindingSID = 1000
				r.apply(gold)
				extEqual(r, "at first", bindingIn(s), with)
				c.play(r, s, &gold)
				r.apply(gold)
				extEqual(r, "then", bindingIn(s), c.want)
			})
		})
	}
}
