package pce

import (
	"maps"
	"reflect"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Next returns the engine for a later snapshot, ready to answer, and what has changed.
// If the snapshot was made from e's by [ted.Snapshot.Update], the work is in proportion.
func (e *Engine) Next(s *ted.Snapshot) (*Engine, *Change) {
	delta, next := s.Since(e.ted), New(s, e.options)
	change := &Change{Routers: delta.Changed, engine: next, everything: delta.Renumbered, trees: map[gauge]*[2]ball{}}
	for _, name := range delta.Changed {
		id, now := s.Named(name)
		was, before := e.ted.Named(name)
		if !now || !before {
			continue
		}
		change.everything = change.everything || !sameSIDs(s.At(id), e.ted.At(was))
		if change.roots = append(change.roots, id); s.At(id).LAN {
			for _, router := range neighbours(s, id) {
				change.roots, change.Routers = append(change.roots, router), append(change.Routers, s.At(router).Name)
			}
		}
	}
	small := !delta.Renumbered && len(delta.Unshared) <= max(s.NumNodes()/8, 16)
	newSIDs := change.everything
	e.planes.Range(func(key, _ any) bool {
		k, _ := key.(planeKey)
		lazy := e.lazy(k)
		before := lazy.built.Load()
		if before == nil || !lazy.used.Load() && lazy.idle >= maxIdle {
			return true
		}
		// Where definitions differ, any link may decide which of them a router hears.
		torn := before.definitions.heard != nil
		if change.everything = change.everything || torn; small && !torn && !(newSIDs && before.flexible()) {
			next.lazy(k).built.Store(before.updated(s, delta.Unshared, newSIDs))
		} else {
			next.lazy(k).built.Store(newPlane(s, k))
		}
		next.lazy(k).idle = (lazy.idle + 1) * count(!lazy.used.Load())
		return true
	})
	next.plane(MPLS)
	return next, change
}

// maxIdle is for how many snapshots a plane that nothing asks for is kept up.
const maxIdle = 100

// sameSIDs reports whether two versions of a node agree in all that decides which router a
// node SID or a router ID stands for, and what an algorithm means.
func sameSIDs(a, b *ted.Node) bool {
	relevant := func(n *ted.Node) []ted.Prefix {
		return slices.DeleteFunc(slices.Clone(n.Prefixes), func(p ted.Prefix) bool { return !bearsOnSIDs(&p) })
	}
	return a == b || a.LAN == b.LAN && a.ASN == b.ASN && a.IGPID == b.IGPID && reflect.DeepEqual(a.Definitions, b.Definitions) && slices.Equal(a.RouterIDs, b.RouterIDs) &&
		slices.Equal(a.Algorithms, b.Algorithms) &&
		slices.EqualFunc(relevant(a), relevant(b), func(x, y ted.Prefix) bool { return reflect.DeepEqual(x, y) })
}

// neighbours returns the nodes that a node has links to, and those across its LANs.
func neighbours(s *ted.Snapshot, id ted.NodeID) (list []ted.NodeID) {
	for _, e := range s.Out(id) {
		if list = append(list, e.To); s.At(e.To).LAN {
			for _, exit := range s.Out(e.To) {
				list = append(list, exit.To)
			}
		}
	}
	return list
}

// updated returns the plane of a snapshot that differs from p's only at some nodes.
func (p *plane) updated(s *ted.Snapshot, changed []ted.NodeID, newSIDs bool) *plane {
	next := *p
	next.ted, next.areas, next.areaIDs = s, slices.Clone(p.areas), maps.Clone(p.areaIDs)
	next.free, next.separate, next.spans = slices.Clone(p.free), slices.Clone(p.separate), slices.Clone(p.spans)
	next.arcs = [2][][]arc{slices.Clone(p.arcs[forward]), slices.Clone(p.arcs[backward])}
	around := func(ids []ted.NodeID, spreads func(ted.NodeID) bool) []ted.NodeID {
		all := slices.Clone(ids)
		for _, id := range ids {
			if spreads(id) {
				all = append(append(all, neighbours(p.ted, id)...), neighbours(s, id)...)
			}
		}
		slices.Sort(all)
		return slices.Compact(all)
	}
	changed = around(changed, func(id ted.NodeID) bool { return s.At(id).LAN || s.At(id) != p.ted.At(id) })
	for _, id := range changed {
		next.surveyRouter(id)
	}
	next.findSplitDomains()
	senders := around(changed, func(id ted.NodeID) bool {
		return s.At(id) != p.ted.At(id) || next.free[id] != p.free[id] || !slices.Equal(next.separate[id], p.separate[id])
	})
	for _, id := range senders {
		next.arcs[forward][id] = slices.Clip(next.appendArcsOut(nil, id))
	}
	for _, id := range around(senders, func(ted.NodeID) bool { return true }) {
		next.arcs[backward][id] = slices.Clip(next.appendArcsIn(nil, id))
	}
	if newSIDs {
		next.sids = newNodeSIDs(&next)
	}
	return &next
}
