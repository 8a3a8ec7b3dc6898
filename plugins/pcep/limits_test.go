package pcep

import (
	"bytes"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

func TestTooManyOrTooLargeLSPsEndOnlyTheirSession(t *testing.T) {
	for nameSize, fitting := range map[int]uint32{1: 100, 60_000: 18} {
		inBubble(t, square(), func(r *rig) {
			r.everyPeer(PeerConfig{MaxLSPs: 100})
			r.start()
			other, s := r.router(1), r.synced(scriptOffer())
			other.Delegate("other", lab.RouterID(3))
			report := func(id uint32) *script {
				return s.report(scriptSRP(0), &wire.LSP{ID: id, TLVs: wire.TLVs{{Type: wire.TLVName, Value: bytes.Repeat([]byte("n"), nameSize)}}}, scriptLabels(16004))
			}
			for i := range 3 * fitting { // An LSP that is reported again counts once.
				report(1 + i%fitting)
			}
			s.hears("")
			if got := report(fitting + 1).heard(); !strings.HasSuffix(got, "close 1; end") || !strings.Contains(r.Peers()[0].LastError, "max_lsps") {
				r.Errorf("heard %q, with %+v", got, r.Peers())
			}
			if lsps := r.LSPs(); len(lsps) != 1 || lsps[0].State != controller.Installed {
				r.Errorf("got %+v", lsps)
			}
		})
	}
}

func TestPeersThatNeverSpeakKeepNoOneOut(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		waiting := func() int {
			synctest.Wait()
			r.server.lobby.mu.Lock()
			defer r.server.lobby.mu.Unlock()
			return len(r.server.lobby.waiting)
		}
		first := r.router(1)
		for range 100 {
			r.dial(lab.RouterID(0))
		}
		if waiting() != maxOpeningEach {
			r.Errorf("%d of one address wait", waiting())
		}
		for i := range maxOpening + 10 {
			r.dial(netip.AddrFrom4([4]byte{127, 3, byte(i >> 8), byte(i)}))
		}
		if waiting() != maxOpening {
			r.Errorf("%d wait", waiting())
		}
		for _, h := range []*lab.HeadEnd{first, r.router(0)} {
			_, err := h.Ask(scriptRequest())
			r.must(err)
		}
	})
}

func TestASessionOverTheLimitIsRefused(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		for i := range maxSessions - 1 {
			r.server.sessions[netip.AddrFrom4([4]byte{127, 3, byte(i >> 8), byte(i)})] = new(session)
		}
		last := r.router(1)
		r.script(lab.RouterID(0)).send(scriptOpen(scriptOffer())).hears("open; error 1/3; end")
		_, err := last.Ask(scriptRequest())
		r.must(err)
	})
}

func TestAHeadEndCannotTouchAnothersLSPs(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		owner, thief := r.router(0), r.router(1)
		r.apply(scriptPolicy())
		before, status := owner.LSPs(), r.status(scriptPolicy().Name)

		// It claims the same LSP, with the same ID and another path, and then removes it.
		forged := before[0]
		forged.Paths = wire.Objects{scriptLabels(16003)}
		id := thief.Add(forged)
		r.pass(openWait)
		thief.Drop(id)
		// It delegates one that starts at the other.
		thief.Send(wire.New(wire.TypeReport, scriptSRP(0), scriptLSP(1), scriptLabels(16003)))
		r.pass(openWait)

		if !reflect.DeepEqual(owner.LSPs(), before) || !reflect.DeepEqual(r.status(scriptPolicy().Name), status) {
			r.Errorf("got %+v and %+v", owner.LSPs(), r.status(scriptPolicy().Name))
		}
		if lsps := r.LSPs(); len(lsps) != 2 || lsps[1].HeadEnd != "r1" || !strings.Contains(lsps[1].Reason, "it starts at r0") {
			r.Errorf("got %+v", lsps)
		}
	})
}
