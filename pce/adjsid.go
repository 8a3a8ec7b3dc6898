package pce

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// kind is a segment's protection status.
type kind uint8

const (
	unprotected kind = iota
	protected
	mixed // a derived node SID that is protected on some of its links only
)

func (k kind) String() string { return [...]string{"unprotected", "protected", "mixed"}[k] }

func (k kind) flag() arcFlags {
	if k == protected {
		return hasProtected
	}
	return hasUnprotected
}

func kindIf(backup bool) kind {
	if backup {
		return protected
	}
	return unprotected
}

// adjacencyLabels returns, by kind, the lowest label that steers over link to
// that router and nowhere else, or 0.
func adjacencyLabels(link *ted.Link, to *ted.Node, shared []uint32) (labels [2]uint32) {
	for _, sid := range link.AdjSIDs {
		if best := &labels[kindIf(sid.Backup)]; steers(link, sid, to, shared) && (*best == 0 || sid.Label < *best) {
			*best = sid.Label
		}
	}
	return labels
}

// steers reports whether sid is a label for exactly the step over link to that
// router. The IPv6 adjacency counts only where the link has no other.
func steers(link *ted.Link, sid ted.AdjSID, to *ted.Node, shared []uint32) bool {
	if sid.Set || sid.Neighbor != "" && sid.Neighbor != to.Name || slices.Contains(shared, sid.Label) {
		return false
	}
	return !sid.IPv6 || !slices.ContainsFunc(link.AdjSIDs, func(other ted.AdjSID) bool { return !other.IPv6 })
}

// sharedAt returns the [sharedLabels] of the router that an arc leaves. Few have any.
func (p *plane) sharedAt(from ted.NodeID, a *arc) []uint32 {
	if !a.has(sharing) {
		return nil
	}
	return sharedLabels(p.ted, from)
}

// sharedLabels returns the labels that a router advertises for more than one
// adjacency. It balances over them all, so they pin a packet to none.
// One adjacency that is advertised in two levels is still one.
func sharedLabels(s *ted.Snapshot, id ted.NodeID) []uint32 {
	type use struct {
		sid  *ted.AdjSID
		link *ted.Link
	}
	uses := make([]use, 0, 32)
	for _, e := range s.Out(id) {
		for i := range e.Link.AdjSIDs {
			uses = append(uses, use{&e.Link.AdjSIDs[i], e.Link})
		}
	}
	slices.SortFunc(uses, func(a, b use) int { return int(a.sid.Label) - int(b.sid.Label) })
	var shared []uint32
	for i := 1; i < len(uses); i++ {
		a, b := uses[i-1], uses[i]
		if a.sid.Label != b.sid.Label {
			continue
		}
		// Each level has its own pseudonode for a LAN, so there the neighbour tells.
		sameEnd := a.sid.Neighbor == b.sid.Neighbor && (a.link.To == b.link.To || a.sid.Neighbor != "")
		if !sameEnd || a.link.Local != b.link.Local || a.link.LocalID != b.link.LocalID || a.link.Local6 != b.link.Local6 {
			shared = append(shared, a.sid.Label)
		}
	}
	return shared
}
