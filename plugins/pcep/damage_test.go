package pcep

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sirupsen/logrus"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// damageParts has an object of each kind that a session reads.
func damageParts() wire.Objects {
	from, to, hops := lab.RouterID(0), lab.RouterID(3), scriptHops("127.1.0.2", "10.0.0.3")
	return scriptRequest(
		scriptSRP(1), scriptLSP(1), scriptLSP(2), scriptLSP(1, removedLSP), &wire.LSP{ID: 2, Delegate: true, TLVs: wire.TLVs{wire.Binding{Label: 99}.TLV()}},
		scriptLabels(), scriptLabels(16004), &wire.ERO{Hops: hops}, &wire.RRO{Hops: hops}, &wire.IRO{Hops: hops}, &wire.XRO{Hops: hops},
		&wire.PathAttrib{ID: 1}, &wire.PathAttrib{ID: 2}, &wire.LSPA{Local: true}, &wire.Bandwidth{Bytes: 1}, &wire.OF{Code: 1},
		&wire.Metric{Type: wire.MetricDelay, Computed: true}, &wire.Metric{Type: wire.MetricSIDs, Bound: true, Value: 2},
		&wire.SVEC{Diverse: wire.DiverseLink, IDs: []uint32{1, 2}}, lab.Request(2, from, to)[0], &wire.EndPoints{P2MP: true, Source: from},
		lab.NewHeadEnd(from).PolicyAssociation(42, to), wire.NewVendor(enterpriseCisco, wire.Word(ciscoColor, 1)),
		&wire.Association{Type: wire.AssociationDisjoint, Source: from, TLVs: wire.TLVs{wire.Word(wire.TLVDisjointWanted, wire.DiverseNode)}},
		&wire.ERO{Hops: []wire.Hop{nodeNAI(1), linkNAI("10.0.0.2", "10.0.0.3"), srHop(wire.SR{Kind: wire.SIDIndex, SID: 4})}},
		&wire.IRO{Hops: []wire.Hop{linkNAI("10.0.0.2", "10.0.0.3")}}, scriptLSP(3, withStatusOf(wire.StatusDown)), insisted(&wire.Bandwidth{Bytes: 1e12}),
		&wire.Error{Code: wire.NotDelegated}, &wire.Notification{Notice: wire.NoticeCancelled},
	)
}

// damaged returns a request or a report with objects added, lost or moved, and bytes changed.
func damaged(random *rand.Rand, parts wire.Objects) []byte {
	m := wire.New(wire.TypeRequest, scriptRequest()...)
	if random.IntN(2) == 0 {
		m = wire.New(wire.TypeReport, scriptSRP(random.Uint32N(3)), scriptLSP(1), scriptLabels())
	}
	if random.IntN(8) == 0 {
		m = wire.New(pick(random, wire.TypeRequest, wire.TypeReport, wire.TypeError, wire.TypeNotification))
	}
	for range random.IntN(6) {
		m.Objects = slices.Insert(m.Objects, max(random.IntN(len(m.Objects)+1), random.IntN(len(m.Objects)+1)), pick(random, parts...))
	}
	data, _ := m.Encode()
	for i := random.IntN(4); i > 0 && len(data) > 4; i-- {
		data[4+random.IntN(len(data)-4)] ^= pick(random, 1<<random.IntN(8), byte(random.Uint32()))
	}
	return data
}

// FuzzSession takes a seed, since bytes at random seldom get past the decoder.
func FuzzSession(f *testing.F) {
	for seed := range uint64(12) {
		f.Add(seed)
	}
	f.Add(uint64(81)) // An LSP in two disjoint groups, which must not be updated without end.
	f.Fuzz(func(t *testing.T, seed uint64) {
		inBubble(t, square(), func(r *rig) {
			random, parts := rand.New(rand.NewPCG(seed, 0)), damageParts()
			r.everyPeer(PeerConfig{Dialect: pick(random, "", Standard, Cisco, FRR, Juniper, Plain), Extensions: []Extension{Redundancy}})
			r.start()
			log, _ := r.server.log.(*logrus.Logger)
			logged := logtest.NewLocal(log)
			r.apply(scriptPolicy())
			h := r.router(0)
			for range 300 {
				data := damaged(random, parts)
				if _, err := wire.Read(bytes.NewReader(data)); err != nil && random.IntN(8) != 0 {
					continue
				}
				h.SendRaw(data)
				r.pass(time.Second)
				for _, entry := range logged.AllEntries() {
					if entry.Level <= logrus.ErrorLevel {
						r.Fatalf("%x: %s\n%s", data, entry.Message, entry.Data["stack"])
					}
				}
				if logged.Reset(); r.Peers()[0].State == "down" {
					h.Close()
					r.connect(h)
				}
			}
			_, err := r.router(1).Ask(scriptRequest())
			r.must(err)
		})
	})
}
