package pce

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

func (o *oracle) neighbors(name string) (names []string) {
	for _, h := range o.hops {
		if to := o.At(h.to).Name; h.from == o.id(name) && !slices.Contains(names, to) {
			names = append(names, to)
		}
	}
	return names
}

// randomTree returns a request for an LSP of up to three branches, each of which starts on an earlier one.
func randomTree(r *rand.Rand, o *oracle, size int) (req IngressRequest, on, next []string) {
	on = []string{lab.Name(r.IntN(size))}
	for range 1 + r.IntN(3) {
		branch := []string{pick(r, on[0], pick(r, on...))}
		for range 1 + r.IntN(2) {
			if free := slices.DeleteFunc(o.neighbors(branch[len(branch)-1]), func(n string) bool { return slices.Contains(on, n) }); len(free) > 0 {
				hop := pick(r, free...)
				branch, on = append(branch, hop), append(on, hop)
			}
		}
		if req.Hops = append(req.Hops, branch); branch[0] == on[0] && len(branch) > 1 {
			next = append(next, branch[1])
		}
	}
	return req, on, next
}

// judgeIngress tries every router.
func (o *oracle) judgeIngress(req IngressRequest, size int, on, next []string, answer IngressAnswer) error {
	distance := map[string]uint64{on[0]: 0}
	for fresh := on[:1:1]; len(fresh) > 0; fresh = fresh[1:] {
		for _, n := range o.neighbors(fresh[0]) {
			if _, known := distance[n]; !known {
				distance[n], fresh = distance[fresh[0]]+1, append(fresh, n)
			}
		}
	}
	leg := func(from, to string) Request {
		leg := Request{From: from, To: to, Constraints: req.Constraints}
		leg.ExcludeNodes = slices.Concat(leg.ExcludeNodes, slices.DeleteFunc(slices.Clone(on), func(n string) bool { return n == to }))
		return leg
	}
	var want *BackupIngress
	for i := range size { // by router ID
		b := BackupIngress{Node: lab.Name(i), Hops: distance[lab.Name(i)]}
		able := b.Hops > 0 && b.Hops <= *cmp.Or(req.HopLimit, new(uint64(1))) && !slices.Contains(on, b.Node) &&
			(req.Candidates == nil || slices.Contains(req.Candidates, b.Node)) && (req.Source == nil || slices.Contains(o.neighbors(req.Source[0]), b.Node))
		for j := 0; able && j < len(next); j++ {
			var best score
			best, able = o.best(leg(b.Node, next[j]))
			b.Cost += shownAs(best.cost)
		}
		if able && (want == nil || b.Cost < want.Cost || b.Cost == want.Cost && b.Hops < want.Hops) {
			want = &b
		}
	}
	got := answer.Backup
	if !answer.Optimal || (got == nil) != (want == nil) || got != nil && (got.Node != want.Node || got.Cost != want.Cost || got.Hops != want.Hops) {
		return fmt.Errorf("want %+v, proven", want)
	}
	for j := 0; got != nil && j < len(next); j++ {
		if err := o.judge(leg(got.Node, next[j]), Answer{Lists: got.Lists[j : j+1], Optimal: true}); err != nil {
			return err
		}
	}
	for _, n := range o.neighbors(on[0]) {
		if !strings.Contains(asJSON(answer.RuledOut), `"node":"`+n+`"`) && (got == nil || got.Node != n) &&
			!slices.ContainsFunc(answer.RunnersUp, func(b BackupIngress) bool { return b.Node == n }) {
			return fmt.Errorf("the neighbour %s is not accounted for", n)
		}
	}
	return nil
}

func TestBackupIngressAgreesWithTryingEveryRouter(t *testing.T) {
	found, total := 0, 0
	for seed := range uint64(*networks / 2) {
		r := rand.New(rand.NewPCG(seed, 0))
		size, nodeSIDs := 7+r.IntN(10), pick(r, Protected, Unprotected, Derived)
		n := awkward(r, size)
		s := n.Snapshot()
		e, o := New(s, Options{nodeSIDs}), newOracle(s, nodeSIDs)
		for range 10 {
			req, on, next := randomTree(r, o, size)
			if len(next) == 0 {
				continue
			}
			req.Constraints, req.HopLimit = randomRequest(r, n, size).Constraints, pick(r, nil, new(uint64(2)), new(uint64(3)))
			if r.IntN(4) == 0 {
				req.Source = []string{pick(r, o.neighbors(on[0])...)}
			}
			for _, i := range r.Perm(size)[:pick(r, 0, 0, size/2)] {
				req.Candidates = append(req.Candidates, lab.Name(i))
			}
			answer, err := e.BackupIngress(req)
			if err = cmp.Or(err, o.judgeIngress(req, size, on, next, answer)); err != nil {
				t.Fatalf("seed %d: %v\nrequest %s\nanswer %s", seed, err, asJSON(req), asJSON(answer))
			}
			found, total = found+count(answer.Backup != nil), total+1
		}
	}
	if found < total/6 || found > total*5/6 {
		t.Errorf("%d of %d requests have a backup ingress; the test needs plenty of each", found, total)
	}
}

func TestBackupIngressAmongMoreNeighboursThanAreTried(t *testing.T) {
	const size = shown + 16
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := lab.Random(r, size, 3*size, 3)
		for i := 1; i < size; i++ {
			n.Connect(0, i, lab.Cable{IGP: 50, SIDs: lab.Both})
			if i > 4 { // The oracle is slow with node SIDs.
				n.Nodes[i].Prefixes = nil
			}
		}
		s := n.Snapshot()
		req := IngressRequest{Hops: [][]string{{"r0", "r1"}, {"r0", "r2"}}, Constraints: Constraints{
			Protection: ProtectionPreferred, Metric: pick(r, IGP, Delay), MaxSIDs: 1 + int(seed%2),
		}}
		answer, err := New(s, Options{}).BackupIngress(req)
		if err = cmp.Or(err, newOracle(s, Protected).judgeIngress(req, size, []string{"r0", "r1", "r2"}, []string{"r1", "r2"}, answer)); err != nil {
			t.Errorf("seed %d: %v, got %+v", seed, err, answer.Backup)
		}
	}
}

func TestBackupIngressSaysWhyNot(t *testing.T) {
	n := lab.NewNetwork(9)
	for _, cable := range [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}, {0, 7}, {2, 1}, {3, 1}, {7, 2}, {7, 3}, {7, 4}, {8, 1}} {
		n.Connect(cable[0], cable[1], lab.Cable{IGP: 1, SIDs: lab.Both, Groups: []uint32{uint32(cable[0])}})
	}
	e := New(n.Snapshot(), Options{})
	req := IngressRequest{Hops: [][]string{{"r0", "r1"}}, Source: []string{"r7"}, Candidates: []string{"r2", "r3", "r4", "r5", "r7", "r8", "r99"}}
	req.ExcludeAny = []uint32{7}
	answer, err := e.BackupIngress(req)
	if err != nil || answer.Backup.Node != "r2" || len(answer.RunnersUp) != 1 || answer.RunnersUp[0].Node != "r3" {
		t.Fatalf("got %s, %v; want r2 before r3", asJSON(answer), err)
	}
	for node, want := range map[string]string{
		"r1": "on the LSP", "r4": "no path to r1", "r5": "no link to the source", "r6": "not among the candidates",
		"r7": "the source itself", "r8": "not within 1 hops", "r99": "not in the topology",
	} {
		if !slices.ContainsFunc(answer.RuledOut, func(out RuledOut) bool { return out.Node == node && strings.Contains(out.Why, want) }) {
			t.Errorf("%s: want %q in %v", node, want, answer.RuledOut)
		}
	}
	for want, req := range map[string]IngressRequest{
		"found 0":            {},
		"does not leave":     {Hops: [][]string{{"r0"}}},
		`"r99"`:              {Hops: [][]string{{"r0", "r99"}}},
		"label 99":           {Hops: [][]string{{"r0", "99"}}},
		"index 99":           {Hops: [][]string{{"r0", "index:99"}}},
		`found "nowhere"`:    {Hops: req.Hops, Source: []string{"nowhere"}},
		"one list to each":   {Hops: req.Hops, Constraints: Constraints{Redundancy: new(Redundancy)}},
		"a finite number, z": {Hops: req.Hops, Constraints: Constraints{Bandwidth: ted.Bandwidth(-1)}},
	} {
		if _, err := e.BackupIngress(req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %s", asJSON(req), err, want)
		}
	}
}
