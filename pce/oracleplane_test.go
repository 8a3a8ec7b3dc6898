package pce

import (
	"cmp"
	"math"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// This is the oracle's part for flexible algorithms and SRv6, in the lab's networks: one
// definition for each area, and one block of SIDs for each algorithm.

// weight returns what the algorithm counts for a hop, which is infinite outside its topology.
func (o *oracle) weight(h oracleHop) float64 {
	if o.algorithm == 0 {
		return float64(h.link.IGP)
	}
	own := flexAttributes(h.link)
	for id := range ted.NodeID(o.NumNodes()) {
		for _, d := range o.At(id).Definitions {
			cost := map[ted.FlexMetric]*uint32{ted.FlexIGP: &h.link.IGP, ted.FlexTE: own.TE, ted.FlexDelay: own.MinDelay}[d.Metric]
			if d.Area == h.link.Area && cost != nil && len(o.At(h.from).Algorithms) > 0 && len(o.At(h.to).Algorithms) > 0 &&
				!slices.ContainsFunc(d.ExcludeAny, func(n uint32) bool { return slices.Contains(own.AdminGroups, n) }) &&
				!slices.ContainsFunc(d.ExcludeSRLGs, func(n uint32) bool { return slices.Contains(own.SRLGs, n) }) {
				return float64(*cost)
			}
		}
	}
	return math.Inf(1)
}

func (o *oracle) objective(req Request) metric {
	if (req.Metric == "" || req.Metric == SIDs) && o.algorithm != 0 {
		return flex
	}
	return req.Metric.index()
}

// perSID is more than any list costs in these networks.
const perSID = 1_000_000_000

// shownAs returns a score's cost as an answer has it.
func shownAs(cost uint64) uint64 {
	if cost >= perSID {
		return cost / perSID
	}
	return cost
}

// delay returns the kind of delay that a request is about, or else the other kind.
func (o *oracle) delay(req Request, h oracleHop) *uint32 {
	own := o.attributes(h.link)
	if req.Metric == MinDelay || req.MaxMinDelay != nil {
		return cmp.Or(own.MinDelay, own.Delay)
	}
	return cmp.Or(own.Delay, own.MinDelay)
}

// flexAttributes relies on the lab, which gives a link no other application's attributes.
func flexAttributes(l *ted.Link) ted.Attributes {
	if len(l.PerApp) == 0 {
		return ted.Attributes{}
	}
	return l.PerApp[0].Attributes
}

// attributes returns what constraints read: the link's own, under those of a flexible algorithm.
func (o *oracle) attributes(l *ted.Link) ted.Attributes {
	if o.algorithm == 0 {
		return l.Attributes
	}
	own := flexAttributes(l)
	both := ted.Attributes{
		TE: cmp.Or(own.TE, l.TE), Delay: cmp.Or(own.Delay, l.Delay), MinDelay: cmp.Or(own.MinDelay, l.MinDelay),
		AdminGroups: l.AdminGroups, SRLGs: slices.Concat(own.SRLGs, l.SRLGs),
	}
	if own.AdminGroups != nil {
		both.AdminGroups = own.AdminGroups
	}
	return both
}

// bandwidth ignores a reservable bandwidth of 0 for all but RSVP-TE.
func (o *oracle) bandwidth(req Request, h oracleHop) ted.Bandwidth {
	reservable := h.link.Reservable
	if reservable != nil && (*reservable > 0 || req.Dataplane == RSVPTE) {
		return *reservable
	}
	return *h.link.Bandwidth
}

// visits returns a request's waypoints without the routers that are beside one of their own interfaces, in either order.
func (o *oracle) visits(req Request) []string {
	if len(req.Waypoints) < 2 {
		return req.Waypoints
	}
	all := slices.Compact(slices.Clone(req.Waypoints))
	isInterfaceOf := func(router string, i int) bool {
		return 0 <= i && i < len(all) && all[i][0] != 'r' && o.At(o.id(all[i])).Name == router
	}
	var visits []string
	for i, name := range all {
		if !isInterfaceOf(name, i-1) && !isInterfaceOf(name, i+1) {
			visits = append(visits, name)
		}
	}
	return visits
}

// pass returns how many waypoints are passed after a hop. In these tests an address is always an interface's.
func (o *oracle) pass(waypoints []string, passed int, h oracleHop) int {
	near, far := h.link.Local.String(), h.back.Local.String()
	rest := waypoints[passed:]
	switch {
	case len(rest) > 1 && o.joined(rest[0], rest[1]):
		passed += 2 * count(rest[0] == near && rest[1] == far)
	case len(rest) > 0 && (rest[0] == near || rest[0] == far):
		passed++
	}
	for passed < len(waypoints) && waypoints[passed] == o.At(h.to).Name {
		passed++
	}
	return passed
}

func (o *oracle) joined(near, far string) bool {
	return near[0] != 'r' && slices.ContainsFunc(o.hops, func(h oracleHop) bool {
		return h.link.Local.String() == near && h.back.Local.String() == far
	})
}

func (o *oracle) msd(h oracleHop) *uint8 {
	if o.dataplane != SRv6 {
		return cmp.Or(h.link.MSD, o.At(h.from).MSD)
	}
	if limits := o.At(h.from).SRv6MSD; limits != (ted.SRv6MSD{}) {
		return new(max(*cmp.Or(limits.Encaps, new(uint8)), 1))
	}
	return nil
}

func (o *oracle) endX(h oracleHop) []ted.EndX {
	return slices.DeleteFunc(slices.Clone(h.link.EndX), func(x ted.EndX) bool {
		return x.Algorithm != o.algorithm || x.Neighbor != "" && x.Neighbor != o.At(h.to).Name
	})
}

func (o *oracle) endXSegments(h oracleHop, lead *oracleSegment) (all []oracleSegment) {
	for _, x := range o.endX(h) {
		all = append(all, oracleSegment{to: h.to, paths: [][]oracleHop{{h}}, protected: new(x.Backup), sid: &x.SRv6SID, lead: lead})
	}
	return all
}

// push counts a label, or a SID that may fit into the last container.
func (w *walk) push(sid *ted.SRv6SID) {
	if sid == nil {
		w.entries++
		return
	}
	bits := int(sid.Structure.Node + sid.Structure.Function)
	if bits == 0 || bits > w.free {
		w.entries, w.free = w.entries+1, 128-int(sid.Structure.Block)
	}
	if w.free -= bits; sid.Behavior < 43 {
		w.free = 0
	}
}
