package topofile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// The two databases are as r4 printed them, in FRR 8.4.4, with one entry to a line. r1 has two links
// to r2 and one to r3, and r2, r3 and r4 are on a LAN. r5 is behind r4, in level 1 or in area 1.

func TestTEDatabaseOfOSPF(t *testing.T) {
	s := parse(t, []byte(fixture(t, "frr-ospf-te.json")), "lead to a LAN.*3 in all", "does not name OSPF areas", "no IGP metric")
	r1 := node(t, s, "10.0.0.1")
	if got := fmt.Sprint(r1.SRGB, *r1.MSD, r1.Prefixes[0].Node, r1.Prefixes[0].SIDs); got != "[17000-17999] 8 true [{1 0}]" {
		t.Errorf("got %s", got)
	}
	l := links(s, "10.0.0.1", "10.0.0.3")[0]
	got := fmt.Sprint(l.Area, l.Local, l.Remote, l.IGP, *l.TE, *l.Delay, len(l.Unreserved), l.AdjSIDs)
	if want := "ospf-0.0.0.0 10.1.5.1 10.1.5.3 100 10 10 8 [{15005 false  false false} {15004 true  false false}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if !links(s, "10.0.0.4", "10.0.0.5")[0].Incomplete {
		t.Error("a link without a metric is usable")
	}
}

func TestTEDatabaseOfISIS(t *testing.T) {
	s := parse(t, []byte(fixture(t, "frr-isis-te.json")), "lead to a LAN.*3 in all", "merges the two levels", "no overload bit")
	if got := links(s, "r2", "r3"); len(got) > 0 {
		t.Errorf("the LAN passes for the link %+v", got)
	}
	l := links(s, "r1", "r2")[1]
	got := fmt.Sprint(node(t, s, "r1").IGPID, " ", l.Area, l.Local, l.IGP, l.AdjSIDs)
	if want := "0000.0000.0001 isis-l2 10.1.2.1 10 [{15002 false  false false}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestALinkInTwoTopologiesIsNotTwoLinks(t *testing.T) {
	const edge = `{"origin": "ISIS_L2", "local-vertex-id": 1, "remote-vertex-id": 2, "metric": 10, "edge-attributes": {%s}}`
	s := parse(t, fmt.Appendf(nil, `{"ted": {"vertices": [
		{"vertex-id": 1, "origin": "ISIS_L2", "name": "a"}, {"vertex-id": 2, "origin": "ISIS_L2", "name": "b"}],
		"edges": [`+edge+`,`+edge+`]}}`, `"local-address": "10.1.1.1"`, `"local-address-v6": "2001:db8::1", "srlgs": []`),
		"no overload bit", "first SRLG")
	if got := links(s, "a", "b"); len(got) != 2 || got[0].Topology != 0 || got[1].Topology != 2 {
		t.Errorf("got %+v", got)
	}
}

func TestTEDatabaseThatIsCutShort(t *testing.T) {
	text := fixture(t, "frr-ospf-te.json")
	for end := strings.Index(text, `"edges"`); end < len(text)-len("}}\n"); end += 397 {
		for _, after := range []string{"", "\nr4# "} {
			s, warnings, err := Parse([]byte(text[:end] + after))
			if err != nil || s.NumNodes() != 5 || len(warnings) == 0 || !strings.Contains(warnings[0].Error(), "cut short") {
				t.Fatalf("cut at %d before %q: got %v and %v", end, after, err, warnings)
			}
		}
	}
	parse(t, []byte(replaced(t, text, `"edgesCount": 11`, `"edgesCount": 12`)), "a part is missing", "", "", "")
	parse(t, []byte(text+text), "line 41: a second database", "", "", "")
}

func TestMistakesInATEDatabase(t *testing.T) {
	text := fixture(t, "frr-ospf-te.json")
	for _, c := range [][3]string{
		{`"metric": 10`, `"metric": "ten"`, `^line 15: edges: Metric cannot be a JSON string`},
		{`"metric": 10`, `"metric": 70000`, `^line 15: edges: metric: 70000 is more`},
		{`"OSPFv2"`, `"RIP"`, `^line 8: vertices: origin: .*"RIP"`},
		{`"0x60"`, `"many"`, `^line 15: edges: expected a mask`},
		{`"10.1.1.2"`, `"::2"`, `^line 15: edges: an address is of the wrong family`},
		{`"router-id"`, `"name": "` + strings.Repeat("x", 1001) + `", "router-id"`, `at most 1000 bytes in a name`},
	} {
		refused(t, []byte(replaced(t, text, c[0], c[1])), c[2])
	}
	refused(t, []byte(`{"ted": {"verticesCount": 0}}`), "no router in it")
}

func FuzzTEDatabase(f *testing.F) {
	fuzzShow(f, fixture(f, "frr-ospf-te.json"), fixture(f, "frr-isis-te.json"))
}

// FRR 9 prints the bit positions of extended admin groups as bare numbers, each on its own line.
func TestTEDatabaseWithNumbersOnTheirOwnLines(t *testing.T) {
	const groups = `"extAdminGroup": {"words": ["0x00000005"], "bitPositions": [` + "\n  0,\n  2\n]}, "
	text := replaced(t, fixture(t, "frr-ospf-te.json"), `"te-metric"`, groups+`"te-metric"`)
	want := parse(t, []byte(text), "lead to a LAN", "OSPF areas", "no IGP metric")
	for what, log := range map[string]string{
		"prompts":                  "r4# show ip ospf mpls-te database json\n" + text + "r4# ",
		"a blank line and a space": "\n " + text,
	} {
		same(t, what, parse(t, []byte(log), "lead to a LAN", "OSPF areas", "no IGP metric"), want)
	}
	start, _, _ := strings.Cut(text, "  2\n")
	parse(t, []byte(start+"4th-floor# "), "cut short", "OSPF areas")
}

func TestUnreservedBandwidthGoesByItsClass(t *testing.T) {
	var classes []string
	for class := 7; class >= 0; class-- {
		classes = append(classes, fmt.Sprintf(`"class-type-%d": %d`, class, 1000*class))
	}
	for _, separator := range []string{"}, {", ", "} {
		s := parse(t, fmt.Appendf(nil, `{"ted": {"vertices": [
			{"vertex-id": 1, "origin": "ISIS_L2", "name": "a"}, {"vertex-id": 2, "origin": "ISIS_L2", "name": "b"}],
			"edges": [{"origin": "ISIS_L2", "local-vertex-id": 1, "remote-vertex-id": 2, "metric": 10,
			"edge-attributes": {"unreserved-bandwidth": [{%s}]}}]}}`, strings.Join(classes, separator)), "no overload bit")
		if got := links(s, "a", "b")[0].Unreserved; len(got) != len(classes) || !slices.IsSorted(got) {
			t.Errorf("got %v", got)
		}
	}
}

func TestALogWithBothKindsOfDatabase(t *testing.T) {
	te := fixture(t, "frr-ospf-te.json")
	parse(t, []byte(fixture(t, "frr.txt")+te), "lead to a LAN", "OSPF areas", "no IGP metric", "also has an IS-IS database in text")
	parse(t, []byte("Level  System ID      Dynamic Hostname\n2      0000.0000.0002 fra\n"+te), "lead to a LAN", "OSPF areas", "no IGP metric")
}
