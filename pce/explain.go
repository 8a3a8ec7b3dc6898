package pce

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// explainer finds why a request has no path by lifting one demand at a time: the
// first whose lifting gives a path is the cause, and that path shows where it bites.
type explainer struct {
	*Engine
	req    Request
	failed *query
	left   *int // of the budget that all its tries share
}

// attempt is the best list of an easier request.
type attempt struct {
	List
	*solution
}

func (e *Engine) explain(req Request, failed *query) string {
	x := explainer{e, req, failed, new(e.budget / 2)}
	for _, cause := range []func() string{x.network, x.depth, x.protection, x.exclusions, x.bounds, x.waypoints} {
		if reason := cause(); reason != "" {
			return reason
		}
	}
	return x.several()
}

func (x explainer) name(id ted.NodeID) string { return x.ted.At(id).Name }

// try solves req, with a fraction of the budget since there are many to try.
func (x explainer) try(req Request, anyDepth bool) *attempt {
	q, err := x.resolve(req)
	if err != nil {
		return nil
	}
	q.anyDepth = anyDepth
	best, _ := q.solve(max(*x.left/4, x.budget/64), x.left)
	if best == nil {
		return nil
	}
	return &attempt{q.list(best), best}
}

// bare returns the request with no demands.
func (x explainer) bare() Request {
	return Request{From: x.req.From, To: x.req.To, Constraints: Constraints{Dataplane: x.req.Dataplane}}
}

func (x explainer) network() string {
	bare, from, to := x.bare(), x.name(x.failed.src), x.name(x.failed.dst)
	if plain := x.try(bare, true); plain != nil {
		return x.algorithm(plain)
	}
	bare.Dataplane = RSVPTE
	if hopByHop := x.try(bare, true); hopByHop != nil {
		for _, steps := range hopByHop.steps {
			if at := steps[0]; !slices.ContainsFunc(x.failed.plane.between(at.from, at.arc.node), func(a arc) bool { return a.has(hasProtected | hasUnprotected) }) {
				lacks := "no Adj-SID, and no node SID"
				if x.failed.Dataplane == SRv6 {
					lacks = "no SRv6 End.X SID, and no locator"
				}
				why := fmt.Sprintf("%s and %s are connected, but not by SIDs: %s has %s leads across it", from, to, x.failed.plane.describe(at.from, at.arc), lacks)
				if x.failed.Dataplane != SRv6 && len(at.arc.link.EndX) > 0 {
					why += "; it has SIDs for the dataplane srv6"
				}
				return why
			}
		}
		return fmt.Sprintf("%s and %s are connected, but not by SIDs that steer over one path", from, to)
	}
	for _, end := range []ted.NodeID{x.failed.src, x.failed.dst} {
		if len(x.failed.plane.arcs[forward][end]) == 0 {
			return x.name(end) + " has no link that is up in both directions"
		}
	}
	if blocked := x.blocked(); blocked != "" {
		return blocked
	}
	return fmt.Sprintf("no links that are up connect %s to %s", from, to)
}

// algorithm names what keeps a flexible algorithm from having any path, where algorithm 0 has one.
func (x explainer) algorithm(plain *attempt) string {
	bare, p := x.bare(), x.failed.plane
	if bare.Algorithm = x.req.Algorithm; bare.Algorithm == 0 || x.try(bare, true) != nil {
		return ""
	}
	for _, end := range []ted.NodeID{x.failed.src, x.failed.dst} {
		if !p.participates(end) {
			return fmt.Sprintf("%s takes no part in algorithm %d", x.name(end), p.algorithm)
		}
	}
	for _, steps := range plain.steps {
		for _, at := range steps {
			switch d := p.definitions.of(at.from, at.arc.link.Area); {
			case p.flexible() && d == nil:
				return fmt.Sprintf("no router defines algorithm %d for %s", p.algorithm, p.describe(at.from, at.arc))
			case p.flexible() && d.Unsupported:
				return fmt.Sprintf("the definition of algorithm %d has something that belay does not understand", p.algorithm)
			case !slices.ContainsFunc(p.between(at.from, at.arc.node), func(a arc) bool { return !a.has(outside) }):
				return x.failed.wording(faultOutside, at) + ", which has no other way"
			}
		}
	}
	return fmt.Sprintf("algorithm %d has no SIDs that lead there", p.algorithm)
}

// blocked names what closes the fewest-hops way to the endpoint to every request.
func (x explainer) blocked() string {
	p := x.failed.plane
	reasons, queue := map[ted.NodeID]string{x.failed.src: ""}, []ted.NodeID{x.failed.src}
	for ; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for i, a := range p.arcs[forward][at] {
			if _, seen := reasons[a.node]; seen {
				continue
			}
			reason := reasons[at]
			switch {
			case reason != "":
			case a.has(unknown):
				reason = x.failed.wording(faultUnknown, step{from: at, arc: &p.arcs[forward][at][i]})
			case a.has(noTransit) && at != x.failed.src && x.ted.At(at).In(a.link.Area).Incomplete:
				reason = "the properties of " + x.name(at) + " are not known, so it carries no transit"
			case a.has(noTransit) && at != x.failed.src:
				reason = x.name(at) + " is overloaded, so it carries no transit"
			}
			reasons[a.node], queue = reason, append(queue, a.node)
		}
	}
	return reasons[x.failed.dst]
}

func (x explainer) depth() string {
	if x.req.Dataplane == RSVPTE {
		return ""
	}
	var found *attempt
	req := x.req
	for low, high := 1, maxSIDs; low <= high; { // Bisect for the fewest SIDs that have a path.
		if req.MaxSIDs = high; found != nil {
			req.MaxSIDs = (low + high) / 2
		}
		if shorter := x.try(req, true); shorter != nil {
			found, high = shorter, len(shorter.Route())-1
		} else {
			low = req.MaxSIDs + 1
		}
	}
	if found == nil {
		return ""
	}
	has, assumed := maxSIDs, x.req.MaxSIDs == 0
	for _, at := range found.steps[0] {
		if at.from == x.failed.src {
			has = min(has, x.failed.depth(at.arc))
			assumed = assumed && x.failed.plane.msd(at.from, at.arc) == nil
		}
	}
	needs := len(found.Route())
	switch {
	case needs <= has:
		return ""
	case needs == 1:
		return x.name(x.failed.src) + " cannot push any SID"
	case assumed:
		return fmt.Sprintf("needs %d SIDs, %s can push %d, which is assumed since it advertises no MSD", needs, x.name(x.failed.src), has)
	}
	return fmt.Sprintf("needs %d SIDs, %s can push %d", needs, x.name(x.failed.src), has)
}

func (x explainer) protection() string {
	if !x.failed.mandatory {
		return ""
	}
	easier := x.req
	easier.Protection = ProtectionOf(x.failed.favoured == protected, false)
	found := x.try(easier, false)
	if found == nil {
		return ""
	}
	return fmt.Sprintf("%s; %s has a path of cost %d", x.wrongKind(found), easier.Protection, found.Cost)
}

// wrongKind names a link of found that the mandatory mode rules out.
func (x explainer) wrongKind(found *attempt) string {
	want := x.failed.favoured.String()
	for _, at := range slices.Concat(found.steps...) {
		if !at.arc.has(x.failed.crossable) {
			return fmt.Sprintf("%s has no %s Adj-SID", x.failed.plane.describe(at.from, at.arc), want)
		}
	}
	for i, steps := range found.steps {
		if last := steps[len(steps)-1]; found.Segments[i].Type != NodeSegment && !last.arc.has(x.failed.favoured.flag()) {
			return fmt.Sprintf("%s has no %s Adj-SID", x.failed.plane.describe(last.from, last.arc), want)
		}
	}
	return "no list of " + want + " SIDs meets the constraints"
}

func (x explainer) exclusions() string {
	lifts := []func(*Constraints){
		func(c *Constraints) { c.ExcludeNodes = nil },
		func(c *Constraints) { c.ExcludeLinks = nil },
		func(c *Constraints) { c.ExcludeSRLGs, c.ExcludeSRLGsOf = nil, nil },
		func(c *Constraints) { c.ExcludeAny, c.IncludeAny, c.IncludeAll = nil, nil, nil },
		func(c *Constraints) { c.Bandwidth = 0 },
		func(c *Constraints) { c.Metric, c.MaxDelay, c.MaxMinDelay, c.Redundancy = "", nil, nil, nil },
	}
	for _, lift := range lifts {
		easier := x.req
		if lift(&easier.Constraints); x.same(easier) {
			continue
		}
		if found := x.try(easier, false); found != nil {
			if broken := x.faults(found); len(broken) > 0 && easier.Metric == x.req.Metric {
				return fmt.Sprintf("%s; without that constraint there is a path of cost %d", broken[0], found.Cost)
			} else if len(broken) > 0 {
				return broken[0]
			}
		}
	}
	return ""
}

func (x explainer) same(other Request) bool { return reflect.DeepEqual(x.req, other) }

// faults words the first breach of each constraint by found.
func (x explainer) faults(found *attempt) []string {
	var words []string
	var seen []fault
	for _, at := range slices.Concat(found.steps...) {
		if f := x.failed.fault(at.from, at.arc); f != noFault && !slices.Contains(seen, f) {
			seen, words = append(seen, f), append(words, x.failed.wording(f, at))
		}
	}
	return words
}

func (x explainer) bounds() string {
	for m, most := range x.failed.bound {
		if most == infinite {
			continue
		}
		easier := x.req
		easier.Metric = x.req.metricName(metric(m))
		*easier.boundOn(easier.Metric) = nil
		if found := x.try(easier, false); found != nil && found.Cost > most {
			return fmt.Sprintf("the least %s is %d, above the bound of %d%s", x.failed.metricWord(metric(m)), found.Cost, most, metricUnits[m])
		}
	}
	return ""
}

func (x explainer) waypoints() string {
	for _, link := range x.failed.stops {
		if link.link == nil {
			continue
		}
		if len(x.failed.plane.arcsOver(link)) == 0 {
			return fmt.Sprintf("the link of the waypoint %s is not up in both directions", x.failed.stopName(link))
		}
		if why := x.withoutWaypoints(link.link.first, link.link.end); why != "" {
			return why
		}
	}
	for i := range x.req.Waypoints {
		if why := x.withoutWaypoints(i, i+1); why != "" {
			return why
		}
	}
	return ""
}

func (x explainer) withoutWaypoints(first, end int) string {
	easier := x.req
	easier.Waypoints = slices.Delete(slices.Clone(x.req.Waypoints), first, end)
	found := x.try(easier, false)
	if found == nil {
		return ""
	}
	name := strings.Join(x.req.Waypoints[first:end], " to ")
	return fmt.Sprintf("no allowed path passes the waypoint %s; without it there is one of cost %d", name, found.Cost)
}

// several lists what the plain shortest path breaks, when no demand is to blame alone.
func (x explainer) several() string {
	bare := x.bare()
	bare.Protection, bare.Algorithm = ProtectionOf(x.failed.favoured == protected, false), x.req.Algorithm
	if x.req.usesMinDelay() { // Only then does a list state it.
		bare.MaxMinDelay = new(uint64(infinite))
	}
	found := x.try(bare, true)
	if found == nil {
		return "the constraints rule out every path"
	}
	broken := x.faults(found)
	if x.failed.mandatory && found.end().other > 0 {
		broken = append(broken, x.wrongKind(found))
	}
	for m, most := range x.failed.bound[:flex] {
		if value, _ := found.Value(x.req.metricName(metric(m))); value > most {
			broken = append(broken, fmt.Sprintf("its %s is %d, above the bound of %d%s", x.failed.metricWord(metric(m)), value, most, metricUnits[m]))
		}
	}
	if len(x.req.Waypoints) > 0 {
		broken = append(broken, "the waypoints must be passed")
	}
	return "the constraints together rule out every path; on the shortest, " +
		cmp.Or(strings.Join(broken, ", and "), "there are more SIDs than the head-end can push")
}
