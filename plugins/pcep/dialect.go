package pcep

import (
	"fmt"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// Dialect is how a peer is told a policy's colour and preference. Unless it is configured,
// it is told from the peer's Open.
type Dialect string

// The dialects.
const (
	Standard Dialect = "standard" // the association of RFC 9862 or, failing that, the Color TLV of RFC 9863
	Cisco    Dialect = "cisco"    // the VENDOR object of older IOS XR; FRR is recognised and held to its limits
	FRR      Dialect = "frr"      // the same object, within FRR's limits
	Juniper  Dialect = "juniper"  // the association of older Junos
	Plain    Dialect = "plain"    // no colour at all, so it is only ever configured
)

// frrSIDs is how many SIDs of a list FRR keeps, whatever it announces. It drops the rest in silence.
const frrSIDs = 9

// dialectOf returns the dialect that an Open asks for, or "", and the reason.
// The standard comes first, since a router may offer its older form beside it.
func dialectOf(offered *wire.Capabilities) (Dialect, string) {
	switch {
	case offered.Lists(wire.AssociationSRPolicy):
		return Standard, "its Open lists the SR Policy association"
	case offered.Lists(wire.AssociationJuniperPolicy):
		return Juniper, "its Open lists association type 0xffe1, as older Junos does"
	case offered.Lists(wire.AssociationCiscoPolicy):
		return Cisco, "its Open lists association type 0x14, as older IOS XR does"
	case offered.Color:
		return Standard, "its Open has the colour capability of RFC 9863"
	case opensLikeFRR(offered):
		return FRR, "its Open offers SR-MPLS alone and lists no associations, as FRR's does"
	}
	return "", "its Open offers no way to give a policy its colour"
}

func opensLikeFRR(offered *wire.Capabilities) bool {
	return len(offered.Associations) == 0 && !offered.Color && slices.Equal(offered.SetupTypes, []wire.SetupType{wire.SetupSR})
}

// chooseDialect follows the peer's Open. FRR is recognised whatever is configured, since
// several legal messages crash or hang it.
func (s *session) chooseDialect() {
	told, why := dialectOf(&s.offered)
	s.frr.Store(told == FRR || s.config.Dialect == FRR)
	s.dialect = told
	switch configured := s.config.Dialect; {
	case configured == "":
	case configured == told || told == "":
		s.dialect, why = configured, "it is configured"
	default:
		s.dialect, why = configured, fmt.Sprintf("it is configured (its Open suggests %s)", told)
	}
	s.dialectReason = why
}

// mayBeFRR is for the precautions that cost another router little.
func (s *session) mayBeFRR() bool {
	return s.frr.Load() || s.dialect == Cisco && len(s.offered.Associations) == 0 && !s.setsUp(wire.SetupSRv6)
}

// colorCarrier is where in a message a policy's colour goes.
type colorCarrier int

const (
	noCarrier colorCarrier = iota
	standardAssociation
	juniperAssociation
	vendorObject
	colorTLV
)

func (s *session) colorCarrier() colorCarrier {
	switch {
	case s.dialect == Cisco || s.dialect == FRR:
		return vendorObject
	case s.dialect == Juniper:
		return juniperAssociation
	case s.dialect == Standard && s.offered.Lists(wire.AssociationSRPolicy):
		return standardAssociation
	case s.dialect == Standard && s.offered.Color:
		return colorTLV
	}
	return noCarrier
}

func (c colorCarrier) isAssociation() bool {
	return c == standardAssociation || c == juniperAssociation
}

// followsRFC9862 reports whether the peer can be held to that RFC's rules. IOS XR and
// Junos had its association before it had those rules, or its capability TLV.
func (s *session) followsRFC9862() bool {
	return s.offered.SRPolicy && s.offered.Lists(wire.AssociationSRPolicy)
}

// isOlderXR reports whether the peer may give a policy's SID limit as a bound of metric type 4.
func (s *session) isOlderXR() bool {
	return s.offered.Lists(wire.AssociationCiscoPolicy) || s.dialect == Cisco && !s.frr.Load()
}

// isOlderJunos reports whether the peer has only the association that takes no IPv6 endpoint.
func (s *session) isOlderJunos() bool {
	return s.dialect == Juniper && !s.offered.Lists(wire.AssociationSRPolicy)
}
