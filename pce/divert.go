package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// class ranks routes as an IGP does before it looks at metrics: lower wins
// (RFC 5302 §3.3, RFC 2328 §16.2).
func (r route) class() int {
	area := r.prefix.Area
	switch {
	case area.Protocol == ted.ISIS && area.ID == 2:
		return 1
	case !r.prefix.Leaked:
		return 0
	case area.Protocol != ted.ISIS && area.ID == 0:
		return 1
	}
	return 2
}

func (r route) yieldsTo(other route) bool {
	return r.prefix.Area.Domain() == other.prefix.Area.Domain() && r.class() > other.class()
}

// diverted returns a router of a footprint that might prefer a rival route to the
// SID's own, or nobody. That happens around area borders: a router in both levels
// takes a level 1 route however long it is, and a border router's loopback is
// re-advertised by the other border routers too.
func (s *search) diverted(sid *nodeSID, footprint []step) ted.NodeID {
	for i := 0; i <= len(footprint) && len(sid.namesakes) > 0; i++ {
		at := sid.node
		if i < len(footprint) {
			at = footprint[i].from
		}
		if s.plane.confuses(at, sid) {
			return at
		}
	}
	for _, rival := range sid.rivals {
		area, known := s.plane.areaIDs[rival.prefix.Area]
		sameIGP := rival.prefix.Area.Domain() == sid.prefix.Area.Domain()
		if !known {
			continue
		}
		for i, at := range footprint {
			inArea := func(a arc) bool { return a.area == area }
			if i > 0 && footprint[i-1].from == at.from || !slices.ContainsFunc(s.plane.arcs[forward][at.from], inArea) {
				continue
			}
			// Inside the segment's own area, if any router of the footprint is as
			// near to the rival, then so is the first.
			if rival.prefix.Area == sid.prefix.Area && i > 0 {
				break
			}
			distance, reaches := s.probe.run(s.igpIn(area, at.from), at.from, rival.node, 0)
			if reaches && (!sameIGP || rival.class() < sid.class() ||
				distance+uint64(rival.prefix.Metric) <= at.toGo+uint64(sid.prefix.Metric)) {
				return at.from
			}
		}
	}
	return nobody
}

// confuses reports whether a router in two IGP instances has one label for a SID and its namesake.
func (p *plane) confuses(id ted.NodeID, sid *nodeSID) bool {
	n := p.ted.At(id)
	own, _ := n.In(sid.prefix.Area).SRGB.Label(sid.index)
	return slices.ContainsFunc(p.arcs[forward][id], func(a arc) bool {
		other, _ := n.In(p.areas[a.area]).SRGB.Label(sid.index)
		return other == own && slices.Contains(sid.namesakes, p.areas[a.area].Domain())
	})
}
