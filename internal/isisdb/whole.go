package isisdb

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
)

// checkWhole warns of what the output lacks, as far as the LSPs themselves show it.
func (d *Database) checkWhole(nodes map[nodeID][]version, madeUp map[string]bool) {
	inUse := map[*listing]bool{}
	for _, fragments := range nodes {
		for _, f := range fragments {
			inUse[f.listing] = true
		}
	}
	warned := map[source]bool{}
	for _, l := range d.listings {
		if !inUse[l] {
			continue
		}
		if l.format.fuller != "" && !l.hasAll && !warned[l.source] {
			warned[l.source] = true
			d.warn("%s: the output has no %s", l.place, l.format.fuller)
		}
		if l.mayMixTopologies {
			d.warn("%s: with several topologies, belay knows only what Junos prints above the TLVs: check that no link is listed twice", l.place)
		}
		if l.isOpenEnded && l.lastLooksCut() {
			d.warn("%s: the output may have been cut short: its last LSP, of %s, lacks links, prefixes or an SRGB",
				l.place, l.lastRouter().name())
		}
	}
	d.checkUnreachable(nodes)
	d.checkUnreadLinks(nodes)
	d.checkHostnames(madeUp)
	d.checkDefinitions(nodes, madeUp)
}

func (d *Database) checkUnreachable(nodes map[nodeID][]version) {
	var lost []string
	for _, l := range d.listings {
		for _, r := range l.routers {
			first := r.lsps[0]
			if first.unreachable && !first.purged && nodes[l.nodeID(r, first)] == nil {
				lost = append(lost, r.name())
			}
		}
	}
	if len(lost) > 0 {
		d.warn("the router cannot reach %s, whose LSPs are left out", examples(lost))
	}
}

// checkUnreadLinks warns of the nodes that have links, but none in a TLV that is read.
func (d *Database) checkUnreadLinks(nodes map[nodeID][]version) {
	var isolated []string
	for _, fragments := range nodes {
		hasUnread := slices.ContainsFunc(fragments, func(v version) bool { return v.hasUnreadLinks })
		hasRead := slices.ContainsFunc(fragments, func(v version) bool { return len(v.links) > 0 })
		if hasUnread && !hasRead {
			isolated = append(isolated, fragments[0].router.name())
		}
	}
	if len(isolated) > 0 {
		d.warn("the links of %s are left out: they have only narrow metrics, which belay does not read from SR OS", examples(isolated))
	}
}

// lastLooksCut reports whether the last node lacks what it must have: a prefix, an SRGB for
// its SIDs, or the reverse of a link that leads to it.
func (l *listing) lastLooksCut() bool {
	last := l.lastRouter()
	pseudonode := last.lsps[len(last.lsps)-1].pseudonode
	if last.lsps[0].unreachable || last.lsps[0].purged {
		return false
	}
	var hasPrefix, hasSID, hasSRGB bool
	listed := map[systemID]bool{}
	for _, fragment := range last.lsps {
		hasPrefix = hasPrefix || len(fragment.prefixes) > 0
		hasSID = hasSID || slices.ContainsFunc(fragment.prefixes, func(p *prefix) bool { return p.sids != nil })
		hasSRGB = hasSRGB || fragment.node.SRGB != nil
		for _, link := range fragment.links {
			listed[link.to] = listed[link.to] || fragment.pseudonode == pseudonode
		}
	}
	if !hasPrefix || hasSID && !hasSRGB {
		return true
	}
	leadsToLast := func(link *link) bool { return link.to == last.id && link.pseudonode == pseudonode }
	return slices.ContainsFunc(l.routers, func(r *router) bool {
		return !listed[r.id] && !r.lsps[0].unreachable && slices.ContainsFunc(r.links(true), leadsToLast)
	})
}

// checkHostnames warns if two routers in different levels or files may have been taken for one,
// because the output shows no more of them than the same hostname.
func (d *Database) checkHostnames(madeUp map[string]bool) {
	type member struct {
		instance uint64
		id       systemID
	}
	routerIDs := map[member]netip.Addr{}
	var doubtful []string
	for _, l := range d.listings {
		for _, r := range l.routers {
			routerID := r.routerID()
			if !routerID.Is4() || !madeUp[r.id.String()] {
				continue
			}
			m := member{l.instance, r.id}
			routerIDs[m] = cmp.Or(routerIDs[m], routerID)
			if routerIDs[m] != routerID {
				doubtful = append(doubtful, r.name())
			}
		}
	}
	if len(doubtful) > 0 {
		d.warn("the LSPs of %s have different router IDs: if several routers have that hostname, belay takes them for one, and finds paths that do not exist", examples(doubtful))
	}
}

// checkDefinitions warns if the system ID decides between two definitions of a flexible
// algorithm (RFC 9350 §5.3), and the output does not show it.
func (d *Database) checkDefinitions(nodes map[nodeID][]version, madeUp map[string]bool) {
	type scope struct {
		instance  uint64
		level     uint8
		algorithm uint8
	}
	type tie struct {
		priority uint8
		contents map[string]bool
		isBlind  bool
	}
	ties := map[scope]*tie{}
	for id, fragments := range nodes {
		for _, definition := range nodeAttribute(fragments).Definitions {
			s := scope{id.instance, uint8(id.level), definition.Algorithm}
			if ties[s] == nil || definition.Priority > ties[s].priority {
				ties[s] = &tie{priority: definition.Priority, contents: map[string]bool{}}
			}
			if t := ties[s]; definition.Priority == t.priority {
				t.contents[fmt.Sprint(definition)] = true
				t.isBlind = t.isBlind || madeUp[id.id.String()]
			}
		}
	}
	undecided := map[uint8]bool{}
	for s, t := range ties {
		if t.isBlind && len(t.contents) > 1 {
			undecided[s.algorithm] = true
		}
	}
	for _, algorithm := range slices.Sorted(maps.Keys(undecided)) {
		d.warn("algorithm %d has different definitions of one priority, and the output lacks the system IDs that decide: add the output of `show isis hostname`", algorithm)
	}
}
