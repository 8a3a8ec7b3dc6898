package pce

import (
	"fmt"
	"slices"
)

func (q *query) metricWord(m metric) string {
	if m == delay && q.plane.minDelay {
		return "minimum delay"
	}
	return [flex]string{"IGP metric", "TE metric", "delay", "hop count"}[m]
}

// wording says how an arc breaks one of the constraints.
func (q *query) wording(f fault, at step) string {
	link, groups := q.plane.describe(at.from, at.arc), q.plane.attributes(at.arc.link).AdminGroups
	first := func(among, in []uint32, want bool) uint32 {
		return among[slices.IndexFunc(among, func(n uint32) bool { return slices.Contains(in, n) == want })]
	}
	switch f {
	case faultUnknown:
		return fmt.Sprintf("the properties of %s were lost to a malformed advertisement", link)
	case faultOutside:
		return fmt.Sprintf("%s is not in the topology of algorithm %d", link, q.Algorithm)
	case faultNoDelay:
		return fmt.Sprintf("%s does not advertise its delay", link)
	case faultNode:
		name := link.LAN
		if q.nodesOut[at.from] {
			name = link.From
		} else if q.nodesOut[at.arc.node] {
			name = link.To
		}
		return name + " is excluded"
	case faultExcludeAny:
		return fmt.Sprintf("%s is in the excluded admin group %d", link, first(q.ExcludeAny, groups, true))
	case faultIncludeAny:
		return fmt.Sprintf("%s is in none of the admin groups %v", link, q.IncludeAny)
	case faultIncludeAll:
		return fmt.Sprintf("%s is not in admin group %d", link, first(q.IncludeAll, groups, false))
	case faultSRLG:
		return fmt.Sprintf("%s is in the excluded SRLG %d", link, first(q.ExcludeSRLGs, q.plane.srlgs(at.arc), true))
	case faultBandwidth:
		if free, known := at.arc.link.AvailableTo(q.plane.app, q.priority()); known {
			return fmt.Sprintf("%s has %s of bandwidth, not %s", link, free, q.Bandwidth)
		}
		return fmt.Sprintf("%s does not advertise its bandwidth", link)
	default:
		return fmt.Sprintf("%s is excluded", link)
	}
}

var metricUnits = [metrics]string{delay: " µs"}
