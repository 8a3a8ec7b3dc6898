package controller

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/belay-pce/belay/pce"
)

// Study asks what would become of some policies and LSPs in another topology. It works on
// copies, and orders nothing. It is not safe for concurrent use.
type Study struct {
	engine   *pce.Engine
	subjects []*subject
	// pace runs one subject's computations, in their turn.
	pace func(context.Context, func()) error
}

// Subject is a policy, or an LSP or a group of LSPs that routers have delegated.
type Subject struct {
	Policy  string `json:"policy,omitempty"`
	LSP     string `json:"lsp,omitempty" doc:"Of a group, the names of its members"`
	HeadEnd string `json:"headend"`
}

func (s Subject) String() string { return cmp.Or(s.Policy, s.HeadEnd+" "+s.LSP) }

type subject struct {
	Subject
	groups []pce.Group // one for each candidate path, the most preferred first
	before []pce.Placement
}

func (p *Policy) subject() *subject {
	s := &subject{Subject: Subject{Policy: p.Name, HeadEnd: p.HeadEnd}}
	for _, candidate := range p.byPreference() {
		s.groups = append(s.groups, pce.Group{Requests: []pce.Request{p.request(candidate)}})
	}
	return s
}

// NewStudy returns a study of valid policies, each with the paths that it would get if it were new.
func NewStudy(e *pce.Engine, policies []Policy) *Study {
	s := &Study{engine: e, pace: func(ctx context.Context, compute func()) error {
		compute()
		return ctx.Err()
	}}
	for i := range policies {
		s.subjects = append(s.subjects, policies[i].subject())
	}
	return s
}

// Study returns a study of the policies and delegated LSPs, with the lists that they have now
// and their sessions' limits. Its computations give way to repairs.
func (c *Controller) Study() *Study {
	s := &Study{engine: c.Engine(), pace: func(ctx context.Context, compute func()) error {
		return c.Query(ctx, func(*pce.Engine) { compute() })
	}}
	c.mu.Lock()
	for _, j := range c.jobs {
		if one := j.subject(); one != nil {
			s.subjects = append(s.subjects, one)
		}
	}
	c.mu.Unlock()
	slices.SortFunc(s.subjects, func(a, b *subject) int {
		return cmp.Or(strings.Compare(a.LSP, b.LSP), strings.Compare(a.Policy, b.Policy), strings.Compare(a.HeadEnd, b.HeadEnd))
	})
	return s
}

func (j *job) subject() *subject {
	if j.Policy != nil {
		s := j.Policy.subject()
		for i := 0; i < len(j.tasks) && j.status.State != Installing; i++ {
			if j.tasks[i].blocked == "" {
				s.groups[i] = j.tasks[i].group
			}
		}
		return s
	}
	if j.key.stem != "" || len(j.tasks) == 0 || j.tasks[0].blocked != "" {
		return nil
	}
	var names []string
	for _, one := range j.tasks[0].tunnels {
		names = append(names, one.Name)
	}
	return &subject{Subject: Subject{LSP: strings.Join(names, ", "), HeadEnd: j.tasks[0].tunnels[0].session.name()}, groups: []pce.Group{j.tasks[0].group}}
}

// place returns what the controller would settle on, coming from some lists. A candidate
// path that has none is installed with all of its lists or not at all.
func (s *subject) place(e *pce.Engine, from []pce.Placement) (placed []pce.Placement) {
	for i, g := range s.groups {
		if from != nil {
			g = holding(g, routesOf(from[i].Lists))
		}
		p := e.Place(g)
		if lacking := slices.Index(p.Lists, nil); s.Policy != "" && lacking >= 0 && len(trimmed(current(g))) == 0 {
			p.Lists, p.Why = make([]*pce.List, len(p.Lists)), slices.Repeat([]string{p.Why[lacking]}, len(p.Lists))
		}
		placed = append(placed, p)
	}
	return placed
}

// holding returns a group with those routes as its current ones.
func holding(g pce.Group, routes []pce.Route) pce.Group {
	g = bare(g)
	for i := range g.Requests {
		lists := g.Requests[i].Redundancy.Lists()
		g.Requests[i].Current, routes = routes[:lists], routes[lists:]
	}
	return g
}

// begin finds the lists that there are before anything happens.
func (s *Study) begin(ctx context.Context) error {
	for _, one := range s.subjects {
		if one.before != nil {
			continue
		}
		if err := s.pace(ctx, func() { one.before = one.place(s.engine, nil) }); err != nil {
			return err
		}
	}
	return nil
}

func listsOf(placed []pce.Placement) []pce.List {
	lists := []pce.List{}
	for _, p := range placed {
		for _, list := range p.Lists {
			if list != nil {
				lists = append(lists, *list)
			}
		}
	}
	return lists
}

// whyNot returns the reason for the first list that is missing, or "".
func whyNot(placed []pce.Placement) string {
	for _, p := range placed {
		if lacking := slices.Index(p.Lists, nil); lacking >= 0 {
			return p.Why[lacking]
		}
	}
	return ""
}
