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

// maxPrefixMetric is the most that IS-IS's SPF takes (RFC 5305 §4).
const maxPrefixMetric = 0xfe000000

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

func (r *router) hostname() (name string) {
	for _, m := range r.members {
		name = cmp.Or(name, m.hostname)
	}
	return name
}

func (r *router) node() ted.Node {
	first := r.members[0]
	n := ted.Node{Name: r.name, IGPID: first.String(), LAN: first.isLAN(), Stale: true}
	var states []ted.AreaState
	for _, m := range r.members {
		n.RouterIDs = appendNew(n.RouterIDs, m.routerIDs...)
		n.Prefixes = m.appendPrefixes(n.Prefixes)
		n.Stale = n.Stale && !m.live
		if m.scope.Protocol == ted.BGP { // It only says with whom the router peers.
			continue
		}
		n.Incomplete = n.Incomplete || len(m.nodes) == 0 && m.scope.Routed()
		for _, algorithm := range m.algorithms {
			if algorithm != 0 {
				n.Algorithms = appendNew(n.Algorithms, ted.Algorithm(algorithm))
			}
		}
		for _, a := range m.nodes {
			n.ASN = min(cmp.Or(n.ASN, a.Node.AS), cmp.Or(a.Node.AS, n.ASN))
			extra := a.ASScope && !m.nodes[0].ASScope // It adds to the areas' NLRIs, and is no area itself.
			if n.Incomplete = n.Incomplete || a.node == nil && !extra; a.node == nil {
				continue
			}
			state := ted.AreaState{Area: a.area, SRGB: srgbOf(a.node), Overload: a.node.Overload}
			if a.node.SRGB == nil {
				state.SRGB = m.srgb
			}
			if !extra {
				states = append(states, state)
			}
			n.Discriminators = slices.DeleteFunc(appendNew(n.Discriminators, a.node.Discriminators...), func(d uint32) bool { return d == 0 })
			n.MSD, n.Definitions = lower(n.MSD, a.node.MSD), m.appendDefinitions(n.Definitions, a)
			n.SRv6MSD = ted.SRv6MSD{Encaps: lower(n.SRv6MSD.Encaps, a.node.SRv6MSD.Encaps), SegmentsLeft: lower(n.SRv6MSD.SegmentsLeft, a.node.SRv6MSD.SegmentsLeft)}
		}
	}
	if n.LAN {
		return ted.Node{Name: n.Name, IGPID: n.IGPID, LAN: true, Prefixes: n.Prefixes, Stale: n.Stale}
	}
	slices.SortStableFunc(n.RouterIDs, func(a, b netip.Addr) int { return a.BitLen() - b.BitLen() })
	for i, state := range states {
		if i == 0 {
			n.SRGB, n.Overload = state.SRGB, state.Overload
		} else if state.Overload != n.Overload || !slices.Equal(state.SRGB, n.SRGB) {
			n.PerArea = append(n.PerArea, state)
		}
	}
	return n
}

func comparePrefixes(a, b advert) int {
	return cmp.Or(compareAreas(a, b), a.Prefix.Compare(b.Prefix), cmp.Compare(a.RouteType, b.RouteType))
}

func (m *member) appendPrefixes(list []ted.Prefix) []ted.Prefix {
	for _, a := range m.prefixes {
		attribute := cmp.Or(a.prefix, new(lswire.Prefix))
		metric := *cmp.Or(attribute.Metric, new(uint32))
		// A flexible algorithm's locator is routed by its own TLV. Any other needs the prefix's, for the routers that know no SRv6.
		bare := attribute.Metric == nil && (attribute.Mapping || attribute.Locator != nil && attribute.Locator.Algorithm < ted.FirstFlexAlgo)
		if attribute.Metric == nil && attribute.Locator != nil {
			metric = attribute.Locator.Metric
		}
		if !a.Prefix.IsValid() || bare || a.Protocol.IsISIS() && metric > maxPrefixMetric {
			continue // It is not reachable through this router.
		}
		p := ted.Prefix{Prefix: a.Prefix, Area: a.area, Topology: a.Topology, Metric: metric, Leaked: attribute.Leaked || a.RouteType > 1}
		p.Locator = m.locator(a.Prefix, attribute.Locator)
		// Producers that leave out OSPF's prefix flags still show a router ID for what it is.
		p.Node = a.Prefix.IsSingleIP() && *cmp.Or(attribute.Node, new(slices.Contains(m.routerIDs, a.Prefix.Addr())))
		for _, sid := range attribute.SIDs {
			if sid.Algorithm == 0 && m.algorithms == nil || p.Leaked || slices.Contains(m.algorithms, sid.Algorithm) {
				p.SIDs = append(p.SIDs, ted.PrefixSID(sid))
			}
		}
		list = append(list, p)
	}
	return list
}
