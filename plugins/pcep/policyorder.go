package pcep

import (
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
)

// writePolicy tells the router which policy one of belay's own LSPs is for, in the session's dialect.
func (s *session) writePolicy(o *order) {
	// An association that was refused is not sent back (RFC 8697 §6.4).
	o.associations = slices.DeleteFunc(o.associations, func(a *wire.Association) bool { return !isSupportedGroup(a) })
	p := o.Path
	if p == nil {
		return
	}
	s.writeBinding(o)
	o.associations = slices.DeleteFunc(o.associations, isPolicy)
	switch s.colorCarrier() {
	case standardAssociation:
		a := s.policyAssociation(o, standardForm)
		a.TLVs = append(a.TLVs,
			wire.TLV{Type: wire.TLVPolicyName, Value: []byte(p.PrintablePolicy())},
			wire.TLV{Type: wire.TLVCandidateName, Value: []byte(p.Name)})
		o.associations = append(o.associations, a)
	case juniperAssociation:
		o.associations = append(o.associations, s.policyAssociation(o, juniperForm))
	case vendorObject:
		o.attributes = append(o.attributes, wire.NewVendor(enterpriseCisco, wire.Word(ciscoColor, p.Color), wire.Word(ciscoPreference, p.Preference)))
	case colorTLV:
		o.header.TLVs = append(o.header.TLVs, wire.Word(wire.TLVColor, p.Color))
	case noCarrier:
	}
}

func (s *session) policyAssociation(o *order, form policyForm) *wire.Association {
	p := o.Path
	source := p.HeadEnd
	if known, _ := policyOf(o.track); known != nil {
		source = known.Source
	}
	policy := wire.PolicyID{Color: p.Color, Endpoint: p.Endpoint}.Encode()
	return &wire.Association{Type: form.kind, ID: form.id, Source: source, TLVs: wire.TLVs{
		{Type: form.policy, Value: policy},
		{Type: form.candidate, Value: s.candidateID(o, string(policy))},
		wire.Word(form.preference, p.Preference),
	}}
}

// candidateID returns what identifies a candidate path. That may not change, whichever of belay's
// addresses or ASNs created it, and all tunnels of one that replicates have the same.
func (s *session) candidateID(o *order, policy string) []byte {
	if known := candidateOf(o.track).candidate; known != "" {
		return []byte(known)
	}
	if o.Path.Replicate {
		if shared := s.replicaID(policy, o.Path.Discriminator); shared != nil {
			return shared
		}
	}
	originator := tcp.AddrPort(s.conn.LocalAddr()).Addr()
	return wire.CandidateID{Origin: wire.OriginPCEP, ASN: s.asn, Originator: originator, Discriminator: o.Path.Discriminator}.Encode()
}

// replicaID returns the ID that the other tunnels of one of belay's candidate paths have, or nil.
func (s *session) replicaID(policy string, discriminator uint32) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.tracks {
		if !t.last.Group.Replica {
			continue
		}
		key := candidateOf(t)
		id, _ := wire.DecodeCandidateID([]byte(key.candidate))
		if key.policy == policy && id.Discriminator == discriminator && t.last.Own() {
			return []byte(key.candidate)
		}
	}
	return nil
}

// writeBinding withdraws an old binding SID in so many words: leaving it out would not (RFC 9604 §5).
func (s *session) writeBinding(o *order) {
	wanted := wire.Binding{Label: o.Path.BindingSID, SID: o.Path.SRv6BindingSID}
	early := s.colorCarrier() == vendorObject && o.track.setup == wire.SetupSR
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
