package pce

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// IngressRequest asks which router should take over when an LSP's ingress fails
// (draft-chen-pce-compute-backup-ingress).
type IngressRequest struct {
	Ingress string `json:"ingress,omitempty" doc:"By default the first hop"`
	// Hops has the LSP's route, and for a tree one more for each branch. A hop is a
	// router's name or address, a label, or a node segment (see [NodeHop]). A branch
	// starts at the ingress unless its first hop is a router on an earlier one.
	Hops       [][]string `json:"hops,omitempty" doc:"The LSP: for each branch a list of routers, addresses, labels, or node segments as node:ROUTER or index:N"`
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
	Warnings  []string        `json:"warnings,omitempty" doc:"Where a gap in the topology matters to this answer"`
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

// shown is how many routers are tried even if they cannot win, to say how they fare. Every
// neighbour of the ingress is accounted for anyway.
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
	if plain := req; err != nil && req.AlgorithmOptional { // The LSP may have fallen back.
		plain.Algorithm = 0
		lsp, err = e.locate(plain)
	}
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
	c.IngressAnswer.Warnings = c.warnings()
	return c.IngressAnswer, nil
}

// warnings are about the lists of the backup ingress that was chosen, or else about the constraints alone.
func (c *contest) warnings() []string {
	req := Request{From: c.Ingress, Constraints: c.req.Constraints}
	if len(c.NextHops) > 0 {
		req.To = c.NextHops[0]
	}
	if c.Backup == nil {
		return c.Engine.Warnings(req)
	}
	req.From = c.Backup.Node
	lists := make([]*List, len(c.Backup.Lists))
	for i := range lists {
		lists[i] = &c.Backup.Lists[i]
	}
	return c.Engine.Warnings(req, lists...)
}

// contest is the search for a backup ingress.
type contest struct {
	*Engine
	req     IngressRequest
	lsp     *tracedLSP
	entries []entrant
	IngressAnswer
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
		toGo.fill(&view{plane: q.plane, metric: q.metric, need: q.crossable, query: q, work: new(int)}, backward, nil, q.dst)
		for j := range c.entries {
			least := toGo.distance(c.entries[j].id)
			if q.Metric == SIDs && least < infinite {
				least = 1
			}
			c.entries[j].floor = min(c.entries[j].floor+least, infinite)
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
		var why string
		switch hopeless := i >= shown && entry.floor > best; {
		case hopeless && entry.floor == infinite:
			why = "it has no path to every next hop that avoids the LSP"
		case hopeless:
			why = fmt.Sprintf("its lists would cost at least %d", entry.floor)
		case i*len(c.lsp.next) > maxLegs:
			c.Optimal, why = false, "the work budget ran out before its turn"
		default:
			backup, err := c.try(entry)
			if err == nil {
				able, best = append(able, backup), min(best, backup.Cost)
				continue
			}
			why = err.Error()
		}
		if i < shown || entry.hops == 1 {
			c.RuledOut = append(c.RuledOut, RuledOut{c.ted.At(entry.id).Name, why})
		}
	}
	slices.SortStableFunc(able, func(a, b BackupIngress) int {
		return cmp.Or(cmp.Compare(a.Cost, b.Cost), cmp.Compare(a.Hops, b.Hops), count(!a.Address.IsValid())-count(!b.Address.IsValid()), a.Address.Compare(b.Address))
	})
	if len(able) == 0 {
		c.NoPath = unproven(c.Optimal) + "no router can take over from " + c.Ingress
		return
	}
	c.Backup = &able[0]
	for i, backup := range able[1:] {
		if i < shown || backup.Hops == 1 {
			c.RunnersUp = append(c.RunnersUp, backup)
		}
	}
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
			why := answer.NoPath
			for _, id := range c.lsp.routers {
				if name := c.ted.At(id).Name; strings.HasPrefix(why, name+" is excluded") {
					why = "the best one crosses " + name
				}
			}
			return backup, errors.New("it has no path to " + c.ted.At(next).Name + " that avoids the LSP: " + why)
		}
		backup.Lists, backup.Cost = append(backup.Lists, answer.Lists[0]), backup.Cost+answer.Lists[0].Cost
	}
	return backup, nil
}
