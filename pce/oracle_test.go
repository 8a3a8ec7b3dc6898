package pce

import (
	"math"
	"net/netip"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"github.com/belay-pce/belay/ted"
)

// oracle is the rules of docs/paths.md, computed the slow and obvious way. It spells
// out every path of every segment with gonum, and shares no code with the search.
type oracle struct {
	*ted.Snapshot
	planeKey // set before its first use; RSVP-TE goes by the request
	topology uint16
	nodeSIDs NodeSIDs
	anycast  map[netip.Prefix]bool // some advertisement has the A flag
	hops     []oracleHop
	spf      map[spfKey]path.ShortestAlts
	cache    map[ted.NodeID][]oracleSegment
}

type spfKey struct {
	root ted.NodeID
	area ted.Area
}

type oracleHop struct {
	from, to   ted.NodeID
	link, back *ted.Link
}

type oracleSegment struct {
	label     uint32
	to        ted.NodeID
	paths     [][]oracleHop
	protected *bool // nil for neither kind
	sid       *ted.SRv6SID
	lead      *oracleSegment // to the router of a distant End.X SID
}

func newOracle(s *ted.Snapshot, nodeSIDs NodeSIDs) *oracle { return newOracleIn(s, nodeSIDs, 0) }

// newOracleIn sees only the links and prefixes of one IS-IS topology.
func newOracleIn(s *ted.Snapshot, nodeSIDs NodeSIDs, topology uint16) *oracle {
	o := &oracle{Snapshot: s, topology: topology, nodeSIDs: nodeSIDs, spf: map[spfKey]path.ShortestAlts{}, cache: map[ted.NodeID][]oracleSegment{}}
	o.anycast = map[netip.Prefix]bool{}
	for from := range ted.NodeID(s.NumNodes()) {
		for _, p := range s.At(from).Prefixes {
			o.anycast[p.Prefix] = o.anycast[p.Prefix] || p.Anycast
		}
		for _, e := range s.Out(from) {
			if e.Back == nil || s.At(from).LAN || e.Link.Topology != topology {
				continue
			}
			if !s.At(e.To).LAN {
				o.hops = append(o.hops, oracleHop{from, e.To, e.Link, e.Back})
				continue
			}
			for _, exit := range s.Out(e.To) {
				if exit.Back != nil && exit.To != from && exit.Link.Topology == topology {
					o.hops = append(o.hops, oracleHop{from, exit.To, e.Link, exit.Back})
				}
			}
		}
	}
	return o
}

func (o *oracle) adjSIDs(h oracleHop) []ted.AdjSID {
	return slices.DeleteFunc(slices.Clone(h.link.AdjSIDs), func(sid ted.AdjSID) bool {
		return sid.Neighbor != "" && sid.Neighbor != o.At(h.to).Name
	})
}

func (o *oracle) hasBackup(h oracleHop) bool {
	if o.dataplane == SRv6 {
		return slices.ContainsFunc(o.endX(h), func(x ted.EndX) bool { return x.Backup })
	}
	return slices.ContainsFunc(o.adjSIDs(h), func(sid ted.AdjSID) bool { return sid.Backup })
}

func (o *oracle) routes(root ted.NodeID, area ted.Area, h oracleHop) bool {
	return h.link.Area == area && !h.link.TEOnly && o.weight(h) < math.Inf(1) && (h.from == root || !o.At(h.from).In(area).OverloadedIn(o.topology))
}

func (o *oracle) tree(root ted.NodeID, area ted.Area) path.ShortestAlts {
	tree, ok := o.spf[spfKey{root, area}]
	if !ok {
		g := simple.NewWeightedDirectedGraph(0, math.Inf(1))
		g.AddNode(root)
		for _, h := range o.hops {
			if known, _ := g.Weight(h.from.ID(), h.to.ID()); o.routes(root, area, h) && o.weight(h) < known {
				g.SetWeightedEdge(simple.WeightedEdge{F: h.from, T: h.to, W: o.weight(h)})
			}
		}
		tree = path.DijkstraAllFrom(root, g)
		o.spf[spfKey{root, area}] = tree
	}
	return tree
}

// igpPaths spells out the equal-cost paths, parallel links included.
func (o *oracle) igpPaths(from, to ted.NodeID, area ted.Area) (all [][]oracleHop) {
	tree := o.tree(from, area)
	nodePaths, _ := tree.AllTo(to.ID())
	for _, nodes := range nodePaths {
		paths := [][]oracleHop{nil}
		for i := 1; i < len(nodes); i++ {
			var longer [][]oracleHop
			for _, h := range o.hops {
				if h.from.ID() == nodes[i-1].ID() && h.to.ID() == nodes[i].ID() && o.routes(from, area, h) &&
					tree.WeightTo(h.from.ID())+o.weight(h) == tree.WeightTo(h.to.ID()) {
					for _, p := range paths {
						longer = append(longer, append(slices.Clone(p), h))
					}
				}
			}
			paths = longer
		}
		all = append(all, paths...)
	}
	return all
}

// prefers reports whether a router's one best route to a prefix is own, from the router to.
func (o *oracle) prefers(router, to ted.NodeID, own ted.Prefix) bool {
	rank := func(origin ted.NodeID, p ted.Prefix) [2]float64 {
		class := map[[2]bool]float64{{true, false}: 0, {false, false}: 1, {false, true}: 1, {true, true}: 2}[[2]bool{p.Area.ID == 1, p.Leaked}]
		if p.Area.Protocol == ted.OSPFv2 && !p.Leaked {
			class = 0
		}
		return [2]float64{class, o.tree(router, p.Area).WeightTo(origin.ID()) + float64(p.Metric)}
	}
	mine := rank(to, own)
	for origin := range ted.NodeID(o.NumNodes()) {
		for _, p := range o.At(origin).Prefixes {
			if p.Prefix != own.Prefix || origin == to && p.Area == own.Area {
				continue
			}
			inArea := slices.ContainsFunc(o.hops, func(h oracleHop) bool { return h.from == router && h.link.Area == p.Area })
			if theirs := rank(origin, p); inArea && !math.IsInf(theirs[1], 1) && slices.Compare(theirs[:], mine[:]) <= 0 {
				return false
			}
		}
	}
	return true
}

func (o *oracle) nodeSegment(from, to ted.NodeID, p ted.Prefix) (oracleSegment, bool) {
	segment, index := oracleSegment{to: to, paths: o.igpPaths(from, to, p.Area)}, uint32(0)
	switch at := slices.IndexFunc(p.SIDs, func(sid ted.PrefixSID) bool { return sid.Algorithm == o.algorithm }); {
	case p.Topology != o.topology || o.anycast[p.Prefix]:
		return segment, false
	case o.dataplane == SRv6 && p.Locator != nil && p.Locator.Algorithm == o.algorithm:
		segment.sid = &p.Locator.SIDs[0]
	case o.dataplane != SRv6 && at >= 0 && slices.Contains(o.At(to).RouterIDs, p.Prefix.Addr()):
		index = p.SIDs[at].Index
		segment.label, _ = o.At(from).In(p.Area).SRGB.Label(index)
	default:
		return segment, false
	}
	backups := map[bool]bool{}
	for _, h := range slices.Concat(segment.paths...) {
		for _, router := range []ted.NodeID{h.from, h.to} {
			state := o.At(router).In(p.Area)
			_, hasLabel := state.SRGB.Label(index)
			dropsFamily := state.NoMPLSIPv4 && p.Prefix.Addr().Is4() || state.NoMPLSIPv6 && p.Prefix.Addr().Is6()
			if o.dataplane != SRv6 && (!hasLabel || dropsFamily) {
				return segment, false
			}
		}
		if !o.prefers(h.from, to, p) {
			return segment, false
		}
		backups[o.hasBackup(h)] = true
	}
	if o.nodeSIDs != Derived {
		segment.protected = new(o.nodeSIDs == Protected)
	} else if len(backups) == 1 {
		segment.protected = new(backups[true])
	}
	return segment, len(segment.paths) > 0
}

// segments returns every segment that a router can read, allowed or not.
func (o *oracle) segments(from ted.NodeID, dataplane Dataplane) (all []oracleSegment) {
	if known, ok := o.cache[from]; ok && dataplane != RSVPTE {
		return known
	}
	for _, h := range o.hops {
		one := [][]oracleHop{{h}}
		switch {
		case h.from != from:
		case dataplane == SRv6:
			all = append(all, o.endXSegments(h, nil)...)
		case dataplane != RSVPTE:
			for _, sid := range o.adjSIDs(h) {
				all = append(all, oracleSegment{label: sid.Label, to: h.to, paths: one, protected: new(sid.Backup)})
			}
		case o.hasBackup(h) || h.link.LinkProtection:
			all = append(all, oracleSegment{to: h.to, paths: one, protected: new(true)})
			fallthrough
		default:
			all = append(all, oracleSegment{to: h.to, paths: one, protected: new(false)})
		}
	}
	if dataplane == RSVPTE {
		return all
	}
	for to := range ted.NodeID(o.NumNodes()) {
		for _, p := range o.At(to).Prefixes {
			segment, ok := o.nodeSegment(from, to, p)
			if !ok || to == from {
				continue
			}
			all = append(all, segment)
			for _, h := range o.hops {
				if h.from == to && dataplane == SRv6 {
					all = append(all, o.endXSegments(h, &segment)...)
				}
			}
		}
	}
	o.cache[from] = all
	return all
}
