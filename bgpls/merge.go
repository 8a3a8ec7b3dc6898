package bgpls

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// One node, link or prefix can come in several NLRIs, with more or fewer of the optional
// descriptors and attributes. The consumer has to merge these copies (RFC 9552 §5.1).

// distinct orders adverts, and merges those that compare as equal.
func distinct(adverts []advert, compare func(a, b advert) int) []advert {
	slices.SortFunc(adverts, compare)
	merged := adverts[:0]
	for copies := range runs(adverts, func(a, b advert) bool { return compare(a, b) == 0 }) {
		merged = append(merged, merge(copies))
	}
	return merged
}

// merge returns the best of some copies, with what it lacks taken from the others. A stale copy
// adds nothing to a live one: what it alone has may be gone.
func merge(copies []advert) advert {
	slices.SortFunc(copies, func(a, b advert) int {
		if a.beats(b.version) {
			return -1
		}
		return 1
	})
	best := copies[0]
	for _, other := range copies[1:] {
		if best.lost() || other.lost() || other.stale() != best.stale() {
			continue
		}
		switch {
		case best.node != nil:
			completeNode(best.node, other.node)
		case best.link != nil:
			completeLink(best.link, other.link)
		case best.prefix != nil:
			completePrefix(best.prefix, other.prefix)
		}
	}
	return best
}

// orList is [cmp.Or] for lists, of which nil was not sent.
func orList[T any](list, fallback []T) []T {
	if list == nil {
		return fallback
	}
	return list
}

func completeNode(n, other *lswire.Node) {
	n.Name = cmp.Or(n.Name, other.Name)
	n.RouterIDs = orList(n.RouterIDs, other.RouterIDs)
	n.Algorithms = orList(n.Algorithms, other.Algorithms)
	n.Discriminators = orList(n.Discriminators, other.Discriminators)
	n.Definitions = orList(n.Definitions, other.Definitions)
	n.Topologies = orList(n.Topologies, other.Topologies)
	n.MSD = cmp.Or(n.MSD, other.MSD)
	n.SRv6MSD = cmp.Or(n.SRv6MSD, other.SRv6MSD)
	if n.SRGB == nil {
		n.SRGB = other.SRGB
		n.NoMPLSIPv4 = other.NoMPLSIPv4
		n.NoMPLSIPv6 = other.NoMPLSIPv6
	}
}

func completePrefix(p, other *lswire.Prefix) {
	p.Metric = cmp.Or(p.Metric, other.Metric)
	p.Locator = cmp.Or(p.Locator, other.Locator)
	if p.Node == nil { // This copy has no flags of its own.
		p.Node = other.Node
		p.Anycast = p.Anycast || other.Anycast
		p.Leaked = p.Leaked || other.Leaked
	}
	if p.SIDs == nil && other.SIDs != nil {
		p.SIDs = other.SIDs
		p.Mapping = other.Mapping
	}
}

func completeLink(l, other *lswire.Link) {
	l.Name = cmp.Or(l.Name, other.Name)
	l.LocalID = cmp.Or(l.LocalID, other.LocalID)
	l.RemoteID = cmp.Or(l.RemoteID, other.RemoteID)
	l.IGPMetric = cmp.Or(l.IGPMetric, other.IGPMetric)
	l.Metric = cmp.Or(l.Metric, other.Metric)
	l.Delay = cmp.Or(l.Delay, other.Delay)
	l.MinDelay = cmp.Or(l.MinDelay, other.MinDelay)
	l.AdminGroup = cmp.Or(l.AdminGroup, other.AdminGroup)
	l.ExtendedGroups = orList(l.ExtendedGroups, other.ExtendedGroups)
	l.SRLGs = orList(l.SRLGs, other.SRLGs)
	l.ASLAs = orList(l.ASLAs, other.ASLAs)
	l.Bandwidth = cmp.Or(l.Bandwidth, other.Bandwidth)
	l.Reservable = cmp.Or(l.Reservable, other.Reservable)
	l.Unreserved = orList(l.Unreserved, other.Unreserved)
	l.MSD = cmp.Or(l.MSD, other.MSD)
	l.SRv6MSD = cmp.Or(l.SRv6MSD, other.SRv6MSD)
	l.Protection = cmp.Or(l.Protection, other.Protection)
	l.EndX = orList(l.EndX, other.EndX)
	l.AdjSIDs = withOtherKinds(l.AdjSIDs, other.AdjSIDs)
}

// withOtherKinds adds the SIDs of the kinds that a list lacks, such as a PeerNode SID to a PeerAdj SID.
// Another label of a kind that it has would be an older one, which the router may have given to another link.
func withOtherKinds(sids, others []lswire.AdjSID) []lswire.AdjSID {
	kindOf := func(sid lswire.AdjSID) lswire.AdjSID {
		sid.Value, sid.IsIndex = 0, false
		return sid
	}
	own := len(sids)
	for _, other := range others {
		supersedes := func(sid lswire.AdjSID) bool { return kindOf(sid) == kindOf(other) || sid.Value == other.Value }
		if !slices.ContainsFunc(sids[:own], supersedes) {
			sids = append(sids, other)
		}
	}
	return sids
}
