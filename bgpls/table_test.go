package bgpls

import (
	"slices"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// staleFrom returns a chain of which only the first routers, and the links between them, are live.
func staleFrom(live, routers int) *ted.Snapshot {
	n := chain(routers)
	for i := live; i < routers; i++ {
		n.Nodes[i].Stale = true
	}
	for i := 2 * max(live-1, 0); i < len(n.Links); i++ {
		n.Links[i].Stale = true
	}
	return n.Snapshot()
}

// withStaleChain leaves a speaker with a chain of three from a peer that it then lost.
func withStaleChain(s *running) *running {
	s.t.Helper()
	lost := s.reflector(first)
	must(s.t, lost.Advertise(chain(3).Snapshot()))
	s.expect(chain(3).Snapshot(), true)
	lost.Close()
	s.expect(staleFrom(0, 3), true)
	return s
}

func TestStaleRoutesStayUntilEndOfRIB(t *testing.T) {
	s := withStaleChain(start(t, passive(first)))
	reflector := s.reflector(first)
	must(t, reflector.Send(lab.Updates(chain(2).Snapshot())...))
	s.expect(staleFrom(2, 3), true)
	must(t, reflector.Send(endOfRIB))
	s.expect(chain(2).Snapshot(), true)
}

func TestAnEmptyTableSweepsNothing(t *testing.T) {
	s := withStaleChain(start(t, passive(first)))
	must(t, s.reflector(first).Send(append([]lswire.Update{endOfRIB}, lab.Updates(chain(2).Snapshot())...)...))
	s.expect(staleFrom(2, 3), true)
}

func TestTheTopologyIsCompleteAtEndOfRIB(t *testing.T) {
	s := start(t, passive(first))
	reflector := s.reflector(first)
	must(t, reflector.Send(lab.Updates(chain(2).Snapshot())...))
	s.expect(chain(2).Snapshot(), false)
	must(t, reflector.Send(endOfRIB))
	s.expect(chain(2).Snapshot(), true)
}

func TestAnEmptyTableIsComplete(t *testing.T) {
	s := start(t, passive(first))
	must(t, s.reflector(first).Send(endOfRIB))
	s.expect(chain(0).Snapshot(), true)
}

func TestTheQuietPeriodStandsInForEndOfRIB(t *testing.T) {
	updates := lab.Updates(chain(2).Snapshot())
	for name, before := range map[string][]lswire.Update{"that never comes": nil, "that came before the routes": {endOfRIB}} {
		t.Run(name, func(t *testing.T) {
			s := withStaleChain(startWithQuiet(t, passive(first), 30*time.Millisecond))
			must(t, s.reflector(first).Send(append(before, updates...)...))
			s.expect(chain(2).Snapshot(), true)
		})
	}
	t.Run("though known routes keep changing", func(t *testing.T) {
		s := startWithQuiet(t, passive(first), 200*time.Millisecond)
		reflector := s.reflector(first)
		s.expectPeer(0, func(p Peer) bool { return reflector.Send(updates...) == nil && p.Full })
		s.expect(chain(2).Snapshot(), true)
	})
}

func TestTwoReflectorsAreOneTopology(t *testing.T) {
	s := start(t, passive(first, second))
	a, b, n := s.reflector(first), s.reflector(second), chain(3)
	must(t, a.Advertise(n.Snapshot()))
	must(t, b.Advertise(n.Snapshot()))
	s.expectPeer(0, func(p Peer) bool { return p.Full })
	s.expectPeer(1, func(p Peer) bool { return p.Full })

	// A route stays while either has it, and the newest version counts.
	shorter := chain(2)
	shorter.Links[0].IGP, n.Links[0].IGP = 20, 20
	must(t, a.Advertise(shorter.Snapshot()))
	s.expectPeer(0, func(p Peer) bool { return p.Routes == len(lab.Updates(shorter.Snapshot())) })
	s.expect(n.Snapshot(), true)

	// A whole version beats a newer one that lost its attribute.
	bare, next := lab.LinkUpdate(n.Snapshot(), &n.Links[1]), &n.Links[2]
	bare.Attribute, next.IGP = nil, 30
	must(t, b.Send(bare, lab.LinkUpdate(n.Snapshot(), next)))
	s.expect(n.Snapshot(), true)

	// One covers for the other, so nothing turns stale.
	b.Close()
	s.expect(shorter.Snapshot(), true)
}

func TestOnlyAWholeTableCoversForALostPeer(t *testing.T) {
	part := lab.Updates(chain(2).Snapshot())
	var withdrawal lswire.Update
	for _, u := range part {
		withdrawal.Withdrawn = append(withdrawal.Withdrawn, u.Announced...)
	}
	for name, c := range map[string]struct {
		sent []lswire.Update
		live int
	}{
		"empty":                {[]lswire.Update{endOfRIB}, 0},
		"loading":              {part, 2},
		"empty, then loading":  {slices.Concat([]lswire.Update{endOfRIB}, part), 2},
		"drained and refilled": {slices.Concat(part, []lswire.Update{endOfRIB, withdrawal}, part), 2},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, passive(first, second))
			lost := s.reflector(first)
			must(t, s.reflector(second).Send(c.sent...))
			s.expectPeer(1, func(p Peer) bool { return p.Updates == len(c.sent) })
			must(t, lost.Advertise(chain(3).Snapshot()))
			s.expectPeer(0, func(p Peer) bool { return p.Full })
			lost.Close()
			s.expect(staleFrom(c.live, 3), true)
		})
	}
}
