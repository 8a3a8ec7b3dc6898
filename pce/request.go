package pce

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// Protection is one of the four modes of RFC 9488.
type Protection string

// The modes, with their L and E flags.
const (
	ProtectionMandatory  Protection = "protection-mandatory"  // L=1 E=1
	ProtectionPreferred  Protection = "protection-preferred"  // L=1 E=0, the default
	UnprotectedPreferred Protection = "unprotected-preferred" // L=0 E=0
	UnprotectedMandatory Protection = "unprotected-mandatory" // L=0 E=1
)

// Protections returns the four modes, from the most protected to the least.
func Protections() []Protection {
	return []Protection{ProtectionMandatory, ProtectionPreferred, UnprotectedPreferred, UnprotectedMandatory}
}

// ProtectionOf returns the mode that an LSPA's L and E flags ask for.
func ProtectionOf(local, enforce bool) Protection {
	switch {
	case local && enforce:
		return ProtectionMandatory
	case local:
		return ProtectionPreferred
	case enforce:
		return UnprotectedMandatory
	}
	return UnprotectedPreferred
}

// Flags returns the mode's L and E flags.
func (p Protection) Flags() (local, enforce bool) {
	return p != UnprotectedPreferred && p != UnprotectedMandatory, p == ProtectionMandatory || p == UnprotectedMandatory
}

// Dataplane is how a path is forwarded.
type Dataplane string

// The dataplanes.
const (
	MPLS   Dataplane = "mpls"    // SR-MPLS, the default
	RSVPTE Dataplane = "rsvp-te" // a strict hop-by-hop route
	SRv6   Dataplane = "srv6"
)

// Limits on a request.
const (
	maxSIDs      = 255 // the most that any protocol can state
	defaultSIDs  = 10
	maxWaypoints = 16
	maxNames     = 4096 // of routers and links to stay out of, each of which may take a look at every link
)

// Request asks for a path. Routers are given by name or by address.
type Request struct {
	From string `json:"from" doc:"The head-end, by name or router ID"`
	To   string `json:"to" doc:"The endpoint, by name or router ID"`
	Constraints

	// Current holds the routes in use, one for each list. One that is right stays
	// unless another is better.
	Current []Route `json:"-"`
	// Reserved is the bandwidth that the current routes hold, and may use again.
	Reserved ted.Bandwidth `json:"-"`
}

// Constraints say which paths are right and which is best. The zero value asks
// for the least IGP metric, with protection preferred.
type Constraints struct {
	Protection Protection `json:"protection,omitempty" enum:"protection-mandatory,protection-preferred,unprotected-preferred,unprotected-mandatory"`
	Metric     Metric     `json:"metric,omitempty" enum:"igp,te,delay,min-delay,hops,sids"`
	Dataplane  Dataplane  `json:"dataplane,omitempty" enum:"mpls,srv6,rsvp-te"`
	// Algorithm is that of the node SIDs. With a flexible one the whole path keeps to its
	// topology, and unless Metric is set minimises its metric.
	Algorithm         uint8 `json:"algorithm,omitempty" doc:"0, 1 for strict SPF, or a flexible algorithm from 128"`
	AlgorithmOptional bool  `json:"algorithm_optional,omitempty" doc:"With no path in that algorithm, algorithm 0 will do"`
	MaxSIDs           int   `json:"max_sids,omitempty" doc:"The head-end's own limit applies too"`

	ExcludeAny []uint32 `json:"exclude_any,omitzero" doc:"Admin groups, as bit positions"`
	IncludeAny []uint32 `json:"include_any,omitzero"`
	IncludeAll []uint32 `json:"include_all,omitzero"`

	ExcludeNodes []string `json:"exclude_nodes,omitzero" doc:"Names, addresses, or prefixes that cover router IDs"`
	ExcludeLinks []string `json:"exclude_links,omitzero" doc:"A-B for all links between two routers, an interface address or prefix, or ROUTER#ID"`
	ExcludeSRLGs []uint32 `json:"exclude_srlgs,omitzero"`
	// ExcludeSRLGsOf names links, as ExcludeLinks does, and excludes their SRLGs.
	ExcludeSRLGsOf []string `json:"exclude_srlgs_of,omitzero" doc:"Links whose SRLGs are excluded"`
	Avoid          Avoid    `json:"avoid,omitzero" doc:"Excluded too, unless that leaves no path"`
	Waypoints      []string `json:"waypoints,omitzero" doc:"What every packet passes, in this order: routers, and links as an interface address or ROUTER#ID"`

	Bandwidth     ted.Bandwidth `json:"bandwidth,omitempty" doc:"Bits per second, such as 10G, that every link must have free"`
	SetupPriority *uint8        `json:"setup_priority,omitempty" doc:"Which unreserved bandwidth counts: 0 to 7, by default 7"`

	MaxIGP   *uint64 `json:"max_igp,omitempty"`
	MaxTE    *uint64 `json:"max_te,omitempty"`
	MaxDelay *uint64 `json:"max_delay,omitempty" doc:"In microseconds"`
	MaxHops  *uint64 `json:"max_hops,omitempty"`
	// MaxMinDelay bounds the sum of the links' minimum delays.
	MaxMinDelay *uint64 `json:"max_min_delay,omitempty" doc:"In microseconds"`

	Redundancy *Redundancy `json:"redundancy,omitempty" doc:"Asks for several disjoint lists"`
}

// Or returns c with what it leaves unset taken from defaults.
func (c Constraints) Or(defaults Constraints) Constraints {
	own, common := reflect.ValueOf(&c).Elem(), reflect.ValueOf(defaults)
	for i := range own.NumField() {
		if own.Field(i).IsZero() {
			own.Field(i).Set(common.Field(i))
		}
	}
	return c
}

// Avoid is what a path does without if it can.
type Avoid struct {
	Nodes   []string `json:"nodes,omitzero"`
	Links   []string `json:"links,omitzero"`
	SRLGs   []uint32 `json:"srlgs,omitzero"`
	SRLGsOf []string `json:"srlgs_of,omitzero"`
}

// wishes returns c with what it would avoid excluded, and whether there is any.
func (c Constraints) wishes() (Constraints, bool) {
	a := c.Avoid
	if len(a.Nodes)+len(a.Links)+len(a.SRLGs)+len(a.SRLGsOf) == 0 {
		return c, false
	}
	c.ExcludeNodes, c.ExcludeLinks = slices.Concat(c.ExcludeNodes, a.Nodes), slices.Concat(c.ExcludeLinks, a.Links)
	c.ExcludeSRLGs, c.ExcludeSRLGsOf = slices.Concat(c.ExcludeSRLGs, a.SRLGs), slices.Concat(c.ExcludeSRLGsOf, a.SRLGsOf)
	return c, true
}

// withoutAlgorithm returns c in algorithm 0, and whether it has another that it can do without.
func (c Constraints) withoutAlgorithm() (Constraints, bool) {
	optional := c.Algorithm != 0 && c.AlgorithmOptional
	c.Algorithm = 0
	return c, optional
}

// Validate reports the first constraint that makes no sense in any network.
func (c *Constraints) Validate() error {
	switch {
	case c.MaxSIDs < 0 || c.MaxSIDs > maxSIDs:
		return strict.Errorf("max_sids", "expected 1 to %d, found %d", maxSIDs, c.MaxSIDs)
	case len(c.Waypoints) > maxWaypoints:
		return strict.Errorf("waypoints", "expected at most %d, found %d", maxWaypoints, len(c.Waypoints))
	case len(c.ExcludeNodes)+len(c.ExcludeLinks)+len(c.ExcludeSRLGsOf)+len(c.Avoid.Nodes)+len(c.Avoid.Links)+len(c.Avoid.SRLGsOf) > maxNames:
		return fmt.Errorf("expected at most %d routers and links to exclude and avoid", maxNames)
	case len(c.ExcludeAny)+len(c.IncludeAny)+len(c.IncludeAll)+len(c.ExcludeSRLGs)+len(c.Avoid.SRLGs) > maxNames:
		return fmt.Errorf("expected at most %d admin groups and SRLGs", maxNames)
	case 1 < c.Algorithm && c.Algorithm < ted.FirstFlexAlgo:
		return strict.Errorf("algorithm", "expected 0, 1, or %d to 255, found %d", ted.FirstFlexAlgo, c.Algorithm)
	case c.Algorithm != 0 && c.Dataplane == RSVPTE:
		return strict.Errorf("algorithm", "%s has none", RSVPTE)
	case !c.Bandwidth.Valid():
		return strict.Errorf("bandwidth", "expected a finite number, zero or more")
	case c.priority() > lowestPriority:
		return strict.Errorf("setup_priority", "expected 0 to %d, found %d", lowestPriority, c.priority())
	}
	return strict.First(
		strict.OneOf("protection", c.Protection, Protections()...),
		c.validateMetrics(),
		strict.OneOf("dataplane", c.Dataplane, MPLS, SRv6, RSVPTE),
		strict.At("redundancy", c.Redundancy.validate()))
}

const lowestPriority = 7

func (c *Constraints) priority() uint8 {
	if c.SetupPriority == nil {
		return lowestPriority
	}
	return *c.SetupPriority
}
