package pcep

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

func TestInstancesOfAnSRPath(t *testing.T) {
	statuses := map[byte]wire.Status{'d': wire.StatusDown, 'g': wire.StatusGoingUp, 'u': wire.StatusUp, 'a': wire.StatusActive}
	// A step is an LSP-ID and a status, or x for its removal. An instance has the label 100 and its ID.
	for steps, want := range map[string]string{
		"2a 3d":          "102 active",
		"2a 3g":          "103 active",
		"2a 3d 3x":       "102 active",
		"2a 3u 3x":       "102 active",
		"2a 3d 2d":       "103 down",
		"2a 3a 2x":       "103 active",
		"2a 3a 2d 2x":    "103 active",
		"2a 3a 2a 2x":    "103 active",
		"2a 3d 2x":       "103 down",
		"2a 3a 2x 3x":    "",
		"2a 3a 4a 4x":    "", // This router never removes an old instance.
		"2u 3u 4u 4x":    "",
		"1a 2a 1x 3a 3x": "102 active", // This one does.
		"2u 3u 3d 3x":    "102 up",
		"1d 2d 2x":       "",
		"3a* 2a* 2x":     "103 active", // A star is for a report that synchronises.
		"2a* 3a* 3x":     "102 active",
		"2a 3d 0x":       "",
	} {
		inBubble(t, square(), func(r *rig) {
			r.start()
			s, got := r.synced(scriptOffer()), ""
			for step := range strings.FieldsSeq(steps) {
				instance := uint16(step[0] - '0')
				header := scriptLSP(instance, undelegated, withStatusOf(statuses[step[1]]))
				header.Remove, header.Sync = step[1] == 'x', len(step) > 2
				s.report(scriptSRP(0), header, scriptLabels(100+uint32(instance)))
			}
			for _, l := range r.LSPs() {
				got = fmt.Sprint(l.Routes[0][0].Label, " ", l.Status)
			}
			extEqual(r, steps, got, want)
		})
	}
}

func TestARouterThatOnlyRaisesTheIDKeepsItsSession(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.everyPeer(PeerConfig{MaxLSPs: 1})
		r.start()
		s := r.synced(scriptOffer())
		for instance := range uint16(200) {
			s.report(scriptSRP(0), scriptLSP(1+instance), scriptLabels(16004))
		}
		s.hears("")
	})
}

func TestAGroupsMemberIsAnInstance(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s := r.synced(scriptOffer())
		step := func(header *wire.LSP, want string, groups ...wire.Object) {
			t.Helper()
			s.report(append(append(wire.Objects{scriptSRP(0), header}, groups...), scriptLabels(16004))...).hears("")
			name, _, _ := strings.Cut(r.LSPs()[0].Group.Name, " of")
			extEqual(r, "the group", name, want)
		}
		step(scriptLSP(1), "association 2/1", extGroup(1, extL))
		step(scriptLSP(1), "association 2/1")
		step(scriptLSP(2, withStatusOf(wire.StatusGoingUp)), "association 2/2", extGroup(2, extL))
		step(scriptLSP(2, removedLSP), "association 2/1")
		step(scriptLSP(3), "")
	})
}

func TestAnOlderInstanceHasItsOwnConstraints(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		s, overR2, notR1 := r.synced(scriptOffer()), scriptLabels(16003, 16004), &wire.XRO{Hops: []wire.Hop{nodeNAI(1)}}
		s.report(scriptSRP(0), scriptLSP(2, undelegated), overR2)
		s.report(scriptSRP(0), scriptLSP(3, undelegated, withStatusOf(wire.StatusDown)), overR2, notR1)
		s.report(scriptSRP(0), scriptLSP(2), overR2, notR1)
		s.report(scriptSRP(0), scriptLSP(3, removedLSP), overR2)
		r.pass(20 * time.Second)
		s.hears("")
		extEqual(r, "the state", r.LSPs()[0].State, controller.Installed)
	})
}

func TestAnOrderThatTheRouterKeepsUndoingIsHeldBack(t *testing.T) {
	goingUp, down := withStatusOf(wire.StatusGoingUp), withStatusOf(wire.StatusDown)
	for name, undo := range map[string]func(s *script, try uint16){
		"the new instance fails": func(s *script, try uint16) {
			s.report(scriptSRP(1+uint32(try)), scriptLSP(2+try, goingUp), scriptLabels(16004))
			s.report(scriptSRP(0), scriptLSP(2+try, removedLSP), scriptLabels())
		},
		"the path goes down": func(s *script, try uint16) {
			s.report(scriptSRP(1+uint32(try)), scriptLSP(1, goingUp), scriptLabels(16004))
			s.report(scriptSRP(0), scriptLSP(1, down), scriptLabels())
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.synced(scriptOffer()).report(scriptSRP(0), scriptLSP(1), scriptLabels(24001, 24003))
				r.network.Cut(1, 3)
				r.publish()
				s.hears("update [16004]")
				undo(s, 0)
				for try := range uint16(3) {
					s.hears("update [16004]")
					undo(s, 1+try)
					extEqual(r, "the state", r.LSPs()[0].State, controller.Refused)
					r.pass(time.Second<<try - 100*time.Millisecond)
					s.hears("")
					r.pass(100 * time.Millisecond)
				}
			})
		})
	}
}
