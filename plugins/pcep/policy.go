package pcep

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
)

// policyExtension ties an LSP to its SR policy: by the association of RFC 9862, or
// as vendors did before it. It also carries the binding SID (RFC 9604).
var policyExtension = extension{
	offer: func(s *session, ours *wire.Capabilities) wire.TLVs {
		if ours.SRPolicy, ours.Associations = true, append(ours.Associations, wire.AssociationSRPolicy); s.config.Dialect == Juniper {
			ours.Associations = append(ours.Associations, juniperForm.kind)
		}
		return nil
	},
	opened: func(s *session, h *controller.HeadEnd) {
		if s.config.Dialect == Standard && !s.hasPolicies() {
			h.CannotCreate = "does not offer the SR Policy association of RFC 9862; set its dialect to cisco (also for FRR) or juniper"
		}
	},
	request: func(_ *session, r *request) error { return unsupportedGroup(r.objects) },
	report:  (*session).readPolicy,
	order:   (*session).writePolicy,
}

// policyForm is the numbers of one kind of SR Policy association.
type policyForm struct{ kind, id, policy, candidate, preference uint16 }

var (
	standardForm = policyForm{wire.AssociationSRPolicy, 1, wire.TLVExtendedID, wire.TLVCandidateID, wire.TLVPreference}
	juniperForm  = policyForm{0xffe1, 0, 0xffe3, 0xffe4, 0xffe5}
)

// The cisco dialect has a VENDOR object. FRR finds the colour only if it comes first.
const (
	enterpriseCisco   = 9
	ciscoColor        = 1
	ciscoPreference   = 3
	defaultPreference = 100
)

func isPolicy(a *wire.Association) bool {
	return a.Type == standardForm.kind || a.Type == juniperForm.kind
}

func (s *session) hasPolicies() bool {
	return s.offered.SRPolicy && slices.Contains(s.offered.Associations, wire.AssociationSRPolicy)
}

func unsupportedGroup(objects wire.Objects) error {
	for a := range wire.All[*wire.Association](objects) {
		if !isPolicy(a) && a.Type != wire.AssociationDisjoint {
			return fmt.Errorf("%w: %d", wire.UnsupportedGroupType, a.Type)
		}
	}
	return nil
}

// policyOf returns an LSP's SR Policy association, or nil.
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
	if vendor := wire.First[*wire.Vendor](r.objects); vendor != nil && vendor.Enterprise == enterpriseCisco {
		r.Color, _ = vendor.TLVs().Word(ciscoColor)
		r.Preference, _ = vendor.TLVs().Word(ciscoPreference)
	}
	a, form := policyOf(r.track)
	if a == nil {
		if s.config.Dialect == Standard && s.hasPolicies() && r.track.setup != wire.SetupRSVPTE {
			return wire.MissingPolicy
		}
		return unsupportedGroup(r.objects)
	}
	key := candidateOf(r.track)
	id, whole := wire.DecodePolicyID([]byte(key.policy))
	preference, given := a.TLVs.Word(form.preference)
	if r.Color, r.Preference = id.Color, preference; !given {
		r.Preference = defaultPreference
	}
	if whole && !id.Endpoint.IsUnspecified() {
		r.Endpoint = cmp.Or(r.Endpoint, id.Endpoint)
	}
	if form != standardForm {
		return unsupportedGroup(r.objects)
	}
	_, identified := wire.DecodeCandidateID([]byte(key.candidate))
	switch {
	case !s.offered.SRPolicy && s.config.Dialect == Standard:
		return fatal(fmt.Errorf("%w; a router from before RFC 9862 needs a dialect", wire.MissingPolicyOffer), r.header)
	case !whole || id.Color == 0 || a.ID != form.id:
		return wire.PolicyMismatch
	case !identified:
		return wire.MissingPolicyTLV
	}
	return cmp.Or(s.checkIdentity(r, key), unsupportedGroup(r.objects))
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
		r.track.associations = r.before.associations
		return wire.PolicyMismatch
	case before.candidate != "" && before.candidate != key.candidate:
		r.track.associations = r.before.associations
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

func (s *session) writePolicy(o *order) {
	p := o.Path
	if p == nil {
		return
	}
	s.writeBinding(o)
	o.associations = slices.DeleteFunc(o.associations, isPolicy)
	if s.config.Dialect == Cisco {
		o.attributes = append(o.attributes, wire.NewVendor(enterpriseCisco, wire.Word(ciscoColor, p.Color), wire.Word(ciscoPreference, p.Preference)))
		return
	}
	form := standardForm
	if s.config.Dialect == Juniper {
		form = juniperForm
	}
	// What identifies the path may not change, whichever of belay's addresses created it.
	key, source := candidateOf(o.track), p.HeadEnd
	if known, _ := policyOf(o.track); known != nil {
		source = known.Source
	}
	ours := wire.CandidateID{Origin: wire.OriginPCEP, Originator: tcp.AddrPort(s.conn.LocalAddr()).Addr(), Discriminator: p.Discriminator}
	a := &wire.Association{Type: form.kind, ID: form.id, Source: source, TLVs: wire.TLVs{
		{Type: form.policy, Value: wire.PolicyID{Color: p.Color, Endpoint: p.Endpoint}.Encode()},
		{Type: form.candidate, Value: []byte(cmp.Or(key.candidate, string(ours.Encode())))},
		wire.Word(form.preference, p.Preference),
	}}
	if form == standardForm {
		a.TLVs = append(a.TLVs, wire.TLV{Type: wire.TLVPolicyName, Value: []byte(p.PrintablePolicy())}, wire.TLV{Type: wire.TLVCandidateName, Value: []byte(p.Name)})
	}
	o.associations = append(o.associations, a)
}

// writeBinding withdraws an old binding SID in so many words: leaving it out would not (RFC 9604 §5).
func (s *session) writeBinding(o *order) {
	wanted, early := wire.Binding{Label: o.Path.BindingSID, SID: o.Path.SRv6BindingSID}, s.config.Dialect == Cisco && o.track.setup == wire.SetupSR
	if old := o.Previous; !early && old != nil && old.Binding != (controller.Binding{}) && old.Binding != o.Path.Binding {
		o.header.TLVs = append(o.header.TLVs, wire.Binding{Label: old.BindingSID, SID: old.SRv6BindingSID, Remove: true}.TLV())
	}
	switch {
	case wanted == wire.Binding{}:
	case early:
		o.header.TLVs = append(o.header.TLVs, wanted.EarlyTLV())
	default:
		o.header.TLVs = append(o.header.TLVs, wanted.TLV())
	}
}
