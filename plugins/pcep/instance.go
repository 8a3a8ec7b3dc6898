package pcep

import (
	"bytes"
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// A router changes an LSP by make-before-break: it sets up a new instance, with another LSP-ID, and
// then removes the old one, or the new one if that fails (RFC 8231 §7.3). The session's track is that
// of the newest instance, and holds the older ones. The controller sees a single LSP.

// maxOlder bounds the instances that are remembered until the router removes them.
const maxOlder = 4

func instanceOf(h *wire.LSP) uint16 {
	ids, _ := h.Identifiers()
	return ids.Instance
}

func isWorking(status wire.Status) bool {
	return status == wire.StatusUp || status == wire.StatusActive
}

func (t *track) indexOf(instance uint16) int {
	return slices.IndexFunc(t.older, func(old *track) bool { return old.instance == instance })
}

// without returns the older instances, less one.
func (t *track) without(instance uint16) []*track {
	return slices.DeleteFunc(slices.Clone(t.older), func(old *track) bool { return old.instance == instance })
}

// isOfOlder reports whether a report only gives news of an instance that is being replaced. Otherwise
// an LSP-ID that was seen before is in use again, for a new route or in answer to a new update.
func (r *report) isOfOlder() bool {
	at := r.track.indexOf(instanceOf(r.header))
	if at < 0 {
		return false
	}
	old := r.track.older[at]
	sameRoute := bytes.Equal(old.ero, wire.Pack(wire.First[*wire.ERO](r.objects).Hops))
	answers := r.order != 0 && r.order != old.order && r.order != r.track.order
	return !isWorking(r.header.Status) || sameRoute && !answers
}

// noteOlder takes in the status of an instance that is being replaced.
func (t *track) noteOlder(h *wire.LSP) {
	at := t.indexOf(instanceOf(h))
	old := *t.older[at]
	old.status = h.Status
	t.older = slices.Clone(t.older)
	t.older[at] = &old
}

// enterInstance makes a report's instance the newest, if it is not yet.
func (r *report) enterInstance() {
	t, instance := r.track, instanceOf(r.header)
	if instance == 0 || instance == t.instance {
		return
	}
	if t.instance != 0 {
		old := *t
		old.older = nil
		older := append(t.without(instance), &old)
		t.older = older[max(0, len(older)-maxOlder):]
		t.ordered = false
		// A group's member is an instance (RFC 8697 §6.1). An answer may leave out what the update has named.
		if r.order == 0 || r.order == t.order || wire.First[*wire.Association](r.objects) != nil {
			t.associations = t.associationsWhere(isPolicy)
		}
	}
	t.instance = instance
}

// supersedes reports whether an instance has taken over from an older one. RSVP-TE
// brings a new instance up before it moves the traffic, so there only "active" shows that.
func (t *track) supersedes(old *track) bool {
	return t.status == wire.StatusActive || t.status == wire.StatusUp && t.setup != wire.SetupRSVPTE && old.status != wire.StatusActive
}

// markSuperseded is for routers that raise the LSP-ID and never remove the old instance.
func (t *track) markSuperseded() {
	t.older = slices.Clone(t.older)
	for i, old := range t.older {
		if !old.superseded && t.supersedes(old) {
			marked := *old
			marked.superseded = true
			t.older[i] = &marked
		}
	}
}

// fallback returns the newest of the older instances that the router still has, or nil.
func (s *session) fallback(t *track) *track {
	for _, old := range slices.Backward(t.older) {
		if !old.superseded || s.removesInstances {
			return old
		}
	}
	return nil
}

// shown returns what the controller is told of an LSP. Until the newest instance works, the traffic
// is on an older one. The route of an instance that answers an update counts all the same, or the
// update would be sent again and again.
func (s *session) shown(t *track) controller.LSP {
	l := *t.last
	old := s.fallback(t)
	if old == nil || isWorking(t.status) || !isWorking(old.status) {
		return l
	}
	l.Status, l.Reserved = old.status.String(), old.last.Reserved
	if !t.ordered && t.status != wire.StatusGoingUp {
		l.Routes = old.last.Routes
	}
	return l
}

// onRemoval takes away the instance that a report names. LSP-ID 0 stands for all of them (RFC 8231 §7.3.1).
func (s *session) onRemoval(r *report) {
	if r.before == nil {
		return
	}
	t, instance := r.track, instanceOf(r.header)
	old := s.fallback(t)
	switch {
	case instance == 0 || t.instance == 0 || s.answersRemoval(r):
		s.forget(r.ID, t)
	case instance != t.instance:
		s.removesInstances = s.removesInstances || t.indexOf(instance) >= 0
		t.older = t.without(instance)
		s.setTrack(r.ID, t)
		s.headEnd.Report(s.shown(t), 0)
	case old != nil: // The new instance has failed.
		restored := *old
		restored.older = t.without(old.instance)
		restored.superseded = false
		s.setTrack(r.ID, &restored)
		s.headEnd.Report(s.shown(&restored), r.order)
	default:
		s.forget(r.ID, t)
	}
}

func (s *session) answersRemoval(r *report) bool {
	sent := s.lastSent(r.ID)
	return sent.order == r.order && sent.removes
}

func (s *session) forget(id uint32, t *track) {
	s.setTrack(id, nil)
	s.forgetCandidate(id, t)
	s.headEnd.Removed(id)
}
