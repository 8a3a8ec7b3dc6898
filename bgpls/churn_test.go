package bgpls

import (
	"math/rand/v2"
	"net/netip"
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
		for _, areas := range [][2]ted.Area{igps["IS-IS"], igps["OSPFv2"], igps["OSPFv3"]} { // The same routers, to be joined.
			n := everything(areas)
			updates = append(updates, lab.Updates(n.Snapshot())...)
			n.Nodes[1].Overload, n.Links[0].IGP = false, 5
			for i := range 3 { // Prefixes with no N flag: a router's own ID, another's, and one that several have.
				p := &n.Nodes[i].Prefixes[0]
				p.Node = false
				shared := ted.Prefix{Prefix: netip.MustParsePrefix("192.0.2.99/32"), Area: p.Area, SIDs: p.SIDs}
				borrowed := ted.Prefix{Prefix: n.Nodes[3+i].Prefixes[0].Prefix, Area: p.Area, SIDs: p.SIDs}
				n.Nodes[i].Prefixes = append(n.Nodes[i].Prefixes, shared, borrowed)
			}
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
	nlri := u.Announced[0]
	switch r.IntN(12) { // Another producer's copy, or another path.
	case 0:
		nlri.Node.AS, nlri.Neighbor.AS = 0, 0
	case 1:
		nlri.Node.AS, nlri.Neighbor.AS = 1, 1
	case 2:
		nlri.Remote = netip.Addr{}
	case 3:
		nlri.PathID = 1
	}
	u.Announced, u.AddPath = []lswire.NLRI{nlri}, true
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
		u = lswire.Update{Withdrawn: u.Announced, AddPath: true}
	}
	u, err := lswire.DetectPathIDs.DecodeUpdate(u.Encode().Body())
	must(t, err)
	return func(r *rib) { r.apply(r.sources[0], &u) }
}
