package pce

import (
	"fmt"
	"math"
	"net/netip"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/path"

	"github.com/belay-pce/belay/ted"
)

// rsvpWalk turns the hops of a reported ERO or RRO into the links that they stand for. Routers name
// a link by either end or by both, and add router IDs anywhere, so hops and links do not pair off.
type rsvpWalk struct {
	plane    *plane
	at       ted.NodeID
	previous ted.NodeID
	route    Route
}

// strictRoute returns an RSVP-TE route with one hop for each link. From where an ERO ends, the routers
// go on along the IGP's path (RFC 3209 §4.3.4.1). With an error it returns the part that it could read.
func (p *plane) strictRoute(from, to ted.NodeID, route Route) (Route, error) {
	w := rsvpWalk{plane: p, at: from, previous: nobody, route: make(Route, 0, len(route))}
	for i, hop := range route {
		var following Hop
		if i+1 < len(route) {
			following = route[i+1]
		}
		if err := w.take(hop, following); err != nil {
			return w.route, err
		}
	}
	if w.at == to {
		return w.route, nil
	}
	err := w.followIGP(to)
	return w.route, err
}

func (w *rsvpWalk) take(hop, following Hop) error {
	if !hop.Address.IsValid() {
		return errUnreadableHop
	}
	if arcs := w.arcsWhere(w.endsAt(hop)); len(arcs) > 0 && !hop.Loose {
		return w.cross(arcs)
	}
	router, known := w.plane.ted.Find(hop.Address.String())
	switch {
	case known && router == w.at:
		return w.leave(hop)
	case known && hop.Loose:
		return w.followIGP(router)
	case known && hop.Interface == 0 && !w.plane.isInterface(router, hop.Address):
		return w.crossTo(router, following)
	}
	return fmt.Errorf("%s has no link up to %s", w.plane.ted.At(w.at).Name, hop.Address)
}

// isInterface reports whether an address of a router is that of one of its links, up or not.
func (p *plane) isInterface(router ted.NodeID, address netip.Addr) bool {
	return !slices.Contains(p.ted.At(router).RouterIDs, address) && slices.ContainsFunc(p.ted.Out(router), func(e ted.Edge) bool {
		return e.Link.Local == address || e.Link.Local6 == address
	})
}

// linkTest picks among the links that leave the router where a walk is.
type linkTest func(to ted.NodeID, link Link) bool

func (w *rsvpWalk) arcsWhere(wanted linkTest) (arcs []*arc) {
	all := w.plane.arcs[forward][w.at]
	for i := range all {
		if a := &all[i]; wanted(a.node, w.plane.describe(w.at, a)) {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// endsAt picks the links whose far end a hop names.
func (w *rsvpWalk) endsAt(hop Hop) linkTest {
	return func(to ted.NodeID, link Link) bool { return w.plane.namesInterface(hop, to, link.Reversed()) }
}

// namesInterface reports whether a hop names the local end of a router's link. A router ID alone
// names none, though unnumbered interfaces borrow it.
func (p *plane) namesInterface(hop Hop, router ted.NodeID, end ted.Interfaces) bool {
	if slices.Contains(p.ted.At(router).RouterIDs, hop.Address) {
		return hop.Interface != 0 && hop.Interface == end.LocalID
	}
	return hop.Address.IsValid() && (hop.Address == end.Local || hop.Address == end.Local6)
}

// leave takes a hop that names the router where the walk is. It leads on only if it is the near end of
// a link to one next router. Otherwise it repeats what the walk knows, or the next hop says where to go.
func (w *rsvpWalk) leave(hop Hop) error {
	arcs := w.arcsWhere(func(_ ted.NodeID, link Link) bool {
		return link.LAN == "" && w.plane.namesInterface(hop, w.at, link.Interfaces)
	})
	if len(arcs) == 0 || arcs[0].node == w.previous {
		return nil
	}
	return w.cross(arcs)
}

// crossTo takes a hop that names a neighbour. Among parallel links, the following hop may say which.
func (w *rsvpWalk) crossTo(router ted.NodeID, following Hop) error {
	named := w.arcsWhere(func(to ted.NodeID, link Link) bool { return to == router && w.endsAt(following)(to, link) })
	if len(named) > 0 {
		return w.cross(named)
	}
	arcs := w.arcsWhere(func(to ted.NodeID, _ Link) bool { return to == router })
	if len(arcs) == 0 {
		return fmt.Errorf("%s has no link up to %s", w.plane.ted.At(w.at).Name, w.plane.ted.At(router).Name)
	}
	return w.cross(arcs)
}

// followIGP takes a loose hop along the shortest path, as routers do by default (RFC 3209 §4.3.4.1).
func (w *rsvpWalk) followIGP(router ted.NodeID) error {
	s := w.plane.ted
	spf := spfGraph{Graph: s, plane: w.plane, root: w.at}
	tree := path.DijkstraAllFrom(w.at, spf)
	nodes, _, unique := tree.To(router.ID())
	if len(nodes) == 0 || !unique {
		return fmt.Errorf("%s has no single shortest path to %s", s.At(w.at).Name, s.At(router).Name)
	}
	for _, node := range nodes[1:] {
		next := ted.NodeID(node.ID())
		cost := tree.WeightTo(next.ID()) - tree.WeightTo(w.at.ID())
		arcs := w.arcsWhere(func(to ted.NodeID, _ Link) bool { return to == next })
		arcs = slices.DeleteFunc(arcs, func(a *arc) bool { return float64(a.cost[igp]) != cost || !spf.has(w.at, a) })
		if len(arcs) == 0 {
			return fmt.Errorf("%s has no link for RSVP-TE to %s", s.At(w.at).Name, s.At(next).Name)
		}
		if err := w.cross(arcs); err != nil {
			return err
		}
	}
	return nil
}

// spfGraph is a plane as one router's SPF sees it. The snapshot's own graph would not do: it has the links of every
// topology, and leads through routers that are overloaded.
type spfGraph struct {
	graph.Graph // for its nodes; Dijkstra takes the links from From and Weight
	plane       *plane
	root        ted.NodeID
}

func (g spfGraph) has(from ted.NodeID, a *arc) bool { return from == g.root || !a.has(overloaded) }

func (g spfGraph) From(id int64) graph.Nodes {
	from := ted.NodeID(id)
	var next []graph.Node
	for _, a := range g.plane.arcs[forward][from] {
		isNew := len(next) == 0 || next[len(next)-1] != a.node
		if isNew && g.has(from, &a) {
			next = append(next, a.node)
		}
	}
	return iterator.NewOrderedNodes(next)
}

func (g spfGraph) Weight(from, to int64) (float64, bool) {
	least := math.Inf(1)
	for _, a := range g.plane.between(ted.NodeID(from), ted.NodeID(to)) {
		if g.has(ted.NodeID(from), &a) {
			least = min(least, float64(a.cost[igp]))
		}
	}
	return least, !math.IsInf(least, 1)
}

// cross goes over the link that some arcs stand for. A link has an arc in each of its areas.
func (w *rsvpWalk) cross(arcs []*arc) error {
	to := w.plane.ted.At(arcs[0].node)
	var routerID netip.Addr
	if len(to.RouterIDs) > 0 {
		routerID = to.RouterIDs[0]
	}
	hop := strictHop(w.plane.describe(w.at, arcs[0]), routerID)
	for _, other := range arcs[1:] {
		if strictHop(w.plane.describe(w.at, other), routerID) != hop {
			return fmt.Errorf("it does not say which link it takes from %s to %s", w.plane.ted.At(w.at).Name, to.Name)
		}
	}
	w.route = append(w.route, hop)
	w.previous = w.at
	w.at = arcs[0].node
	return nil
}
