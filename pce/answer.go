package pce

import (
	"net/netip"

	"github.com/belay-pce/belay/ted"
)

// Answer is the outcome of a request.
type Answer struct {
	Lists []List `json:"lists"`
	// Optimal is false when the work budget ran out: the lists are right but a
	// better one may exist, or, with no lists, a path may exist.
	Optimal    bool   `json:"optimal" doc:"Whether the answer, or the absence of a path, is proven"`
	NoPath     string `json:"no_path,omitempty" doc:"Why there is no list"`
	LowerBound uint64 `json:"lower_bound,omitempty" doc:"If the answer is not proven: no answer costs less in all"`
	// Spread is how much later one copy of a packet may arrive than another.
	Spread    *uint64 `json:"spread,omitempty" doc:"With redundancy: how far the copies' delays may differ, in microseconds"`
	Available int     `json:"available,omitempty" doc:"With redundancy and no path: how many disjoint lists were found"`
	// Warnings are those of [Engine.Warnings].
	Warnings []string `json:"warnings,omitempty" doc:"Where a gap in the topology matters to this answer"`
}

// List is a segment list. Each metric is that of the worst path that a packet may take.
type List struct {
	Cost     uint64    `json:"cost" doc:"In the metric that was asked for"`
	IGP      uint64    `json:"igp"`
	TE       uint64    `json:"te"`
	Delay    *uint64   `json:"delay,omitempty" doc:"In microseconds; absent if a link does not advertise it"`
	Hops     uint64    `json:"hops"`
	MinDelay *uint64   `json:"min_delay,omitempty" doc:"In microseconds; only where the request is about the minimum delay"`
	Segments []Segment `json:"segments"`
	MaxSIDs  int       `json:"max_sids,omitempty" doc:"The limit that holds for it"`
	// Containers is what an SRv6 head-end pushes: the SIDs, compressed where they allow it.
	Containers []netip.Addr `json:"containers,omitempty" doc:"For SRv6: the addresses to push, each of one SID or several"`
}

// Value returns the list's value in a metric, if that is known.
func (l *List) Value(m Metric) (uint64, bool) {
	value := [...]*uint64{&l.IGP, &l.TE, l.Delay, &l.Hops}[m.index()]
	switch m {
	case SIDs:
		return uint64(len(l.Route())), true
	case MinDelay:
		value = l.MinDelay
	default:
	}
	if value == nil {
		return 0, false
	}
	return *value, true
}

// Labels returns the label stack, top first.
func (l *List) Labels() []uint32 {
	labels := make([]uint32, len(l.Segments))
	for i, s := range l.Segments {
		labels[i] = s.Label
	}
	return labels
}

// SegmentType says how a segment is forwarded.
type SegmentType string

// The segment types.
const (
	NodeSegment      SegmentType = "node"      // along every equal-cost IGP path
	AdjacencySegment SegmentType = "adjacency" // over one link; in SRv6, after the IGP's paths to it
	HopSegment       SegmentType = "hop"       // one link of an RSVP-TE route, with no label
)

// Segment is one step of a list.
type Segment struct {
	Type      SegmentType `json:"type" enum:"node,adjacency,hop"`
	Label     uint32      `json:"label,omitempty"`
	SID       netip.Addr  `json:"sid,omitzero" doc:"For SRv6"`
	Behavior  uint16      `json:"behavior,omitempty"`
	Node      string      `json:"node" doc:"The router where it ends"`
	Address   netip.Addr  `json:"address,omitzero" doc:"That router's address: the node SID's, else its first router ID"`
	Protected bool        `json:"protected"`
	Cost      uint64      `json:"cost"`
	Links     []Link      `json:"links" doc:"The footprint: every link that a packet may take"`
}

// Link is a step from one router to the next, directly or across a LAN.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	LAN  string `json:"lan,omitempty"`
	ted.Interfaces
}

func (l Link) String() string { return l.From + "-" + l.To }
