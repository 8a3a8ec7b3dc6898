package pcep

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// redundancyExtension is draft-yang-pce-pcep-redundancy-policy-00.
var redundancyExtension = extension{
	offer: func(s *session, ours *wire.Capabilities) wire.TLVs {
		if s.knowsRedundancy() { // belay has no other use for an LSP with several lists.
			ours.Paths = pce.MaxPaths
		}
		return nil
	},
	opened: func(s *session, h *controller.HeadEnd) {
		h.Replicates = s.knowsRedundancy() && s.colorCarrier().isAssociation() // The flag is in it.
		if !s.config.PlainOpen {
			h.Lists = int(s.offered.Paths)
		}
	},
	request: (*session).readRedundancy,
	report:  (*session).readReplica,
	order: func(s *session, o *order) {
		if o.Path != nil && o.Path.Replicate {
			policy := o.associations[slices.IndexFunc(o.associations, isPolicy)]
			policy.TLVs = policy.TLVs.With(wire.Word(s.points.PathFlagTLV, flagR))
		}
	},
}

const (
	flagR = 0x80 << 24 // in the first byte of both its TLVs

	protectionBackup     = 1
	protectionRedundancy = 2
)

func (s *session) knowsRedundancy() bool { return slices.Contains(s.config.Extensions, Redundancy) }

// readRedundancy serves any peer: one that asks knows the draft.
func (s *session) readRedundancy(r *request) error {
	asked, _ := r.rp.TLVs.Word(s.points.RedundancyTLV)
	protection, _ := r.rp.TLVs.Word(s.points.ProtectionTypeTLV)
	for _, kind := range []uint16{s.points.RedundancyTLV, s.points.ProtectionTypeTLV} {
		if word, ok := r.rp.TLVs.Word(kind); ok {
			r.echo.TLVs = append(r.echo.TLVs, wire.Word(kind, word))
		}
	}
	want := &pce.Redundancy{Paths: int(uint8(asked >> 16)), Disjoint: s.config.Disjoint}
	switch protection >>= 28; {
	case protection == protectionRedundancy:
		want.Paths = cmp.Or(want.Paths, 2)
	case asked&flagR != 0:
	case protection == protectionBackup:
		want.Paths, want.Type = cmp.Or(want.Paths, 2), pce.Backup
	default:
		return nil
	}
	switch {
	case want.Paths > pce.MaxPaths:
		r.serve = func(e *pce.Engine) wire.Objects {
			return s.noPath(e, r, fmt.Sprintf("%d lists are wanted, and belay computes at most %d", want.Paths, pce.MaxPaths), 0)
		}
		if r.rp.Options&s.points.IngressFlag == 0 {
			return r.readEnds()
		}
	case want.Paths >= 2:
		r.redundancy = want
	}
	return nil
}

func (s *session) pathFlags(t *track) uint32 {
	a, _ := policyOf(t)
	if a == nil {
		return 0
	}
	flags, _ := a.TLVs.Word(s.points.PathFlagTLV)
	return flags &^ 0xffffff
}

func (s *session) replicates(t *track) bool { return s.pathFlags(t)&flagR != 0 }

// readReplica groups the lists of one candidate path, be they tunnels or paths of one LSP.
func (s *session) readReplica(r *report) (err error) {
	if r.before != nil && candidateOf(r.before) != (candidateKey{}) && s.pathFlags(r.before) != s.pathFlags(r.track) {
		r.track.associations, err = r.before.associations, wire.Code(s.points.PathFlagError)
	}
	if !s.replicates(r.track) {
		return err
	}
	key := candidateOf(r.track)
	r.Group = controller.Membership{
		Name:     fmt.Sprintf("redundancy %x/%x of %s", key.policy, key.candidate, s.address),
		Disjoint: cmp.Or(s.config.Disjoint, pce.LinkDisjoint), Replica: true,
	}
	if len(r.track.pathIDs) == 1 && !r.Own() {
		r.Routes = append(r.Routes, nil) // It can take several lists, and one would be no redundancy.
	}
	return err
}
