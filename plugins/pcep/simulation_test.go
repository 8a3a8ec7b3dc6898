package pcep

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

var (
	simulatedEvents = flag.Int("events", 600, "how many random events the simulation has")
	simulationSeed  = flag.Uint64("seed", 1, "the simulation's seed")
)

const (
	simulatedRouters = 12
	simulatedHeads   = 4
)

// simulation throws random events at a controller, and judges its head-ends whenever things have settled.
type simulation struct {
	*rig
	random    *rand.Rand
	cables    []ted.Link // both directions of each, up or not
	down      map[int]bool
	heads     []*lab.HeadEnd
	connected []bool
	policies  map[string]controller.Policy
	delegated []map[uint32]pce.Request
	judged    map[string]int

	mu      sync.Mutex
	trouble []error // for the next orders
}

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

func TestSimulation(t *testing.T) {
	random := rand.New(rand.NewPCG(*simulationSeed, 0))
	inBubble(t, lab.Random(random, simulatedRouters, 52, 4), func(r *rig) {
		s := &simulation{
			rig: r, random: random, cables: r.network.Links, down: map[int]bool{}, connected: make([]bool, simulatedHeads),
			policies: map[string]controller.Policy{}, judged: map[string]int{},
		}
		r.everyPeer(PeerConfig{Extensions: []Extension{Redundancy}})
		r.start()
		for i := range simulatedHeads {
			h := lab.NewHeadEnd(lab.RouterID(i))
			h.Intercept, h.Offer.Paths = s.intercept, uint16(i%2*8)
			s.heads, s.delegated = append(s.heads, h), append(s.delegated, map[uint32]pce.Request{})
		}
		events := []func(){
			s.flipCable, s.flipCable, s.flipCable, s.swapFlags, s.relabel, s.changeMetric, s.changeMetric, s.moveSRGB,
			s.editPolicy, s.editPolicy, s.editPolicy, s.editPolicy, s.deletePolicy, s.editDelegation, s.editDelegation,
			s.flipSession, s.flipSession, s.makeTrouble, s.loseLSP, s.restart,
		}
		for i := range *simulatedEvents {
			pick(random, events...)()
			if wait := pick(random, -1, -1, 0, 0, 300*time.Millisecond, 3*time.Second); wait >= 0 {
				s.pass(wait) // Otherwise the next event races with this one.
			}
			if random.IntN(8) == 0 {
				s.settle(i)
			}
		}
		t.Logf("judged: %v", s.judged)
		for _, kind := range []string{"single", "redundant", "degraded", "empty", "delegated"} {
			if s.judged[kind] == 0 {
				t.Errorf("no %s path was judged", kind)
			}
		}
	})
}

func (s *simulation) advertise() {
	s.network.Links = nil
	for i, l := range s.cables {
		if !s.down[i/2] {
			s.network.Links = append(s.network.Links, l)
		}
	}
	s.Publish(s.network.Update(s.Engine().Snapshot()), true)
}

func (s *simulation) flipCable() {
	if down := slices.Sorted(maps.Keys(s.down)); s.random.IntN(8) < len(down) {
		delete(s.down, pick(s.random, down...))
	} else {
		s.down[s.random.IntN(len(s.cables)/2)] = true
	}
	s.advertise()
}

func (s *simulation) changeSIDs(change func(*ted.AdjSID)) {
	l := &s.cables[s.random.IntN(len(s.cables))]
	l.AdjSIDs = slices.Clone(l.AdjSIDs)
	for i := range l.AdjSIDs {
		change(&l.AdjSIDs[i])
	}
	s.advertise()
}

func (s *simulation) swapFlags() { s.changeSIDs(func(sid *ted.AdjSID) { sid.Backup = !sid.Backup }) }
func (s *simulation) relabel()   { s.changeSIDs(func(sid *ted.AdjSID) { sid.Label ^= 1 << 16 }) }

func (s *simulation) changeMetric() {
	l := &s.cables[s.random.IntN(len(s.cables))]
	l.IGP, l.Delay = 1+s.random.Uint32N(4), new(100*(1+s.random.Uint32N(50)))
	s.advertise()
}

func (s *simulation) moveSRGB() {
	first := 16000 + 3*s.random.Uint32N(3)
	s.network.Nodes[s.random.IntN(simulatedRouters)].SRGB = ted.SRGB{{First: first, Last: first + 999}}
	s.advertise()
}

func (s *simulation) request(head int) pce.Request {
	return pce.Request{From: lab.Name(head), To: lab.Name(simulatedHeads + s.random.IntN(3)), Constraints: pce.Constraints{
		Protection: pick(s.random, pce.Protections()...), Metric: pick(s.random, pce.IGP, pce.Delay),
		MaxSIDs: pick(s.random, 2, 4, 10), ExcludeAny: pick(s.random, nil, []uint32{1}),
	}}
}

// editPolicy changes one thing about a policy, or everything.
func (s *simulation) editPolicy() {
	number, req := s.random.IntN(16), s.request(s.random.IntN(simulatedHeads))
	name := fmt.Sprint("policy ", number)
	p, known := s.policies[name]
	switch edit := s.random.IntN(8); {
	case !known || edit == 0:
		p = controller.Policy{Name: name, HeadEnd: req.From, Endpoint: req.To, Color: uint32(1 + number), Constraints: req.Constraints}
	case edit == 1:
		p.Color ^= 32
	case edit == 2:
		p.Endpoint = req.To
	case edit == 3:
		p.BindingSID = pick[uint32](s.random, 0, 15000+uint32(number), 15100+uint32(number))
	case edit == 4:
		p.Candidates = pick(s.random, nil, []controller.Candidate{{Preference: 200, Constraints: req.Constraints}, {Preference: 100}})
	case edit == 5:
		p.Constraints = req.Constraints
	default:
		p.Redundancy = &pce.Redundancy{
			Paths: 2 + s.random.IntN(2), Disjoint: pick(s.random, pce.LinkDisjoint, pce.NodeDisjoint), Type: pick(s.random, pce.Replication, pce.Backup),
		}
	}
	s.policies[name] = p
	_, err := s.Apply(context.Background(), "a test", []controller.Policy{p})
	s.must(err)
}

func (s *simulation) deletePolicy() {
	if names := slices.Sorted(maps.Keys(s.policies)); len(names) > 0 {
		name := pick(s.random, names...)
		delete(s.policies, name)
		s.must(s.Delete(context.Background(), "a test", name))
	}
}

func (s *simulation) editDelegation() {
	head := s.random.IntN(simulatedHeads)
	h, req, ids := s.heads[head], s.request(head), slices.Sorted(maps.Keys(s.delegated[head]))
	attributes := append(attributesOf(req.Constraints), &wire.Metric{Type: wire.MetricSIDs, Bound: true, Value: float32(req.MaxSIDs)})
	lspa := wire.First[*wire.LSPA](attributes)
	lspa.Local, lspa.Enforce = req.Protection.Flags()
	if len(ids) < 4 {
		id, _ := s.network.Snapshot().Find(req.To)
		s.delegated[head][h.Delegate(fmt.Sprint("local", s.random.Uint32()), lab.RouterID(int(id)), attributes...)] = req
		return
	}
	if id := pick(s.random, ids...); s.random.IntN(2) == 0 {
		h.Drop(id)
		delete(s.delegated[head], id)
	} else {
		req.To = s.delegated[head][id].To
		s.delegated[head][id] = req
		h.Change(id, func(l *lab.LSP) { l.Attributes = attributes })
	}
}

func (s *simulation) flipSession() { s.flip(s.random.IntN(simulatedHeads)) }

// flip also lets some LSPs become orphans, as they do when a session stays down.
func (s *simulation) flip(head int) {
	h := s.heads[head]
	if s.connected[head] = !s.connected[head]; s.connected[head] {
		s.must(h.Connect(s.dial(h.Address)))
		return
	}
	h.Close()
	for _, l := range h.LSPs() {
		if l.Created && s.random.IntN(3) == 0 {
			h.Change(l.ID, func(l *lab.LSP) { l.Delegated = false })
		}
	}
}

func (s *simulation) makeTrouble() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for range 1 + s.random.IntN(3) {
		s.trouble = append(s.trouble, pick[error](s.random, wire.Code{Type: 24, Value: 2}, lab.ErrSilence))
	}
}

// intercept never swallows an empty ERO: a router that does is taken to be FRR, which carries it out.
func (s *simulation) intercept(order wire.Objects) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.trouble) > 0 {
		err, s.trouble = s.trouble[0], s.trouble[1:]
	}
	if lists := lab.Labels(order); err != nil && len(lists) > 0 && len(slices.Concat(lists...)) == 0 {
		return wire.Code{Type: 24, Value: 2}
	}
	return err
}

func (s *simulation) loseLSP() {
	h := pick(s.random, s.heads...)
	if ours := slices.DeleteFunc(h.LSPs(), func(l lab.LSP) bool { return !l.Created }); len(ours) > 0 {
		h.Drop(pick(s.random, ours...).ID)
	}
}

// restart has the topology and the head-ends come back in any order.
func (s *simulation) restart() {
	s.boot()
	for head := range s.heads {
		if s.connected[head] {
			s.flip(head)
		}
		if s.random.IntN(2) == 0 {
			s.flip(head)
		}
	}
	s.pass(pick(s.random, 0, 2*time.Second))
	s.advertise()
}

func (s *simulation) orders() (total int) {
	for _, h := range s.heads {
		total += h.Orders()
	}
	return total
}

func (s *simulation) settle(event int) {
	s.mu.Lock()
	s.trouble = nil
	s.mu.Unlock()
	for head := range s.heads {
		if !s.connected[head] {
			s.flip(head)
		}
	}
	s.pass(3 * time.Minute)
	for head, h := range s.heads {
		if err := s.judge(head); err != nil {
			s.Fatalf("after event %d, at r%d: %v\nLSPs: %+v\npolicies: %+v", event, head, err, s.LSPs(), s.Policies())
		}
		for len(h.Inbox()) > 0 {
			s.Errorf("after event %d, r%d was sent %+v", event, head, wire.First[*wire.Error]((<-h.Inbox()).Objects))
		}
	}
	before := s.orders()
	if s.random.IntN(4) == 0 {
		s.boot()
		for _, h := range s.heads {
			h.Close()
			s.connect(h)
		}
	}
	s.advertise()
	synctest.Wait()
	if s.pass(time.Minute); s.orders() != before {
		s.Fatalf("after event %d, a settled network got %d more orders", event, s.orders()-before)
	}
}
