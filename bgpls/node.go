package bgpls

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// compareNodes puts what OSPF says for the whole AS last, and apart from area 0.
func compareNodes(a, b advert) int {
	switch {
	case a.ASScope == b.ASScope:
		return a.area.Compare(b.area)
	case a.ASScope:
		return 1
	}
	return -1
}

func appendNew[T comparable](list []T, more ...T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// srgbOf returns nil for an SRGB that breaks the rules: such a router counts as
// not SR-capable (RFC 8660 §2.3).
func srgbOf(n *lswire.Node) ted.SRGB {
	var srgb ted.SRGB
	for _, r := range n.SRGB {
		srgb = append(srgb, ted.LabelRange{First: r.First, Last: r.First + r.Size - 1})
	}
	if srgb.Validate() != nil {
		return nil
	}
	return srgb
}

// text makes a name from the wire fit for JSON and for a terminal.
func text(name string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, strings.ToValidUTF8(name, "?")))
}

func (r *router) node(contents []*content) ted.Node {
	first := r.members[0]
	n := ted.Node{Name: r.name, IGPID: first.String(), LAN: first.isLAN(), Stale: true}
	for _, c := range contents {
		n.Prefixes = c.appendPrefixes(n.Prefixes)
		n.Stale = n.Stale && !c.live
	}
	if n.LAN {
		return n
	}
	if !r.foreign {
		n.RouterIDs = r.routerIDs()
	}
	slices.SortStableFunc(n.RouterIDs, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	var states []ted.AreaState
	for _, c := range contents {
		if c.scope.Protocol == ted.BGP { // It only says with whom the router peers.
			continue
		}
		c.addCapabilities(&n)
		c.dropStraySIDs(n.Prefixes)
		states = c.appendStates(states)
	}
	setStates(&n, states)
	return n
}

// addCapabilities adds what holds for the whole router, in whichever area it is said.
func (c *content) addCapabilities(n *ted.Node) {
	for _, algorithm := range c.algorithms {
		if algorithm != 0 {
			n.Algorithms = appendNew(n.Algorithms, ted.Algorithm(algorithm))
		}
	}
	for _, m := range c.twins {
		if len(c.nodes) > 0 && m.as != 0 {
			n.ASN = min(cmp.Or(n.ASN, m.as), m.as)
		}
	}
	for _, a := range c.nodes {
		if a.node == nil {
			continue
		}
		if a.node.SRGB != nil && srgbOf(a.node) == nil {
			c.dropped.add(a, "an SRGB has reserved labels, or ranges that are empty or overlap")
		}
		for _, discriminator := range a.node.Discriminators {
			if discriminator != 0 {
				n.Discriminators = appendNew(n.Discriminators, discriminator)
			}
		}
		n.Definitions = c.appendDefinitions(n.Definitions, a)
		n.MSD = lower(n.MSD, a.node.MSD)
		n.SRv6MSD.Encaps = lower(n.SRv6MSD.Encaps, a.node.SRv6MSD.Encaps)
		n.SRv6MSD.SegmentsLeft = lower(n.SRv6MSD.SegmentsLeft, a.node.SRv6MSD.SegmentsLeft)
	}
}

// appendStates appends the router's state in each area of one IGP instance.
func (c *content) appendStates(states []ted.AreaState) []ted.AreaState {
	if len(c.nodes) == 0 && c.scope.Routed() {
		for _, area := range c.namedAreas() {
			states = append(states, ted.AreaState{Area: area, Incomplete: true})
		}
	}
	for _, a := range c.nodes {
		switch {
		case a.ASScope && !c.nodes[0].ASScope: // It adds to the areas' NLRIs, and is no area itself.
		case a.node == nil:
			states = append(states, ted.AreaState{Area: a.area, SRGB: c.srgb, Incomplete: true})
		default:
			states = append(states, c.state(a))
		}
	}
	return states
}

// namedAreas returns the areas of all the routes that name the router.
func (c *content) namedAreas() []ted.Area {
	var areas []ted.Area
	for _, m := range c.twins {
		for _, r := range m.routes {
			areas = append(areas, r.advert().area)
		}
	}
	slices.SortFunc(areas, ted.Area.Compare)
	return slices.Compact(areas)
}

func (c *content) state(a advert) ted.AreaState {
	state := ted.AreaState{Area: a.area, SRGB: srgbOf(a.node), Overload: a.node.Overload}
	if a.node.SRGB == nil {
		state.SRGB = c.srgb
	}
	switch {
	case a.Protocol.IsISIS():
		state.Overload, state.OverloadedTopologies = isisOverload(a.node)
		capable := c.capableNode(a.node)
		state.NoMPLSIPv4 = capable.NoMPLSIPv4
		state.NoMPLSIPv6 = capable.NoMPLSIPv6
	case c.routerBitKnown && a.node.Router != nil && !*a.node.Router:
		state.Overload = true // It carries no transit (RFC 5340 §A.2), which is all that overload means.
	}
	return state
}

// capableNode returns the attribute whose SR capabilities hold in an area: its own, or else another level's.
func (c *content) capableNode(own *lswire.Node) *lswire.Node {
	for _, a := range c.nodes {
		if own.SRGB == nil && a.node != nil && a.node.SRGB != nil {
			return a.node
		}
	}
	return own
}

// isisOverload returns whether a router is overloaded in all its topologies, and if not, in which. The
// overload bit of the LSP speaks for topology 0 alone, and each other has its own (RFC 5120 §4, §7.1).
func isisOverload(n *lswire.Node) (everywhere bool, topologies []uint16) {
	everywhere = n.Overload
	if n.Overload {
		topologies = []uint16{0}
	}
	for _, topology := range n.Topologies {
		switch {
		case topology.ID == 0:
		case topology.Overload:
			topologies = appendNew(topologies, topology.ID)
		default:
			everywhere = false
		}
	}
	if everywhere {
		return true, nil
	}
	return false, topologies
}

// setStates makes the first whole state the node's own, and lists those that differ from it.
func setStates(n *ted.Node, states []ted.AreaState) {
	first := slices.IndexFunc(states, func(s ted.AreaState) bool { return !s.Incomplete })
	if first < 0 {
		n.Incomplete = len(states) > 0
		return
	}
	usual := states[first]
	n.SRGB = usual.SRGB
	n.Overload = usual.Overload
	n.OverloadedTopologies = usual.OverloadedTopologies
	n.NoMPLSIPv4 = usual.NoMPLSIPv4
	n.NoMPLSIPv6 = usual.NoMPLSIPv6
	for _, state := range states {
		if !sameState(state, usual) {
			n.PerArea = append(n.PerArea, state)
		}
	}
}

func sameState(a, b ted.AreaState) bool {
	return a.Incomplete == b.Incomplete && slices.Equal(a.SRGB, b.SRGB) &&
		a.Overload == b.Overload && slices.Equal(a.OverloadedTopologies, b.OverloadedTopologies) &&
		a.NoMPLSIPv4 == b.NoMPLSIPv4 && a.NoMPLSIPv6 == b.NoMPLSIPv6
}
