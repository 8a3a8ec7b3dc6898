package lswire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

var addresses = cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})

func TestTheBackupBitDiffersByProtocol(t *testing.T) {
	for _, c := range []struct {
		protocol Protocol
		hex      string
		want     []AdjSID
	}{
		{ISISLevel2, "044b0007 70000000 005dc0 044b0007 30000000 005dc1", []AdjSID{{Value: 24000, Backup: true}, {Value: 24001}}},
		{ISISLevel1, "044b0007 b8000000 005dc0", []AdjSID{{Value: 24000, IPv6: true, Set: true}}},
		{OSPFv2, "044b0007 e0000000 005dc0 044b0007 60000000 005dc1", []AdjSID{{Value: 24000, Backup: true}, {Value: 24001}}},
		{OSPFv3, "044b0008 80000000 00000005", []AdjSID{{Value: 5, IsIndex: true, Backup: true}}},
		{ISISLevel2, "044c000d 70000000 616263646566 005dc0", []AdjSID{{Value: 24000, Backup: true, Neighbor: "abcdef"}}},
		{OSPFv2, "044c000b 70000000 61626364 005dc0", []AdjSID{{Value: 24000, Set: true, Neighbor: "abcd"}}},
		{ISISLevel2, "044b0007 20000000 005dc0 044b0008 30000000 00000005", nil},
	} {
		link, err := DecodeLink(c.protocol, unhex(c.hex))
		if diff := cmp.Diff(c.want, link.AdjSIDs); err != nil || diff != "" {
			t.Errorf("%s: error %v, difference:\n%s", c.hex, err, diff)
		}
		if got := link.Encode(c.protocol); c.want != nil && !bytes.Equal(got, unhex(c.hex)) {
			t.Errorf("%s is encoded as %x", c.hex, got)
		}
	}
}

func TestLinkAttributes(t *testing.T) {
	got, err := DecodeLink(ISISLevel2, unhex("ffff0001 00 04470001 ca 04440003 000064 045a0004 80000032 04400004 00000005"+
		"04950008 00000005 00000001 04480004 00000007 04480004 00000008 010b0004 2905 0106 04450002 1000"+
		"04620010 04000000 40000000 04440004 00000009 04410004 4e9502f9"))
	want := &Link{
		IGPMetric: new(uint32(0xca)), MSD: new(uint8(6)), Protection: 0x10, Bandwidth: new(float32(1.25e9)), SRv6MSD: SRv6MSD{SegmentsLeft: new(uint8(5))},
		TE: TE{
			Metric: new(uint32(100)), Delay: new(uint32(50)), AdminGroup: new(uint32(5)),
			ExtendedGroups: []uint32{5, 1}, SRLGs: []uint32{8, 7},
		},
		ASLAs: []ASLA{{Apps: AppSRPolicy, TE: TE{Metric: new(uint32(9))}}},
	}
	if diff := cmp.Diff(want, got, addresses); err != nil || diff != "" {
		t.Errorf("error %v, difference:\n%s", err, diff)
	}
}

func TestAWrongLengthCostsTheWholeAttribute(t *testing.T) {
	for _, bad := range []string{
		"04470004 0000", "04400003 000001", "04480005 0000000100", "04620004 08000000", "04", "04450000", "04040003 c00002",
		"044b0006 70000000 5dc0", "044b0000", "044c000b 70000000 61626364 005dc0",
	} {
		if _, err := DecodeLink(ISISLevel2, unhex(bad)); err == nil {
			t.Errorf("a link takes %s", bad)
		}
	}
	for _, bad := range []string{"04000000", "04050004 c0000201", "010a0003 010900", "040a000b 0000 000064 04890002 03e8"} {
		if _, err := DecodeNode(unhex(bad)); err == nil {
			t.Errorf("a node takes %s", bad)
		}
	}
	for _, bad := range []string{"04830003 000001", "04860006 40000000 0005", "04800000"} {
		if _, err := DecodePrefix(ISISLevel2, unhex(bad)); err == nil {
			t.Errorf("a prefix takes %s", bad)
		}
	}
}

func TestNodeAttributes(t *testing.T) {
	const attribute = "010a0002 0109 04000001 80 04020002 7231 04040004 c0000201 040a0016 0000 000064 04890003 0003e8 0000c8 04890003 000064"
	got, err := DecodeNode(unhex(attribute))
	want := &Node{
		Name: "r1", RouterIDs: []netip.Addr{netip.MustParseAddr("192.0.2.1")}, Overload: true,
		SRGB: []Range{{1000, 100}, {100, 200}}, MSD: new(uint8(9)), Router: new(false),
	}
	if diff := cmp.Diff(want, got, addresses); err != nil || diff != "" || !bytes.Equal(got.Encode(), unhex(attribute)) {
		t.Errorf("error %v, encoded %x, difference:\n%s", err, got.Encode(), diff)
	}
}

func TestTheNodeFlagDiffersByProtocol(t *testing.T) {
	const sid, sidWithN = "04860008 00000000 00000005", "04860008 40000000 00000005"
	for _, c := range []struct {
		protocol Protocol
		hex      string
		node     *bool
		leaked   bool
	}{
		{ISISLevel2, sidWithN, new(true), false},
		{ISISLevel2, "04860008 c0000000 00000005", new(true), true},
		{ISISLevel2, "04920001 00" + sidWithN, new(false), false},
		{ISISLevel2, sid + "04920001 60", new(true), true},
		{ISISLevel2, sidWithN + "04920001 28", new(false), false},
		{ISISLevel1, sidWithN + "04800001 80", new(true), true},
		{OSPFv2, sidWithN, nil, false},
		{OSPFv2, sid + "04920001 40", new(true), false},
		{OSPFv3, sid + "04920001 20", new(true), false},
		{OSPFv3, sid + "04920001 a0", new(false), false},
	} {
		got, err := DecodePrefix(c.protocol, unhex(c.hex))
		if diff := cmp.Diff(&Prefix{Node: c.node, Leaked: c.leaked, SIDs: []PrefixSID{{Index: 5}}}, got, cmpopts.IgnoreFields(Prefix{}, "Anycast")); err != nil || diff != "" {
			t.Errorf("protocol %d, %s: error %v, difference:\n%s", c.protocol, c.hex, err, diff)
		}
	}
}

var sample = Update{
	Announced: []NLRI{
		{
			Type: LinkNLRI, Protocol: OSPFv3, Instance: 7, Topology: 2, Node: Descriptor{65000, 1, "abcd"}, Neighbor: Descriptor{65000, 1, "efgh"},
			LocalID: 1, RemoteID: 2, Local6: netip.MustParseAddr("2001:db8::1"),
		},
		{Type: Prefix4NLRI, Protocol: ISISLevel1, Node: Descriptor{IGPID: "abcdef"}, Prefix: netip.MustParsePrefix("0.0.0.0/0")},
	},
	Withdrawn: []NLRI{{Type: Prefix6NLRI, Protocol: OSPFv3, ASScope: true, RouteType: 3, Prefix: netip.MustParsePrefix("2001:db8::/33")}},
	ASPath:    unhex("0202 0000fde9 0000fdea"),
	Attribute: []byte{},
}

func TestUpdateRoundTrip(t *testing.T) {
	for _, want := range []Update{sample, {EndOfRIB: true}} {
		message, err := Read(bytes.NewReader(want.Encode()))
		if err != nil {
			t.Fatal(err)
		}
		got, err := DecodeUpdate(message.Body())
		if diff := cmp.Diff(want, got, addresses, cmpopts.IgnoreFields(NLRI{}, "Raw")); err != nil || diff != "" {
			t.Errorf("error %v, difference:\n%s", err, diff)
		}
	}
	if !sample.PassedThrough(65002, 4) || sample.PassedThrough(65000, 4) {
		t.Error("the AS path is 65001 65002")
	}
}

func TestTheOldAttributeCodeGivesWayToTheAssignedOne(t *testing.T) {
	for body, want := range map[string]string{
		"0000 0004 c06301aa": "aa", "0000 0008 c06301aa 801d01bb": "bb", "0000 0008 801d01bb c06301aa": "bb",
	} {
		if u, err := DecodeUpdate(unhex(body)); err != nil || !bytes.Equal(u.Attribute, unhex(want)) {
			t.Errorf("%s: got %x and error %v", body, u.Attribute, err)
		}
	}
}

func TestFaultRules(t *testing.T) {
	const start, node = "02 0000000000000000", "0100000a 02030006 000000000001"
	withRaw := func(kind NLRIType, text string) []byte {
		u := Update{Announced: []NLRI{{Type: kind, Raw: unhex(text)}, {Type: NodeNLRI, Raw: unhex(start + node)}}}
		return u.Encode().Body()
	}
	for name, c := range map[string]struct {
		body                         []byte
		announced, withdrawn, faults int
		reset                        bool
	}{
		"unknown NLRI type":      {body: withRaw(99, "00"), announced: 1},
		"unknown descriptor":     {body: withRaw(NodeNLRI, start+node+"ffff0000"), announced: 2},
		"descriptors unordered":  {body: withRaw(NodeNLRI, start+"ffff0000"+node), announced: 2},
		"node sub-TLV repeated":  {body: withRaw(NodeNLRI, start+"01000008 02030000 02030000"), announced: 1, faults: 1},
		"descriptor too long":    {body: withRaw(NodeNLRI, start+"010000ff"), announced: 1, faults: 1},
		"prefix too long":        {body: withRaw(Prefix4NLRI, start+node+"01090005 2101020304"), announced: 1, faults: 1},
		"another family":         {body: unhex("0000 0006 800f03 000101")},
		"later attribute short":  {body: unhex("0000 002a 800e24 400447 04c0000202 00 00010017" + start + node + "801d05"), withdrawn: 1, faults: 1},
		"withdrawals cut short":  {body: unhex("0000 002a 800e24 400447 04c0000202 00 00010017" + start + node + "800f05"), reset: true},
		"no End-of-RIB by fault": {body: unhex("0000 0030 800f03 400447 800e24 400447 04c0000202 00 00010017" + start + node + "801d05"), withdrawn: 1, faults: 1},
		"NLRI too long":          {body: unhex("0000 000a 800f07 400447 000100ff"), reset: true},
		"MP_UNREACH_NLRI twice":  {body: unhex("0000 000c 800f03 400447 800f03 400447"), reset: true},
		"attributes beyond body": {body: unhex("0000 00ff"), reset: true},
	} {
		u, err := DecodeUpdate(c.body)
		if _, reset := errors.AsType[*Error](err); reset != c.reset ||
			!reset && (len(u.Announced) != c.announced || len(u.Withdrawn) != c.withdrawn || len(u.Faults) != c.faults || u.EndOfRIB) {
			t.Errorf("%s: got %+v and error %v", name, u, err)
		}
	}
}

func FuzzUpdate(f *testing.F) {
	f.Add([]byte(sample.Encode()))
	withPaths := sample
	withPaths.AddPath = true
	f.Add([]byte(withPaths.Encode()))
	f.Fuzz(func(t *testing.T, data []byte) {
		message, err := Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		u, err := DetectPathIDs.DecodeUpdate(message.Body())
		if err != nil || len(message) > 40_000 {
			return
		}
		u.PassedThrough(1, 4)
		u.AddPath = true
		again, err := WithPathIDs.DecodeUpdate(u.Encode().Body())
		if diff := cmp.Diff([][]NLRI{u.Announced, u.Withdrawn}, [][]NLRI{again.Announced, again.Withdrawn}, addresses); err != nil || diff != "" {
			t.Errorf("error %v, difference:\n%s", err, diff)
		}
	})
}
