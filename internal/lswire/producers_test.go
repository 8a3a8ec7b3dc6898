package lswire

import (
	"bytes"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestDescriptorsInAnyOrderGiveOneKey(t *testing.T) {
	const (
		start     = "02 0000000000000000"
		as, id    = "02000004 0000fde8", "02030006 000000000001"
		local     = "01000012" + as + id
		remote    = "01010012" + as + id
		topology  = "01070002 0002"
		sid       = "02060010 20010db8000000000000000000000001"
		near, far = "01030004 0a000001", "01040004 0a000002"
		prefix    = "01090002 080a"
	)
	for name, c := range map[string]struct {
		kind         NLRIType
		sent, sorted string
	}{
		"SRv6 SID":          {SRv6SIDNLRI, local + sid + topology, local + topology + sid},
		"link":              {LinkNLRI, topology + far + near + remote + local, local + remote + near + far + topology},
		"prefix":            {Prefix4NLRI, local + prefix + topology, local + topology + prefix},
		"local node":        {NodeNLRI, "01000012" + id + as, local},
		"remote node":       {LinkNLRI, local + "01010012" + id + as, local + remote},
		"one type repeated": {LinkNLRI, local + remote + "01030004 0a000009" + near, local + remote + near + "01030004 0a000009"},
	} {
		got, err := DecodeNLRI(c.kind, unhex(start+c.sent))
		want, _ := DecodeNLRI(c.kind, unhex(start+c.sorted))
		if diff := cmp.Diff(want, got, addresses); err != nil || diff != "" || !bytes.Equal(got.Raw, unhex(start+c.sorted)) {
			t.Errorf("%s: error %v, difference:\n%s", name, err, diff)
		}
	}
	if _, err := DecodeNLRI(NodeNLRI, unhex(start+"0100001c"+id+as+id)); err == nil {
		t.Error("a node with two IGP IDs was taken")
	}
}

func TestPrefixAttributes(t *testing.T) {
	const (
		index5, index6, flex7 = "04860008 00000000 00000005", "04860008 00000000 00000006", "04860008 00800000 00000007"
		locator, flagged      = "048a0008 00000000 00000009", "048a0008 80000000 00000009"
	)
	five, nine := []PrefixSID{{Index: 5}}, &Locator{Metric: 9}
	for name, c := range map[string]struct {
		protocol Protocol
		hex      string
		want     Prefix
		ignored  int
	}{
		"an index of three bytes":      {ISISLevel2, "04860007 40000000 000005", Prefix{Node: new(true), SIDs: five}, 0},
		"the same in OSPF":             {OSPFv2, "04860007 00000000 000005", Prefix{SIDs: five}, 0},
		"a label":                      {ISISLevel2, "04860007 4c000000 003e85", Prefix{}, 1},
		"V without L":                  {ISISLevel2, "04860008 48000000 00000005", Prefix{}, 1},
		"two SIDs in OSPFv2":           {OSPFv2, index5 + flex7 + index6, Prefix{SIDs: []PrefixSID{{7, 128}}}, 2},
		"two SIDs in OSPFv3":           {OSPFv3, index5 + index6, Prefix{}, 2},
		"a mapping server's in OSPF":   {OSPFv2, "04860008 20000000 00000005", Prefix{Mapping: true, SIDs: five}, 0},
		"anycast in IS-IS":             {ISISLevel2, "04920001 28", Prefix{Node: new(false), Anycast: true}, 0},
		"anycast in OSPFv2":            {OSPFv2, "04920001 50", Prefix{Node: new(false), Anycast: true}, 0},
		"OSPFv2's A flag is attached":  {OSPFv2, "04920001 c0", Prefix{Node: new(true)}, 0},
		"anycast in OSPFv3":            {OSPFv3, "04920001 80", Prefix{Node: new(false), Anycast: true}, 0},
		"a locator with D":             {ISISLevel1, flagged + "04920001 00 04800001 00", Prefix{Node: new(false), Leaked: true, Locator: nine}, 0},
		"a locator with A":             {ISISLevel1, locator + "04920001 08", Prefix{Node: new(false), Anycast: true, Locator: nine}, 0},
		"a locator with AC, in OSPFv3": {OSPFv3, flagged, Prefix{Anycast: true, Locator: nine}, 0},
	} {
		got, err := DecodePrefix(c.protocol, unhex(c.hex))
		diff := cmp.Diff(&c.want, got, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(Prefix{}, "Ignored"))
		if err != nil || diff != "" || len(got.Ignored) != c.ignored {
			t.Errorf("%s: error %v, ignored %q, difference:\n%s", name, err, got.Ignored, diff)
		}
	}
}

func TestAnAdjSIDsIndexMayHaveThreeBytes(t *testing.T) {
	got, err := DecodeLink(ISISLevel2, unhex("044b0007 00000000 000005 044b0007 10000000 005dc0"))
	if err != nil || !slices.Equal(got.AdjSIDs, []AdjSID{{Value: 5, IsIndex: true}}) || len(got.Ignored) != 1 {
		t.Errorf("got %+v and error %v", got, err)
	}
}

func TestNodeFlags(t *testing.T) {
	const noFlags, ranges = "04000001 00", "00 000064 04890003 003e80"
	srgb := []Range{{16000, 100}}
	for attribute, want := range map[string]Node{
		"04000001 08":                       {Router: new(true)},
		"01070006 0000 8002 4003" + noFlags: {Router: new(false), Topologies: []Topology{{0, false}, {2, true}, {3, false}}},
		noFlags + "040a000c 80" + ranges:    {Router: new(false), SRGB: srgb, NoMPLSIPv6: true},
		noFlags + "040a000c 40" + ranges:    {Router: new(false), SRGB: srgb, NoMPLSIPv4: true},
		noFlags + "040a000c c0" + ranges:    {Router: new(false), SRGB: srgb},
		noFlags + "040a000c 00" + ranges:    {Router: new(false), SRGB: srgb},
	} {
		for _, sent := range [][]byte{unhex(attribute), want.Encode()} {
			got, err := DecodeNode(sent)
			if diff := cmp.Diff(&want, got); err != nil || diff != "" {
				t.Errorf("%x: error %v, difference:\n%s", sent, err, diff)
			}
		}
	}
	if _, err := DecodeNode(unhex("01070003 000080")); err == nil {
		t.Error("half a topology was taken")
	}
}

func TestPathIDsAreDetected(t *testing.T) {
	// The third looks like the type and the length of an NLRI that holds the true one.
	mimic := uint32(LinkNLRI)<<16 | uint32(4+len(sample.Announced[0].Encode()))
	for _, id := range []uint32{0, 1, mimic, 1<<32 - 1} {
		for _, addPath := range []bool{false, true} {
			want := Update{Announced: slices.Clone(sample.Announced), Withdrawn: slices.Clone(sample.Withdrawn), ASPath: sample.ASPath, AddPath: addPath}
			known := WithoutPathIDs
			if addPath {
				known = WithPathIDs
				want.Announced[0].PathID = id
				want.Withdrawn[0].PathID = id
			}
			for _, ids := range []PathIDs{known, DetectPathIDs} {
				got, err := ids.DecodeUpdate(want.Encode().Body())
				if diff := cmp.Diff(want, got, addresses, cmpopts.IgnoreFields(NLRI{}, "Raw")); err != nil || diff != "" {
					t.Errorf("path ID %d, mode %d: error %v, difference:\n%s", id, ids, err, diff)
				}
			}
		}
	}
}
