package pcep

import (
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/ted"
)

// track is what a session must remember of an LSP: what later reports leave out, and
// what updates have to repeat. Each report makes a new one, so that none ever changes.
type track struct {
	last          *controller.LSP
	setup         wire.SetupType
	status        wire.Status
	adminFlag     adminFlag
	ero, recorded wire.PackedHops
	attributes    wire.Objects
	associations  wire.Objects
	pathIDs       []uint32 // of a multipath LSP
	size          int      // without the older instances
	unflagged     bool
	complaint     wire.Code

	order           uint32 // the last SRP-ID that its reports have had
	attributesOrder uint32 // the SRP-ID of the report that the attributes are from

	instance   uint16
	ordered    bool // the instance has answered an order
	superseded bool // a newer instance has taken over

	// These are of the LSP as a whole, and count only in its newest instance.
	older     []*track // the oldest first
	delegated bool
	removes   bool // the router has shown that it reports on each instance
}

// sentOrder is what a report may need to know of the last order for its LSP.
type sentOrder struct {
	order     uint32
	removes   bool
	unbinds   bool // it has taken the binding SID away
	bandwidth ted.Bandwidth
}

// present returns an ERO that leaves the LSP where it is.
func (t *track) present() *wire.ERO {
	if len(t.ero) > 0 || t.status == wire.StatusDown {
		return &wire.ERO{Hops: t.ero.Hops()}
	}
	ero := new(wire.ERO)
	for _, hop := range t.recorded.Hops() {
		hop.Attribute = 0 // An RRO has its flags there.
		if hop.Type != wire.HopLabel {
			ero.Hops = append(ero.Hops, hop)
		}
	}
	return ero
}

func (t *track) totalSize() int {
	size := t.size
	for _, old := range t.older {
		size += old.size
	}
	return size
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
		s.kept -= old.totalSize()
	}
	if t == nil {
		delete(s.tracks, id)
		delete(s.sentOrders, id)
		return s.kept
	}
	s.tracks[id] = t
	s.kept += t.totalSize()
	return s.kept
}

func (s *session) noteSent(id uint32, sent sentOrder) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tracks[id] != nil {
		s.sentOrders[id] = sent
	}
}

func (s *session) lastSent(id uint32) sentOrder {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sentOrders[id]
}

func (t *track) associationsWhere(wanted func(*wire.Association) bool) (list wire.Objects) {
	for a := range wire.All[*wire.Association](t.associations) {
		if wanted(a) {
			list = append(list, a)
		}
	}
	return list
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
