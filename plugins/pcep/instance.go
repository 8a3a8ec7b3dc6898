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

// olderInstance returns what is known of the instance that a report is about, if that is being replaced,
// and else nil. An LSP-ID that was seen before may be in use again, for a new route or in answer to a new update.
func (r *report) olderInstance() *track {
	t, instance := r.track, instanceOf(r.header)
	at := t.indexOf(instance)
	if at < 0 {
		// A router synchronises its instances in any order. LSP-IDs rise, and wrap around.
		if r.header.Sync && instance != 0 && t.instance != 0 && int16(instance-t.instance) < 0 {
			return &track{last: t.last, setup: t.setup, instance: instance}
		}
		return nil
	}
	old := t.older[at]
	sameRoute := bytes.Equal(old.ero, wire.Pack(wire.First[*wire.ERO](r.objects).Hops))
	answers := r.order != 0 && r.order != old.order && r.order != t.order
	if isWorking(r.header.Status) && (answers || !sameRoute) {
		return nil
	}
	return old
}

// withOlder returns a copy of t that has an older instance, in place of what it knew of that.
func (t *track) withOlder(old *track) *track {
	newest := *t
	newest.older = slices.Clone(t.older)
	if at := t.indexOf(old.instance); at >= 0 {
		newest.older[at] = old
	} else {
		newest.older = append(newest.older, old)
		newest.older = newest.older[max(0, len(newest.older)-maxOlder):]
	}
	return &newest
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
		t.older = t.without(instance)
		t.older = t.withOlder(&old).older
		t.ordered, t.superseded = false, false
		// A group's member is an instance (RFC 8697 §6.1). An answer may leave out what the update has named.
		if r.order == 0 || r.order == t.order || wire.First[*wire.Association](r.objects) != nil {
			t.associations = t.associationsWhere(isPolicy)
		}
	}
	t.instance = instance
}

// supersedes reports whether an instance shows that an older one is gone, on a router that raises the LSP-ID and
// never says so. One that is only up may yet fail, unless the router has left the one before that unremoved too.
func (t *track) supersedes(old *track) bool {
	if t.status == wire.StatusActive {
		return true
	}
	return t.setup != wire.SetupRSVPTE && (old.status == wire.StatusDown || t.status == wire.StatusUp && len(t.older) > 1)
}

func (t *track) markSuperseded() {
	t.older = slices.Clone(t.older)
	for at, old := range t.older {
		if !old.superseded && t.supersedes(old) {
			marked := *old
			marked.superseded = true
			t.older[at] = &marked
		}
	}
}

// fallback returns the instance that is left if the newest goes, or nil.
func (t *track) fallback() *track {
	for _, old := range slices.Backward(t.older) {
		if !old.superseded || t.removes {
			return old
		}
	}
	return nil
}

// shown returns what the controller is told of an LSP. Until the newest instance works, the traffic
// is on an older one. The route of an instance that answers an update counts all the same, or the
// update would be sent again and again.
func (t *track) shown() controller.LSP {
	l := *t.last
	l.Delegated = t.delegated
	old := t.fallback()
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
	old := t.fallback()
	switch {
	case instance == 0 || t.instance == 0 || s.answersRemoval(r):
		s.forget(r.ID, t)
	case instance != t.instance:
		t.removes = t.removes || t.indexOf(instance) >= 0
		t.older = t.without(instance)
		s.setTrack(r.ID, t)
		s.headEnd.Report(t.shown(), 0)
	case old != nil: // The new instance has failed.
		restored := *old
		restored.older = t.without(old.instance)
		restored.superseded, restored.removes, restored.delegated = false, t.removes, t.delegated
		s.setTrack(r.ID, &restored)
		s.headEnd.Report(restored.shown(), r.order)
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
