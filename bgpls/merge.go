package bgpls

import (
	"cmp"
	"net/netip"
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

// maxCopies is how many copies are merged. Each can add thousands of SIDs, which the next is compared with.
const maxCopies = 8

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
	for _, other := range copies[1:min(len(copies), maxCopies)] {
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
	n.RouterIDs = withOtherFamily(n.RouterIDs, other.RouterIDs)
	n.Algorithms = orList(n.Algorithms, other.Algorithms)
	n.Discriminators = orList(n.Discriminators, other.Discriminators)
	n.Definitions = orList(n.Definitions, other.Definitions)
	n.Topologies = orList(n.Topologies, other.Topologies)
	n.MSD = cmp.Or(n.MSD, other.MSD)
	n.SRv6MSD = cmp.Or(n.SRv6MSD, other.SRv6MSD)
	if n.Router == nil { // This copy has no flags of its own.
		n.Router = other.Router
		n.Overload = other.Overload
	}
	if n.SRGB == nil {
		n.SRGB = other.SRGB
		n.NoMPLSIPv4 = other.NoMPLSIPv4
		n.NoMPLSIPv6 = other.NoMPLSIPv6
	}
}

// withOtherFamily adds the router IDs of a family that a list lacks. Another of a family that it has would be an older one.
func withOtherFamily(ids, others []netip.Addr) []netip.Addr {
	has4 := slices.ContainsFunc(ids, netip.Addr.Is4)
	has6 := slices.ContainsFunc(ids, netip.Addr.Is6)
	for _, id := range others {
		if id.Is4() && !has4 || id.Is6() && !has6 {
			ids = append(ids, id)
		}
	}
	return ids
}

func completePrefix(p, other *lswire.Prefix) {
	p.Metric = cmp.Or(p.Metric, other.Metric)
	p.Locator = cmp.Or(p.Locator, other.Locator)
	p.Node = cmp.Or(p.Node, other.Node)
	// A copy may have its SID's flags and not the prefix's, so it does not show that these two are clear.
	p.Anycast = p.Anycast || other.Anycast
	p.Leaked = p.Leaked || other.Leaked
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
	kinds := map[lswire.AdjSID]bool{}
	values := map[uint32]bool{}
	for _, sid := range sids {
		kinds[kindOf(sid)] = true
		values[sid.Value] = true
	}
	for _, other := range others {
		if !kinds[kindOf(other)] && !values[other.Value] {
			sids = append(sids, other)
		}
	}
	return sids
}
