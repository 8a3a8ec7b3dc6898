package isisdb

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

type routerInLevel struct {
	level lswire.Protocol
	id    systemID
}

// nodeID is a router or pseudonode in one level of one instance.
type nodeID struct {
	instance uint64
	routerInLevel
	pseudonode uint8
}

func (l *listing) nodeID(r *router, of *lsp) nodeID {
	return nodeID{l.instance, routerInLevel{l.level, r.id}, of.pseudonode}
}

func (n nodeID) compare(other nodeID) int {
	return cmp.Or(cmp.Compare(n.instance, other.instance), cmp.Compare(n.level, other.level),
		cmp.Compare(n.id, other.id), cmp.Compare(n.pseudonode, other.pseudonode))
}

// version is an LSP as one listing has it.
type version struct {
	*lsp
	router  *router
	listing *listing
}

// supersedes follows ISO 10589 §7.3.16. Of two prints of one LSP, the fuller counts.
func (v version) supersedes(other version) bool {
	switch {
	case v.sequence != other.sequence:
		return v.sequence > other.sequence
	case v.purged != other.purged:
		return v.purged
	case v.listing.hasAll != other.listing.hasAll && v.listing.format == other.listing.format:
		return v.listing.hasAll
	}
	return v.facts() > other.facts()
}

// facts measures how much of an LSP was read, in a way that compares across formats.
func (l *lsp) facts() int {
	if l.factCount > 0 {
		return l.factCount
	}
	count := len(l.node.Encode()) + len(l.prefixes) + len(l.riskGroups)
	for _, link := range l.links {
		count += len(link.attribute.Encode(lswire.ISISLevel2)) + len(link.applications)
	}
	for _, p := range l.prefixes {
		count += len(p.sids) + len(p.endSIDs)
	}
	l.factCount = count
	return count
}

// newest returns each node's fragments that count, in order.
func (d *Database) newest() map[nodeID][]version {
	nodes := map[nodeID][]version{}
	var renamed []string
	for _, l := range d.listings {
		for _, r := range l.routers {
			for _, lsp := range r.lsps {
				if lsp.unreachable {
					continue // A BGP-LS speaker leaves it out too (RFC 9552 §5.9).
				}
				id := l.nodeID(r, lsp)
				if known := nodes[id]; len(known) > 0 && lsp.renames(known[0].lsp) {
					renamed = append(renamed, known[0].node.Name+" = "+lsp.node.Name)
				}
				nodes[id] = withVersion(nodes[id], version{lsp, r, l})
			}
		}
	}
	if len(renamed) > 0 {
		d.warn("routers with different hostnames have one system ID, and count as one (%s): are the outputs from one network?", examples(renamed))
	}
	var headless []string
	for id, fragments := range nodes {
		// Without its fragment 0, nothing of a node counts (ISO 10589 §7.2.5).
		first := fragments[0]
		nodes[id] = slices.DeleteFunc(fragments, func(v version) bool { return v.purged })
		if first.fragment != 0 && len(nodes[id]) > 0 {
			headless = append(headless, first.router.name())
		}
		if first.fragment != 0 || first.purged {
			delete(nodes, id)
		}
	}
	if len(headless) > 0 {
		d.warn("fragment 0 of the LSP of %s is missing, so the other fragments are left out", examples(headless))
	}
	return nodes
}

func (l *lsp) renames(other *lsp) bool {
	return l.node.Name != "" && other.node.Name != "" && l.node.Name != other.node.Name
}

func withVersion(fragments []version, v version) []version {
	at, found := slices.BinarySearchFunc(fragments, v, func(a, b version) int { return cmp.Compare(a.fragment, b.fragment) })
	if !found {
		return slices.Insert(fragments, at, v)
	}
	if v.supersedes(fragments[at]) {
		fragments[at] = v
	}
	return fragments
}

// examples lists the first few of some names.
func examples(names []string) string {
	const few = 3
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) <= few {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
}
