package bgpls

import (
	"encoding/hex"
	"encoding/json"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

func hexFile(updates ...lswire.Update) string {
	var file strings.Builder
	for _, u := range updates {
		file.WriteString(hex.EncodeToString(u.Encode()) + "\n")
	}
	return file.String()
}

func learn(t *testing.T, updates ...lswire.Update) *ted.Snapshot {
	t.Helper()
	s, faults, err := ParseCapture([]byte(hexFile(updates...)))
	if err != nil || faults != nil {
		t.Fatal(err, faults)
	}
	return s
}

func readsBack(t *testing.T, s *ted.Snapshot) {
	t.Helper()
	data, err := json.Marshal(s.Topology())
	must(t, err)
	again, err := ted.Parse(data)
	must(t, err)
	if !reflect.DeepEqual(s.Topology(), again.Topology()) { // cmp is too slow for the fuzzer.
		t.Errorf("%s reads back differently:\n%s", data, cmp.Diff(s.Topology(), again.Topology(), addresses))
	}
}

// producer writes UPDATEs of one protocol. IDs and attributes are in hex.
type producer lswire.Protocol

const (
	isis, level1 = producer(lswire.ISISLevel2), producer(lswire.ISISLevel1)
	ospf, ospfv3 = producer(lswire.OSPFv2), producer(lswire.OSPFv3)
	epe          = producer(lswire.BGP)
)

func (p producer) update(kind lswire.NLRIType, id, attribute string, edits []func(*lswire.NLRI)) lswire.Update {
	n := lswire.NLRI{Type: kind, Protocol: lswire.Protocol(p), Node: lswire.Descriptor{IGPID: string(unhex(id))}}
	for _, edit := range edits {
		edit(&n)
	}
	return lswire.Update{Announced: []lswire.NLRI{n}, Attribute: unhex(attribute)}
}

func (p producer) node(id, attribute string, edits ...func(*lswire.NLRI)) lswire.Update {
	return p.update(lswire.NodeNLRI, id, attribute, edits)
}

func (p producer) link(from, to, attribute string, edits ...func(*lswire.NLRI)) lswire.Update {
	return p.update(lswire.LinkNLRI, from, attribute, append(edits, func(n *lswire.NLRI) { n.Neighbor.IGPID = string(unhex(to)) }))
}

func (p producer) prefix(id, prefix, attribute string, edits ...func(*lswire.NLRI)) lswire.Update {
	kind := lswire.Prefix4NLRI
	if strings.Contains(prefix, ":") {
		kind = lswire.Prefix6NLRI
	}
	return p.update(kind, id, attribute, append(edits, func(n *lswire.NLRI) { n.Prefix = netip.MustParsePrefix(prefix) }))
}

// Pieces of UPDATEs, in hex.
const (
	a, b, x, y, z          = "000000000001", "000000000002", "01010101", "02020202", "03030303"
	nameA, nameB           = "04020001 61", "04020001 62"
	metric, srgb, indexTwo = "04470002 000a", "040a000c 0000 000064 04890003 003e80", "04860008 00000000 00000002"
)

// feed is some UPDATEs, and the topology file that they must come to.
type feed struct {
	updates []lswire.Update
	want    string
}

func checkFeeds(t *testing.T, feeds map[string]feed) {
	t.Helper()
	for name, c := range feeds {
		t.Run(name, func(t *testing.T) {
			want, err := ted.Parse([]byte(strings.ReplaceAll(c.want, "\t", " ")))
			must(t, err)
			if diff := difference(want, learn(t, c.updates...)); diff != "" {
				t.Error(diff)
			}
			if diff := difference(want, learnStepwise(t, c.updates)); diff != "" {
				t.Errorf("with a snapshot after each UPDATE:\n%s", diff)
			}
		})
	}
}

func learnStepwise(t *testing.T, updates []lswire.Update) *ted.Snapshot {
	t.Helper()
	r := newRIB()
	from := r.open()
	for _, sent := range updates {
		u, err := lswire.DetectPathIDs.DecodeUpdate(sent.Encode().Body())
		must(t, err)
		r.apply(from, &u)
		_, err = r.snapshot()
		must(t, err)
	}
	return r.last
}

func withdrawal(u lswire.Update) lswire.Update {
	return lswire.Update{Withdrawn: u.Announced, AddPath: u.AddPath}
}

func bare(u lswire.Update) lswire.Update { return lswire.Update{Announced: u.Announced} }

func TestWhatProducersSend(t *testing.T) {
	asScope := func(n *lswire.NLRI) { n.ASScope = true }
	checkFeeds(t, map[string]feed{
		"a shared hostname finds neither router": {
			[]lswire.Update{isis.node(a, nameA), isis.node(b, nameA)},
			`nodes: [{name: a@0000.0000.0001}, {name: a@0000.0000.0002}]`,
		},
		"a name loses what is not text": {
			[]lswire.Update{isis.node(a, "04020007 20611b0aff6200")},
			`nodes: [{name: "a?b"}]`,
		},
		"a pseudonode is named after its designated router": {
			[]lswire.Update{isis.node(a, nameA), isis.node(a+"01", ""), isis.node(a+"02", nameA)},
			`nodes: [{name: a}, {name: a.01, lan: true}, {name: a.02, lan: true}]`,
		},
		"optional descriptors do not make a second router": {
			[]lswire.Update{isis.node(a, nameA), isis.node(a+"00", nameB, func(n *lswire.NLRI) { n.Node.AS = 1 })},
			`nodes: [{name: b, asn: 1}]`,
		},
		"a router with no NLRI is incomplete, and not stale": {
			[]lswire.Update{isis.node(a, nameA), isis.link(a, b, "04470003 ffffff"), isis.prefix("000000000003", "10.0.0.0/8", "")},
			`{nodes: [{name: a}, {name: "0000.0000.0002", incomplete: true},
			          {name: "0000.0000.0003", incomplete: true, prefixes: [{prefix: 10.0.0.0/8, area: isis-l2}]}],
			  links: [{from: a, to: "0000.0000.0002", area: isis-l2, igp: 16777215, te_only: true}]}`,
		},
		"what OSPF floods through the AS adds to area 0": {
			[]lswire.Update{ospf.node(x, srgb+"04000001 80"), ospf.node(x, nameA+"010a0002 0105", asScope), ospf.node(y, nameB+srgb, asScope)},
			`nodes: [{name: a, router_ids: [1.1.1.1], srgb: [16000-16099], overload: true, msd: 5}, {name: b, router_ids: [2.2.2.2], srgb: [16000-16099]}]`,
		},
		"an SRGB of reserved labels is none": {
			[]lswire.Update{isis.node(a, nameA+"040a000c 0000 000064 04890003 000003")},
			`nodes: [{name: a}]`,
		},
		"an address of zeros is unknown, and an Adj-SID may be an index": {
			[]lswire.Update{isis.node(a, nameA+srgb), isis.node(b, nameB), isis.link(a, b, metric+"044b0008 40000000 00000005 044b0008 00000000 00000064",
				func(n *lswire.NLRI) { n.Local, n.Remote = netip.MustParseAddr("10.0.0.1"), netip.IPv4Unspecified() })},
			`{nodes: [{name: a, srgb: [16000-16099]}, {name: b}],
			  links: [{from: a, to: b, area: isis-l2, local: 10.0.0.1, igp: 10, adj_sids: [{label: 16005, backup: true}]}]}`,
		},
		"on an OSPF LAN a plain Adj-SID leads to the designated router": {
			[]lswire.Update{
				ospf.node(x, nameA), ospf.node(y, nameB),
				ospf.link(y, x+"0a000001", metric+"044b0007 e0000000 005dc0 044c000b 60000000"+z+"005dc1"),
			},
			`{nodes: [{name: a, router_ids: [1.1.1.1]}, {name: b, router_ids: [2.2.2.2]}, {name: "a:10.0.0.1", lan: true}],
			  links: [{from: b, to: "a:10.0.0.1", area: ospf-0, igp: 10, adj_sids: [{label: 24000, backup: true, neighbor: a}]}]}`,
		},
		"only the least and the greatest delay, flagged as anomalous": {
			[]lswire.Update{
				isis.node(a, nameA), isis.node(b, nameB),
				isis.link(a, b, metric+"045b0008 800001f4 00000258 04620014 04000000 10000000 045b0008 00000190 00000258"),
			},
			`{nodes: [{name: a}, {name: b}],
			  links: [{from: a, to: b, area: isis-l2, igp: 10, min_delay: 500, per_app: [{apps: [flex-algo], min_delay: 400}]}]}`,
		},
		"SR-MPLS in topology 2": {
			[]lswire.Update{
				isis.node(a, nameA), isis.node(b, nameB),
				isis.link(a, b, metric+"044b0007 b0000000 005dc0", func(n *lswire.NLRI) { n.Topology = 2 }),
				isis.prefix(a, "2001:db8::1/128", "04860007 40000000 000002", func(n *lswire.NLRI) { n.Topology = 2 }),
			},
			`{nodes: [{name: a, prefixes: [{prefix: "2001:db8::1/128", area: isis-l2, topology: 2, node: true, sids: [{index: 2}]}]}, {name: b}],
			  links: [{from: a, to: b, area: isis-l2, topology: 2, igp: 10, adj_sids: [{label: 24000, ipv6: true}]}]}`,
		},
		"only reachable prefixes and listed algorithms count": {
			[]lswire.Update{
				ospf.node(x, nameA+"040b0001 00"), ospf.prefix(x, "1.1.1.1/32", indexTwo+"04860008 00800000 00000003"),
				ospf.prefix(x, "9.9.9.9/32", "04870010 00000001"+indexTwo),
			},
			`nodes: [{name: a, router_ids: [1.1.1.1], prefixes: [{prefix: 1.1.1.1/32, area: ospf-0, node: true, sids: [{index: 2}]}]}]`,
		},
	})
}
