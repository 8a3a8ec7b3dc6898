package ted

import "net/netip"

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
	PerArea        []AreaState  `json:"per_area,omitempty" doc:"Replaces srgb and overload in the areas listed"`
	MSD            *uint8       `json:"msd,omitempty" doc:"Labels that the router can push"`
	SRv6MSD        SRv6MSD      `json:"srv6_msd,omitzero"`
	Algorithms     []Algorithm  `json:"algorithms,omitempty" doc:"Those that it takes part in, beside 0"`
	Definitions    []Definition `json:"flex_algos,omitempty" doc:"The flexible algorithms that it defines"`
	Discriminators []uint32     `json:"sbfd_discriminators,omitempty" doc:"Of its S-BFD reflectors (RFC 9247)"`
	Prefixes       []Prefix     `json:"prefixes,omitempty"`

	Position *Position `json:"position,omitempty" doc:"Where a map has it"`

	Incomplete bool `json:"incomplete,omitempty" doc:"Its properties are unknown, so it carries no transit"`
	Stale      bool `json:"stale,omitempty" doc:"Known only from a peer that was lost"`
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
}

// In returns the router's state in an area.
func (n *Node) In(area Area) AreaState {
	for _, state := range n.PerArea {
		if state.Area == area {
			return state
		}
	}
	return AreaState{area, n.SRGB, n.Overload}
}

// Prefix is one advertisement of an IP prefix into one area.
type Prefix struct {
	Prefix   netip.Prefix `json:"prefix"`
	Area     Area         `json:"area,omitzero"`
	Topology uint16       `json:"topology,omitempty" doc:"Multi-topology ID"`
	Metric   uint32       `json:"metric,omitempty"`
	Leaked   bool         `json:"leaked,omitempty" doc:"Re-advertised from another area, level or protocol"`
	Node     bool         `json:"node,omitempty" doc:"Identifies one router, so its SIDs are node SIDs"`
	SIDs     []PrefixSID  `json:"sids,omitempty"`
	Locator  *Locator     `json:"locator,omitempty"`
}

// PrefixSID is a prefix's index into every router's SRGB, for one algorithm.
type PrefixSID struct {
	Index     uint32 `json:"index"`
	Algorithm uint8  `json:"algorithm,omitempty"`
}
