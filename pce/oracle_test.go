package pce

import (
	"cmp"
	"fmt"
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

// walk is all that matters about a list so far.
type walk struct {
	at       ted.NodeID
	costs    [6]uint64 // in the order of metricNames, then the algorithm's, then the average delay
	other    uint64
	segments int
	entries  int
	free     int // bits in the last container
	depth    int
	passed   int    // waypoints
	visited  uint64 // routers, for RSVP-TE
}

func (o *oracle) id(name string) ted.NodeID {
	id, _ := o.Find(name)
	return id
}

func (o *oracle) allows(req Request, h oracleHop) bool {
	in := func(set []uint32) func(uint32) bool { return func(n uint32) bool { return slices.Contains(set, n) } }
	groups, from, to := o.attributes(h.link).AdminGroups, o.At(h.from).Name, o.At(h.to).Name
	for _, group := range req.IncludeAll {
		if !slices.Contains(groups, group) {
			return false
		}
	}
	for _, address := range req.ExcludeLinks {
		if h.link.Local.String() == address || h.back.Local.String() == address {
			return false
		}
	}
	return !slices.ContainsFunc(groups, in(req.ExcludeAny)) &&
		(len(req.IncludeAny) == 0 || slices.ContainsFunc(groups, in(req.IncludeAny))) &&
		!slices.ContainsFunc(slices.Concat(o.attributes(h.link).SRLGs, o.attributes(h.back).SRLGs), in(req.ExcludeSRLGs)) &&
		!slices.Contains(req.ExcludeNodes, from) && !slices.Contains(req.ExcludeNodes, to) &&
		o.bandwidth(req, h) >= req.Bandwidth && o.weight(h) < math.Inf(1) &&
		(o.delay(req, h) != nil || req.Metric != Delay && req.Metric != MinDelay && req.MaxDelay == nil && req.MaxMinDelay == nil)
}

func (o *oracle) overloaded(id ted.NodeID) bool {
	n := o.At(id)
	return n.Overload || slices.Contains(n.OverloadedTopologies, o.topology) ||
		slices.ContainsFunc(n.PerArea, func(s ted.AreaState) bool { return s.OverloadedIn(o.topology) })
}

func (o *oracle) take(req Request, w walk, segment oracleSegment) (walk, bool) {
	next, ok := w, true
	if segment.lead != nil {
		next, ok = o.follow(req, next, *segment.lead)
	}
	owner := next.at
	if segment.sid != nil && ted.IsEnd(segment.sid.Behavior) {
		owner = segment.to
	}
	next, followed := o.follow(req, next, segment)
	next.segments = w.segments + 1
	next.push(segment.sid)
	if most := o.At(owner).SRv6MSD.SegmentsLeft; most != nil && segment.sid != nil && owner != o.id(req.From) {
		next.depth = min(next.depth, next.entries+int(*most))
	}
	return next, ok && followed && next.entries <= next.depth
}

// follow takes every path of a segment, and keeps the worst of each outcome.
func (o *oracle) follow(req Request, w walk, segment oracleSegment) (walk, bool) {
	next := w
	next.at, next.segments, next.passed = segment.to, w.segments+1, len(o.visits(req))
	for _, p := range segment.paths {
		costs, passed := w.costs, w.passed
		for i, h := range p {
			first := w.segments == 0 && i == 0
			if !o.allows(req, h) || !first && (o.overloaded(h.from) || o.At(h.from).In(h.link.Area).Incomplete) {
				return w, false
			}
			if msd := o.msd(h); first && msd != nil && req.Dataplane != RSVPTE {
				next.depth = min(next.depth, int(*msd))
			} else if first && req.MaxSIDs == 0 && req.Dataplane != RSVPTE {
				next.depth = min(next.depth, 10)
			}
			own := o.attributes(h.link)
			for m, value := range []uint32{h.link.IGP, *cmp.Or(own.TE, &h.link.IGP), *cmp.Or(o.delay(req, h), new(uint32)), 1, uint32(o.weight(h)), *cmp.Or(own.Delay, own.MinDelay, new(uint32))} {
				costs[m] += uint64(value)
			}
			passed = o.pass(o.visits(req), passed, h)
		}
		for m := range costs {
			next.costs[m] = max(next.costs[m], costs[m])
		}
		next.passed = min(next.passed, passed)
	}
	for m, bound := range []*uint64{req.MaxIGP, req.MaxTE, cmp.Or(req.MaxDelay, req.MaxMinDelay), req.MaxHops} {
		if bound != nil && next.costs[m] > *bound {
			return w, false
		}
	}
	wantProtected := req.Protection == ProtectionMandatory || req.Protection == ProtectionPreferred
	if segment.protected == nil || *segment.protected != wantProtected {
		if req.Protection == ProtectionMandatory || req.Protection == UnprotectedMandatory {
			return w, false
		}
		next.other += next.costs[o.objective(req)] - w.costs[o.objective(req)]
	}
	if req.Dataplane == RSVPTE {
		if next.visited |= 1 << segment.to; next.visited == w.visited {
			return w, false
		}
	}
	return next, true
}

func (o *oracle) start(req Request) walk {
	w := walk{at: o.id(req.From), depth: cmp.Or(req.MaxSIDs, 255)}
	if req.Dataplane == RSVPTE {
		w.depth, w.visited = 255, 1<<w.at
	}
	for w.passed < len(o.visits(req)) && o.visits(req)[w.passed] == req.From {
		w.passed++
	}
	return w
}

func (o *oracle) done(req Request, w walk) (score, bool) {
	cost := w.costs[o.objective(req)]
	if req.Metric == SIDs {
		cost += uint64(w.entries) * perSID
	}
	return score{cost, w.other, w.segments}, w.at == o.id(req.To) && w.passed == len(o.visits(req))
}

// best returns the best score of any list: one round for each SID, dropping only
// a walk that an earlier one in the same situation matches in every figure that counts.
func (o *oracle) best(req Request) (best score, found bool) {
	type situation struct {
		at            ted.NodeID
		depth, passed int
		visited       uint64
	}
	seen, bounds := map[situation][]walk{}, []*uint64{req.MaxIGP, req.MaxTE, cmp.Or(req.MaxDelay, req.MaxMinDelay), req.MaxHops, nil}
	for fresh := []walk{o.start(req)}; len(fresh) > 0; fresh = fresh[1:] {
		for _, segment := range o.segments(fresh[0].at, req.Dataplane) {
			w, ok := o.take(req, fresh[0], segment)
			key := situation{w.at, w.depth, w.passed, w.visited}
			if !ok || slices.ContainsFunc(seen[key], func(earlier walk) bool {
				if earlier.entries > w.entries || earlier.entries == w.entries && earlier.free < w.free {
					return false
				}
				for m, bound := range bounds {
					if (bound != nil || metric(m) == o.objective(req)) && earlier.costs[m] > w.costs[m] {
						return false
					}
				}
				return earlier.other <= w.other || earlier.costs[o.objective(req)] < w.costs[o.objective(req)]
			}) {
				continue
			}
			seen[key], fresh = append(seen[key], w), append(fresh, w)
			if s, ok := o.done(req, w); ok && (!found || s.compare(best) < 0) {
				best, found = s, true
			}
		}
	}
	return best, found
}

// forward follows a list as the routers would, and checks what the list says of itself.
func (o *oracle) forward(req Request, list List) (score, error) {
	w := o.start(req)
	for i, claimed := range list.Segments {
		segments := o.segments(w.at, req.Dataplane)
		at := slices.IndexFunc(segments, func(s oracleSegment) bool {
			if req.Dataplane == RSVPTE {
				return s.paths[0][0].back.Local == claimed.Links[0].Remote && *s.protected == claimed.Protected
			}
			return s.label == claimed.Label && (s.sid == nil || s.sid.SID == claimed.SID)
		})
		if at < 0 {
			return score{}, fmt.Errorf("%s cannot read segment %d", o.At(w.at).Name, i)
		}
		segment := segments[at]
		var ok bool
		if w, ok = o.take(req, w, segment); !ok {
			return score{}, fmt.Errorf("segment %d breaks a constraint", i)
		}
		links, protected := 0, true
		for part := &segment; part != nil; part = part.lead {
			distinct := map[oracleHop]bool{}
			for _, h := range slices.Concat(part.paths...) {
				distinct[h] = true
			}
			links, protected = links+len(distinct), protected && part.protected != nil && *part.protected
		}
		if o.At(w.at).Name != claimed.Node || links != len(claimed.Links) || claimed.Protected != protected {
			return score{}, fmt.Errorf("segment %d is described wrongly", i)
		}
	}
	s, ok := o.done(req, w)
	if !ok || shownAs(s.cost) != list.Cost || w.costs[igp] != list.IGP || w.costs[te] != list.TE || w.costs[hops] != list.Hops || w.entries != len(list.Route()) {
		return s, fmt.Errorf("the list ends as %+v", w)
	}
	if list.Delay != nil && *list.Delay != w.costs[5] || list.MinDelay != nil && *list.MinDelay != w.costs[delay] {
		return s, fmt.Errorf("the list's delays are not those of %+v", w)
	}
	return s, nil
}

// judge checks that an answer is right and, where it claims so, the best.
func (o *oracle) judge(req Request, answer Answer) error {
	want, exists := o.best(req)
	if len(answer.Lists) == 0 {
		if exists && answer.Optimal || answer.NoPath == "" {
			return fmt.Errorf("no path (%q), but the best is %+v", answer.NoPath, want)
		}
		return nil
	}
	got, err := o.forward(req, answer.Lists[0])
	if err == nil && answer.Optimal && got != want {
		return fmt.Errorf("the list scores %+v, but the best is %+v", got, want)
	}
	return err
}
