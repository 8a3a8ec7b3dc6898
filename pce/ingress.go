package pce

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// IngressRequest asks which router should take over when an LSP's ingress fails
// (draft-chen-pce-compute-backup-ingress).
type IngressRequest struct {
	Ingress string `json:"ingress,omitempty" doc:"By default the first hop"`
	// Hops has the LSP's route, and for a tree one more for each branch. A hop is a
	// router's name or address, or a label. A branch starts at the ingress unless its
	// first hop is on an earlier one.
	Hops       [][]string `json:"hops,omitempty" doc:"The LSP: a list of routers, addresses or labels for each branch"`
	Leaves     []string   `json:"leaves,omitempty" doc:"Routers that are on the LSP even if the hops leave them out"`
	Source     []string   `json:"source,omitempty" doc:"The name, addresses or prefixes of the node that feeds the LSP"`
	Candidates []string   `json:"candidates,omitzero" doc:"Names, addresses or prefixes; by default any router"`
	HopLimit   *uint64    `json:"hop_limit,omitempty" doc:"From the backup ingress to the ingress; by default 1"`
	// Constraints hold for each list from the backup ingress.
	Constraints
}

// IngressAnswer is the outcome of an [IngressRequest].
type IngressAnswer struct {
	Ingress   string          `json:"ingress"`
	NextHops  []string        `json:"next_hops"`
	Backup    *BackupIngress  `json:"backup,omitempty"`
	RunnersUp []BackupIngress `json:"runners_up,omitempty"`
	RuledOut  []RuledOut      `json:"ruled_out,omitempty" doc:"The ingress's other neighbours, and the other candidates"`
	Optimal   bool            `json:"optimal"`
	NoPath    string          `json:"no_path,omitempty"`
}

// BackupIngress is a router that can take over.
type BackupIngress struct {
	Node    string     `json:"node"`
	Address netip.Addr `json:"address,omitzero"`
	Hops    uint64     `json:"hops" doc:"To the ingress"`
	Cost    uint64     `json:"cost" doc:"Of its lists together"`
	Lists   []List     `json:"lists" doc:"One to each next hop"`
}

// RuledOut is a router that cannot take over.
type RuledOut struct {
	Node string `json:"node"`
	Why  string `json:"why"`
}

// shown is how many routers are tried even if they cannot win, to say how they fare.
const shown = 64

// BackupIngress returns the best backup ingress: that with the cheapest lists, then
// the nearest, then the lowest router ID. An error is a mistake in the request.
func (e *Engine) BackupIngress(req IngressRequest) (IngressAnswer, error) {
	if req.Redundancy != nil {
		return IngressAnswer{}, strict.Errorf("redundancy", "a backup ingress has one list to each next hop")
	}
	if err := req.Validate(); err != nil {
		return IngressAnswer{}, err
	}
	lsp, err := e.locate(req)
	if err != nil {
		return IngressAnswer{}, err
	}
	c := &contest{Engine: e, req: req, lsp: lsp, IngressAnswer: IngressAnswer{Ingress: e.ted.At(lsp.ingress).Name, Optimal: true}}
	for _, id := range lsp.next {
		c.NextHops = append(c.NextHops, e.ted.At(id).Name)
	}
	if err := c.enter(); err != nil {
		return IngressAnswer{}, err
	}
	c.run()
	return c.IngressAnswer, nil
}

// contest is the search for a backup ingress.
type contest struct {
	*Engine
	req     IngressRequest
	lsp     *tracedLSP
	entries []entrant
	IngressAnswer
}

type entrant struct {
	id    ted.NodeID
	hops  uint64
	floor uint64 // its lists cost no less
}

// enter finds the routers that are in the right place.
func (c *contest) enter() error {
	feeds, err := c.sourceOf(c.req.Source)
	if err != nil {
		return err
	}
	named := map[ted.NodeID]bool{}
	for _, name := range c.req.Candidates {
		for _, id := range findNodes(c.ted, name) {
			named[id] = true
		}
	}
	var near ball
	limit, p := *cmp.Or(c.req.HopLimit, new(uint64(1))), c.plane(c.req.Dataplane)
	near.fill(&view{plane: p, metric: hops, need: ^arcFlags(0), query: &query{}, work: new(int)}, backward, c.lsp.ingress, nil)
	for id := range ted.NodeID(c.ted.NumNodes()) {
		var why string
		switch distance := near.distance(id); {
		case id == c.lsp.ingress || distance > max(limit, 1) && !named[id] || c.ted.At(id).LAN:
			continue
		case c.lsp.on[id]:
			why = "it is on the LSP"
		case c.req.Candidates != nil && !named[id]:
			why = "it is not among the candidates"
		case distance > limit:
			why = fmt.Sprintf("it is not within %d hops of %s", limit, c.Ingress)
		default:
			why = feeds(id)
		}
		if why == "" {
			c.entries = append(c.entries, entrant{id: id, hops: near.distance(id)})
		} else if near.distance(id) == 1 || len(c.RuledOut) < shown {
			c.RuledOut = append(c.RuledOut, RuledOut{c.ted.At(id).Name, why})
		}
	}
	return nil
}

// sourceOf returns what says why the external source cannot feed a router, if it cannot.
func (c *contest) sourceOf(names []string) (func(ted.NodeID) string, error) {
	var routers []ted.NodeID
	var prefixes []netip.Prefix
	for _, name := range names {
		id, known := c.ted.Find(name)
		prefix, ok := parsePrefix(name)
		if known {
			routers = append(routers, id)
		}
		if ok {
			prefixes = append(prefixes, prefix)
		} else if !known {
			return nil, strict.Errorf("source", "expected a router, an address or a prefix, found %q", name)
		}
	}
	connected := func(id ted.NodeID) bool {
		return slices.ContainsFunc(c.ted.At(id).Prefixes, func(own ted.Prefix) bool {
			return !own.Leaked && own.Prefix.Bits() > 0 && slices.ContainsFunc(prefixes, func(source netip.Prefix) bool {
				return own.Prefix.Bits() <= source.Bits() && own.Prefix.Contains(source.Addr())
			})
		})
	}
	return func(id ted.NodeID) string {
		onLAN := func(e ted.Edge) bool {
			return e.Back != nil && c.ted.At(e.To).LAN && (connected(e.To) || slices.Contains(routers, e.To))
		}
		linked := func(a arc) bool { return slices.Contains(routers, a.node) }
		switch {
		case slices.Contains(routers, id):
			return "it is the source itself"
		case len(names) == 0, connected(id), slices.ContainsFunc(c.ted.Out(id), onLAN), slices.ContainsFunc(c.plane(c.req.Dataplane).arcs[forward][id], linked):
			return ""
		}
		return "it has no link to the source, nor a connected prefix that covers it"
	}, nil
}

// leg returns the request for the list from a router to one of the next hops.
func (c *contest) leg(from, to ted.NodeID) Request {
	req := Request{From: c.ted.At(from).Name, To: c.ted.At(to).Name, Constraints: c.req.Constraints}
	req.ExcludeNodes = slices.Clone(req.ExcludeNodes)
	for _, id := range c.lsp.routers {
		if id != to {
			req.ExcludeNodes = append(req.ExcludeNodes, c.ted.At(id).Name)
		}
	}
	return req
}

// rank puts the most promising entries first, when there are too many to try all.
func (c *contest) rank() {
	var toGo ball
	for i := 0; i < len(c.lsp.next) && len(c.entries) > shown; i++ {
		q, err := c.resolve(c.leg(c.entries[0].id, c.lsp.next[i]))
		if err != nil {
			return
		}
		toGo.fill(&view{plane: q.plane, metric: q.metric, need: q.crossable, query: q, work: new(int)}, backward, q.dst, nil)
		for j := range c.entries {
			c.entries[j].floor = min(c.entries[j].floor+toGo.distance(c.entries[j].id), infinite)
		}
	}
	slices.SortStableFunc(c.entries, func(a, b entrant) int { return cmp.Compare(a.floor, b.floor) })
}

// maxLegs bounds the lists that are computed for one request.
const maxLegs = 2000

func (c *contest) run() {
	c.rank()
	var able []BackupIngress
	best := uint64(infinite - 1)
	for i, entry := range c.entries {
		if i >= shown && entry.floor > best {
			break
		}
		if i*len(c.lsp.next) > maxLegs {
			c.Optimal = false
			break
		}
		if backup, err := c.try(entry); err == nil {
			able, best = append(able, backup), min(best, backup.Cost)
		} else if i < shown {
			c.RuledOut = append(c.RuledOut, RuledOut{backup.Node, err.Error()})
		}
	}
	slices.SortStableFunc(able, func(a, b BackupIngress) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Hops, b.Hops), count(!a.Address.IsValid())-count(!b.Address.IsValid()), a.Address.Compare(b.Address))
	})
	if len(able) == 0 {
		c.NoPath = unproven(c.Optimal) + "no router can take over from " + c.Ingress
		return
	}
	c.Backup, c.RunnersUp = &able[0], able[1:min(len(able), shown)]
}

func (c *contest) try(entry entrant) (BackupIngress, error) {
	n := c.ted.At(entry.id)
	backup := BackupIngress{Node: n.Name, Hops: entry.hops}
	if len(n.RouterIDs) > 0 {
		backup.Address = n.RouterIDs[0]
	}
	for _, next := range c.lsp.next {
		answer := c.Compute(c.leg(entry.id, next))
		if c.Optimal = c.Optimal && answer.Optimal; len(answer.Lists) == 0 {
			return backup, errors.New("it has no path to " + c.ted.At(next).Name + " that avoids the LSP: " + answer.NoPath)
		}
		backup.Lists, backup.Cost = append(backup.Lists, answer.Lists[0]), backup.Cost+answer.Lists[0].Cost
	}
	return backup, nil
}
