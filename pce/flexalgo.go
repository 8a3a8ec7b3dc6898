package pce

import (
	"cmp"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// definitions says which definition of a flexible algorithm each router follows.
type definitions struct {
	everywhere map[ted.Area]*ted.Definition // where all that are advertised agree
	heard      map[routerInArea]*ted.Definition
}

type routerInArea struct {
	router ted.NodeID
	area   ted.Area
}

// electDefinitions lets the highest priority win, then the highest ID (RFC 9350 §5.3). Separate
// level 1 areas are one Area here, so where definitions differ each is spread as far as it floods.
func electDefinitions(s *ted.Snapshot, algorithm uint8) (d definitions) {
	type candidate struct {
		router ted.NodeID
		*ted.Definition
	}
	var all []candidate
	for id := range ted.NodeID(s.NumNodes()) {
		for i := range s.At(id).Definitions {
			if one := &s.At(id).Definitions[i]; one.Algorithm == algorithm {
				all = append(all, candidate{id, one})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), compareIDs(s.At(b.router), s.At(a.router)))
	})
	d.everywhere = map[ted.Area]*ted.Definition{}
	for _, c := range all {
		d.everywhere[c.Area] = cmp.Or(d.everywhere[c.Area], c.Definition)
		other := *c.Definition
		if other.Priority = d.everywhere[c.Area].Priority; !reflect.DeepEqual(&other, d.everywhere[c.Area]) {
			d.heard = map[routerInArea]*ted.Definition{}
		}
	}
	for i := 0; d.heard != nil && i < len(all); i++ {
		for queue := []ted.NodeID{all[i].router}; len(queue) > 0; queue = queue[1:] {
			if at := (routerInArea{queue[0], all[i].Area}); d.heard[at] == nil {
				d.heard[at] = all[i].Definition
				for _, e := range edgesWhere(s.Out(at.router), func(e ted.Edge) bool { return e.Back != nil && e.Link.Area == at.area }) {
					queue = append(queue, e.To)
				}
			}
		}
	}
	return d
}

// compareIDs orders OSPF router IDs as addresses, and IS-IS system IDs as they are written.
func compareIDs(a, b *ted.Node) int {
	first, _ := netip.ParseAddr(a.IGPID)
	second, _ := netip.ParseAddr(b.IGPID)
	return cmp.Or(first.Compare(second), strings.Compare(a.IGPID, b.IGPID), slices.CompareFunc(a.RouterIDs, b.RouterIDs, netip.Addr.Compare))
}

func (d *definitions) of(router ted.NodeID, area ted.Area) *ted.Definition {
	if d.heard != nil {
		return d.heard[routerInArea{router, area}]
	}
	return d.everywhere[area]
}

func (p *plane) flexible() bool { return p.algorithm >= ted.FirstFlexAlgo }

func (p *plane) participates(id ted.NodeID) bool {
	return p.algorithm == 0 || slices.Contains(p.ted.At(id).Algorithms, ted.Algorithm(p.algorithm))
}

// routingCost returns what the algorithm's SPF counts for a link, and whether the link is
// in its topology at all (RFC 9350 §13). One whose properties were lost may be.
func (p *plane) routingCost(from ted.NodeID, link *ted.Link) (uint32, bool) {
	if link.Incomplete {
		// With the least metric that it can have, every node segment that might cross it does so here, and is refused.
		return 1, true
	}
	if !p.flexible() {
		return link.IGP, true
	}
	d, a := p.definitions.of(from, link.Area), link.For(ted.FlexAlgo)
	if d == nil || d.Unsupported || !p.participates(from) {
		return 0, false
	}
	cost := map[ted.FlexMetric]*uint32{"": &link.IGP, ted.FlexIGP: &link.IGP, ted.FlexTE: a.TE, ted.FlexDelay: a.MinDelay}[d.Metric]
	if cost == nil || groupFault(a.AdminGroups, d.ExcludeAny, d.IncludeAny, d.IncludeAll) != noFault || shares(d.ExcludeSRLGs, a.SRLGs) {
		return 0, false
	}
	return *cost, true
}

// disputed reports a link that IS-IS keeps out of its own SPF by the maximum metric, in an algorithm
// that goes by another metric. Routers may or may not count it, so whatever might cross it is refused.
func (p *plane) disputed(from ted.NodeID, link *ted.Link) bool {
	if !link.TEOnly || !p.flexible() {
		return false
	}
	d := p.definitions.of(from, link.Area)
	return d != nil && (d.Metric == ted.FlexTE || d.Metric == ted.FlexDelay)
}
