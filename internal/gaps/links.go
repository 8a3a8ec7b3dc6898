package gaps

import (
	"slices"

	"github.com/belay-pce/belay/ted"
)

// link is one direction of a link, with what the checks ask about it.
type link struct {
	ted.Edge
	own     ted.Attributes // those for SR Policy
	fromLAN bool
	// idle is set if its router has SIDs on the links of another IS-IS topology, and none in this
	// one. An SRv6 network has such a copy of every link for IPv4.
	idle bool
}

func linksOf(s *ted.Snapshot) []link {
	links := make([]link, 0, s.NumLinks())
	for id := range ted.NodeID(s.NumNodes()) {
		withSIDs := map[uint16]bool{}
		for _, e := range s.Out(id) {
			if hasSIDs(e.Link) {
				withSIDs[e.Link.Topology] = true
			}
		}
		for _, e := range s.Out(id) {
			idle := len(withSIDs) > 0 && !withSIDs[e.Link.Topology]
			links = append(links, link{Edge: e, own: e.Link.For(ted.SRPolicy), fromLAN: s.At(id).LAN, idle: idle})
		}
	}
	return links
}

func hasSIDs(l *ted.Link) bool { return len(l.AdjSIDs)+len(l.EndX) > 0 }

// String names the link so that a parallel one can be told from it.
func (l link) String() string {
	name, handle := l.Link.From+"-"+l.Link.To, l.Link.Handle()
	if handle == name {
		return name
	}
	return withDetail(name, handle)
}

// carriesNoPaths reports a link whose attributes do not matter, or that is not meant to have any.
func (l link) carriesNoPaths() bool {
	return l.fromLAN || l.idle || l.Back == nil || l.Link.Incomplete
}

func hasDelay(a ted.Attributes) bool { return a.Delay != nil || a.MinDelay != nil }

// onlyForOthers reports a link that has an attribute for another application, and lacks it for SR Policy.
func (l link) onlyForOthers() bool {
	return slices.ContainsFunc(l.Link.PerApp, func(other ted.AppAttributes) bool {
		return hasDelay(other.Attributes) && !hasDelay(l.own) ||
			other.TE != nil && l.own.TE == nil ||
			len(other.AdminGroups) > 0 && l.own.AdminGroups == nil ||
			len(other.SRLGs) > 0 && l.own.SRLGs == nil
	})
}

func (l link) lacksBandwidth() bool {
	_, known := l.Link.AvailableTo(ted.SRPolicy, 0)
	return !known
}

func (l link) reservesNothing() bool {
	forSR, _ := l.Link.AvailableTo(ted.SRPolicy, 0)
	forRSVP, _ := l.Link.AvailableTo(ted.RSVPTE, 0)
	return forSR != forRSVP
}

// lacksSRLGs takes either end's word for it, since a shared risk is physical.
func (l link) lacksSRLGs() bool {
	return len(l.own.SRLGs) == 0 && len(l.Back.For(ted.SRPolicy).SRLGs) == 0
}

var linkStateChecks = []check[link]{
	{
		kind: "one-way", summary: "links in one direction only",
		effect:  "they count as down, also where the routers forward over them",
		cause:   "the far end does not export the link, as when it has no TE parameters there (link-params on FRR); or the adjacency is going up or down; or it is a BGP peering that only one AS exports",
		applies: func(l link) bool { return l.Back == nil },
	},
	{
		kind: "incomplete-link", summary: "links whose properties are unknown",
		effect:  "no path uses them, nor a node SID that might cross them",
		cause:   "the link's BGP-LS attribute is malformed, lacks the IGP metric, or was discarded by a reflector on the way",
		applies: func(l link) bool { return l.Link.Incomplete },
	},
}

var linkAttributeChecks = []check[link]{
	{
		kind: "no-adj-sid", summary: "links without an Adj-SID or End.X SID",
		effect:  "a list can cross them only inside a node segment",
		cause:   "segment routing is off on the router or in this address family, or the BGP-LS speaker does not export them, as FRR does not",
		applies: func(l link) bool { return !hasSIDs(l.Link) },
	},
	{
		kind: "no-protected-sid", summary: "links whose SIDs are all unprotected",
		effect:  "protection-mandatory cannot use their SIDs",
		cause:   "TI-LFA or another fast reroute is off on the interface",
		applies: func(l link) bool { return hasSIDs(l.Link) && !l.Link.Protected() },
	},
	{
		kind: "other-application", summary: "links with attributes only for another application",
		effect:  "SR paths do not see them, except that a request with a flexible algorithm sees those for Flex-Algo",
		cause:   "the router advertises them as application-specific for Flex-Algo or RSVP-TE, and not for SR Policy",
		applies: link.onlyForOthers,
	},
	{
		kind: "no-delay", summary: "links without a delay",
		effect:  "a request that minimises or bounds delay does not use them",
		cause:   "delay is neither measured nor configured on the interface, or the IGP does not advertise it",
		applies: func(l link) bool { return !hasDelay(l.own) },
	},
	{
		kind: "min-delay-only", summary: "links with a minimum delay and no average",
		effect:  "the minimum counts as their delay, so the real delay of a path may be higher",
		cause:   "the router advertises only the minimum and the maximum, as SR OS does",
		applies: func(l link) bool { return l.own.Delay == nil && l.own.MinDelay != nil },
	},
	{
		kind: "no-bandwidth", summary: "links without a bandwidth",
		effect:  "a request for bandwidth does not use them",
		cause:   "traffic engineering is off in the IGP or on the interface",
		applies: link.lacksBandwidth,
	},
	{
		kind: "no-reservable-bandwidth", summary: "links on which no bandwidth can be reserved",
		effect:  "SR paths go by their maximum bandwidth, and an RSVP-TE request for bandwidth does not use them",
		cause:   "RSVP is off on the interface, which IOS XR advertises as 0",
		applies: link.reservesNothing,
	},
	{
		kind: "no-te-metric", summary: "links without a TE metric",
		effect:  "their IGP metric counts in its place",
		cause:   "none is configured on the interface, or traffic engineering is off in the IGP",
		applies: func(l link) bool { return l.own.TE == nil },
	},
	{
		kind: "no-srlg", summary: "links without an SRLG",
		effect:  "SRLG-disjoint lists may share a risk there, and excluding an SRLG never excludes them",
		cause:   "none is configured on the interface, or the BGP-LS speaker does not export them, as FRR does not",
		applies: link.lacksSRLGs,
	},
}
