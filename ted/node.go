package ted

import (
	"net/netip"
	"slices"
)

// Node is a router, or the pseudonode of a LAN. One router is one node, however
// many areas and IGPs it is in.
type Node struct {
	Name           string       `json:"name" doc:"Unique in the topology"`
	RouterIDs      []netip.Addr `json:"router_ids,omitempty"`
	IGPID          string       `json:"igp_id,omitempty" doc:"IS-IS system ID or OSPF router ID"`
	ASN            uint32       `json:"asn,omitempty"`
	LAN            bool         `json:"lan,omitempty" doc:"A pseudonode, not a router"`
	SRGB           SRGB         `json:"srgb,omitempty" doc:"Without one the router is not SR-capable"`
	Overload       bool         `json:"overload,omitempty"`
	PerArea        []AreaState  `json:"per_area,omitempty" doc:"Replaces srgb, overload, overloaded_topologies and the no_mpls keys in the areas listed"`
	MSD            *uint8       `json:"msd,omitempty" doc:"Labels that the router can push"`
	SRv6MSD        SRv6MSD      `json:"srv6_msd,omitzero"`
	Algorithms     []Algorithm  `json:"algorithms,omitempty" doc:"Those that it takes part in, beside 0"`
	Definitions    []Definition `json:"flex_algos,omitempty" doc:"The flexible algorithms that it defines"`
	Discriminators []uint32     `json:"sbfd_discriminators,omitempty" doc:"Of its S-BFD reflectors (RFC 9247)"`
	Prefixes       []Prefix     `json:"prefixes,omitempty"`

	OverloadedTopologies []uint16 `json:"overloaded_topologies,omitempty" doc:"IS-IS topologies in which it is overloaded; overload stands for all"`
	NoMPLSIPv4           bool     `json:"no_mpls_ipv4,omitempty" doc:"It does not forward SR-MPLS for IPv4: the I flag of its SR capabilities is clear"`
	NoMPLSIPv6           bool     `json:"no_mpls_ipv6,omitempty" doc:"It does not forward SR-MPLS for IPv6: the V flag of its SR capabilities is clear"`

	Position *Position `json:"position,omitempty" doc:"Where a map has it"`

	Incomplete bool `json:"incomplete,omitempty" doc:"Its properties are unknown, so it carries no transit"`
	Stale      bool `json:"stale,omitempty" doc:"Known only from a peer that was lost"`

	Dropped []Dropped `json:"dropped,omitempty" doc:"What the feed said of it, its links and its prefixes that belay had to leave out"`
}

// Dropped counts the attributes of one router that were left out for one reason.
type Dropped struct {
	Reason  string `json:"reason" doc:"What was left out and why, in words that are the same for every router"`
	Count   int    `json:"count"`
	Example string `json:"example,omitempty" doc:"The first link, prefix or area that it happened to"`
}

// Position is a longitude and a latitude, or any other coordinates with Y upwards.
type Position struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// AreaState is what a router may advertise differently in each of its areas.
type AreaState struct {
	Area     Area `json:"area"`
	SRGB     SRGB `json:"srgb,omitempty"`
	Overload bool `json:"overload,omitempty"`

	OverloadedTopologies []uint16 `json:"overloaded_topologies,omitempty"`
	NoMPLSIPv4           bool     `json:"no_mpls_ipv4,omitempty"`
	NoMPLSIPv6           bool     `json:"no_mpls_ipv6,omitempty"`

	Incomplete bool `json:"incomplete,omitempty" doc:"Its properties in this area are unknown, so it carries no transit here"`
}

// OverloadedIn reports whether the IGP keeps transit off the router in one topology of the area.
func (s AreaState) OverloadedIn(topology uint16) bool {
	return s.Overload || slices.Contains(s.OverloadedTopologies, topology)
}

// ForwardsMPLS reports whether the router forwards the Prefix-SIDs of IPv6 prefixes, or else
// those of IPv4 prefixes, in the area (RFC 8667 §3.1).
func (s AreaState) ForwardsMPLS(ipv6 bool) bool {
	if ipv6 {
		return len(s.SRGB) > 0 && !s.NoMPLSIPv6
	}
	return len(s.SRGB) > 0 && !s.NoMPLSIPv4
}

// In returns the router's state in an area. A router that is incomplete is so in every area,
// but it can also be incomplete in one area alone.
func (n *Node) In(area Area) AreaState {
	for _, state := range n.PerArea {
		if state.Area == area {
			state.Incomplete = state.Incomplete || n.Incomplete
			return state
		}
	}
	return AreaState{
		Area:                 area,
		SRGB:                 n.SRGB,
		Overload:             n.Overload,
		OverloadedTopologies: n.OverloadedTopologies,
		NoMPLSIPv4:           n.NoMPLSIPv4,
		NoMPLSIPv6:           n.NoMPLSIPv6,
		Incomplete:           n.Incomplete,
	}
}

// Prefix is one advertisement of an IP prefix into one area.
type Prefix struct {
	Prefix   netip.Prefix `json:"prefix"`
	Area     Area         `json:"area,omitzero"`
	Topology uint16       `json:"topology,omitempty" doc:"Multi-topology ID"`
	Metric   uint32       `json:"metric,omitempty"`
	Leaked   bool         `json:"leaked,omitempty" doc:"Re-advertised from another area, level or protocol"`
	Node     bool         `json:"node,omitempty" doc:"Identifies one router, so its SIDs are node SIDs"`
	Anycast  bool         `json:"anycast,omitempty" doc:"The A flag: other routers may advertise it too, so its SIDs do not identify this one"`
	SIDs     []PrefixSID  `json:"sids,omitempty"`
	Locator  *Locator     `json:"locator,omitempty"`
}

// PrefixSID is a prefix's index into every router's SRGB, for one algorithm.
type PrefixSID struct {
	Index     uint32 `json:"index"`
	Algorithm uint8  `json:"algorithm,omitempty"`
}
