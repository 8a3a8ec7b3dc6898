// Package gaps lists what a topology lacks, with the effect on paths and the likely cause on the router.
package gaps

import (
	"fmt"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Report is the gaps of one topology, the gravest first.
type Report struct {
	Routers int   `json:"routers"`
	Links   int   `json:"links" doc:"Those that leave a router, one for each direction"`
	Gaps    []Gap `json:"gaps"`
}

// Gap is one thing that some routers or links lack.
type Gap struct {
	Kind     string   `json:"kind" doc:"A name that stays the same, such as no-delay"`
	Summary  string   `json:"summary"`
	Count    int      `json:"count"`
	Examples []string `json:"examples" doc:"The first few"`
	Effect   string   `json:"effect" doc:"What it means for paths"`
	Cause    string   `json:"cause" doc:"What is likely to be wrong on the router"`
}

// Limits on a report, whose examples and reasons come from peers and files.
const (
	maxExamples = 3
	maxReasons  = 32
)

// Find returns the gaps of a topology, in time proportional to its size.
func Find(s *ted.Snapshot) Report {
	routers, links := routersOf(s), linksOf(s)
	report := Report{Routers: len(routers), Gaps: []Gap{}}
	for _, l := range links {
		if !l.fromLAN {
			report.Links++
		}
	}
	report.Gaps = appendGaps(report.Gaps, linkStateChecks, links)
	report.Gaps = append(report.Gaps, dropped(s)...)
	report.Gaps = appendGaps(report.Gaps, routerChecks, routers)
	report.Gaps = appendGaps(report.Gaps, linkAttributeChecks, slices.DeleteFunc(links, link.carriesNoPaths))
	return report
}

// check is a kind of gap, and the test for it on a router or a link.
type check[T fmt.Stringer] struct {
	kind, summary string
	effect, cause string
	applies       func(T) bool
}

func appendGaps[T fmt.Stringer](gaps []Gap, checks []check[T], subjects []T) []Gap {
	for _, c := range checks {
		gap := Gap{Kind: c.kind, Summary: c.summary, Effect: c.effect, Cause: c.cause}
		for _, subject := range subjects {
			if c.applies(subject) {
				gap.add(1, subject.String)
			}
		}
		if gap.Count > 0 {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

func (g *Gap) add(count int, example func() string) {
	g.Count += count
	if len(g.Examples) < maxExamples {
		g.Examples = append(g.Examples, example())
	}
}

// dropped returns a gap for each reason that the feed's attributes were left out for.
func dropped(s *ted.Snapshot) []Gap {
	var gaps []Gap
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		for _, d := range n.Dropped {
			at := slices.IndexFunc(gaps, func(g Gap) bool { return g.Summary == droppedSummary(d.Reason) })
			switch {
			case at >= 0:
			case len(gaps) < maxReasons:
				at = len(gaps)
				gaps = append(gaps, newDroppedGap(d.Reason))
			case len(gaps) == maxReasons:
				at = maxReasons
				gaps = append(gaps, newDroppedGap("other reasons"))
			default:
				at = maxReasons
			}
			gaps[at].add(max(d.Count, 1), func() string { return withDetail(n.Name, d.Example) })
		}
	}
	return gaps
}

func droppedSummary(reason string) string { return "attributes that were dropped: " + reason }

func newDroppedGap(reason string) Gap {
	return Gap{
		Kind:    "dropped",
		Summary: droppedSummary(reason),
		Effect:  "paths are computed without them",
		Cause:   "the router or the BGP-LS speaker encodes them against the RFC, or they belong to a feature that belay does not use",
	}
}

func withDetail(name, detail string) string {
	if detail == "" {
		return name
	}
	return name + " (" + detail + ")"
}
