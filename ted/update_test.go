package ted_test

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

// A chain of updates gives what building anew does, and leaves its ancestors alone.
func TestUpdateAgreesWithNew(t *testing.T) {
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		churn := lab.NewChurn(r, lab.Random(r, 70, 160, 5))
		s, fresh := churn.Snapshot(), churn.Snapshot()
		for step := range 100 {
			before, wasFresh := s, fresh
			s, fresh = churn.Step(s), churn.Snapshot()
			for _, pair := range [][2]*ted.Snapshot{{s, fresh}, {before, wasFresh}} {
				if d := pair[0].Since(pair[1]); d.Renumbered || d.Changed != nil || pair[0].NumLinks() != pair[1].NumLinks() {
					t.Fatalf("seed %d, step %d: %+v", seed, step, d)
				}
			}
			if got, want := s.Since(before).Changed, differing(fresh, wasFresh); !slices.Equal(slices.Sorted(slices.Values(got)), want) {
				t.Fatalf("seed %d, step %d: %v changed, want %v", seed, step, got, want)
			}
			for _, l := range wasFresh.Topology().Links {
				got, found := s.Find(l.Local.String())
				if want, there := fresh.Find(l.Local.String()); found != there || there && got != want {
					t.Fatalf("seed %d, step %d: %s finds %d, want %d", seed, step, l.Local, got, want)
				}
			}
		}
	}
}

func differing(a, b *ted.Snapshot) (names []string) {
	content := func(s *ted.Snapshot, name string) (n *ted.Node, links []*ted.Link) {
		id, ok := s.Find(name)
		if !ok {
			return nil, nil
		}
		for _, e := range s.Out(id) {
			links = append(links, e.Link, e.Back)
		}
		return s.At(id), links
	}
	for _, n := range slices.Concat(a.Topology().Nodes, b.Topology().Nodes) {
		nodeA, linksA := content(a, n.Name)
		if nodeB, linksB := content(b, n.Name); !reflect.DeepEqual(nodeA, nodeB) || !reflect.DeepEqual(linksA, linksB) {
			names = append(names, n.Name)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

func TestUpdateRefusesWhatNewWould(t *testing.T) {
	s := lab.Random(rand.New(rand.NewPCG(1, 0)), 3, 4, 5).Snapshot()
	for name, r := range map[string]ted.Router{
		"a link to nowhere":     {Node: ted.Node{Name: "r0"}, Links: []ted.Link{{From: "r0", To: "r9"}}},
		"another router's link": {Node: ted.Node{Name: "r0"}, Links: []ted.Link{{From: "r1", To: "r2"}}},
		"a reserved label":      {Node: ted.Node{Name: "r0", SRGB: ted.SRGB{{First: 1, Last: 99}}}},
	} {
		if _, err := s.Update([]ted.Router{r}, nil); err == nil {
			t.Errorf("%s was taken", name)
		}
	}
	if _, err := s.Update(nil, []string{"r0"}); err == nil {
		t.Error("a node went, though links still lead to it")
	}
}

func TestAnAddressFromTheNeighbourComesAndGoesWithItsLink(t *testing.T) {
	s, err := ted.Parse([]byte(`{nodes: [{name: a}, {name: b}], links: [{from: a, to: b, igp: 1}, {from: b, to: a, igp: 1, remote: 10.0.0.1}]}`))
	if err != nil {
		t.Fatal(err)
	}
	link := ted.Link{From: "b", To: "a", IGP: 1}
	link.Remote = netip.MustParseAddr("10.0.0.5")
	s, err = s.Update([]ted.Router{{Node: ted.Node{Name: "b"}, Links: []ted.Link{link}}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]bool{"10.0.0.1": false, "10.0.0.5": true} {
		if _, found := s.Find(address); found != want {
			t.Errorf("%s is found: %v, want %v", address, found, want)
		}
	}
}

// A producer may put the designated router's address on every link of a pseudonode.
func TestAPseudonodeGivesNoRouterAnAddress(t *testing.T) {
	s, err := ted.Parse([]byte(`
nodes: [{name: a}, {name: b}, {name: lan, lan: true}]
links:
  - {from: a, to: lan, igp: 1, local: 10.0.0.1}
  - {from: b, to: lan, igp: 1}
  - {from: lan, to: a, igp: 0, remote: 10.0.0.1}
  - {from: lan, to: b, igp: 0, remote: 10.0.0.1}
`))
	if err != nil {
		t.Fatal(err)
	}
	if id, found := s.Find("10.0.0.1"); !found || s.At(id).Name != "a" {
		t.Errorf("got %d, %v", id, found)
	}
}
