package controller

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// Audit is what is fragile. Each list has the worst first.
type Audit struct {
	Subjects int `json:"subjects" doc:"Policies and delegated LSPs"`
	// Failures counts only those that touch a path. No other can take one away.
	Failures    int         `json:"failures" doc:"The single failures that touch some path, all of which were tried"`
	NoPath      []Shortfall `json:"no_path" doc:"Those that have no path even now"`
	Weaknesses  []Weakness  `json:"weaknesses" doc:"Failures that leave something without a path, or without its redundancy"`
	Unprotected []BareLink  `json:"unprotected" doc:"Links with no protected SID that protected traffic takes, or would need"`
	AtLimit     []Shortfall `json:"at_limit" doc:"Those with a list that has as many SIDs as it may"`
}

// Shortfall is something that is wrong with one policy or LSP.
type Shortfall struct {
	Subject
	Reason string `json:"reason"`
}

// Weakness is one failure and what it costs. The failure of a path's own ends is left out.
type Weakness struct {
	Failure        string       `json:"failure" doc:"In words"`
	Scenario       pce.Scenario `json:"scenario"`
	NoPath         []Subject    `json:"no_path,omitempty"`
	LoseRedundancy []Subject    `json:"lose_redundancy,omitempty"`
}

// BareLink is one direction of a link, and who would have it protected.
type BareLink struct {
	Link     pce.Link  `json:"link"`
	Subjects []Subject `json:"subjects"`
}

// Broken reports whether anything has no path, now or after one failure.
func (a *Audit) Broken() bool {
	return len(a.NoPath) > 0 || slices.ContainsFunc(a.Weaknesses, func(w Weakness) bool { return len(w.NoPath) > 0 })
}

// failure is a link, a node or an SRLG.
type failure struct {
	words      string
	link, node string
	srlg       uint32
}

func (f failure) scenario() pce.Scenario {
	switch {
	case f.link != "":
		return pce.Scenario{FailLinks: []string{f.link}}
	case f.node != "":
		return pce.Scenario{FailNodes: []string{f.node}}
	}
	return pce.Scenario{FailSRLGs: []uint32{f.srlg}}
}

type auditor struct {
	*Study
	Audit
	exposed map[failure][]*subject
	bare    map[pce.Link][]Subject
}

// Audit tries the failure of each link, node and SRLG, and calls progress after each. An error is ctx's.
func (s *Study) Audit(ctx context.Context, progress func(done, total int)) (Audit, error) {
	a := auditor{s, Audit{len(s.subjects), 0, []Shortfall{}, []Weakness{}, []BareLink{}, []Shortfall{}}, map[failure][]*subject{}, map[pce.Link][]Subject{}}
	err := s.begin(ctx)
	for i := 0; i < len(s.subjects) && err == nil; i++ {
		err = s.pace(ctx, func() { a.survey(s.subjects[i]) })
	}
	failures := slices.SortedFunc(maps.Keys(a.exposed), func(x, y failure) int { return strings.Compare(x.words, y.words) })
	for ; a.Failures < len(failures) && err == nil; a.Failures++ {
		err = a.try(ctx, failures[a.Failures])
		progress(a.Failures+1, len(failures))
	}
	slices.SortStableFunc(a.Weaknesses, func(x, y Weakness) int {
		return cmp.Or(len(y.NoPath)-len(x.NoPath), len(y.LoseRedundancy)-len(x.LoseRedundancy))
	})
	for link, subjects := range a.bare {
		a.Unprotected = append(a.Unprotected, BareLink{link, subjects})
	}
	slices.SortFunc(a.Unprotected, func(x, y BareLink) int {
		return cmp.Or(len(y.Subjects)-len(x.Subjects), strings.Compare(fmt.Sprint(x.Link, x.Link.Interfaces), fmt.Sprint(y.Link, y.Link.Interfaces)))
	})
	return a.Audit, err
}

func (a *auditor) survey(one *subject) {
	lists := listsOf(one.before)
	if len(lists) == 0 {
		a.NoPath = append(a.NoPath, Shortfall{one.Subject, whyNot(one.before)})
	}
	if at := slices.IndexFunc(lists, func(l pce.List) bool { return len(l.Route()) == l.MaxSIDs }); at >= 0 {
		a.AtLimit = append(a.AtLimit, Shortfall{one.Subject, fmt.Sprintf("a list has all the SIDs that it may have: %d", lists[at].MaxSIDs)})
	}
	a.noteBare(a.engine, one, true)
	for _, list := range lists {
		ends := []string{list.Segments[0].Links[0].From, list.Segments[len(list.Segments)-1].Node}
		for _, l := range linksOf(list) {
			for _, f := range failuresOf(a.engine.Snapshot(), l) {
				if known := a.exposed[f]; !slices.Contains(ends, f.node) && (known == nil || known[len(known)-1] != one) {
					a.exposed[f] = append(known, one)
				}
			}
		}
	}
}

func (a *auditor) try(ctx context.Context, f failure) error {
	w := Weakness{Failure: f.words, Scenario: f.scenario()}
	engine, _, err := a.engine.Suppose(w.Scenario)
	for i := 0; i < len(a.exposed[f]) && err == nil; i++ {
		one := a.exposed[f][i]
		err = a.pace(ctx, func() {
			switch one.effect(engine).Outcome {
			case LosesPath:
				w.NoPath = append(w.NoPath, one.Subject)
				a.noteBare(engine, one, false)
			case LosesRedundancy:
				w.LoseRedundancy = append(w.LoseRedundancy, one.Subject)
			default:
			}
		})
	}
	if w.NoPath != nil || w.LoseRedundancy != nil {
		a.Weaknesses = append(a.Weaknesses, w)
	}
	return err
}

// noteBare finds the unprotected links of the paths that ask for protection: those that they
// have now, and where they have none, those that they would have if they only preferred it.
func (a *auditor) noteBare(engine *pce.Engine, one *subject, now bool) {
	for i, g := range one.groups {
		if local, _ := g.Requests[0].Protection.Flags(); !local {
			continue
		}
		placed := one.before[i]
		if g = bare(g); !now || slices.Contains(placed.Lists, nil) {
			for j := range g.Requests {
				g.Requests[j].Protection = pce.ProtectionPreferred
			}
			placed = engine.Place(g)
		}
		for _, list := range listsOf([]pce.Placement{placed}) {
			for _, l := range linksOf(list) {
				if !edgesOf(engine.Snapshot(), l)[0].Link.Protected() && !slices.Contains(a.bare[l], one.Subject) {
					a.bare[l] = append(a.bare[l], one.Subject)
				}
			}
		}
	}
}

func linksOf(list pce.List) (links []pce.Link) {
	for _, segment := range list.Segments {
		links = append(links, segment.Links...)
	}
	return links
}

// edgesOf returns the link that a step takes, and across a LAN also the far router's link to it.
func edgesOf(s *ted.Snapshot, l pce.Link) (edges []ted.Edge) {
	from, _ := s.Named(l.From)
	to, _ := s.Named(cmp.Or(l.LAN, l.To))
	for _, e := range s.Between(from, to) {
		if e.Back != nil && keyOf(l.From, l.To, e.Link.Interfaces) == keyOf(l.From, l.To, l.Interfaces) {
			edges = append(edges, e)
		}
	}
	if far, _ := s.Named(l.To); l.LAN != "" {
		edges = append(edges, s.Between(far, to)...)
	}
	return edges
}

// failuresOf returns all that can cut a step.
func failuresOf(s *ted.Snapshot, l pce.Link) []failure {
	failures := []failure{{words: "router " + l.To, node: l.To}}
	if l.LAN != "" {
		failures = append(failures, failure{words: "LAN " + l.LAN, node: l.LAN})
	}
	for _, e := range edgesOf(s, l) {
		named := e.Link // A cable has one name, from whichever end it is seen.
		if l.LAN == "" && e.Back.From < named.From {
			named = e.Back
		}
		words := fmt.Sprintf("link %s-%s", named.From, named.To)
		from, _ := s.Named(e.Link.From)
		bundle := s.Between(from, e.To)
		if len(bundle) > 1 {
			words += fmt.Sprintf(" (%s)", s.Handle(named))
		}
		failures = append(failures, failure{words: words, link: s.Handle(named)})
		for _, twin := range bundle {
			if twin.Link != e.Link && twin.Link.Topology == e.Link.Topology { // A cable may have its SRLGs in only one topology.
				continue
			}
			for _, srlg := range slices.Concat(twin.Link.AllSRLGs(), cmp.Or(twin.Back, twin.Link).AllSRLGs()) {
				failures = append(failures, failure{words: fmt.Sprint("SRLG ", srlg), srlg: srlg})
			}
		}
	}
	return failures
}
