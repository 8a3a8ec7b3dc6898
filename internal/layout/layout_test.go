package layout

import (
	"bytes"
	"encoding/xml"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/graph/formats/dot"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

func distance(a, b Node) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

func TestNoNameCoversAnotherAndNothingMoves(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	crowd := lab.NewNetwork(50)
	for i := range crowd.Nodes {
		crowd.Nodes[i].Position = &ted.Position{X: 1, Y: 1}
	}
	for name, n := range map[string]*lab.Network{
		"random": lab.Random(r, 300, 1200, 5), "rings": lab.CoreAndAccess(r, 300), "domains": lab.Domains(r, 10, 5), "one spot": crowd, "one": lab.NewNetwork(1), "no links": lab.NewNetwork(30),
	} {
		m := New(n.Snapshot(), nil)
		for i, a := range m.Nodes {
			for _, b := range m.Nodes[:i] {
				if !(math.Abs(a.X-b.X) >= letterWidth*float64(len(a.Name)+len(b.Name))/2 || math.Abs(a.Y-b.Y) >= nodeHeight) {
					t.Fatalf("%s: %v covers %v", name, a, b)
				}
			}
		}
		if n.Cut(0, 1); !reflect.DeepEqual(New(n.Snapshot(), m).Nodes, m.Nodes) || !reflect.DeepEqual(New(n.Snapshot(), nil), New(n.Snapshot(), nil)) {
			t.Errorf("%s: routers have moved", name)
		}
	}
	if m := New(lab.NewNetwork(0).Snapshot(), nil); len(m.Nodes) != 0 {
		t.Errorf("got %v", m)
	}
}

func TestAGridComesOutAsOne(t *testing.T) {
	m := New(lab.Grid(rand.New(rand.NewPCG(1, 0)), 12, 5).Snapshot(), nil)
	var lengths []float64
	for _, c := range m.Cables {
		lengths = append(lengths, distance(m.Nodes[c.A], m.Nodes[c.B]))
	}
	if len(lengths) != 2*12*11 || slices.Max(lengths) > 1.5*slices.Min(lengths) {
		t.Errorf("%d links, from %.0f to %.0f long", len(lengths), slices.Min(lengths), slices.Max(lengths))
	}
}

func TestNorthIsUp(t *testing.T) {
	n := lab.NewNetwork(3)
	for i, p := range []ted.Position{{X: 0, Y: 50}, {X: 10, Y: 50}, {X: 0, Y: 55}} {
		n.Nodes[i].Position = &p
	}
	n.Connect(0, 1, lab.Cable{IGP: 1})
	if at := New(n.Snapshot(), nil).Nodes; at[1].X <= at[0].X || at[1].Y != at[0].Y || at[2].Y >= at[0].Y || at[2].X != at[0].X {
		t.Errorf("got %v", at)
	}
}

func TestUnnumberedLinksAreToldApart(t *testing.T) {
	s, err := ted.Parse([]byte(`{nodes: [{name: a}, {name: b}], cables: [
{from: a, to: b, igp: 1, local: 10.0.0.1, remote: 10.0.0.2, local_id: 1, remote_id: 3},
{from: a, to: b, igp: 1, local: 10.0.0.1, remote: 10.0.0.2, local_id: 2, remote_id: 4}]}`))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range New(s, nil).Cables {
		got = append(append(got, c.Name), c.Ends...)
	}
	if want := []string{"a#1", "a#1", "b#3", "a#2", "a#2", "b#4"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestACableInTwoTopologiesIsDrawnOnce(t *testing.T) {
	s, err := ted.Parse([]byte(`{nodes: [{name: a}, {name: b}], cables: [
{from: a, to: b, igp: 1, local: 10.1.0.0, remote: 10.1.0.1, local_id: 1, remote_id: 2},
{from: a, to: b, igp: 1, topology: 2, local6: "2001:db8::a", remote6: "2001:db8::b", local_id: 1, remote_id: 2}]}`))
	if err != nil {
		t.Fatal(err)
	}
	if cables := New(s, nil).Cables; len(cables) != 1 {
		t.Errorf("got %v", cables)
	}
}

func TestNamesStayText(t *testing.T) {
	for name, label := range map[string]string{
		`<img src=x onerror=alert(1)>`: `"<img src=x onerror=alert(1)>"`, `a"] b [c="\`: `"a\"] b [c=\"\\"`, `&lt;\N</text>]]>`: `"&amp;lt;\\N</text>]]>"`,
	} {
		s, err := ted.New(ted.Topology{Nodes: []ted.Node{{Name: name}, {Name: "~"}}, Links: []ted.Link{{From: name, To: "~"}}})
		if err != nil {
			t.Fatal(err)
		}
		var picture struct {
			Texts  []string `xml:"text"`
			Titles []string `xml:"path>title"`
		}
		m := New(s, nil)
		if err := xml.Unmarshal(m.SVG(), &picture); err != nil || !slices.Equal(picture.Texts, []string{name, "~"}) || !strings.HasPrefix(picture.Titles[0], name) {
			t.Errorf("got %v and %q", err, picture)
		}
		if file, err := dot.ParseBytes(m.DOT()); err != nil || len(file.Graphs[0].Stmts) != 3 || !bytes.Contains(m.DOT(), []byte("n0 [label="+label+" ")) {
			t.Errorf("got %v for\n%s", err, m.DOT())
		}
	}
}
