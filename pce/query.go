package pce

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/belay-pce/belay/ted"
)

const infinite = math.MaxUint64 / 4 // so that a few can be added

var unbounded = costs{infinite, infinite, infinite, infinite, infinite}

// query is a request resolved against one plane.
type query struct {
	Constraints
	plane    *plane
	nodeSIDs NodeSIDs
	src, dst ted.NodeID
	stops    []stop // the waypoints, then dst

	metric    metric
	bound     costs // infinite where there is none
	favoured  kind
	mandatory bool
	mostSIDs  int  // a limit of the search's own, beside those of the request and the routers
	trusting  bool // take a link that advertises no bandwidth to have enough
	anyDepth  bool // ignore the routers' SID limits, to learn what a path would need

	crossable arcFlags // an arc needs one of these to be in any allowed segment
	refused   arcFlags
	filtered  bool // whether arcs have to be checked one by one
	nodesOut  map[ted.NodeID]bool
	linksOut  map[*ted.Link]bool
	lansOut   map[string]bool
	ban       *ban // what other lists of its group have taken
	reserved  map[*ted.Link]ted.Bandwidth
}

func (e *Engine) resolve(req Request) (*query, error) {
	if err := req.Validate(); err != nil {
		return nil, err
	}
	key := e.planeKeyOf(req)
	q := &query{Constraints: req.Constraints, plane: e.planeOf(key), nodeSIDs: cmp.Or(e.options.NodeSIDs, Protected), mostSIDs: maxSIDs}
	if err := q.setStops(e, req); err != nil {
		return nil, err
	}
	if q.src == q.dst {
		return nil, fmt.Errorf("%s is both the head-end and the endpoint", e.ted.At(q.src).Name)
	}
	q.setMode()
	q.setMetrics()
	q.setExclusions()
	q.setReserved(req)
	return q, nil
}

type unknownRouter string

func (name unknownRouter) Error() string {
	return fmt.Sprintf("no router in the topology has the name or address %q", string(name))
}

func (e *Engine) router(name string) (ted.NodeID, error) {
	id, ok := e.ted.Find(name)
	if !ok || e.ted.At(id).LAN {
		return nobody, unknownRouter(name)
	}
	return id, nil
}

func (q *query) setMode() {
	var local bool
	if local, q.mandatory = q.Protection.Flags(); local {
		q.favoured = protected
	}
	q.crossable = q.favoured.flag()
	switch {
	case !q.mandatory:
		q.crossable = hasProtected | hasUnprotected | labelled
	case q.nodeSIDs == Derived && q.favoured == unprotected:
		q.crossable |= labelledBare
	case q.nodeSIDs != Derived && q.nodeKind(0) == q.favoured:
		q.crossable |= labelled
	}
}

// nodeKind returns the kind of a node segment whose arcs have those flags among them.
func (q *query) nodeKind(seen arcFlags) kind {
	switch {
	case q.nodeSIDs == Protected, q.nodeSIDs == Derived && seen&labelledBare == 0:
		return protected
	case q.nodeSIDs == Unprotected, seen&hasProtected == 0:
		return unprotected
	}
	return mixed
}

// usesNodeSIDs reports whether any node segment could be allowed.
func (q *query) usesNodeSIDs() bool {
	return q.Dataplane != RSVPTE && (q.nodeSIDs == Derived || q.crossable&labelled != 0)
}

func (q *query) setMetrics() {
	q.metric = q.Metric.index()
	if q.Metric == "" || q.Metric == SIDs {
		q.metric = q.plane.routing
	}
	q.bound = unbounded
	for m := range flex {
		if bound := *q.boundOn(q.metricName(m)); bound != nil {
			q.bound[m] = min(*bound, infinite-1)
		}
	}
	q.refused = unknown | outside
	if q.needsDelay() {
		q.refused |= noDelay
	}
}

func (q *query) setExclusions() {
	s := q.plane.ted
	q.filtered = q.Bandwidth > 0 || len(q.ExcludeAny)+len(q.IncludeAny)+len(q.IncludeAll)+len(q.ExcludeSRLGs)+
		len(q.ExcludeNodes)+len(q.ExcludeLinks)+len(q.ExcludeSRLGsOf) > 0
	if !q.filtered {
		return
	}
	q.nodesOut, q.linksOut, q.lansOut = map[ted.NodeID]bool{}, map[*ted.Link]bool{}, map[string]bool{}
	for _, name := range q.ExcludeNodes {
		for _, id := range findNodes(s, name) {
			if q.nodesOut[id] = true; s.At(id).LAN {
				q.lansOut[s.At(id).Name] = true
			}
		}
	}
	for _, name := range q.ExcludeLinks {
		for _, e := range findLinks(s, name) {
			q.linksOut[e.Link] = true
			for _, twin := range twinsOf(s, e) {
				q.linksOut[twin.Link] = true
			}
		}
	}
	for _, name := range q.ExcludeSRLGsOf {
		for _, e := range findLinks(s, name) {
			q.ExcludeSRLGs = slices.Concat(q.ExcludeSRLGs, q.plane.srlgsOf(e))
		}
	}
}

// setReserved notes where a signalled route has taken the bandwidth that it asks
// for, lest it be moved for the lack of it.
func (q *query) setReserved(req Request) {
	if req.Reserved <= 0 || q.Dataplane != RSVPTE {
		return
	}
	q.reserved = map[*ted.Link]ted.Bandwidth{}
	for _, route := range req.Current {
		// A route that is broken further on still holds its bandwidth up to there.
		route, _ = q.plane.strictRoute(q.src, q.dst, route)
		at := q.src
		for _, hop := range route {
			if a := q.plane.arcTo(at, hop); a != nil {
				q.reserved[a.link], at = req.Reserved, a.node
			}
		}
	}
}

// fault is the constraint that an arc breaks.
type fault uint8

const (
	noFault fault = iota
	faultUnknown
	faultOutside
	faultNoDelay
	faultNode
	faultLink
	faultExcludeAny
	faultIncludeAny
	faultIncludeAll
	faultSRLG
	faultBandwidth
)

// allows reports whether packets may take an arc that is listed under a router.
func (q *query) allows(at ted.NodeID, a *arc) bool {
	return a.flags&q.refused == 0 && (!q.filtered || q.fault(at, a) == noFault) && (q.ban == nil || !q.ban.covers(q.plane, at, a))
}

func (q *query) fault(at ted.NodeID, a *arc) fault {
	switch {
	case a.has(unknown):
		return faultUnknown
	case a.has(outside):
		return faultOutside
	case a.has(q.refused):
		return faultNoDelay
	case q.nodesOut[at] || q.nodesOut[a.node] || q.lansOut[a.link.To]:
		return faultNode
	case q.linksOut[a.link] || q.linksOut[a.back]:
		return faultLink
	}
	if f := groupFault(q.plane.attributes(a.link).AdminGroups, q.ExcludeAny, q.IncludeAny, q.IncludeAll); f != noFault {
		return f
	}
	if len(q.ExcludeSRLGs) > 0 && shares(q.ExcludeSRLGs, q.plane.srlgs(a)) {
		return faultSRLG
	}
	free, advertised := a.link.AvailableTo(q.plane.app, q.priority())
	if free+q.reserved[a.link] < q.Bandwidth && (advertised || !q.trusting) {
		return faultBandwidth
	}
	return noFault
}

func groupFault(groups, excludeAny, includeAny, includeAll []uint32) fault {
	switch {
	case shares(excludeAny, groups):
		return faultExcludeAny
	case len(includeAny) > 0 && !shares(includeAny, groups):
		return faultIncludeAny
	case slices.ContainsFunc(includeAll, func(group uint32) bool { return !slices.Contains(groups, group) }):
		return faultIncludeAll
	}
	return noFault
}

func shares(a, b []uint32) bool {
	return slices.ContainsFunc(a, func(x uint32) bool { return slices.Contains(b, x) })
}

// depth returns the most segments of a list whose packets leave the head-end over a.
func (q *query) depth(a *arc) int {
	msd := q.plane.msd(q.src, a)
	switch {
	case q.Dataplane == RSVPTE:
		return maxSIDs
	case q.anyDepth:
		return cmp.Or(q.MaxSIDs, maxSIDs)
	case msd != nil:
		return min(int(*msd), cmp.Or(q.MaxSIDs, maxSIDs))
	case q.MaxSIDs > 0:
		return q.MaxSIDs
	}
	return defaultSIDs
}
