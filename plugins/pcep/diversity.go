package pcep

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// diversityExtension is the disjoint association of RFC 8800.
var diversityExtension = extension{
	offer: func(_ *session, ours *wire.Capabilities) wire.TLVs {
		ours.Associations = append(ours.Associations, wire.AssociationDisjoint)
		return nil
	},
	request: func(s *session, r *request) (err error) {
		if r.group, err = disjointGroup(r.objects); r.group == nil || err != nil {
			return err
		}
		var asking []*request
		if b := s.bonds.ofGroup(r.group); b != nil {
			for _, id := range b.ids {
				if other := s.bonds.parked[id]; other != nil && other.group != nil { // A peer may use an ID twice.
					asking = append(asking, other)
				}
			}
		}
		_, err = s.membership(r.group, lspID(r.objects), asking)
		return err
	},
	report: func(s *session, r *report) error {
		err := s.readGroup(r)
		if err != nil && !r.Own() && !s.replicates(r.track) {
			r.Unsupported = "belay cannot keep it apart as its disjoint association asks: " + err.Error()
		}
		return err
	},
	order: func(s *session, o *order) {
		// An order names no group that the LSP was refused.
		o.associations = slices.DeleteFunc(o.associations, func(a *wire.Association) bool {
			return a.Type == wire.AssociationDisjoint && (!s.hasGroups() || groupName(a) != o.track.last.Group.Name)
		})
		for i, a := range o.associations {
			if a.Type == wire.AssociationDisjoint {
				o.associations[i] = withStatus(a, o.Lists[0], o.Achieved)
			}
		}
	},
}

func (s *session) readGroup(r *report) error {
	group, err := disjointGroup(r.track.associations)
	switch {
	case group == nil:
		return err
	case r.Own() || s.replicates(r.track):
		return fmt.Errorf("%w: the LSP is computed with the rest of its policy", wire.CannotJoin)
	}
	asked, mismatch := s.membership(group, r.ID, nil)
	r.Group = asked
	return cmp.Or(err, mismatch)
}

// hasGroups reports whether the peer may be sent the association (§5.1). Its own are
// heeded either way, since routers had them before there was a list of types.
func (s *session) hasGroups() bool {
	return s.offered.Lists(wire.AssociationDisjoint)
}

var errIncompatibleOF = fmt.Errorf("%w: the objective function is none for disjoint paths", wire.IncompatibleOF)

// fitsObjective reports whether an association's first objective function, if it has one, is of §5.3.
func fitsObjective(a *wire.Association) bool {
	const fewestLinks, fewestNodes = 15, 17
	list, _ := a.TLVs.Get(wire.TLVObjectives)
	return len(list) < 2 || list[0] == 0 && fewestLinks <= list[1] && list[1] <= fewestNodes
}

func lspID(objects wire.Objects) uint32 {
	if lsp := wire.First[*wire.LSP](objects); lsp != nil {
		return lsp.ID
	}
	return 0
}

// disjointGroup returns the first disjoint association. belay keeps an LSP in no second one.
func disjointGroup(objects wire.Objects) (group *wire.Association, err error) {
	for a := range wire.All[*wire.Association](objects) {
		switch _, whole := a.TLVs.Word(wire.TLVDisjointWanted); {
		case a.Type != wire.AssociationDisjoint || a.Remove:
		case !whole:
			return group, wire.MissingDisjointness
		case !fitsObjective(a):
			return group, errIncompatibleOF
		case group != nil:
			return group, fmt.Errorf("%w: the LSP is in another disjoint group", wire.CannotJoin)
		default:
			group = a
		}
	}
	return group, nil
}

// groupName returns what identifies an association (RFC 8697 §6.1.4).
func groupName(a *wire.Association) string {
	name := fmt.Sprintf("association %d/%d of %s", a.Type, a.ID, a.Source)
	for _, kind := range []uint16{wire.TLVGlobalSource, wire.TLVExtendedID} {
		if value, ok := a.TLVs.Get(kind); ok {
			name += fmt.Sprintf(" %d=%x", kind, value)
		}
	}
	return name
}

func sameGroup(a, b *wire.Association) bool {
	same := func(kind uint16) bool {
		mine, _ := a.TLVs.Get(kind)
		theirs, _ := b.TLVs.Get(kind)
		return bytes.Equal(mine, theirs)
	}
	return a.Type == b.Type && a.ID == b.ID && a.Source == b.Source && same(wire.TLVGlobalSource) && same(wire.TLVExtendedID) && same(juniperForm.policy)
}

const diverse = wire.DiverseLink | wire.DiverseNode | wire.DiverseSRLG

func disjointnessOf(flags uint32) pce.Disjointness {
	return pce.DisjointnessOf(flags&wire.DiverseNode != 0, flags&wire.DiverseSRLG != 0)
}

func askedBy(a *wire.Association) controller.Membership {
	flags, _ := a.TLVs.Word(wire.TLVDisjointWanted)
	if flags&diverse == 0 {
		return controller.Membership{}
	}
	return controller.Membership{
		Name: groupName(a), Disjoint: disjointnessOf(flags),
		Loose: flags&wire.DisjointStrict == 0, Shortest: flags&wire.DisjointShortestFirst != 0,
	}
}

func agree(a, b controller.Membership) bool { return a.Disjoint == b.Disjoint && a.Loose == b.Loose }

// membership returns what an LSP asks of its group, if that is what the other members
// do: those that are reported, and those whose requests wait.
func (s *session) membership(a *wire.Association, lsp uint32, asking []*request) (controller.Membership, error) {
	asked, except := askedBy(a), []uint32{lsp}
	var others []controller.Membership
	for _, r := range asking {
		others, except = append(others, askedBy(r.group)), append(except, lspID(r.objects))
	}
	for _, member := range s.headEnd.Members(groupName(a), except...) {
		others = append(others, member.Membership)
	}
	switch {
	case len(others) >= pce.MaxPaths:
		return controller.Membership{}, wire.GroupFull
	case len(others) > 0 && !agree(asked, others[0]):
		return controller.Membership{}, wire.GroupMismatch
	}
	return asked, nil
}

// withStatus returns an association that says how much of what it asks for a list has achieved.
func withStatus(a *wire.Association, list *pce.List, achieved pce.Disjointness) *wire.Association {
	wanted, _ := a.TLVs.Word(wire.TLVDisjointWanted)
	var status uint32
	nodes, srlgs := achieved.Flags()
	for flag, met := range map[uint32]bool{wire.DisjointShortestFirst: true, wire.DiverseLink: achieved != "", wire.DiverseNode: nodes, wire.DiverseSRLG: srlgs} {
		if met && list != nil {
			status |= flag
		}
	}
	result := *a
	result.TLVs = a.TLVs.With(wire.Word(wire.TLVDisjointAchieved, status&wanted))
	return &result
}
