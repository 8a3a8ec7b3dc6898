package controller

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// Policy is an SR policy that an operator wants (RFC 9256).
type Policy struct {
	Name     string `json:"name"`
	HeadEnd  string `json:"headend" doc:"By name or router ID"`
	Endpoint string `json:"endpoint" doc:"By name or router ID"`
	Color    uint32 `json:"color"`
	Binding
	Via        Via    `json:"via,omitempty" enum:"pcep,bgp"`
	Preference uint32 `json:"preference,omitempty" doc:"Of the only candidate path; by default 100"`
	pce.Constraints
	SBFD       *SBFD       `json:"sbfd,omitempty" doc:"For each of its lists"`
	Candidates []Candidate `json:"candidates,omitempty" doc:"Candidate paths, which take the constraints above unless they set their own"`
}

// Binding is the SID on a head-end that steers into a policy, if there is one.
type Binding struct {
	BindingSID     uint32     `json:"binding_sid,omitempty" doc:"A label"`
	SRv6BindingSID netip.Addr `json:"srv6_binding_sid,omitzero"`
}

func (b Binding) String() string {
	if b.SRv6BindingSID.IsValid() {
		return b.SRv6BindingSID.String()
	}
	return fmt.Sprint(b.BindingSID)
}

// Candidate is one of a policy's candidate paths. The head-end uses the one of
// highest preference that works.
type Candidate struct {
	Preference uint32 `json:"preference"`
	pce.Constraints
}

const (
	defaultPreference = 100
	maxNameLen        = 128
	maxCandidates     = 16
)

// Validate reports the first mistake in p that shows without a topology.
func (p *Policy) Validate() error {
	switch {
	case p.Name == "" || len(p.Name) > maxNameLen || strings.Trim(p.Name, ".") == "" || !utf8.ValidString(p.Name) ||
		strings.ContainsFunc(p.Name, func(r rune) bool { return r == '/' || !unicode.IsPrint(r) }):
		return strict.Errorf("name", "expected 1 to %d bytes of printable text with no slash, found %.60q", maxNameLen, p.Name)
	case p.HeadEnd == "":
		return strict.Errorf("headend", "expected a router's name or ID")
	case p.Endpoint == "" || p.Endpoint == p.HeadEnd:
		return strict.Errorf("endpoint", "expected the name or ID of a router other than the head-end")
	case p.Color == 0:
		return strict.Errorf("color", "expected a number above 0")
	case p.BindingSID != 0 && (p.BindingSID < ted.MinLabel || p.BindingSID > ted.MaxLabel):
		return strict.Errorf("binding_sid", "expected a label from %d to %d, found %d", ted.MinLabel, ted.MaxLabel, p.BindingSID)
	case p.BindingSID != 0 && p.Dataplane == pce.SRv6:
		return strict.Errorf("binding_sid", "is a label; an SRv6 policy has srv6_binding_sid")
	case p.SRv6BindingSID.IsValid() && (p.Dataplane != pce.SRv6 || !p.SRv6BindingSID.Is6() || p.SRv6BindingSID.Zone() != ""):
		return strict.Errorf("srv6_binding_sid", "expected an IPv6 address, in a policy with dataplane: srv6")
	case p.Preference != 0 && len(p.Candidates) > 0:
		return strict.Errorf("preference", "with candidates, each has its own")
	case len(p.Candidates) > maxCandidates:
		return strict.Errorf("candidates", "expected at most %d, found %d", maxCandidates, len(p.Candidates))
	}
	if err := cmp.Or(p.Constraints.Validate(), strict.At("sbfd", p.SBFD.validate()), p.validateVia()); err != nil {
		return err
	}
	var taken []uint32
	for i, c := range p.candidates() {
		err := c.validate(p, taken)
		if len(p.Candidates) > 0 {
			err = strict.AtItem("candidates", i, err)
		}
		if err != nil {
			return err
		}
		taken = append(taken, c.preferences()...)
	}
	return nil
}

func (c *Candidate) validate(p *Policy, taken []uint32) error {
	switch {
	case c.Dataplane == pce.RSVPTE:
		return strict.Errorf("dataplane", "an SR policy is made of SIDs; %s is for path requests and delegated LSPs", pce.RSVPTE)
	case (c.Dataplane == pce.SRv6) != (p.Dataplane == pce.SRv6):
		return strict.Errorf("dataplane", "is the same for all candidates, so set it on the policy")
	case c.replicates() && p.Via == ViaBGP:
		return errBGPReplicates
	}
	own := c.preferences()
	if int(min(c.Preference, pce.MaxPaths)) < len(own) {
		return strict.Errorf("preference", "expected at least %d", len(own))
	}
	for _, preference := range own {
		if slices.Contains(taken, preference) {
			return strict.Errorf("preference", "another candidate path has %d too", preference)
		}
	}
	return c.Validate()
}

// preferences returns those of the candidate paths that c becomes on a head-end.
func (c *Candidate) preferences() []uint32 {
	list := []uint32{c.Preference}
	for c.Redundancy != nil && !c.replicates() && len(list) < c.Redundancy.Lists() {
		list = append(list, c.Preference-uint32(len(list)))
	}
	return list
}

func (c *Candidate) replicates() bool { return c.Redundancy != nil && c.Redundancy.Type != pce.Backup }

// candidates returns the candidate paths, each with all the constraints that hold for it.
func (p *Policy) candidates() []Candidate {
	if len(p.Candidates) == 0 {
		return []Candidate{{cmp.Or(p.Preference, defaultPreference), p.Constraints}}
	}
	list := slices.Clone(p.Candidates)
	for i := range list {
		list[i].Constraints = list[i].Or(p.Constraints)
	}
	return list
}

// byPreference returns the candidate paths, the one that the head-end tries first, first.
func (p *Policy) byPreference() []Candidate {
	return slices.SortedFunc(slices.Values(p.candidates()), func(a, b Candidate) int { return cmp.Compare(b.Preference, a.Preference) })
}

func (p *Policy) request(c Candidate) pce.Request {
	return pce.Request{From: p.HeadEnd, To: p.Endpoint, Constraints: c.Constraints}
}

// PolicyError is a mistake in one of several policies.
type PolicyError struct {
	Index int
	Err   error
}

func (e *PolicyError) Error() string { return fmt.Sprintf("policy %d: %v", e.Index+1, e.Err) }
func (e *PolicyError) Unwrap() error { return e.Err }

// nodeName returns the name of the router that has a name or address, or "".
func nodeName(s *ted.Snapshot, router string) string {
	if id, ok := s.Find(router); ok && !s.At(id).LAN {
		return s.At(id).Name
	}
	return ""
}
