package gaps

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// router is a node that is no LAN, with what the checks ask about it.
type router struct {
	*ted.Node
	// inIGP is false for a router that is known only as a BGP peer or over static links, and so advertises no SR capabilities.
	inIGP       bool
	isolated    bool // none of its links is up
	sharesIndex bool // one of its own prefixes has the SID index of another prefix
}

func (r router) String() string { return r.Name }

func routersOf(s *ted.Snapshot) []router {
	var routers []router
	contested := contestedIndexes(s)
	for id := range ted.NodeID(s.NumNodes()) {
		r := router{Node: s.At(id)}
		if r.LAN {
			continue
		}
		routed := func(e ted.Edge) bool { return e.Link.Area.Routed() }
		r.inIGP = len(s.Out(id)) == 0 || slices.ContainsFunc(s.Out(id), routed)
		r.isolated = !slices.ContainsFunc(s.Out(id), func(e ted.Edge) bool { return e.Back != nil })
		r.sharesIndex = r.ownsPrefix(func(p ted.Prefix) bool {
			return slices.ContainsFunc(p.SIDs, func(sid ted.PrefixSID) bool { return contested[indexOf(r.Node, p, sid)] })
		})
		routers = append(routers, r)
	}
	return routers
}

// sidIndex is a SID index in the IGP instance where it must be unique.
type sidIndex struct {
	asn    uint32
	domain ted.Area
	index  uint32
}

func indexOf(n *ted.Node, p ted.Prefix, sid ted.PrefixSID) sidIndex {
	return sidIndex{n.ASN, p.Area.Domain(), sid.Index}
}

// contestedIndexes returns those that stand for several prefixes, or for one in several algorithms.
func contestedIndexes(s *ted.Snapshot) map[sidIndex]bool {
	type meaning struct {
		prefix    netip.Prefix
		algorithm uint8
	}
	meanings, contested := map[sidIndex]meaning{}, map[sidIndex]bool{}
	for id := range ted.NodeID(s.NumNodes()) {
		for _, p := range s.At(id).Prefixes {
			for _, sid := range p.SIDs {
				index, means := indexOf(s.At(id), p, sid), meaning{p.Prefix, sid.Algorithm}
				earlier, taken := meanings[index]
				if taken && earlier != means {
					contested[index] = true
				}
				meanings[index] = means
			}
		}
	}
	return contested
}

// ownsPrefix asks about the prefixes that the router does not merely pass on.
func (r router) ownsPrefix(wanted func(ted.Prefix) bool) bool {
	return slices.ContainsFunc(r.Prefixes, func(p ted.Prefix) bool { return !p.Leaked && wanted(p) })
}

func (r router) incomplete() bool {
	return r.Incomplete || slices.ContainsFunc(r.PerArea, func(state ted.AreaState) bool { return state.Incomplete })
}

func (r router) hasSRGB() bool {
	return len(r.SRGB) > 0 || slices.ContainsFunc(r.PerArea, func(state ted.AreaState) bool { return len(state.SRGB) > 0 })
}

func (r router) hasLocator() bool {
	return r.ownsPrefix(func(p ted.Prefix) bool { return p.Locator != nil })
}

// lacksSRGB leaves out a router that does SRv6 instead, and one whose capabilities are simply unknown.
func (r router) lacksSRGB() bool {
	return r.inIGP && !r.Incomplete && !r.hasSRGB() && !r.hasLocator()
}

func (r router) lacksNodeSID() bool {
	isNodeSID := func(p ted.Prefix) bool {
		return p.Node && !p.Anycast && slices.ContainsFunc(p.SIDs, func(sid ted.PrefixSID) bool { return sid.Algorithm == 0 })
	}
	return r.hasSRGB() && !r.ownsPrefix(isNodeSID)
}

func (r router) lacksEndSID() bool {
	hasEndSID := func(p ted.Prefix) bool { return p.Locator != nil && !p.Anycast && len(p.Locator.SIDs) > 0 }
	return r.hasLocator() && !r.ownsPrefix(hasEndSID)
}

func (r router) lacksMSD() bool {
	return r.hasSRGB() && r.MSD == nil || r.hasLocator() && r.SRv6MSD == ted.SRv6MSD{}
}

// lacksIFlag reports a router that does SR-MPLS in an area where it has IPv4, but not for IPv4.
func (r router) lacksIFlag() bool {
	refuses := r.NoMPLSIPv4 || slices.ContainsFunc(r.PerArea, func(state ted.AreaState) bool { return state.NoMPLSIPv4 })
	return refuses && r.hasSRGB() && slices.ContainsFunc(r.RouterIDs, netip.Addr.Is4)
}

// lacksVFlag asks for an IPv6 Prefix-SID as well, since a clear V flag is the norm.
func (r router) lacksVFlag() bool {
	return r.ownsPrefix(func(p ted.Prefix) bool {
		return p.Prefix.Addr().Is6() && len(p.SIDs) > 0 && r.In(p.Area).NoMPLSIPv6
	})
}

func (r router) definesUnsupported() bool {
	return slices.ContainsFunc(r.Definitions, func(d ted.Definition) bool { return d.Unsupported })
}

var routerChecks = []check[router]{
	{
		kind: "isolated-router", summary: "routers with no link that is up",
		effect:  "no path starts at, crosses or ends at them",
		cause:   "the router is down and its advertisements have yet to age out, or it exports no links, as FRR without link-params, or it is known only as a BGP peer",
		applies: func(r router) bool { return r.isolated },
	},
	{
		kind: "incomplete-router", summary: "routers whose properties are unknown, in one area or in all",
		effect:  "they carry no transit there",
		cause:   "the node's BGP-LS route is missing, malformed or has no attribute, as from some OSPF area border routers",
		applies: router.incomplete,
	},
	{
		kind: "no-router-id", summary: "routers without a router ID",
		effect:  "only a name or an interface address identifies them",
		cause:   "the IGP has no TE router ID configured",
		applies: func(r router) bool { return !r.Incomplete && len(r.RouterIDs) == 0 },
	},
	{
		kind: "no-srgb", summary: "routers without an SRGB or an SRv6 locator",
		effect:  "no SR-MPLS node segment starts at, crosses or ends at them",
		cause:   "segment routing is off in the IGP, or the BGP-LS speaker does not export SR capabilities",
		applies: router.lacksSRGB,
	},
	{
		kind: "no-node-sid", summary: "routers without a node SID",
		effect:  "a list reaches them only by an Adj-SID, so it needs more SIDs",
		cause:   "the loopback has no Prefix-SID or is not in the IGP, or its SID is anycast",
		applies: router.lacksNodeSID,
	},
	{
		kind: "no-end-sid", summary: "routers with an SRv6 locator and no End SID of their own",
		effect:  "an SRv6 list reaches them only by an End.X SID",
		cause:   "the BGP-LS speaker does not export SRv6 SID routes, or the only locator is anycast",
		applies: router.lacksEndSID,
	},
	{
		kind: "shared-sid-index", summary: "routers with a SID index that stands for something else too",
		effect:  "no list uses that index",
		cause:   "two prefixes in one IGP are configured with the same index",
		applies: func(r router) bool { return r.sharesIndex },
	},
	{
		kind: "no-mpls-family", summary: "routers that do not forward SR-MPLS for an address family that they have",
		effect:  "no node SID of that family crosses them",
		cause:   "segment routing is on only in the other address family, so the I or V flag of the SR capabilities is clear",
		applies: func(r router) bool { return r.lacksIFlag() || r.lacksVFlag() },
	},
	{
		kind: "no-msd", summary: "routers without an MSD",
		effect:  "as head-ends they are assumed to push 10 SIDs, unless a link, their PCEP session or max_sids gives a limit",
		cause:   "the IGP does not advertise the node MSD, which some routers do only when it is configured",
		applies: router.lacksMSD,
	},
	{
		kind: "unsupported-flex-algo", summary: "routers with a Flex-Algo definition that belay does not understand",
		effect:  "the algorithm has no paths wherever that definition wins",
		cause:   "it has a metric, a flag or a constraint that belay lacks, such as the bandwidth metric",
		applies: router.definesUnsupported,
	},
}
