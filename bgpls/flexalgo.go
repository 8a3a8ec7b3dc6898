package bgpls

import (
	"math/bits"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

var flexMetrics = map[uint8]ted.FlexMetric{0: ted.FlexIGP, 1: ted.FlexDelay, 2: ted.FlexTE}

// appendDefinitions appends those of a node NLRI. What OSPF says for the whole AS holds in each of the router's areas.
func (c *content) appendDefinitions(list []ted.Definition, a advert) []ted.Definition {
	for _, in := range c.nodes {
		for _, d := range a.node.Definitions {
			if d.Algorithm >= ted.FirstFlexAlgo && (in.NLRI == a.NLRI && !a.ASScope || a.ASScope && !in.ASScope) {
				list = append(list, definition(d, in.area))
			}
		}
	}
	return list
}

func definition(d lswire.Definition, area ted.Area) ted.Definition {
	metric, known := flexMetrics[d.Metric]
	result := ted.Definition{
		Algorithm: d.Algorithm, Area: area, Priority: d.Priority, Metric: metric, Unsupported: d.Unknown || !known || d.Calculation > 1,
		ExcludeAny: appendGroups(nil, d.ExcludeAny), IncludeAny: appendGroups(nil, d.IncludeAny), IncludeAll: appendGroups(nil, d.IncludeAll),
	}
	result.ExcludeSRLGs = append(result.ExcludeSRLGs, d.ExcludeSRLGs...)
	return result
}

// appendGroups appends the positions of the bits that are set.
func appendGroups(groups, masks []uint32) []uint32 {
	for word, mask := range masks {
		for ; mask != 0; mask &= mask - 1 {
			groups = append(groups, uint32(32*word+bits.TrailingZeros32(mask)))
		}
	}
	return groups
}
