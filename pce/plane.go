package pce

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// plane is a snapshot as one dataplane and algorithm see it, laid out for searching: only
// routers, joined by arcs.
type plane struct {
	ted *ted.Snapshot
	planeKey
	routing         metric // what the algorithm's SPF goes by
	definitions     definitions
	separate        [][]ted.Area // by router: the domains in which it has a topology of its own for this plane
	split           []ted.Area   // see [plane.findSplitDomains]
	app             ted.App
	areas           []ted.Area
	areaIDs         map[ted.Area]areaID
	arcs            [2][][]arc // by direction, then by router
	free            []bool     // by router: a link of metric 0 leads to it
	spans           []uint32   // by router: the size of its SRGB
	sids            *nodeSIDs
	unrouted        bool // some arc may be one that the IGP does not use
	hasIPv6Topology bool // some link may be in IS-IS topology 2, whether this plane follows it or not
}

type planeKey struct {
	dataplane Dataplane
	algorithm uint8
	minDelay  bool // an arc's delay is the link's minimum, not its average
	ipv6MPLS  bool // SR-MPLS follows IS-IS topology 2, as SRv6 always does
}

type areaID uint16

// direction says whether a router's arcs are the ones that leave it or reach it.
type direction uint8

const (
	forward direction = iota
	backward
)

// arc is a step between two routers over a link that is up. A LAN is an arc
// between each pair of its routers.
type arc struct {
	node  ted.NodeID   // the far end, in the direction that the arc is listed under
	cost  [flex]uint32 // with the flexible algorithm's in place of the hops
	flags arcFlags
	area  areaID
	link  *ted.Link // out of the sending router
	back  *ted.Link // out of the receiving router, to the sender or to their LAN
}

func (a *arc) weight(m metric) uint64 {
	if m == hops {
		return 1
	}
	return uint64(a.cost[min(m, hops)])
}

type arcFlags uint16

const (
	hasProtected   arcFlags = 1 << iota // a protected Adj-SID
	hasUnprotected                      // an unprotected one
	routed                              // the IGP's SPF counts it
	labelled                            // node segments may cross it
	labelledBare                        // and it has no protected Adj-SID
	overloaded                          // the sender is overloaded in this area, so others' SPF leaves it out
	noTransit                           // only a list that starts at the sender may use it
	noDelay                             // its delay is not advertised
	unknown                             // its properties were lost
	outside                             // of the flexible algorithm's topology
	sharing                             // the sender has a label for several adjacencies
	noIPv4                              // a router at either end does not forward the SIDs of IPv4 prefixes
	noIPv6                              // a router at either end does not forward the SIDs of IPv6 prefixes
	noTE                                // its TE metric is not advertised
	noBandwidth                         // its bandwidth is not advertised
	overLAN                             // it crosses a LAN
)

// maxLANSize bounds the arcs of a LAN, which grow with the square of its routers.
// A larger LAN's links count as down.
const maxLANSize = 512

func newPlane(s *ted.Snapshot, key planeKey) *plane {
	p := &plane{ted: s, planeKey: key, app: ted.SRPolicy, areaIDs: map[ted.Area]areaID{}}
	if p.dataplane == RSVPTE {
		p.app = ted.RSVPTE
	}
	if p.flexible() {
		p.routing, p.definitions = flex, electDefinitions(s, p.algorithm)
	}
	p.free, p.separate, p.spans = make([]bool, s.NumNodes()), make([][]ted.Area, s.NumNodes()), make([]uint32, s.NumNodes())
	for id := range ted.NodeID(s.NumNodes()) {
		p.surveyRouter(id)
	}
	p.findSplitDomains()
	for dir, list := range [...]func([]arc, ted.NodeID) []arc{p.appendArcsOut, p.appendArcsIn} {
		flat := make([]arc, 0, s.NumLinks())
		p.arcs[dir] = make([][]arc, s.NumNodes())
		for id := range ted.NodeID(s.NumNodes()) {
			start := len(flat)
			flat = list(flat, id)
			p.arcs[dir][id] = slices.Clip(flat[start:])
		}
	}
	p.sids = newNodeSIDs(p)
	return p
}

func (p *plane) surveyRouter(id ted.NodeID) {
	n := p.ted.At(id)
	p.separate[id] = nil
	for _, e := range p.ted.Out(id) {
		if e.Link.Topology != ipv6Topology {
			continue
		}
		p.hasIPv6Topology = true
		if p.followsIPv6() {
			p.separate[id] = appendNew(p.separate[id], e.Link.Area.Domain())
		}
	}
	switch p.free[id], p.spans[id] = p.reachedForFree(id), n.SRGB.Size(); {
	case p.dataplane == SRv6: // Any router forwards to a locator.
		p.spans[id] = 1
	case len(n.PerArea) > 0:
		p.spans[id] = variesByArea
	}
}

func (p *plane) areaID(area ted.Area) areaID {
	id, ok := p.areaIDs[area]
	if !ok {
		id = areaID(len(p.areas))
		p.areaIDs[area], p.areas = id, append(p.areas, area)
	}
	return id
}

// usable reports whether a link is up, and in the topology that a router at either end of it uses.
func (p *plane) usable(e ted.Edge, router ted.NodeID) bool {
	return e.Back != nil && e.Link.Topology == p.topologyOf(router, e.Link.Area)
}

func (p *plane) appendArcsOut(arcs []arc, from ted.NodeID) []arc {
	if p.ted.At(from).LAN {
		return arcs
	}
	start, shared := len(arcs), sharedLabels(p.ted, from)
	for _, e := range p.ted.Out(from) {
		switch {
		case !p.usable(e, from):
		case !p.ted.At(e.To).LAN:
			if p.usable(e, e.To) {
				arcs = append(arcs, p.newArc(from, e.To, e.Link, e.Back, shared))
			}
		case len(p.ted.Out(e.To)) <= maxLANSize:
			for _, exit := range p.ted.Out(e.To) {
				if p.usable(exit, exit.To) && exit.To != from && exit.Link.Area == e.Link.Area && exit.Link.Topology == e.Link.Topology {
					across := p.newArc(from, exit.To, e.Link, exit.Back, shared)
					across.set(overLAN, true)
					arcs = append(arcs, across)
				}
			}
		}
	}
	slices.SortStableFunc(arcs[start:], func(a, b arc) int { return cmp.Compare(a.node, b.node) })
	return arcs
}

// appendArcsIn relies on every arc having one in the opposite direction.
func (p *plane) appendArcsIn(arcs []arc, to ted.NodeID) []arc {
	out := p.arcs[forward][to]
	for i, opposite := range out {
		if i > 0 && out[i-1].node == opposite.node {
			continue
		}
		for _, a := range p.between(opposite.node, to) {
			a.node = opposite.node
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// between returns the parallel arcs from one router to another.
func (p *plane) between(from, to ted.NodeID) []arc {
	arcs := p.arcs[forward][from]
	first, _ := slices.BinarySearchFunc(arcs, to, func(a arc, to ted.NodeID) int { return cmp.Compare(a.node, to) })
	end := first
	for end < len(arcs) && arcs[end].node == to {
		end++
	}
	return arcs[first:end]
}

func (p *plane) newArc(from, to ted.NodeID, link, back *ted.Link, shared []uint32) arc {
	a := arc{node: to, area: p.areaID(link.Area), link: link, back: back}
	sender, receiver := p.ted.At(from).In(link.Area), p.ted.At(to).In(link.Area)
	attributes := p.attributes(link)
	a.cost[igp], a.cost[te] = link.IGP, link.IGP
	if attributes.TE != nil {
		a.cost[te] = *attributes.TE
	}
	linkDelay := delayOf(attributes, p.minDelay)
	if linkDelay != nil {
		a.cost[delay] = *linkDelay
	}
	cost, inside := p.routingCost(from, link)
	a.cost[min(p.routing, hops)] = cost
	a.set(outside, !inside || p.flexible() && !p.participates(to))
	switch labels := adjacencyLabels(link, p.ted.At(to), shared); p.dataplane {
	case RSVPTE:
		a.set(hasProtected, labels[protected] != 0 || link.LinkProtection)
		a.set(hasUnprotected, true)
	case SRv6:
		sids := p.endX(link, p.ted.At(to))
		a.set(hasProtected, sids[protected] != nil)
		a.set(hasUnprotected, sids[unprotected] != nil)
	default:
		a.set(hasProtected, labels[protected] != 0)
		a.set(hasUnprotected, labels[unprotected] != 0)
	}
	if p.dataplane != RSVPTE {
		a.set(routed, (!link.TEOnly || p.disputed(from, link)) && link.Area.Routed() && !a.has(outside) && (p.dataplane != SRv6 || link.Area.Protocol != ted.OSPFv2))
		p.unrouted = p.unrouted || !a.has(routed)
		a.set(labelled, a.has(routed) && p.switchesLabels(from, &sender) && p.switchesLabels(to, &receiver))
		a.set(labelledBare, a.has(labelled) && !a.has(hasProtected))
	}
	if p.dataplane == MPLS && a.has(labelled) {
		a.set(noIPv4, !sender.ForwardsMPLS(false) || !receiver.ForwardsMPLS(false))
		a.set(noIPv6, !sender.ForwardsMPLS(true) || !receiver.ForwardsMPLS(true))
	}
	a.set(overloaded, sender.OverloadedIn(link.Topology))
	a.set(noTransit, sender.Incomplete || p.overloadedAnywhere(from, link.Topology))
	a.set(sharing, len(shared) > 0)
	_, hasBandwidth := link.AvailableTo(p.app, lowestPriority)
	a.set(noDelay, linkDelay == nil)
	a.set(noTE, attributes.TE == nil)
	a.set(noBandwidth, !hasBandwidth)
	a.set(unknown, link.Incomplete)
	a.set(outside, p.disputed(from, link))
	return a
}

// overloadedAnywhere reports whether a router is overloaded, in any of its areas, for the packets
// that it sends in one topology.
func (p *plane) overloadedAnywhere(id ted.NodeID, topology uint16) bool {
	n := p.ted.At(id)
	if n.Overload || slices.Contains(n.OverloadedTopologies, topology) {
		return true
	}
	return slices.ContainsFunc(n.PerArea, func(state ted.AreaState) bool {
		return state.OverloadedIn(p.topologyOf(id, state.Area))
	})
}

func (a *arc) has(flags arcFlags) bool { return a.flags&flags != 0 }

func (a *arc) set(flag arcFlags, on bool) {
	if on {
		a.flags |= flag
	}
}

// switchesLabels reports whether a router can be part of a node segment. One that
// a link of metric 0 leads to cannot: equal-cost paths through it may loop.
func (p *plane) switchesLabels(id ted.NodeID, state *ted.AreaState) bool {
	return (p.dataplane == SRv6 || len(state.SRGB) > 0) && p.participates(id) && !p.free[id]
}

func (p *plane) reachedForFree(id ted.NodeID) bool {
	free := func(e ted.Edge) bool {
		if e.Back == nil || e.Back.TEOnly && !p.disputed(e.To, e.Back) || !e.Back.Area.Routed() || !p.usable(e, id) {
			return false
		}
		cost, inside := p.routingCost(e.To, e.Back)
		return inside && cost == 0
	}
	return slices.ContainsFunc(p.ted.Out(id), func(e ted.Edge) bool {
		if !p.ted.At(e.To).LAN {
			return free(e)
		}
		return slices.ContainsFunc(p.ted.Out(e.To), func(exit ted.Edge) bool { return exit.To != id && free(exit) })
	})
}

// describe returns the arc that leaves from as an answer shows it.
func (p *plane) describe(from ted.NodeID, a *arc) Link {
	l := Link{From: p.ted.At(from).Name, To: p.ted.At(a.node).Name, Interfaces: a.link.Interfaces}
	far := a.back.Reversed()
	if a.link.To != l.To {
		l.LAN, l.Remote, l.Remote6, l.RemoteID = a.link.To, far.Remote, far.Remote6, far.RemoteID
	}
	l.Remote, l.Remote6, l.RemoteID = cmp.Or(l.Remote, far.Remote), cmp.Or(l.Remote6, far.Remote6), cmp.Or(l.RemoteID, far.RemoteID)
	return l
}
