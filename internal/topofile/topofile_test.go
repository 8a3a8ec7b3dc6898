package topofile

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// parse wants a warning for each pattern, and no other.
func parse(t *testing.T, file []byte, patterns ...string) *ted.Snapshot {
	t.Helper()
	s, warnings, err := Parse(file)
	must(t, err)
	if !slices.EqualFunc(warnings, patterns, func(w error, p string) bool { return regexp.MustCompile(p).MatchString(w.Error()) }) {
		t.Errorf("got the warnings %q, want %q", warnings, patterns)
	}
	return s
}

func refused(t *testing.T, file []byte, pattern string) {
	t.Helper()
	if _, _, err := Parse(file); err == nil || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("got %v, want %q", err, pattern)
	}
}

func written(t *testing.T, s *ted.Snapshot) []byte {
	t.Helper()
	text, err := json.MarshalIndent(s.Topology(), "", " ")
	must(t, err)
	return text
}

func same(t *testing.T, what string, got, want *ted.Snapshot) {
	t.Helper()
	if diff := cmp.Diff(string(written(t, want)), string(written(t, got))); diff != "" {
		t.Errorf("%s:\n%s", what, diff)
	}
}

func hexFile(messages []lswire.Message) (file []byte) {
	for _, m := range messages {
		file = fmt.Appendf(file, "%x\n", []byte(m))
	}
	return file
}

func gzipped(tb testing.TB, data []byte) []byte {
	tb.Helper()
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := w.Write(data)
	must(tb, err)
	must(tb, w.Close())
	return file.Bytes()
}

const graph = `{"directed": false, "nodes": [{"id": 0, "name": "a", "pos": [4.9, 52.4]}, {"id": 1, "name": "b"}, {"id": "2", "name": "b"}],
"edges": [{"source": 0, "target": 1, "dist": 120.4}, {"source": 1, "target": 2, "dist": 0}, {"source": 2, "target": 2}]}`

func TestNodeLinkSaysWhatIsMadeUp(t *testing.T) {
	s := parse(t, []byte(graph), `made up the IGP metrics \(the length in km\), delays .*node SIDs.*Adj-SID`)
	var got []string
	for _, l := range s.Topology().Links {
		got = append(got, fmt.Sprintf("%s %s %d %d", l.From, l.To, l.IGP, *l.Delay))
	}
	if want := []string{"a b@1 120 602", "b@1 a 120 602", "b@1 b@2 1 1", "b@2 b@1 1 1"}; !slices.Equal(got, want) || *s.At(0).Position != (ted.Position{X: 4.9, Y: 52.4}) {
		t.Errorf("got %q at %v", got, s.At(0).Position)
	}
	same(t, "read back", parse(t, written(t, s)), s)
	refused(t, []byte(`{"nodes": [{"id": 0}], "edges": [{"source": 0, "target": 7}]}`), `edges\[0\]: expected the IDs of two nodes`)
	refused(t, []byte("{\"edges\":\n 3}"), "line 2: .*cannot be a JSON number")
	refused(t, []byte("{\"nodes\": [{\"id\": 0}],\n\"edges\": [],\n}"), "line 3: invalid character '}'")
	refused(t, []byte("{\"edges\":\n["), "line 2: unexpected end")
}

func TestParallelDirectedEdgesHaveNamesOfTheirOwn(t *testing.T) {
	s := parse(t, []byte(`{"directed": true, "nodes": [{"id": 0}, {"id": 1}],
"links": [{"source": 0, "target": 1}, {"source": 0, "target": 1}, {"source": 1, "target": 0}, {"source": 1, "target": 0}]}`), "made up")
	if out := s.Out(0); out[0].Link.Handle() == out[1].Link.Handle() || out[0].Back == nil || out[1].Back == nil {
		t.Errorf("got %s", written(t, s))
	}
}

func TestPythonsNaNIsNoValue(t *testing.T) {
	got := parse(t, []byte(`{"nodes": [{"id": "a \" NaN", "pos": [NaN, NaN]}, {"id": 1, "Longitude": NaN, "Latitude": NaN}],
"links": [{"source": "a \" NaN", "target": 1, "weight": NaN, "capacity": Infinity, "floor": -Infinity}]}`), "made up")
	same(t, "NaN", got, parse(t, []byte(`{"nodes": [{"id": "a \" \u004eaN"}, {"id": 1}], "links": [{"source": "a \" \u004eaN", "target": 1}]}`), "made up"))
}

func TestATupleIsAnID(t *testing.T) {
	s := parse(t, []byte("{\"nodes\": [{\"id\": [\n  0,\n  0\n ]}, {\"id\": [0, 1]}], \"links\": [{\"source\": [0, 0], \"target\": [0,1]}]}"), "made up")
	if name := s.At(0).Name; name != "[0,0]" || s.NumLinks() != 2 {
		t.Errorf("got %q and %d links", name, s.NumLinks())
	}
}

func TestRealGraphs(t *testing.T) {
	names, _ := filepath.Glob("../../../shared/captures/topology-*.json")
	if len(names) == 0 {
		t.Skip("there are no real graphs beside the checkout")
	}
	for _, name := range names {
		file, err := os.ReadFile(name)
		must(t, err)
		var g struct{ Nodes, Edges []struct{} }
		must(t, json.Unmarshal(file, &g))
		if s := parse(t, file, "made up"); s.NumNodes() != len(g.Nodes) || s.NumLinks() != 2*len(g.Edges) {
			t.Errorf("%s: got %d nodes and %d links", name, s.NumNodes(), s.NumLinks())
		}
	}
}

func TestWhatUnpacksToTooMuchTakesNoMemory(t *testing.T) {
	bomb := bytes.Repeat(gzipped(t, make([]byte, 1<<20)), MaxSize>>20+1)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	refused(t, bomb, "decompressing it: it is larger than the limit of 1024 MiB")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 16<<20 {
		t.Errorf("it took %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
	refused(t, gzipped(t, []byte(graph))[:40], "decompressing it: unexpected EOF")
}

// Whatever the file, it is refused, or its topology can be written and read back.
func FuzzParse(f *testing.F) {
	r := rand.New(rand.NewPCG(1, 0))
	n := lab.Random(r, 2, 2, 5)
	list := frames(f, r, slices.Concat(session(n)...), false)
	for _, seed := range [][]byte{pcap(f, list), pcapng(f, list), mrtUpdates(f, session(n)), mrtTable(n), hexFile(session(n)), []byte(graph), gzipped(f, []byte(graph))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if s, _, err := Parse(file); err == nil {
			back, err := ted.Parse(written(t, s))
			must(t, err)
			same(t, "read back", back, s)
		}
	})
}
