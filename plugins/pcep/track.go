package pcep

import (
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// track is what a session must remember of an LSP: what later reports leave out, and
// what updates have to repeat. Each report makes a new one, so that none ever changes.
type track struct {
	last          *controller.LSP
	setup         wire.SetupType
	ero, recorded wire.PackedHops
	attributes    wire.Objects
	associations  wire.Objects
	pathIDs       []uint32 // of a multipath LSP
	size          int
	unflagged     bool
	complaint     wire.Code

	attributesOrder uint32 // the SRP-ID of the report that the attributes are from

	// While a router replaces an LSP it reports several instances of it (RFC 8231 §7.3).
	instance uint16
	replaced []*track // the oldest first
}

func (s *session) track(id uint32) *track {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.tracks[id]
}

// setTrack returns the size of all tracks.
func (s *session) setTrack(id uint32, t *track) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if old := s.tracks[id]; old != nil {
		s.kept -= old.size
	}
	if delete(s.tracks, id); t != nil {
		s.tracks[id], s.kept = t, s.kept+t.size
	}
	return s.kept
}

// maxReplaced bounds the instances that are remembered until the router removes them.
const maxReplaced = 4

// without returns the replaced instances, less one.
func (t *track) without(instance uint16) []*track {
	return slices.DeleteFunc(slices.Clone(t.replaced), func(old *track) bool { return old.instance == instance })
}

// outdated reports whether a report is of an instance that is being replaced, and
// otherwise makes its instance the current one.
func (t *track) outdated(h *wire.LSP) bool {
	ids, _ := h.Identifiers()
	if ids.Instance == 0 || ids.Instance == t.instance {
		return false
	}
	others := t.without(ids.Instance)
	if len(others) < len(t.replaced) && t.setup == wire.SetupRSVPTE {
		return true
	}
	if t.instance != 0 {
		old := *t
		others = append(others, &old)
		old.replaced, t.replaced = nil, others[max(0, len(others)-maxReplaced):]
	}
	t.instance = ids.Instance
	return false
}

func (s *session) onRemoval(r *report) {
	ids, _ := r.header.Identifiers()
	switch t := r.track; {
	case r.before == nil:
	case ids.Instance != 0 && t.instance != 0 && ids.Instance != t.instance:
		t.replaced = t.without(ids.Instance)
		s.setTrack(r.ID, t)
	case ids.Instance != 0 && len(t.replaced) > 0 && t.setup == wire.SetupRSVPTE: // The new instance has failed.
		old := *t.replaced[len(t.replaced)-1]
		old.replaced = t.without(old.instance)
		s.setTrack(r.ID, &old)
		s.headEnd.Report(*old.last, r.order)
	default:
		s.setTrack(r.ID, nil)
		s.forgetCandidate(r.ID, t)
		s.headEnd.Removed(r.ID)
	}
}

// maxAssociations bounds the groups that one LSP is remembered to be in.
const maxAssociations = 16

// mergeAssociations takes in those of a report, which need not repeat any (RFC 8697 §6.3.1).
// One that is repeated keeps its place, or an LSP in two disjoint groups would change sides with each answer.
func (t *track) mergeAssociations(objects wire.Objects) {
	const everyID = 0xffff
	for a := range wire.All[*wire.Association](objects) {
		replaced := func(object wire.Object) bool {
			known, _ := object.(*wire.Association)
			return sameGroup(known, a) || known.Type == a.Type && (isPolicy(a) || a.Remove && a.ID == everyID && known.Source == a.Source)
		}
		at := slices.IndexFunc(t.associations, replaced)
		if t.associations = slices.DeleteFunc(slices.Clone(t.associations), replaced); at < 0 {
			at = len(t.associations)
		}
		if !a.Remove && len(t.associations) < maxAssociations {
			t.associations = slices.Insert(t.associations, at, wire.Object(a))
		}
	}
}
