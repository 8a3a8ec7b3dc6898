package pcep

import (
	"cmp"
	"fmt"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// policyExtension ties an LSP to its SR policy: by the association of RFC 9862, by the colour of
// RFC 9863, or as vendors did before them. It also carries the binding SID (RFC 9604).
var policyExtension = extension{
	offer:   (*session).offerPolicies,
	opened:  (*session).describePolicies,
	request: func(_ *session, r *request) error { return unsupportedGroup(r.objects) },
	report:  (*session).readPolicy,
	order:   (*session).writePolicy,
}

func (s *session) offerPolicies(ours *wire.Capabilities) wire.TLVs {
	ours.Color = true
	if s.colorCarrier() != colorTLV { // Who offers both may not send that TLV for an SR path (RFC 9863 §2).
		ours.SRPolicy = true
		ours.Associations = append(ours.Associations, wire.AssociationSRPolicy)
	}
	if s.config.Dialect == Juniper || s.offered.Lists(wire.AssociationJuniperPolicy) {
		ours.Associations = append(ours.Associations, wire.AssociationJuniperPolicy)
	}
	if s.offered.Lists(wire.AssociationCiscoPolicy) {
		ours.Associations = append(ours.Associations, wire.AssociationCiscoPolicy)
	}
	return nil
}

func (s *session) describePolicies(h *controller.HeadEnd) {
	carrier := s.colorCarrier()
	h.NoColor = carrier == noCarrier
	h.NoPreference = carrier == noCarrier || carrier == colorTLV
	told, _ := dialectOf(&s.offered)
	switch {
	case carrier != noCarrier || s.dialect == Plain:
	case told != "":
		h.CannotCreate = fmt.Sprintf("cannot take a colour in its configured dialect, %s; remove that setting, since its Open suggests %s", s.dialect, told)
	default:
		h.CannotCreate = "offers no way to give a policy its colour; set its dialect to cisco, frr or juniper, or to plain to do without"
	}
}

// policyForm is the numbers of one kind of SR Policy association.
type policyForm struct{ kind, id, policy, candidate, preference uint16 }

var (
	standardForm = policyForm{wire.AssociationSRPolicy, 1, wire.TLVExtendedID, wire.TLVCandidateID, wire.TLVPreference}
	juniperForm  = policyForm{wire.AssociationJuniperPolicy, 0, 0xffe3, 0xffe4, 0xffe5}
)

// The cisco and frr dialects have a VENDOR object. FRR finds the colour only if it comes first.
const (
	enterpriseCisco   = 9
	ciscoColor        = 1
	ciscoPreference   = 3
	defaultPreference = 100
)

func isPolicy(a *wire.Association) bool {
	return a.Type == wire.AssociationSRPolicy || a.Type == wire.AssociationJuniperPolicy || a.Type == wire.AssociationCiscoPolicy
}

func isSupportedGroup(a *wire.Association) bool {
	return isPolicy(a) || a.Type == wire.AssociationDisjoint
}

func unsupportedGroup(objects wire.Objects) error {
	for a := range wire.All[*wire.Association](objects) {
		if !isSupportedGroup(a) && !a.Remove {
			return fmt.Errorf("%w: %d", wire.UnsupportedGroupType, a.Type)
		}
	}
	return nil
}

// policyOf returns an LSP's SR Policy association, or nil. That of older IOS XR has the standard's TLVs.
func policyOf(t *track) (*wire.Association, policyForm) {
	for a := range wire.All[*wire.Association](t.associations) {
		if a.Type == juniperForm.kind {
			return a, juniperForm
		} else if isPolicy(a) {
			return a, standardForm
		}
	}
	return nil, standardForm
}

// candidateKey identifies a candidate path on its head-end, by the bytes of its TLVs.
type candidateKey struct{ policy, candidate string }

func candidateOf(t *track) (key candidateKey) {
	if a, form := policyOf(t); a != nil {
		policy, _ := a.TLVs.Get(form.policy)
		candidate, _ := a.TLVs.Get(form.candidate)
		key = candidateKey{string(policy), string(candidate)}
	}
	return key
}

func (s *session) readPolicy(r *report) error {
	r.readColor()
	err := s.checkPolicy(r)
	return cmp.Or(err, unsupportedGroup(r.objects))
}

// readColor takes the colour and the preference from wherever a report has them, in any dialect.
func (r *report) readColor() {
	r.Color, _ = r.header.TLVs.Word(wire.TLVColor)
	if vendor := wire.First[*wire.Vendor](r.objects); vendor != nil && vendor.Enterprise == enterpriseCisco {
		color, _ := vendor.TLVs().Word(ciscoColor)
		r.Color = cmp.Or(color, r.Color)
		r.Preference, _ = vendor.TLVs().Word(ciscoPreference)
	}
	a, form := policyOf(r.track)
	if a == nil {
		return
	}
	id, whole := wire.DecodePolicyID([]byte(candidateOf(r.track).policy))
	r.Color = cmp.Or(id.Color, r.Color)
	if whole && !id.Endpoint.IsUnspecified() {
		r.Endpoint = cmp.Or(r.Endpoint, id.Endpoint)
	}
	r.Preference = cmp.Or(r.Preference, defaultPreference)
	if preference, given := a.TLVs.Word(form.preference); given {
		r.Preference = preference
	}
}

// checkPolicy finds the faults that RFC 9862 names. An association that it refuses is
// replaced by the one that the LSP had before, if any, so that it is never sent back.
func (s *session) checkPolicy(r *report) error {
	if !s.followsRFC9862() {
		return nil
	}
	a, _ := policyOf(r.track)
	if a == nil && s.dialect == Standard && r.track.setup != wire.SetupRSVPTE {
		return wire.MissingPolicy
	}
	if a == nil || a.Type != wire.AssociationSRPolicy {
		return nil
	}
	err := s.checkAssociation(r, a)
	if err != nil {
		r.restorePolicy()
	}
	return err
}

func (s *session) checkAssociation(r *report, a *wire.Association) error {
	key := candidateOf(r.track)
	id, whole := wire.DecodePolicyID([]byte(key.policy))
	if !whole || id.Color == 0 || a.ID != standardForm.id {
		return wire.PolicyMismatch
	}
	if _, identified := wire.DecodeCandidateID([]byte(key.candidate)); !identified {
		return wire.MissingPolicyTLV
	}
	return s.checkIdentity(r, key)
}

func (r *report) restorePolicy() {
	t := r.track
	t.associations = t.associationsWhere(func(a *wire.Association) bool { return !isPolicy(a) })
	if r.before != nil {
		t.associations = append(r.before.associationsWhere(isPolicy), t.associations...)
	}
}

// checkIdentity holds an LSP to one candidate path, which is no other's unless they
// are the lists of one that replicates (RFC 9862 §4.1, §4.2).
func (s *session) checkIdentity(r *report, key candidateKey) error {
	policies := 0
	for a := range wire.All[*wire.Association](r.objects) {
		if isPolicy(a) && !a.Remove {
			policies++
		}
	}
	var before candidateKey
	if r.before != nil {
		before = candidateOf(r.before)
	}
	switch {
	case policies > 1:
		return fmt.Errorf("%w: a second SR policy", wire.CannotJoin)
	case before.policy != "" && before.policy != key.policy:
		return wire.PolicyMismatch
	case before.candidate != "" && before.candidate != key.candidate:
		return wire.CandidateMismatch
	case s.replicates(r.track):
		return nil
	}
	if other, taken := s.candidates[key]; taken && other != r.ID {
		return wire.CandidateMismatch
	}
	s.candidates[key] = r.ID
	return nil
}

func (s *session) forgetCandidate(id uint32, t *track) {
	if key := candidateOf(t); s.candidates[key] == id {
		delete(s.candidates, key)
	}
}
