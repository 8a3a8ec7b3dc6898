package bgpls

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

const (
	maxPrefixMetric    = 0xfe000000 // the most that IS-IS's SPF takes (RFC 5305 §4)
	unreachableLocator = 0xffffffff // in OSPFv3 (RFC 9513 §7.1)
	intraArea          = 1          // OSPF's route type
)

// comparePrefixes takes a prefix with no route type as intra-area: that descriptor is optional.
func comparePrefixes(a, b advert) int {
	return cmp.Or(compareAreas(a, b), a.Prefix.Compare(b.Prefix), cmp.Compare(max(a.RouteType, intraArea), max(b.RouteType, intraArea)))
}

func (c *content) appendPrefixes(list []ted.Prefix) []ted.Prefix {
	for _, a := range c.prefixes {
		attribute := cmp.Or(a.prefix, new(lswire.Prefix))
		if attribute.Mapping && attribute.Metric == nil {
			c.dropped.add(a, "a mapping server's entry is not used")
			continue
		}
		metric, reachable := prefixMetric(a.Protocol, attribute)
		if !reachable || !a.Prefix.IsValid() {
			continue
		}
		p := ted.Prefix{Prefix: a.Prefix, Area: a.area, Topology: a.Topology, Metric: metric, Anycast: attribute.Anycast}
		p.Leaked = attribute.Leaked || a.RouteType > intraArea
		p.Locator = c.locator(a.Prefix, attribute.Locator)
		for _, sid := range attribute.SIDs {
			if p.Leaked || c.runs(sid.Algorithm) {
				p.SIDs = append(p.SIDs, ted.PrefixSID(sid))
			} else {
				c.dropped.add(a, "a Prefix-SID is of an algorithm that its router does not list")
			}
		}
		p.Node = c.isIdentifiedBy(&p, attribute, a.route.host)
		list = append(list, p)
	}
	return list
}

// runs reports whether the router takes part in an algorithm. One that lists none has the IGP's own.
func (c *content) runs(algorithm uint8) bool {
	return algorithm == 0 && c.algorithms == nil || slices.Contains(c.algorithms, algorithm)
}

// prefixMetric prefers the prefix's metric to the locator's. Routers install a locator that has only its own (RFC 9352 §5).
func prefixMetric(protocol lswire.Protocol, p *lswire.Prefix) (metric uint32, reachable bool) {
	switch {
	case p.Metric != nil:
		metric = *p.Metric
	case p.Locator != nil:
		metric = p.Locator.Metric
	}
	if protocol.IsISIS() {
		return metric, metric <= maxPrefixMetric
	}
	return metric, p.Locator == nil || metric != unreachableLocator
}
