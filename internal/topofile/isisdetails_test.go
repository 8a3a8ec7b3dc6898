package topofile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/ted"
)

// detail is lines in the LSP of a router a, and what they mean in belay's own format.
type detail struct {
	vendor, name string
	lines        string
	node         string // more keys of a
	links        string // from a to b
}

// lspFrames have a place for the lines, and a bare LSP of b.
var lspFrames = map[string]string{
	"frr": `IS-IS Level-2 link-state database:
a.00-00  90  0x00000001  0x1f2e  1100  0/0/0%s
0000.0000.0002.00-00  90  0x00000001  0x1f2e  1100  0/0/0
  Hostname: b
    2 LSPs
Level  System ID      Dynamic Hostname
2      0000.0000.0001 a
`,
	"iosxr": `IS-IS core (Level-2) Link State Database
a.00-00  0x00000001   0x1f2e  1100 /1200  0/0/0%s
b.00-00  0x00000001   0x1f2e  1100 /1200  0/0/0
  Hostname:       b
 Total Level-2 LSP count: 2     Local Level-2 LSP count: 0
`,
	"junos": `IS-IS level 2 link-state database:
b.00-00 Sequence: 0x1, Checksum: 0x1f2e, Lifetime: 1100 secs
  TLVs:
  No queued transmissions
a.00-00 Sequence: 0x1, Checksum: 0x1f2e, Lifetime: 1100 secs
  TLVs:%s
  No queued transmissions
`,
	"eos": `  IS-IS Level 2 Link State Database
    b.00-00  1  7982  1100  90 L2 <>
    a.00-00  1  7982  1100  90 L2 <>%s
a#
`,
	"sros": `LSP ID    : a.00-00      Level     : L2
TLVs :%s
LSP ID    : b.00-00      Level     : L2
Level (2) LSP Count : 2
`,
}

func (d detail) output() string { return fmt.Sprintf(lspFrames[d.vendor], d.lines) }

var details = []detail{
	{vendor: "frr", name: "attributes", lines: `
  Extended Reachability: 0000.0000.0002.00 (Metric: 16777215)
    Ext Admin Group: 0x00000002 00000001
      Bit positions: 0, 33
    Link Local  ID: 7
    Link Remote ID: 9
    Maximum Reservable Bandwidth: 1e+09 (Bytes/sec)
    Unreserved Bandwidth:
      [0]: 1e+09 (Bytes/sec),	[1]: 1e+09 (Bytes/sec)
      [2]: 1e+09 (Bytes/sec),	[3]: 1e+09 (Bytes/sec)
      [4]: 1e+09 (Bytes/sec),	[5]: 1e+09 (Bytes/sec)
      [6]: 1e+09 (Bytes/sec),	[7]: 125000 (Bytes/sec)
    Normal Average Link Delay: 900 (micro-sec)
    Anomalous Min/Max Link Delay: 800 / 1000 (micro-sec)
    Application Specific Link Attributes:
      L flag: 0, SA-Length: 1, UDA-Length: 0
      Standard Applications: 0x10 Flex-Algo
      Traffic Engineering Metric: 3
    Adjacency-SID: 15000, Weight: 0, Flags: F:1 B:0, V:1, L:1, S:1, P:0
  Shared Risk Link Group: Neighbor 0000.0000.0002.00
    SRLG Values: 5 6`,
		links: `{igp: 16777215, te_only: true, local_id: 7, remote_id: 9, admin_groups: [0, 33], srlgs: [5, 6], delay: 900, min_delay: 800,
			reservable: 8G, unreserved: [8G, 8G, 8G, 8G, 8G, 8G, 8G, 1M], per_app: [{apps: flex-algo, te: 3}], adj_sids: [{label: 15000, ipv6: true, set: true}]}`},
	{vendor: "frr", name: "topology 2", lines: `
  MT Router Info: ipv4-unicast
  MT Router Info: ipv6-unicast Overload
  MT Reachability: 0000.0000.0002.00 (Metric: 7) ipv6-unicast
    Local Interface IPv6 Address(es): 2001:db8::1
  MT IPv6 Reachability: 2001:db8:1::/48 (Metric: 3) Down ipv6-unicast`,
		node:  `overloaded_topologies: 2, prefixes: [{prefix: "2001:db8:1::/48", area: isis-l2, topology: 2, metric: 3, leaked: true}]`,
		links: `{igp: 7, topology: 2, local6: "2001:db8::1"}`},
	{vendor: "frr", name: "a leaked capability is another router's", lines: `
  Router Capability: 10.0.0.9 , D:1, S:1
    Segment Routing: I:1 V:1, Global Block Base: 16000 Range: 1000`},
	{vendor: "frr", name: "so is one that was leaked upwards", lines: `
  Router Capability: 10.0.0.1 , D:0, S:1
    Node Maximum SID Depth: 4
  Router Capability: 10.0.0.9 , D:0, S:1
    Node Maximum SID Depth: 16`,
		node: `router_ids: 10.0.0.1, msd: 4`},

	{vendor: "iosxr", name: "prefix flags", lines: `
  Router Cap:     10.0.0.1, D:0, S:0
    Segment Routing: I:1 V:0, SRGB Base: 16000 Range: 8000
    Node Maximum SID Depth:
      Subtype: 1, Value: 10
  Metric: 0          IP-Extended 10.0.0.1/32
    Prefix-SID Index: 1, Algorithm:0, R:0 N:0 P:0 E:0 V:0 L:0
  Metric: 0          IP-Extended 10.0.0.100/32
    Prefix-SID Index: 100, Algorithm:0, R:0 N:1 P:0 E:0 V:0 L:0
    Prefix Attribute Flags: X:0 R:0 N:1 E:0 A:1
  Metric: 20         IP-Extended 10.0.0.200/32
    Prefix-SID Index: 200, Algorithm:0, R:1 N:0 P:1 E:0 V:0 L:0`,
		node: `router_ids: 10.0.0.1, srgb: 16000-23999, no_mpls_ipv6: true, msd: 10, prefixes: [
			{prefix: 10.0.0.1/32, area: isis-l2, node: true, sids: [{index: 1}]},
			{prefix: 10.0.0.100/32, area: isis-l2, anycast: true, sids: [{index: 100}]},
			{prefix: 10.0.0.200/32, area: isis-l2, metric: 20, leaked: true, sids: [{index: 200}]}]`},
	{vendor: "iosxr", name: "a link in two parts, and SRLGs for one of two", lines: `
  Metric: 10         IS-Extended b.00
    Local Interface ID: 1, Remote Interface ID: 1
    Ext Admin Group: Length: 8
      0x00000001   0x00000002
    Link Average Delay: 900 us
    Link Min/Max Delay: 800/1000 us
  Metric: 10         IS-Extended b.00
    Local Interface ID: 2, Remote Interface ID: 2
  Metric: 10         IS-Extended b.00
    Local Interface ID: 1, Remote Interface ID: 1
    ADJ-SID: F:0 B:1 V:1 L:1 S:0 P:0 weight:0 Adjacency-sid:24000
  MPLS SRLG:      b.00
    Local Interface ID: 2
    Remote Interface ID: 2
    SRLGs:
      [0]: 100, [1]: 200`,
		links: `{igp: 10, local_id: 1, remote_id: 1, admin_groups: [0, 33], delay: 900, min_delay: 800, adj_sids: [{label: 24000, backup: true}]},
			{igp: 10, local_id: 2, remote_id: 2, srlgs: [100, 200]}`},
	{vendor: "iosxr", name: "flexible algorithms", lines: `
  Router Cap:     10.0.0.1 D:0 S:0
    Segment Routing: I:1 V:1, SRGB Base: 16000 Range: 8000
    SR Algorithm:
      Algorithm: 0
      Algorithm: 128
    Flex-Algo Definition:
      Algorith: 128 Metric-Type: 1 Alg-type: 0 Priority: 200
      Flex-Algo Exclude Ext Admin Group:
        0x00000004
    Flex-Algo Definition:
      Algorithm: 129 Metric-Type: 0 Alg-type: 0 Priority: 128
      Flex-Algo Include-Any Ext Admin Group:
        0x00000001
      Something New: 1`,
		node: `router_ids: 10.0.0.1, srgb: 16000-23999, algorithms: 128, flex_algos: [
			{algorithm: 128, area: isis-l2, priority: 200, metric: delay, exclude_any: 2},
			{algorithm: 129, area: isis-l2, priority: 128, metric: igp, include_any: 0, unsupported: true}]`},
	{vendor: "iosxr", name: "SRv6", lines: `
  Router Cap:     0.0.0.0 D:0 S:0
    Node Maximum SID Depth:
      SRH Max SL:       3
      SRH Max T.encaps: 4
  MT:             IPv6 Unicast                                 0/0/0
  Metric: 1          MT (IPv6 Unicast) IPv6 fc00:0:1::/48
  SRv6 Locator:   MT (IPv6 Unicast) fc00:0:1::/48 D:0 Metric: 1 Algorithm: 0
    END SID: fc00:0:1:: uN (PSP/USD)
      SID Structure:
        Block Length: 32, Node-ID Length: 16, Func-Length: 0, Args-Length: 80
  Metric: 10         MT (IPv6 Unicast) IS-Extended b.00
    END.X SID: fc00:0:1:e000:: B:1 S:0 P:0 uA (PSP/USD) Alg:0
      SID Structure:
        Block Length: 32, Node-ID Length: 16, Func-Length: 16, Args-Length: 64`,
		node: `srv6_msd: {encaps: 4, segments_left: 3}, prefixes: [{prefix: "fc00:0:1::/48", area: isis-l2, topology: 2, metric: 1,
			locator: {sids: [{sid: "fc00:0:1::", behavior: 48, structure: {block: 32, node: 16, function: 0, argument: 80}}]}}]`,
		links: `{igp: 10, topology: 2, end_x: [{sid: "fc00:0:1:e000::", behavior: 57, backup: true, structure: {block: 32, node: 16, function: 16, argument: 64}}]}`},

	{vendor: "junos", name: "bandwidths and narrow metrics", lines: `
    IP prefix: 10.9.0.0/24, Internal, Metric: default 63, Up
    IP extended prefix: 10.9.0.0/24 metric 500 up
    IS extended neighbor: b.00, Metric: default 500 SubTLV len: 60
      Local interface index: 330, Remote interface index: 0
      Current reservable bandwidth:
        Priority 0 : 1.5Gbps
        Priority 1 : 1.5Gbps
        Priority 2 : 1.5Gbps
        Priority 3 : 1.5Gbps
        Priority 4 : 1.5Gbps
        Priority 5 : 1.5Gbps
        Priority 6 : 1000Mbps
        Priority 7 : 0bps
      Maximum reservable bandwidth: 2Gbps
      Administrative groups:  0 <none>
      Link MSD Advertisement Sub-TLV:Type: 15, Length: 2
        Base MPLS Imposition MSD:Type: 1, Value: 5`,
		node:  `prefixes: [{prefix: 10.9.0.0/24, area: isis-l2, metric: 500}]`,
		links: `{igp: 500, local_id: 330, admin_groups: [], msd: 5, reservable: 2G, unreserved: [1.5G, 1.5G, 1.5G, 1.5G, 1.5G, 1.5G, 1G, 0]}`},

	{vendor: "eos", name: "applications, SRLGs and a second fragment", lines: `
      TE IPv4 router ID: 10.0.0.1
      IS Neighbor          : b.00              Metric: 10
        IPv4 Interface Address: 10.1.1.1
        Local link ID: 4
        Remote link ID: 5
        TE default metric: 20
        Min/Max unidirectional link delay: 800/1000 us
        Application Specific Link Attributes:
          Standard applications: [L] SR-TE
        Application Specific Link Attributes:
          Standard applications: Flex-Algo
          User-defined applications: APP3
            Administrative group (Color): 1,40
    a.00-01  1  7982  1100  90 L2 <DBOverload>
      Shared Risk Link Group:  Neighbor b.00 (Numbered)
        Interface Address: 10.1.1.1
        Group ID: 7
      Application Specific Shared Risk Link Group:  Neighbor b.00
        Standard applications: LFA
        Local link identifier: 4
        Group ID: 8`,
		node: `router_ids: 10.0.0.1`,
		links: `{igp: 10, local: 10.1.1.1, local_id: 4, remote_id: 5, te: 20, min_delay: 800, srlgs: 7, per_app: [
			{apps: sr-policy, te: 20, min_delay: 800, srlgs: 7}, {apps: flex-algo, admin_groups: [1, 40]}, {apps: lfa, srlgs: 8}]}`},

	{vendor: "sros", name: "applications, IPv6 and a definition", lines: `
  Router Cap : 10.0.0.1, D:0, S:0
    SR Alg: metric based SPF, 128
    FAD Sub-Tlv:
        Flex-Algorithm   : 128
        Metric-Type      : te-metric
        Calculation-Type : 0
        Priority         : 100
        Flags: M
        Exclude Admin Group: 0x2
  TE IS Nbrs   :
    Nbr   : b.00
    Default Metric  : 10
    LclId    : 3
    RmtId    : 4
    TE APP LINK ATTR    :
      SABML-flag:Non-Legacy SABM-flags:R S
        TE Metric : 20
    TE APP LINK ATTR    :
      SABML-flag:Non-Legacy SABM-flags:   X
        Delay Min : 800 Max : 1000
    Adj-SID: Flags:v6BVLP Weight:0 Label:524285
  MT IS Nbrs     :
    MT ID           : 2
    Nbr   : b.00
    Default Metric  : 30
  IPv6 Reach:
    Metric: (DI ) 10
    Prefix   : 2001:db8::9/128`,
		node: `router_ids: 10.0.0.1, algorithms: 128, flex_algos: [{algorithm: 128, area: isis-l2, priority: 100, metric: te, exclude_any: 1}],
			prefixes: [{prefix: "2001:db8::9/128", area: isis-l2, metric: 10, leaked: true}]`,
		links: `{igp: 10, local_id: 3, remote_id: 4, per_app: [{apps: [rsvp-te, sr-policy], te: 20}, {apps: flex-algo, min_delay: 800}],
			adj_sids: [{label: 524285, backup: true, ipv6: true}]}, {igp: 30, topology: 2}`},
}

func TestDetailsOfAnLSP(t *testing.T) {
	for _, d := range details {
		t.Run(d.vendor+": "+d.name, func(t *testing.T) {
			got, _, err := Parse([]byte(d.output()))
			must(t, err)
			links := strings.ReplaceAll(d.links, "{igp:", "{from: a, to: b, area: isis-l2, igp:")
			want := fmt.Sprintf("{nodes: [{name: a, %s}, {name: b}], links: [%s]}", d.node, links)
			same(t, "topology", edited(t, got, withoutSystemIDs), parse(t, []byte(want)))
		})
	}
}

func TestEOSMarksWhatItCannotReach(t *testing.T) {
	text := replaced(t, fixture(t, "eos.txt"), "    par.00-00", " U  par.00-00")
	if s := parse(t, []byte(text), "cannot reach par"); s.NumNodes() != 4 {
		t.Errorf("got %s", written(t, s))
	}
}

func TestTwoRoutersWithOneHostname(t *testing.T) {
	for _, vendor := range vendors {
		text := strings.ReplaceAll(fixture(t, vendor+".txt"), "fra", "ams")
		s, _, err := Parse([]byte(text))
		must(t, err)
		isOwner := func(n ted.Node) bool { return strings.HasPrefix(n.Name, "ams@") && len(n.RouterIDs) == 1 }
		twins := slices.DeleteFunc(s.Topology().Nodes, func(n ted.Node) bool { return !isOwner(n) })
		if len(twins) != 2 || len(links(s, twins[0].Name, twins[1].Name)) != 2 {
			t.Errorf("%s: got %s", vendor, written(t, s))
		}
	}
}

func TestASystemIDDecidesBetweenDefinitions(t *testing.T) {
	define := func(metric int) string {
		return fmt.Sprintf("    Flex-Algo Definition:\n      Algorithm: 128 Metric-Type: %d Alg-type: 0 Priority: 128\n", metric)
	}
	text := fixture(t, "iosxr.txt")
	for metric, id := range []string{"10.0.0.1 D:0 S:0\n", "10.0.0.2 D:0 S:0\n"} {
		text = replaced(t, text, id, id+define(metric))
	}
	parse(t, []byte(text), "algorithm 128 has different definitions")
	s := parse(t, []byte(text+"Level  System ID      Dynamic Hostname\n 2     0000.0000.0009 ams\n 2     0000.0000.0002 fra\n"))
	if id := node(t, s, "ams").IGPID; id != "0000.0000.0009" {
		t.Errorf("got %q", id)
	}
}

func TestJunosWithTwoInterfacesOnOneLAN(t *testing.T) {
	const text = `IS-IS level 2 link-state database:
b.00-00 Sequence: 0x1, Checksum: 0x1f2e, Lifetime: 1100 secs
b.02-00 Sequence: 0x1, Checksum: 0x1f2e, Lifetime: 1100 secs
a.00-00 Sequence: 0x1, Checksum: 0x1f2e, Lifetime: 1100 secs
   IS neighbor: b.02    Metric: 20
     LAN IPv4 Adj-SID: 24020, Weight: 0, Neighbor: b, Flags: --VL--
   IS neighbor: b.02    Metric: 10
     LAN IPv4 Adj-SID: 24010, Weight: 0, Neighbor: b, Flags: --VL--
  TLVs:
    IS neighbor: b.02, Internal, Metric: default 10
    IS extended neighbor: b.02, Metric: default 10
      IP address: 10.1.1.1
    IS extended neighbor: b.02, Metric: default 20
      IP address: 10.1.1.2
    IP extended prefix: 10.0.0.1/32 metric 0 up
  No queued transmissions
`
	var got []string
	for _, l := range links(parse(t, []byte(text)), "a", "b.02") {
		for _, sid := range l.AdjSIDs {
			got = append(got, fmt.Sprint(l.IGP, " ", sid.Label))
		}
	}
	if want := []string{"10 24010", "20 24020"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
