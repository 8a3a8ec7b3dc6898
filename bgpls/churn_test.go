package bgpls

import (
	"math/rand/v2"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// The twin of a snapshot after each change is one snapshot after them all.
func TestSnapshotsDoNotDependOnTheOnesBefore(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		var updates []lswire.Update
		for _, areas := range [][2]ted.Area{igps["IS-IS"], igps["OSPFv2"]} { // The same routers, to be joined.
			n := everything(areas)
			updates = append(updates, lab.Updates(n.Snapshot())...)
			n.Nodes[1].Overload, n.Links[0].IGP = false, 5
			updates = append(updates, lab.Updates(n.Snapshot())...)
		}
		var history []func(*rib)
		stepwise := newRIB()
		stepwise.open()
		for step := range 150 {
			for range 1 + r.IntN(4) {
				history = append(history, randomEvent(t, r, updates))
				history[len(history)-1](stepwise)
			}
			atOnce := newRIB()
			atOnce.open()
			for _, event := range history {
				event(atOnce)
			}
			got, err := stepwise.snapshot()
			must(t, err)
			want, err := atOnce.snapshot()
			must(t, err)
			if d := got.Since(want); d.Changed != nil {
				t.Fatalf("seed %d, step %d: %v differ", seed, step, d.Changed)
			}
		}
	}
}

func randomEvent(t *testing.T, r *rand.Rand, updates []lswire.Update) func(*rib) {
	t.Helper()
	u := updates[r.IntN(len(updates))]
	switch kind := r.IntN(60); {
	case kind == 0:
		return func(r *rib) {
			r.close(r.sources[0])
			r.open()
		}
	case kind == 1:
		u = endOfRIB
	case kind < 6:
		u.Attribute = nil
	case kind < 10 && u.Announced[0].Type == lswire.NodeNLRI:
		u.Attribute = (&lswire.Node{Name: lab.Name(r.IntN(3))}).Encode()
	case kind < 30:
		u = lswire.Update{Withdrawn: u.Announced}
	}
	u, err := lswire.DecodeUpdate(u.Encode().Body())
	must(t, err)
	return func(r *rib) { r.apply(r.sources[0], &u) }
}
