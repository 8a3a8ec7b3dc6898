package pcep

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// extProbes is an LSP-SBFD TLV's value with both sub-TLVs, in hex.
func extProbes(on, milliseconds, multiplier, discriminator uint32) string {
	return fmt.Sprintf("%08x"+"fff60008%08x%08x"+"fff70004%08x", on, milliseconds, multiplier, discriminator)
}

func extProbing(value string) *wire.LSPA {
	raw, _ := hex.DecodeString(value)
	return &wire.LSPA{Local: true, TLVs: wire.TLVs{{Type: 65525, Value: raw}}}
}

// extToldProbes returns the TLV in each LSP's last order.
func extToldProbes(h *lab.HeadEnd) string {
	var told []string
	for _, l := range h.LSPs() {
		value, _ := wire.First[*wire.LSPA](l.Told).TLVs.Get(65525)
		told = append(told, hex.EncodeToString(value))
	}
	return strings.Join(told, " ")
}

func extProber(r *rig, capability ...wire.TLV) *lab.HeadEnd {
	r.start()
	h := lab.NewHeadEnd(lab.RouterID(0))
	h.Drafts = capability
	return r.connect(h)
}

func extProbed(discriminator *uint32) controller.Policy {
	p := extPolicy(1)
	p.SBFD = &controller.SBFD{Interval: controller.Duration(50 * time.Millisecond), Multiplier: 3, Discriminator: discriminator}
	return p
}

var extCanProbe = wire.Word(65524, 1)

func TestSBFDIsNegotiated(t *testing.T) {
	for name, c := range map[string]struct {
		offer     wire.TLVs
		plain, on bool
	}{
		"both":       {offer: wire.TLVs{extCanProbe}, on: true},
		"no TLV":     {},
		"B clear":    {offer: wire.TLVs{wire.Word(65524, 0xfffffffe)}},
		"plain_open": {offer: wire.TLVs{extCanProbe}, plain: true},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.everyPeer(PeerConfig{PlainOpen: c.plain, Extensions: []Extension{Redundancy}})
				h := extProber(r, c.offer...)
				drafts := slices.DeleteFunc(slices.Clone(h.Theirs.TLVs), func(t wire.TLV) bool { return t.Type < 65000 && t.Type != wire.TLVMultipath })
				extEqual(r, "the drafts in the Open", fmt.Sprint(drafts), map[bool]string{false: "[{60 [0 8 0 0]} {65520 [0 24]} {65524 [0 0 0 1]}]", true: "[]"}[c.plain])
				r.apply(extProbed(new(uint32(9))))
				extEqual(r, "the path", extInstalled(r, h), "0 2 1")
				extEqual(r, "the TLV", extToldProbes(h), map[bool]string{true: extProbes(1, 50, 3, 9)}[c.on])
				extEqual(r, "a warning", strings.Contains(fmt.Sprint(r.status("gold").Warnings), "does not have the capability"), !c.on)
				extRestartsQuietly(r, h)

				h.Delegate("own", lab.RouterID(1), extProbing(extProbes(1, 10, 2, 5)))
				extEqual(r, "errors", extErrors(h), map[bool]string{false: "19/252"}[c.on])
				extEqual(r, "its parameters are heeded", r.LSPs()[1].SBFD != nil, c.on)
				h.Send(extRequests(extAsk(1, 1, extProbing(extProbes(1, 10, 2, 5)))))
				extEqual(r, "the answer to a request", extAnswers(r, h), map[bool]string{false: "#1 19/252", true: "#1 0 2 1"}[c.on])
			})
		})
	}
}

func TestSBFDFollowsThePolicyAndTheTopology(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		r.everyPeer(PeerConfig{Extensions: []Extension{Redundancy}})
		h := extProber(r, extCanProbe)
		apply := func(p controller.Policy) func() {
			p.Redundancy = new(pce.Redundancy)
			return func() { r.apply(p) }
		}
		advertise := func(discriminators ...uint32) func() {
			return func() { r.network.Nodes[1].Discriminators = discriminators }
		}
		for i, step := range []struct {
			change func()
			want   string
			warns  bool
		}{
			{apply(extProbed(nil)), "", true},
			{advertise(7), extProbes(1, 50, 3, 7), false},
			{advertise(8, 9), extProbes(1, 50, 3, 8), false},
			{advertise(), "00000000", true},
			{apply(extProbed(new(uint32(9)))), extProbes(1, 50, 3, 9), false},
			{advertise(7), extProbes(1, 50, 3, 9), false},
			{func() { r.network.Cut(2, 1) }, extProbes(1, 50, 3, 9), false},
			{apply(extPolicy(1)), "00000000", false},
		} {
			step.change()
			r.publish()
			extEqual(r, fmt.Sprint("the TLVs at step ", i), extToldProbes(h), step.want+" "+step.want)
			extEqual(r, fmt.Sprint("a warning at step ", i), strings.Contains(fmt.Sprint(r.status("gold").Warnings), "no discriminator"), step.warns)
			extRestartsQuietly(r, h)
		}
	})
}

func TestSBFDOfARoutersOwnLSP(t *testing.T) {
	for name, c := range map[string]struct{ value, errors, shown, repeated string }{
		"whole":           {extProbes(1, 10, 255, 5), "", `{"interval":"10ms","multiplier":255,"discriminator":5}`, extProbes(1, 10, 255, 5)},
		"reserved bits":   {extProbes(0xffffffff, 10, 0xffffff02, 5), "", `{"interval":"10ms","multiplier":2,"discriminator":5}`, extProbes(1, 10, 2, 5)},
		"no sub-TLVs":     {"00000001", "", `{"multiplier":0}`, "00000001"},
		"off":             {extProbes(0, 0, 0, 0), "", "null", ""},
		"multiplier 0":    {extProbes(1, 10, 0, 5), "23/252", "null", ""},
		"discriminator 0": {extProbes(1, 10, 3, 0), "23/253", "null", ""},
		"cut short":       {"00000001fff600040000000a", "10/11", "null", ""},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				h := extProber(r, extCanProbe)
				h.Delegate("own", lab.RouterID(1), extProbing(c.value))
				extEqual(r, "errors", extErrors(h), c.errors)
				r.network.Cut(2, 1)
				r.publish()
				extEqual(r, "the path and the TLV", [2]string{extInstalled(r, h), extToldProbes(h)}, [2]string{"0 3 1", c.repeated})
				shown, err := json.Marshal(r.LSPs()[0].SBFD)
				r.must(err)
				extEqual(r, "what is shown", string(shown), c.shown)
				r.must(json.Unmarshal(shown, new(controller.SBFD))) // As the command line does.
			})
		})
	}
}

func TestSBFDWithinAnAssociation(t *testing.T) {
	for name, c := range map[string]struct {
		uniform     bool
		group       uint16
		value, want string
	}{
		"equal":         {true, 1, extProbes(1, 10, 3, 5), ""},
		"interval":      {true, 1, extProbes(1, 11, 3, 5), "26/253"},
		"multiplier":    {true, 1, extProbes(1, 10, 4, 5), "26/253"},
		"discriminator": {true, 1, extProbes(1, 10, 3, 6), "26/253"},
		"another group": {true, 2, extProbes(1, 11, 3, 5), ""},
		"not asked for": {false, 1, extProbes(1, 11, 3, 5), ""},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.everyPeer(PeerConfig{UniformSBFD: c.uniform})
				h := extProber(r, extCanProbe)
				h.Change(extJoin(h, 1, extGroup(1, extL)), func(l *lab.LSP) { l.Attributes = wire.Objects{extProbing(extProbes(1, 10, 3, 5))} })
				h.Change(extJoin(h, 1, extGroup(c.group, extL)), func(l *lab.LSP) { l.Attributes = wire.Objects{extProbing(c.value)} })
				h.Change(1, func(*lab.LSP) {}) // The first is not to blame.
				extEqual(r, "errors", extErrors(h), c.want)
			})
		})
	}
}

func TestSBFDWithOtherCodePoints(t *testing.T) {
	inBubble(t, extFan(), func(r *rig) {
		r.config.CodePoints = CodePoints{SBFDCapabilityTLV: 900, SBFDTLV: 901, SBFDParametersTLV: 1, SBFDDiscriminatorTLV: 2, SBFDDiscriminatorError: ErrorCode{26, 9}}
		h := extProber(r, wire.Word(900, 1))
		r.apply(extProbed(new(uint32(9))))
		extEqual(r, "the TLV", fmt.Sprintf("%x", wire.First[*wire.LSPA](h.LSPs()[0].Told).TLVs), "[{385 00000001"+"000100080000003200000003"+"0002000400000009}]")
		lspa := extProbing("00000001" + "0002000400000000")
		lspa.TLVs[0].Type = 901
		h.Delegate("own", lab.RouterID(1), lspa)
		extEqual(r, "errors", extErrors(h), "26/9")
	})
}

func TestCodePointsMayNotCollide(t *testing.T) {
	for key, points := range map[string]CodePoints{
		"ingress_flag":           {IngressFlag: wire.RPP2MP},
		"source_class":           {SourceClass: 33},
		"sbfd_discriminator_tlv": {SBFDParametersTLV: 65527},
		"redundancy_tlv":         {RedundancyTLV: wire.TLVSetupType},
		"sbfd_tlv":               {PathFlagTLV: 65525},
		"path_flag_tlv":          {PathFlagTLV: 0xffe4},
	} {
		if err := (&Config{CodePoints: points}).Validate(); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%+v: got %v, want an error at %s", points, err, key)
		}
	}
	want := CodePoints{}.withDefaults()
	var got CodePoints
	if text, err := json.Marshal(want); err != nil || json.Unmarshal(text, &got) != nil || got != want {
		t.Errorf("the defaults are written as %s (%v), and read back as %+v", text, err, got)
	}
}
