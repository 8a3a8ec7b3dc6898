package pce

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/belay-pce/belay/ted"
)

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
