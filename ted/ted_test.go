package ted_test

import (
	"encoding/json"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/belay-pce/belay/ted"
)

const typed = `
nodes:
  - {name: r10, router_ids: 192.0.2.10, srgb: [1000-1099, 500-599], node_sid: 110, msd: 4}
  - {name: r2, router_ids: [192.0.2.2, "2001:db8::2"], overload: true}
  - {name: r3, router_ids: 192.0.2.3, prefixes: [{prefix: 198.51.100.3/32}]}
  - {name: lan, lan: true}
  - {name: alone, router_ids: 192.0.2.3}
cables:
  - {from: r10, to: r2, igp: 7, local: 10.0.0.0, remote: 10.0.0.1, area: ospf-1, bandwidth: 100G, adj_sids: [{label: 24000, backup: true}]}
  - {from: r2, to: lan, igp: 3, adj_sids: [{label: 24001, neighbor: r3}]}
  - {from: r3, to: lan, igp: 4, admin_groups: 1, per_app: [{apps: sr-policy, admin_groups: []}]}
links:
  - {from: r10, to: r3, igp: 1}
`

func parse(t *testing.T, text string) *ted.Snapshot {
	t.Helper()
	s, err := ted.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func roundTrip(t *testing.T, s *ted.Snapshot) {
	t.Helper()
	written, err := json.Marshal(s.Topology())
	if err != nil {
		t.Fatal(err)
	}
	options := []cmp.Option{cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{}), cmpopts.EquateEmpty()}
	if diff := cmp.Diff(s.Topology(), parse(t, string(written)).Topology(), options...); diff != "" {
		t.Error(diff)
	}
}

func TestJSONReadsBack(t *testing.T) { roundTrip(t, parse(t, typed)) }

func TestFind(t *testing.T) {
	s := parse(t, typed)
	for name, want := range map[string]string{
		"r2": "r2", "192.0.2.10": "r10", "2001:DB8::2": "r2", "10.0.0.1": "r2", "198.51.100.3": "r3",
		"192.0.2.3": "", "r4": "", "": "",
	} {
		got := ""
		if id, ok := s.Find(name); ok {
			got = s.At(id).Name
		}
		if got != want {
			t.Errorf("Find(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestGonumSeesOnlyLinksThatAreUp(t *testing.T) {
	s := parse(t, typed)
	from, _ := s.Find("r10")
	to, _ := s.Find("r3")
	if nodes, weight := path.DijkstraFromTo(from, to, s); len(nodes) != 4 || weight != 10 {
		t.Errorf("got %v of weight %v, want the way over r2 and the LAN", nodes, weight)
	}
	if got := len(topo.TarjanSCC(s)); got != 2 {
		t.Errorf("%d components, want 2", got)
	}
	if s.Edge(from.ID(), to.ID()) != nil || s.Node(99) != nil {
		t.Error("an edge or node that is not there must be nil")
	}
}

func TestOrderIgnoresArrival(t *testing.T) {
	want := parse(t, typed).Topology()
	shuffled := ted.Topology{Nodes: slices.Clone(want.Nodes), Links: slices.Clone(want.Links)}
	slices.Reverse(shuffled.Nodes)
	slices.Reverse(shuffled.Links)
	s, err := ted.New(shuffled)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, s.Topology(), cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{})); diff != "" {
		t.Error(diff)
	}
	if got := want.Nodes[len(want.Nodes)-1].Name; got != "r10" {
		t.Errorf("%s is last, want r10", got)
	}
}

func TestTheParallelLinkThatLostItsReverseIsDown(t *testing.T) {
	for name, keys := range map[string][3]string{
		"addresses":    {"local: 10.0.0.0, remote: 10.0.0.1", "local: 10.0.0.2, remote: 10.0.0.3", "local: 10.0.0.3, remote: 10.0.0.2"},
		"local only":   {"local: 10.0.0.0", "local: 10.0.0.2", "local: 10.0.0.3"},
		"IPv6":         {"local6: '::1', remote6: '::2'", "local6: '::3', remote6: '::4'", "local6: '::4', remote6: '::3'"},
		"unnumbered":   {"local_id: 1, remote_id: 7", "local_id: 2, remote_id: 8", "local_id: 8, remote_id: 2"},
		"no remote ID": {"local_id: 1", "local_id: 2", "local_id: 8, remote_id: 2"},
		"levels":       {"area: isis-l1", "area: isis-l2", "area: isis-l2"},
		"topologies":   {"topology: 0", "topology: 2", "topology: 2"},
	} {
		s := parse(t, "nodes: [{name: a}, {name: b}]\nlinks:\n- {from: a, to: b, igp: 1, "+keys[0]+
			"}\n- {from: a, to: b, igp: 2, "+keys[1]+"}\n- {from: b, to: a, igp: 2, "+keys[2]+"}")
		for _, e := range s.Out(0) {
			if up := e.Back != nil; up != (e.Link.IGP == 2) {
				t.Errorf("%s: the link of metric %d has up = %t", name, e.Link.IGP, up)
			}
		}
	}
}

func TestSRGBRangesJoinInTheOrderGiven(t *testing.T) {
	srgb := ted.SRGB{{100, 199}, {1000, 1099}, {500, 599}}
	for index, want := range map[uint32]uint32{0: 100, 99: 199, 100: 1000, 200: 500, 299: 599, 300: 0} {
		label, ok := srgb.Label(index)
		back, okBack := srgb.Index(label)
		if label != want || ok != (want != 0) || okBack != ok || ok && back != index {
			t.Errorf("index %d: label %d, back %d; want label %d", index, label, back, want)
		}
	}
}

func TestApplicationSpecificAttributes(t *testing.T) {
	link := ted.Link{
		Attributes: ted.Attributes{TE: new(uint32(1)), Delay: new(uint32(1)), AdminGroups: []uint32{1}},
		PerApp: []ted.AppAttributes{
			{Attributes: ted.Attributes{TE: new(uint32(2)), Delay: new(uint32(2))}},
			{Apps: []ted.App{ted.SRPolicy}, Attributes: ted.Attributes{TE: new(uint32(3)), AdminGroups: []uint32{}}},
		},
	}
	for app, want := range map[ted.App][3]int{ted.SRPolicy: {3, 1, 0}, ted.RSVPTE: {2, 2, 1}} {
		a := link.For(app)
		if got := [3]int{int(*a.TE), int(*a.Delay), len(a.AdminGroups)}; got != want {
			t.Errorf("%s: TE metric, delay and number of groups are %v, want %v", app, got, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	const nodes = "nodes:\n- {name: a}\n- {name: b}\n- {name: l, lan: true}\n"
	for text, want := range map[string]string{
		"- {name: a}":                                 `line 5: nodes[3].name: another node is named "a" too`,
		"- {name: c, srgb: 16000}":                    "line 5: nodes[3].srgb[0]: expected a range of labels",
		"- {name: c, srgb: [20-30, 30-40]}":           "line 5: nodes[3].srgb: the ranges 20-30 and 30-40 overlap",
		"- {name: c, node_sid: 1}":                    "line 5: nodes[3].node_sid: needs an address",
		"links:\n- {from: a, to: c, igp: 1}":          `line 6: links[0].to: expected the name of a node, found "c"`,
		"links:\n- {from: a, to: b}":                  "line 6: links[0].igp: is required",
		"cables:\n- {from: a, to: a, igp: 1}":         "line 6: cables[0].to: a link cannot end where it starts",
		"cables:\n- {from: l, to: a, igp: 1}":         "line 6: cables[0].from: write the router here",
		"cables:\n- {from: a, to: b, area: 0}":        "line 6: cables[0].area: expected an area such as",
		"cables:\n- {from: a, to: b, bandwidth: -1G}": "line 6: cables[0].bandwidth: expected bits per second",

		"- {name: c, router_ids: '::1', srgb: 16-99, node_sid: 16005}":     "line 5: nodes[3].node_sid: expected an index below 84",
		"cables:\n- {from: a, to: b, igp: 1,\n  adj_sids: [{label: 3}]}":   "line 7: cables[0].adj_sids[0].label: expected a label from 16",
		"cables:\n- {from: a, to: l, igp: 1, adj_sids: [{label: 100000}]}": "line 6: cables[0].adj_sids[0].neighbor: is required",
	} {
		if _, err := ted.Parse([]byte(nodes + text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(typed)
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := ted.Parse([]byte(text)); err == nil {
			roundTrip(t, s)
		}
	})
}

func FuzzBandwidthText(f *testing.F) {
	for _, b := range []float32{0, 0.01, 125, 1.25e9, 12.5e9, 1234567, math.MaxFloat32} {
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, value float32) {
		var back ted.Bandwidth
		if b := ted.Bandwidth(value); b.Valid() && (back.UnmarshalText([]byte(b.String())) != nil || back != b) {
			t.Errorf("%g is written %s and reads back as %g", value, b, float32(back))
		}
	})
}
