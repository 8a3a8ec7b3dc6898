package pce

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// Warnings says where a gap in the topology makes a request, or the lists that answer it, worth less
// than they look: SRLG-disjoint lists over links that advertise no SRLG, for example. Nil lists are
// skipped, and without any it speaks of the request alone. For a member of a [Diversity], give the
// request a [Redundancy] of the same disjointness. A head-end's MSD that is known from elsewhere
// belongs in MaxSIDs.
//
// The time is in proportion to the lists, apart from at most one pass over the links for each snapshot.
func (e *Engine) Warnings(req Request, lists ...*List) []string {
	if req.Validate() != nil {
		return nil
	}
	w := warner{engine: e, req: req, plane: e.planeOf(e.planeKeyOf(req))}
	for _, list := range lists {
		if list != nil {
			w.lists = append(w.lists, list)
		}
	}
	other, mayFallBack := e.inDefaultTopology(req)
	if mayFallBack && slices.ContainsFunc(w.lists, w.leavesPlane) {
		w.plane = e.planeOf(e.planeKeyOf(other))
	}
	w.srlgDisjointness()
	w.excludedSRLGs()
	w.excludedSRLGsOfLinks()
	w.adminGroups()
	w.otherApplications()
	w.delay()
	w.teMetric()
	w.bandwidth()
	w.adjacencySIDs()
	w.protection()
	w.msd()
	return w.warnings
}

// warner collects the warnings about one request.
type warner struct {
	engine   *Engine
	plane    *plane
	req      Request
	lists    []*List
	warnings []string
}

func (w *warner) warn(format string, args ...any) {
	w.warnings = append(w.warnings, fmt.Sprintf(format, args...))
}

func (w *warner) lacking() *lacking { return w.engine.coverageOf(w.plane.planeKey).lacking() }

func (w *warner) groups() *groups { return w.engine.coverageOf(w.plane.planeKey).groups }

// leavesPlane reports whether a list starts with a link that the request's plane does not have.
func (w *warner) leavesPlane(list *List) bool {
	_, first := w.firstArc(list)
	return first == nil
}

// firstArc returns a list's head-end and an arc by which its packets leave there, or nil.
func (w *warner) firstArc(list *List) (ted.NodeID, *arc) {
	if len(list.Segments) == 0 || len(list.Segments[0].Links) == 0 {
		return nobody, nil
	}
	return w.plane.arcOf(list.Segments[0].Links[0])
}

func (w *warner) srlgDisjointness() {
	if w.req.Redundancy == nil {
		return
	}
	_, wanted := w.req.Redundancy.Disjoint.Flags()
	if !wanted {
		return
	}
	if !w.groups().hasAnySRLG() {
		w.warn("no link advertises an SRLG, so SRLG-disjoint lists may still share a risk")
		return
	}
	bare := w.footprintLinks(func(a *arc) bool { return len(w.plane.srlgs(a)) == 0 })
	if bare.count > 0 {
		w.warn("no SRLG is advertised for %s, so the lists may share a risk there", bare)
	}
}

func (w *warner) excludedSRLGs() {
	if len(w.req.ExcludeSRLGs)+len(w.req.Avoid.SRLGs) == 0 {
		return
	}
	unknown := unadvertised(slices.Concat(w.req.ExcludeSRLGs, w.req.Avoid.SRLGs), w.groups().hasSRLG)
	if unknown != "" {
		w.warn("no link advertises SRLG %s, so excluding or avoiding it has no effect", unknown)
	}
}

func (w *warner) excludedSRLGsOfLinks() {
	var bare []string
	for _, name := range slices.Concat(w.req.ExcludeSRLGsOf, w.req.Avoid.SRLGsOf) {
		edges := findLinks(w.plane.ted, name)
		hasSRLGs := func(e ted.Edge) bool { return len(w.plane.srlgsOf(e)) > 0 }
		if len(edges) > 0 && !slices.ContainsFunc(edges, hasSRLGs) {
			bare = append(bare, name)
		}
	}
	if len(bare) > 0 {
		w.warn("no SRLG is advertised for %s, so excluding or avoiding its SRLGs has no effect", anyOf(bare))
	}
}

func (w *warner) adminGroups() {
	if len(w.req.ExcludeAny)+len(w.req.IncludeAny)+len(w.req.IncludeAll) == 0 {
		return
	}
	advertised := w.groups().hasAdminGroup
	excluded := unadvertised(w.req.ExcludeAny, advertised)
	if excluded != "" {
		w.warn("no link advertises admin group %s, so excluding it has no effect", excluded)
	}
	included := unadvertised(slices.Concat(w.req.IncludeAny, w.req.IncludeAll), advertised)
	if included != "" {
		w.warn("no link advertises admin group %s, which the request includes", included)
	}
}

// otherApplications warns of a list that would break an exclusion, had the router advertised a link's attributes for this application.
func (w *warner) otherApplications() {
	if len(w.req.ExcludeAny)+len(w.req.ExcludeSRLGs) == 0 {
		return
	}
	excluded := func(other ted.AppAttributes) bool {
		return shares(w.req.ExcludeAny, other.AdminGroups) || shares(w.req.ExcludeSRLGs, other.SRLGs)
	}
	crossed := w.footprintLinks(func(a *arc) bool { return slices.ContainsFunc(a.link.PerApp, excluded) })
	if crossed.count > 0 {
		w.warn("an excluded admin group or SRLG is advertised for %s, but only for another application, so it does not count", crossed)
	}
}

// unadvertised names those of some SRLGs or admin groups that no link has. It is empty if there are none.
func unadvertised(numbers []uint32, advertised func(uint32) bool) string {
	var names []string
	for _, number := range slices.Compact(slices.Sorted(slices.Values(numbers))) {
		if !advertised(number) {
			names = append(names, fmt.Sprint(number))
		}
	}
	return anyOf(names)
}

func (w *warner) delay() {
	if !w.req.needsDelay() {
		return
	}
	w.leftOut(w.lacking().delay, "delay")
	if w.req.usesMinDelay() {
		averageOnly := w.footprintLinks(func(a *arc) bool { return w.plane.attributes(a.link).MinDelay == nil })
		if averageOnly.count > 0 {
			w.warn("no minimum delay is advertised for %s, so the average counts in its place", averageOnly)
		}
		return
	}
	minimumOnly := w.footprintLinks(func(a *arc) bool { return w.plane.attributes(a.link).Delay == nil })
	if minimumOnly.count > 0 {
		w.warn("only the minimum delay is advertised for %s, so the real delay may be higher", minimumOnly)
	}
}

func (w *warner) bandwidth() {
	if w.req.Bandwidth > 0 {
		w.leftOut(w.lacking().bandwidth, "bandwidth")
	}
}

// leftOut warns of the links that the search skips because they lack an attribute.
func (w *warner) leftOut(without linkTally, attribute string) {
	switch without.count {
	case 0:
	case w.lacking().links:
		w.warn("no link advertises its %s, so none can be used", attribute)
	default:
		w.warn("no %s is advertised for %s, so a better path may have been left out", attribute, without)
	}
}

func (w *warner) teMetric() {
	if w.req.Metric != TE && w.req.MaxTE == nil {
		return
	}
	all := w.lacking()
	if all.links > 0 && all.te.count == all.links {
		w.warn("no link advertises a TE metric, so the IGP metric counts in its place")
		return
	}
	bare := w.footprintLinks(func(a *arc) bool { return a.has(noTE) })
	if bare.count > 0 {
		w.warn("no TE metric is advertised for %s, so the IGP metric counts in its place", bare)
	}
}

// adjacencySIDs warns of links that only a node segment can cross, if the request could have a use for them.
func (w *warner) adjacencySIDs() {
	if w.req.Dataplane == RSVPTE || w.igpPathWillDo() {
		return
	}
	name := "Adj-SID"
	if w.req.Dataplane == SRv6 {
		name = "End.X SID"
	}
	all := w.lacking()
	switch all.sid.count {
	case 0:
	case all.links:
		w.warn("no link advertises an %s, so a list can only follow the IGP's shortest paths from router to router", name)
	default:
		w.warn("no %s is advertised for %s, so a better path may have been left out", name, all.sid)
	}
}

// igpPathWillDo reports whether the answer is the endpoint's node SID, which nothing can better.
// Without lists it reports whether the request asks for no more than that.
func (w *warner) igpPathWillDo() bool {
	c := w.req.Constraints
	if c.Redundancy != nil || cmp.Or(c.Metric, IGP) != IGP {
		return false
	}
	if len(w.lists) > 0 {
		return !slices.ContainsFunc(w.lists, func(list *List) bool {
			return len(list.Segments) != 1 || list.Segments[0].Type != NodeSegment
		})
	}
	plain := Constraints{
		Protection: c.Protection, Metric: c.Metric, Dataplane: c.Dataplane, MaxSIDs: c.MaxSIDs,
		Algorithm: c.Algorithm, AlgorithmOptional: c.AlgorithmOptional,
	}
	return c.Protection != UnprotectedMandatory && reflect.DeepEqual(c, plain)
}

// protection warns where mandatory protection rests on an assumption that nothing in the network bears out.
func (w *warner) protection() {
	assumed := cmp.Or(w.engine.options.NodeSIDs, Protected) == Protected
	if w.req.Protection != ProtectionMandatory || !assumed {
		return
	}
	hasNodeSegment := func(list *List) bool {
		return slices.ContainsFunc(list.Segments, func(s Segment) bool { return s.Type == NodeSegment })
	}
	if slices.ContainsFunc(w.lists, hasNodeSegment) && !w.lacking().protected {
		w.warn("no link advertises a protected SID, so that node SIDs are protected is only assumed")
	}
}

// msd warns of a list that may be too deep for its head-end. Any head-end can push one SID.
func (w *warner) msd() {
	if w.req.MaxSIDs > 0 || w.req.Dataplane == RSVPTE {
		return
	}
	for _, list := range w.lists {
		if len(list.Segments) < 2 || len(list.Containers) == 1 {
			continue
		}
		head, first := w.firstArc(list)
		if first != nil && w.plane.msd(head, first) == nil {
			w.warn("%s advertises no MSD, so it is assumed to push up to %d SIDs", w.plane.ted.At(head).Name, defaultSIDs)
			return
		}
	}
}

// footprintLinks counts the links of the lists' footprints that lack something.
func (w *warner) footprintLinks(lacks func(*arc) bool) linkTally {
	var tally linkTally
	seen := map[*ted.Link]bool{}
	for _, list := range w.lists {
		for _, segment := range list.Segments {
			for _, link := range segment.Links {
				_, a := w.plane.arcOf(link)
				if a != nil && lacks(a) {
					tally.addIf(!seen[a.link], a.link)
					seen[a.link] = true
				}
			}
		}
	}
	return tally
}

// arcOf is the inverse of describe. The arc is nil if the link is not in this plane.
func (p *plane) arcOf(link Link) (ted.NodeID, *arc) {
	from, hasFrom := p.ted.Named(link.From)
	to, hasTo := p.ted.Named(link.To)
	if !hasFrom || !hasTo {
		return nobody, nil
	}
	parallel := p.between(from, to)
	for i := range parallel {
		if p.describe(from, &parallel[i]) == link {
			return from, &parallel[i]
		}
	}
	return nobody, nil
}

func (t linkTally) String() string {
	name := t.first.From + "-" + t.first.To
	switch t.count {
	case 1:
		return name
	case 2:
		return name + " and 1 other link"
	}
	return fmt.Sprintf("%s and %d other links", name, t.count-1)
}

// maxNamed keeps a warning to a line, however many things a request names.
const maxNamed = 5

// anyOf returns "a, b or c".
func anyOf(names []string) string {
	if len(names) > maxNamed {
		rest := fmt.Sprintf("%d others", len(names)-maxNamed+1)
		names = append(slices.Clone(names[:maxNamed-1]), rest)
	}
	return strict.Either(names)
}
