package isisdb

import (
	"cmp"
	"slices"
)

// findNeighbors turns the names in links into system IDs. It leaves those empty that it cannot find.
func (l *listing) findNeighbors(known directory[string]) {
	listed := names(l.routers)
	owners := directory[ends]{}
	for _, r := range l.routers {
		for _, link := range r.links(false) {
			if e, ok := link.ends(); ok {
				owners.add(e, r.id)
			}
		}
	}
	find := func(name string) systemID {
		id, isListed := listed[name]
		if !isListed {
			id = known[name]
		}
		return cmp.Or(parseSystemID(name), id)
	}
	for _, r := range l.routers {
		for _, lsp := range r.lsps {
			for _, link := range slices.Concat(lsp.links, lsp.riskGroups) {
				link.to = find(link.neighbor)
				if e, ok := link.ends(); ok && link.to == "" {
					link.to = owners[e.reversed()]
				}
				link.findLANNeighbors(find)
			}
		}
	}
}

// findLANNeighbors drops the SIDs that lead to a router which cannot be found.
func (l *link) findLANNeighbors(find func(name string) systemID) {
	found := func(neighbor *string) bool {
		if *neighbor == "" {
			return true
		}
		*neighbor = string(find(*neighbor))
		return *neighbor != ""
	}
	adjSIDs := l.attribute.AdjSIDs
	l.attribute.AdjSIDs = nil
	for _, sid := range adjSIDs {
		if found(&sid.Neighbor) {
			l.attribute.AdjSIDs = append(l.attribute.AdjSIDs, sid)
		}
	}
	endXs := l.attribute.EndX
	l.attribute.EndX = nil
	for _, sid := range endXs {
		if found(&sid.Neighbor) {
			l.attribute.EndX = append(l.attribute.EndX, sid)
		}
	}
}
