package pce

import (
	"cmp"

	"github.com/belay-pce/belay/internal/strict"
)

// Redundancy asks for several lists whose footprints share nothing.
type Redundancy struct {
	Paths     int            `json:"paths,omitempty" doc:"2 to 8; by default 2"`
	Disjoint  Disjointness   `json:"disjoint,omitempty" enum:"link,node,srlg,node-srlg"`
	Type      RedundancyType `json:"type,omitempty" enum:"replication,backup"`
	MaxSpread *uint64        `json:"max_spread,omitempty" doc:"How far the lists' delays may differ, in microseconds"`
}

// RedundancyType says what the lists are for.
type RedundancyType string

// The types of redundancy.
const (
	Replication RedundancyType = "replication" // each list carries a copy of every packet; the default
	Backup      RedundancyType = "backup"      // the cheapest list carries the traffic, and the others stand by
)

// MaxPaths is the most lists that are computed together.
const MaxPaths = 8

// Lists returns how many lists r asks for. Nil asks for one.
func (r *Redundancy) Lists() int {
	if r == nil {
		return 1
	}
	return min(max(r.Paths, 2), MaxPaths)
}

func (r *Redundancy) validate() error {
	switch {
	case r == nil:
		return nil
	case cmp.Or(r.Paths, 2) != r.Lists():
		return strict.Errorf("paths", "expected 2 to %d, found %d", MaxPaths, r.Paths)
	}
	return strict.First(strict.At("disjoint", r.Disjoint.Validate()), strict.OneOf("type", r.Type, Replication, Backup))
}

// Disjointness is what lists may not share. They never share a cable or a LAN.
type Disjointness string

// The kinds of disjointness.
const (
	LinkDisjoint     Disjointness = "link" // the default
	NodeDisjoint     Disjointness = "node" // nor a transit router
	SRLGDisjoint     Disjointness = "srlg" // nor an SRLG
	NodeSRLGDisjoint Disjointness = "node-srlg"
)

var disjointnesses = []Disjointness{LinkDisjoint, NodeDisjoint, SRLGDisjoint, NodeSRLGDisjoint}

// DisjointnessOf returns the kind that keeps those things apart, beside links.
func DisjointnessOf(nodes, srlgs bool) Disjointness {
	switch {
	case nodes && srlgs:
		return NodeSRLGDisjoint
	case nodes:
		return NodeDisjoint
	case srlgs:
		return SRLGDisjoint
	}
	return LinkDisjoint
}

// Flags returns what d keeps apart, beside links.
func (d Disjointness) Flags() (nodes, srlgs bool) {
	return d == NodeDisjoint || d == NodeSRLGDisjoint, d == SRLGDisjoint || d == NodeSRLGDisjoint
}

// Validate reports a kind that is not known.
func (d Disjointness) Validate() error { return strict.Among(d, disjointnesses...) }

func (d Disjointness) risks() riskKind {
	kinds := cableRisk | lanRisk
	nodes, srlgs := d.Flags()
	if nodes {
		kinds |= nodeRisk
	}
	if srlgs {
		kinds |= srlgRisk
	}
	return kinds
}
