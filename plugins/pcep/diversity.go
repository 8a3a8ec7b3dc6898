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
		if r.group, err = disjointGroup(r.objects); r.group != nil && err == nil {
			_, err = s.membership(r.group, lspID(r.objects))
		}
		return err
	},
	report: func(s *session, r *report) error {
		group, err := disjointGroup(r.track.associations)
		if group == nil {
			return err
		}
		asked, mismatch := s.membership(group, r.ID)
		r.Group = asked
		return cmp.Or(err, mismatch)
	},
	order: func(_ *session, o *order) {
		for i, a := range o.associations {
			if a.Type == wire.AssociationDisjoint {
				o.associations[i] = withStatus(a, o.Achieved)
			}
		}
	},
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

// membership returns what an LSP asks of its group, if that is what the other members do.
func (s *session) membership(a *wire.Association, lsp uint32) (controller.Membership, error) {
	asked := askedBy(a)
	switch others, theirs := s.headEnd.Members(asked.Name, lsp); {
	case len(others) >= pce.MaxPaths:
		return controller.Membership{}, wire.GroupFull
	case len(others) > 0 && !agree(asked, theirs):
		return controller.Membership{}, wire.GroupMismatch
	}
	return asked, nil
}

// withStatus returns an association that says how much of what it asks for was achieved.
func withStatus(a *wire.Association, achieved pce.Disjointness) *wire.Association {
	wanted, _ := a.TLVs.Word(wire.TLVDisjointWanted)
	status := uint32(wire.DisjointShortestFirst)
	nodes, srlgs := achieved.Flags()
	for flag, met := range map[uint32]bool{wire.DiverseLink: achieved != "", wire.DiverseNode: nodes, wire.DiverseSRLG: srlgs} {
		if met {
			status |= flag
		}
	}
	result := *a
	result.TLVs = a.TLVs.With(wire.Word(wire.TLVDisjointAchieved, status&wanted))
	return &result
}

// replyTogether answers requests that are bound. If one of them has no path, none has.
func (s *session) replyTogether(e *pce.Engine, cluster []*bond, requests []*request) []wire.Objects {
	replies := make([]wire.Objects, len(requests))
	g, places, why := s.groupOf(cluster, requests)
	if len(g.Diversity) == 0 && why == "" {
		for i, r := range requests {
			replies[i] = s.reply(e, r)
		}
		return replies
	}
	placed := e.Place(g)
	for i := range requests {
		if list := placed.Lists[i]; why == "" && (list == nil || !writable(list)) {
			why = cmp.Or(placed.Why[i], "a link of the path has no address")
		}
	}
	for i, r := range requests {
		if why != "" {
			replies[i] = s.noPath(e, r, why, wire.NoPathDisjoint)
			continue
		}
		if at, ok := places[r]; ok {
			replies[i] = wire.Objects{withStatus(r.group, placed.Achieved[at])}
		}
		replies[i] = append(replies[i], r.path(placed.Lists[i])...)
	}
	return replies
}

// groupOf also returns where each request's association is among the group's diversity,
// or why the requests cannot be one group. Reported members of an association stay as they are.
func (s *session) groupOf(cluster []*bond, requests []*request) (g pce.Group, places map[*request]int, why string) {
	places = map[*request]int{}
	for _, r := range requests {
		g.Requests = append(g.Requests, r.Request)
	}
	for _, b := range cluster {
		d := pce.Diversity{Disjoint: disjointnessOf(b.diverse)}
		var asked controller.Membership
		var asking []uint32
		for i, r := range requests {
			if !slices.Contains(b.ids, r.rp.ID) {
				continue
			}
			if r.serve != nil {
				why = "only plain path requests can be computed together"
			}
			if d.Members = append(d.Members, i); b.group == "" || r.group == nil || askedBy(r.group).Name == "" {
				continue
			}
			own := askedBy(r.group)
			if asked.Name != "" && !agree(own, asked) {
				why = "the members of its group ask for different kinds of disjointness"
			}
			if asked, asking, places[r] = own, append(asking, lspID(r.objects)), len(g.Diversity); own.Shortest {
				d.Shortest = append(d.Shortest, i)
			}
		}
		if asked.Name != "" {
			d.Disjoint, d.Loose = asked.Disjoint, asked.Loose
			others, _ := s.headEnd.Members(asked.Name, asking...)
			for _, other := range others {
				d.Members, g.Pinned = append(d.Members, len(g.Requests)), append(g.Pinned, len(g.Requests))
				g.Requests = append(g.Requests, other)
			}
		}
		if asked.Name != "" || b.diverse&diverse != 0 {
			g.Diversity = append(g.Diversity, d)
		}
	}
	return g, places, why
}
