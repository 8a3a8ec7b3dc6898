package pce

import (
	"math/rand/v2"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
)

// watched is a request as a controller holds it: looked at again only when a change affects it.
type watched struct {
	req    Request
	placed Placement
	held   Placement // of the first routes that it ever had
	routes []Route
}

func summary(p Placement) string {
	var sum [3]uint64
	for _, list := range p.Lists {
		if list != nil {
			sum[0], sum[1], sum[2] = sum[0]+1, sum[1]+list.Cost, sum[2]+uint64(len(list.Segments)*count(len(p.Lists) == 1))
		}
	}
	return asJSON(sum)
}

// The twin of Next is New, and the twin of Affects is to compute everything again.
func TestChangesAgreeWithStartingAfresh(t *testing.T) {
	spared, total := 0, 0
	for seed := range uint64(*networks / 15) {
		r := rand.New(rand.NewPCG(seed, 6))
		size, options := 20+r.IntN(30), Options{pick(r, Protected, Protected, Derived)}
		n := lab.Random(r, size, 4*size, pick[uint32](r, 2, 9))
		if seed%3 == 0 {
			n = awkward(r, size)
		}
		churn := lab.NewChurn(r, n)
		e, all := New(churn.Snapshot(), options), make([]watched, 24)
		for i := range all {
			req := randomRequest(r, n, size)
			if req.MaxSIDs += 2; i%2 == 0 {
				req.Constraints = Constraints{Protection: req.Protection, Metric: req.Metric, Dataplane: pick(r, MPLS, MPLS, MPLS, RSVPTE)}
			}
			if i%8 == 0 {
				req.Redundancy = &Redundancy{Disjoint: pick(r, disjointnesses...)}
			}
			all[i] = watched{req: req, placed: e.Place(alone(req))}
			all[i].routes = routesOf(all[i].placed.Lists)
			all[i].held = e.Inspect(alone(req, all[i].routes...))
		}
		for step := range 25 {
			next, change := e.Next(churn.Step(e.ted))
			fresh := New(churn.Snapshot(), options)
			for i := range all {
				w := &all[i]
				want := fresh.Place(alone(w.req))
				if total++; change.Affects(w.placed.Scope) {
					if w.placed = next.Place(alone(w.req)); asJSON(w.placed) != asJSON(want) {
						t.Fatalf("seed %d, step %d, %s:\ngot  %s\nwant %s", seed, step, asJSON(w.req), asJSON(w.placed), asJSON(want))
					}
				} else if spared++; asJSON(fresh.Inspect(alone(w.req, routesOf(w.placed.Lists)...)).Lists) != asJSON(w.placed.Lists) ||
					want.Optimal && summary(want) != summary(w.placed) ||
					len(want.Lists) == 1 && asJSON(fresh.Place(alone(w.req, routesOf(w.placed.Lists)...)).Lists) != asJSON(w.placed.Lists) {
					t.Fatalf("seed %d, step %d: %s was spared:\nhas  %s\nwant %s", seed, step, asJSON(w.req), asJSON(w.placed), asJSON(want))
				}
				if change.Affects(w.held.Scope) {
					w.held = next.Inspect(alone(w.req, w.routes...))
				}
				if want := fresh.Inspect(alone(w.req, w.routes...)); asJSON(w.held) != asJSON(want) {
					t.Fatalf("seed %d, step %d, the route of %s:\ngot  %s\nwant %s", seed, step, asJSON(w.req), asJSON(w.held), asJSON(want))
				}
			}
			e = next
		}
	}
	if spared < total/5 {
		t.Errorf("only %d of %d placements were spared", spared, total)
	}
}
