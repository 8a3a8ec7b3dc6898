package pce

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// entrant is a router that is in the right place for a backup ingress.
type entrant struct {
	id    ted.NodeID
	hops  uint64
	floor uint64 // its lists cost no less
}

// neighbourhood returns the plane that says which routers are next to each other.
func (c *contest) neighbourhood() *plane {
	dataplane := cmp.Or(c.req.Dataplane, MPLS)
	return c.planeOf(planeKey{dataplane: dataplane, ipv6MPLS: dataplane == MPLS && c.lsp.ipv6MPLS})
}

// enter finds the routers that are in the right place.
func (c *contest) enter() error {
	feeds, err := c.sourceOf(c.req.Source)
	if err != nil {
		return err
	}
	named := map[ted.NodeID]bool{}
	for _, name := range c.req.Candidates {
		found := findNodes(c.ted, name)
		for _, id := range found {
			named[id] = true
		}
		if len(found) == 0 {
			c.RuledOut = append(c.RuledOut, RuledOut{name, "it is not in the topology"})
		}
	}
	var near ball
	limit, p := *cmp.Or(c.req.HopLimit, new(uint64(1))), c.neighbourhood()
	near.fill(&view{plane: p, metric: hops, need: ^arcFlags(0), query: &query{}, work: new(int)}, backward, nil, c.lsp.ingress)
	for id := range ted.NodeID(c.ted.NumNodes()) {
		var why string
		switch distance := near.distance(id); {
		case id == c.lsp.ingress || distance > max(limit, 1) && !named[id] || c.ted.At(id).LAN:
			continue
		case c.lsp.on[id]:
			why = "it is on the LSP"
		case len(c.req.Candidates) > 0 && !named[id]:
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
		case len(names) == 0, connected(id), slices.ContainsFunc(c.ted.Out(id), onLAN), slices.ContainsFunc(c.neighbourhood().arcs[forward][id], linked):
			return ""
		}
		return "it has no link to the source, nor a connected prefix that covers it"
	}, nil
}
