package topofile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/belay-pce/belay/ted"
)

var vendors = []string{"frr", "iosxr", "junos", "eos", "sros"}

func fixture(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	must(tb, err)
	return string(data)
}

func edited(t *testing.T, s *ted.Snapshot, edit func(*ted.Topology)) *ted.Snapshot {
	t.Helper()
	topology := s.Topology()
	edit(&topology)
	s, err := ted.New(topology)
	must(t, err)
	return s
}

func withoutSystemIDs(t *ted.Topology) {
	for i := range t.Nodes {
		t.Nodes[i].IGPID = ""
	}
}

func withoutLANSIDs(t *ted.Topology) {
	for i, l := range t.Links {
		if l.To == "lon.02" {
			t.Links[i].AdjSIDs = nil
		}
	}
}

func node(t *testing.T, s *ted.Snapshot, name string) ted.Node {
	t.Helper()
	nodes := s.Topology().Nodes
	at := slices.IndexFunc(nodes, func(n ted.Node) bool { return n.Name == name })
	if at < 0 {
		t.Fatalf("there is no %s in %s", name, written(t, s))
	}
	return nodes[at]
}

func links(s *ted.Snapshot, from, to string) []ted.Link {
	return slices.DeleteFunc(s.Topology().Links, func(l ted.Link) bool { return l.From != from || l.To != to })
}

// replaced changes the first occurrence of a text, which must be there.
func replaced(t *testing.T, text, old, with string) string {
	t.Helper()
	if !strings.Contains(text, old) {
		t.Fatalf("the fixture has no %q", old)
	}
	return strings.Replace(text, old, with, 1)
}

// without removes what a pattern matches over several lines, but for its group.
func without(text, pattern string) string {
	return regexp.MustCompile("(?s)"+pattern).ReplaceAllString(text, "$1")
}

func TestEachVendorShowsTheSameNetwork(t *testing.T) {
	systemIDs := map[string]string{"frr": "0000.0000.0002", "eos": "0000.0000.0002", "sros": "0000.0000.0002"}
	for _, vendor := range vendors {
		got := parse(t, []byte(fixture(t, vendor+".txt")))
		if id := node(t, got, "fra").IGPID; id != systemIDs[vendor] {
			t.Errorf("%s: fra has the system ID %q, want %q", vendor, id, systemIDs[vendor])
		}
		want := parse(t, []byte(fixture(t, "isis.yaml")))
		if vendor == "sros" {
			want = edited(t, want, withoutLANSIDs)
		}
		same(t, vendor, edited(t, got, withoutSystemIDs), want)
	}
}

// The recording has what the routers of package frrnet lack: protected Adj-SIDs in IS-IS, and TE
// attributes on a LAN. The labels are from each router's own table, and router N is host N everywhere.
func TestAdjSIDsOfARecordedNetwork(t *testing.T) {
	var tables map[string]map[string][]struct {
		NextHop string
		Backup  *bool // only for an Adj-SID
	}
	must(t, json.Unmarshal([]byte(fixture(t, "frr-recorded-labels.json")), &tables))
	var got, want []string
	for router, table := range tables {
		for label, hops := range table {
			if hop := hops[0]; hop.Backup != nil {
				at := strings.LastIndex(hop.NextHop, ".") + 1
				want = append(want, fmt.Sprint(hop.NextHop[:at], router[1:], " ", label, " r", hop.NextHop[at:], " ", *hop.Backup))
			}
		}
	}
	for _, l := range parse(t, []byte(fixture(t, "frr-recorded.txt"))).Topology().Links {
		for _, sid := range l.AdjSIDs {
			got = append(got, fmt.Sprintf("%s %d %s %t", l.Local, sid.Label, cmp.Or(sid.Neighbor, l.To), sid.Backup))
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

// paged puts a mark before every few lines.
func paged(text, mark string, every int) string {
	var out strings.Builder
	lines := slices.Collect(strings.Lines(text))
	for i, line := range lines {
		isNearEnd := i >= len(lines)-2 // A mark there means that someone left the pager.
		if i%every == every-1 && !isNearEnd {
			out.WriteString(mark)
		}
		out.WriteString(line)
	}
	return out.String()
}

func TestATerminalChangesNothing(t *testing.T) {
	marks := []string{
		" --More-- \b\b\b\b\b\b\b\b\b\b          \b\b\b\b\b\b\b\b\b\b",
		"\x1b[7m--More--\x1b[27m\r\x1b[K",
		"---(more 42%)---\r                                        \r",
		"---(more)---\n",
		" --More-- ",
		"Press any key to continue (Q to quit)\x00\r                                      \r",
	}
	for _, name := range []string{"frr.txt", "iosxr.txt", "junos.txt", "eos.txt", "sros.txt", "frr-ospf-te.json"} {
		text := fixture(t, name)
		want, warnings, err := Parse([]byte(text))
		must(t, err)
		utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		must(t, err)
		logs := map[string]string{
			"CRLF":           strings.ReplaceAll(text, "\n", "\r\n"),
			"CR":             strings.ReplaceAll(text, "\n", "\r"),
			"UTF-16":         utf16,
			"gzip":           string(gzipped(t, []byte(text))),
			"a banner":       "Zugang nur f\xfcr Befugte\nlon# terminal length 0\n" + text + "lon# exit\n",
			"no indentation": regexp.MustCompile(`(?m)^ +`).ReplaceAllString(text, ""),
			"timestamps":     regexp.MustCompile(`(?m)^(.*\n)`).ReplaceAllString(text, "[09:15:00] $1"),
			"indented":       regexp.MustCompile(`(?m)^`).ReplaceAllString(text, "    "),
		}
		for _, mark := range marks {
			for _, every := range []int{1, 7} {
				logs[fmt.Sprintf("%q every %d", mark, every)] = paged(text, mark, every)
			}
		}
		for what, log := range logs {
			t.Run(name+" "+what, func(t *testing.T) {
				same(t, what, parse(t, []byte(log), make([]string, len(warnings))...), want)
			})
		}
	}
}

// Wherever output ends inside a level, there is a warning or an error, or nothing of that level is lost.
func TestOutputThatIsCutShortNeverPassesForWhole(t *testing.T) {
	for _, vendor := range vendors {
		text := fixture(t, vendor+".txt")
		whole := written(t, parse(t, []byte(text)))
		level2 := strings.Index(text, "ams.00-00")
		for end := level2 + len("ams.00-00"); end < len(text); end++ {
			// The hard cases are whole lines of a format that has no count of its LSPs.
			isHard := text[end-1] == '\n' && (vendor == "junos" || vendor == "eos")
			if !isHard && end%127 != 0 {
				continue
			}
			s, warnings, err := Parse([]byte(text[:end]))
			if err != nil {
				t.Fatalf("%s, cut at %d: %v", vendor, end, err)
			}
			saysSo := slices.ContainsFunc(warnings, func(w error) bool { return strings.Contains(w.Error(), "cut short") })
			if !saysSo && !bytes.Equal(written(t, s), whole) {
				t.Errorf("%s: there is no warning for output that ends with %q", vendor, text[end-60:end])
			}
		}
	}
}

func TestWhatIsMissingIsSaid(t *testing.T) {
	frr := fixture(t, "frr.txt")
	hole := without(frr, `fra.00-00.*?(lon.00-00)`)
	parse(t, []byte(hole), "line .*counts 4 LSPs, and the output has 3", "no LSP of 0000.0000.0002")

	junos := fixture(t, "junos.txt")
	parse(t, []byte(without(junos, `IS-IS level 2.*`)+"---(more)---\nops@lon> "), "cut short: level 1 ends with par, at a pager's mark")

	xr := fixture(t, "iosxr.txt")
	parse(t, []byte(without(xr, `^.*?(ams.00-00)`)), "line 1: the start of the output is missing")
	detail := regexp.MustCompile(`(?m)^    .*\n`).ReplaceAllString(xr, "")
	s := parse(t, []byte(detail), "run `show isis database verbose`")
	if got := links(s, "ams", "fra"); len(got) != 2 || got[0].IGP+got[1].IGP != 110 || got[0].LocalID+got[1].LocalID != 0 {
		t.Errorf("parallel links without addresses: got %+v", got)
	}

	parse(t, []byte(replaced(t, xr, "    Admin. Weight: 20\n", "    Novel Delay Bound: 7\n      Admin. Weight: 1\n")),
		`line 23: belay cannot read "Novel Delay Bound: 7".* in all: 1`)
	refused(t, []byte(replaced(t, xr, "Adjacency-sid:24040", "Adjacency-sid:2404000")), `^line 24: expected a number up to 1048575, found "2404000"`)
}

func TestJunosDetailHasOnlyTheSummary(t *testing.T) {
	detail := regexp.MustCompile(`(?s)  Header: .*?No queued transmissions\n`).ReplaceAllString(fixture(t, "junos.txt"), "")
	s := parse(t, []byte(detail), "run `show isis database extensive`")
	fra := node(t, s, "fra")
	if got := fmt.Sprint(fra.SRGB, fra.Prefixes[0].Node, fra.Prefixes[0].SIDs, s.NumLinks()); got != "[17000-17999] true [{2 0}] 12" {
		t.Errorf("got %s", got)
	}
}

// FRR names a router by its hostname, and a neighbour by its system ID.
func TestFRRWithoutAddresses(t *testing.T) {
	text := regexp.MustCompile(`.*Interface IP Address.*\n`).ReplaceAllString(fixture(t, "frr.txt"), "")
	s := parse(t, []byte(text))
	if got := node(t, s, "par").IGPID; got != "0000.0000.0004" || s.NumLinks() != 12 {
		t.Errorf("got %s", written(t, s))
	}

	// With the LSP of ams missing, the order of the others says nothing.
	hole := without(text, `ams.00-00.*?(fra.00-00)`)
	s, _, err := Parse([]byte(hole))
	must(t, err)
	if id := node(t, s, "fra").IGPID; id == "0000.0000.0001" {
		t.Errorf("fra has the system ID of ams")
	}
	const hostnames = "lon# show isis hostname\nLevel  System ID      Dynamic Hostname\n2      0000.0000.0002 fra\n     * 0000.0000.0003 lon\n"
	s = parse(t, []byte(hole+hostnames), "a part is missing", "no LSP of 0000.0000.0001")
	if len(links(s, "fra", "lon.02")) != 1 || len(links(s, "lon.02", "fra")) != 1 {
		t.Errorf("got %s", written(t, s))
	}
}

// level returns the output for one level alone.
func level(t *testing.T, vendor string, number int) File {
	t.Helper()
	text := fixture(t, vendor+".txt")
	at := regexp.MustCompile(`(?im)^.*level.2\)? (link.state )?database`).FindStringIndex(text)[0]
	parts := []string{1: text[:at], 2: text[at:]}
	return File{fmt.Sprint(vendor, number), []byte(parts[number])}
}

func TestSeveralFilesAreOneNetwork(t *testing.T) {
	want := edited(t, parse(t, []byte(fixture(t, "isis.yaml"))), withoutLANSIDs)
	for _, first := range vendors {
		for _, second := range vendors {
			whole := func(vendor string) File { return File{vendor, []byte(fixture(t, vendor+".txt"))} }
			for _, files := range [][]File{{level(t, first, 1), level(t, second, 2)}, {whole(first), whole(second)}} {
				what := files[0].Name + " and " + files[1].Name
				got, warnings, err := ParseAll(files)
				if err != nil || warnings != nil {
					t.Fatalf("%s: %v, %v", what, err, warnings)
				}
				same(t, what, edited(t, edited(t, got, withoutSystemIDs), withoutLANSIDs), want)
			}
		}
	}
}

func TestOneVendorsOutputRunsIntoAnothers(t *testing.T) {
	eos := without(fixture(t, "eos.txt"), `  IS-IS Level 2.*`)
	xr := without(fixture(t, "iosxr.txt"), `^.*?(ams.00-00)`)
	if s := parse(t, []byte(eos+xr)); len(links(s, "ams", "fra")) != 2 {
		t.Errorf("got %s", written(t, s))
	}
}

func TestTheNewerLSPCounts(t *testing.T) {
	old := fixture(t, "iosxr.txt")
	newer := replaced(t, old, "ams.00-00             0x00000007", "ams.00-00             0x00000008")
	newer = replaced(t, newer, "100        IS-Extended fra", "77         IS-Extended fra")
	purged := replaced(t, old, "par.00-00             0x00000007   0x1f2e        1100 ", "par.00-00             0x00000007   0x1f2e        0 (1100)")
	for _, texts := range [][]string{{old, newer, purged}, {purged, newer, old}} {
		s, _, err := ParseAll([]File{{"a", []byte(texts[0])}, {"b", []byte(texts[1])}, {"c", []byte(texts[2])}})
		must(t, err)
		if links(s, "ams", "fra")[1].IGP != 77 || s.NumNodes() != 4 {
			t.Errorf("got %s", written(t, s))
		}
	}
}

func TestOnlyISISDatabasesAreJoined(t *testing.T) {
	yaml := File{"own.yaml", []byte(fixture(t, "isis.yaml"))}
	_, _, err := ParseAll([]File{level(t, "frr", 1), yaml})
	if err == nil || !strings.HasPrefix(err.Error(), "own.yaml: it is not an IS-IS database") {
		t.Errorf("got %v", err)
	}
	s, warnings, err := ParseAll([]File{{"graph.json", []byte(graph)}, yaml})
	must(t, err)
	if s.NumNodes() != 5 || len(warnings) != 1 || !strings.HasPrefix(warnings[0].Error(), "own.yaml: only this file is read") {
		t.Errorf("got %d nodes and %v", s.NumNodes(), warnings)
	}
}

func TestLimitsOfADatabase(t *testing.T) {
	const start = "IS-IS Level-2 link-state database:\n0000.0000.0001.00-00  90  0x00000001  0x1f2e  1100  0/0/0\n"
	const link = "  Extended Reachability: 0000.0000.0001.00 (Metric: 1)\n"
	refused(t, []byte(start+strings.Repeat(link, 20_001)), "line 20003: an LSP of 0000.0000.0001 has more than 20000 lines")
	refused(t, []byte(start+strings.Repeat(link, 1025)), "line 2: 0000.0000.0001 has more than 1024 links")
	var sids strings.Builder
	for label := range 6000 {
		fmt.Fprintf(&sids, "    Adjacency-SID: %d, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0\n", 16+label)
	}
	refused(t, []byte(start+link+sids.String()), "more than 60000 bytes of attributes")
}

// fuzzShow checks that a file is refused, or that its topology can be written and read back.
func fuzzShow(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		s, _, err := Parse(file)
		if err != nil {
			return
		}
		back, err := ted.Parse(written(t, s))
		must(t, err)
		same(t, "read back", back, s)
	})
}

func FuzzISISDatabase(f *testing.F) {
	var seeds []string
	for _, vendor := range vendors {
		seeds = append(seeds, fixture(f, vendor+".txt"))
	}
	for _, c := range details {
		seeds = append(seeds, c.output())
	}
	fuzzShow(f, seeds...)
}
