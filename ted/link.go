package ted

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
)

// Link is one direction of a link in one area. It is usable only while the other
// direction is there too. A LAN is a link from each router to the pseudonode,
// which has the attributes and SIDs, and a bare one back.
type Link struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Name     string `json:"name,omitempty"`
	Area     Area   `json:"area,omitzero"`
	Topology uint16 `json:"topology,omitempty" doc:"Multi-topology ID"`
	Interfaces

	IGP    uint32 `json:"igp" doc:"IGP metric"`
	TEOnly bool   `json:"te_only,omitempty" doc:"The IGP does not route over it"`
	Attributes
	PerApp []AppAttributes `json:"per_app,omitempty" doc:"Application-specific attributes"`

	Bandwidth  *Bandwidth  `json:"bandwidth,omitempty"`
	Reservable *Bandwidth  `json:"reservable,omitempty"`
	Unreserved []Bandwidth `json:"unreserved,omitempty" doc:"One value for each priority, 0 to 7"`

	AdjSIDs        []AdjSID `json:"adj_sids,omitempty"`
	EndX           []EndX   `json:"end_x,omitempty"`
	SRv6Encaps     *uint8   `json:"srv6_msd,omitempty" doc:"Overrides the SIDs that the router can push, for paths that start here"`
	MSD            *uint8   `json:"msd,omitempty" doc:"Overrides the router's for paths that start here"`
	LinkProtection bool     `json:"link_protection,omitempty" doc:"Its Link Protection Type is shared or better"`

	Incomplete bool `json:"incomplete,omitempty" doc:"Its properties are unknown, so nothing is routed over it"`
	Stale      bool `json:"stale,omitempty" doc:"Known only from a peer that was lost"`
}

// Protected reports whether the link has a protected Adj-SID or End.X SID.
func (l *Link) Protected() bool {
	return slices.ContainsFunc(l.AdjSIDs, func(sid AdjSID) bool { return sid.Backup }) || slices.ContainsFunc(l.EndX, func(x EndX) bool { return x.Backup })
}

// AllSRLGs returns the link's SRLGs for any application.
func (l *Link) AllSRLGs() []uint32 {
	all := slices.Clip(l.SRLGs)
	for _, a := range l.PerApp {
		all = append(all, a.SRLGs...)
	}
	return all
}

// Handle returns what an exclusion would call the link: its address, ROUTER#ID, or failing both A-B.
func (l *Link) Handle() string {
	if address := cmp.Or(l.Local, l.Local6); address.IsValid() && !address.IsLinkLocalUnicast() {
		return address.String()
	}
	if l.LocalID != 0 {
		return fmt.Sprint(l.From, "#", l.LocalID)
	}
	return l.From + "-" + l.To
}

// Unnumbered returns a link that has only this one's ends and interface ID.
func (l *Link) Unnumbered() *Link {
	return &Link{From: l.From, To: l.To, Interfaces: Interfaces{LocalID: l.LocalID}}
}

// Interfaces identifies the two ends of a link, and so tells parallel links apart.
// Any part may be unknown.
type Interfaces struct {
	Local    netip.Addr `json:"local,omitzero" doc:"IPv4 address"`
	Remote   netip.Addr `json:"remote,omitzero" doc:"IPv4 address"`
	Local6   netip.Addr `json:"local6,omitzero" doc:"IPv6 address"`
	Remote6  netip.Addr `json:"remote6,omitzero" doc:"IPv6 address"`
	LocalID  uint32     `json:"local_id,omitempty"`
	RemoteID uint32     `json:"remote_id,omitempty"`
}

// Reversed returns the interfaces as the other end sees them.
func (i Interfaces) Reversed() Interfaces {
	return Interfaces{i.Remote, i.Local, i.Remote6, i.Local6, i.RemoteID, i.LocalID}
}

// AdjSID is an Adj-SID, or with a Neighbor a LAN Adj-SID.
type AdjSID struct {
	Label    uint32 `json:"label"`
	Backup   bool   `json:"backup,omitempty" doc:"The B flag: the router protects it"`
	Neighbor string `json:"neighbor,omitempty" doc:"On a LAN, the router that it leads to"`
	IPv6     bool   `json:"ipv6,omitempty" doc:"For the link's IPv6 adjacency"`
	Set      bool   `json:"set,omitempty" doc:"Stands for a set of adjacencies"`
}

// Attributes are the properties of a link that can differ by application.
// A nil list is one that was not advertised; an empty one was, and is empty.
type Attributes struct {
	TE          *uint32  `json:"te,omitempty" doc:"TE metric; the IGP metric if absent"`
	Delay       *uint32  `json:"delay,omitempty" doc:"In microseconds"`
	MinDelay    *uint32  `json:"min_delay,omitempty" doc:"In microseconds; what a flexible algorithm goes by"`
	AdminGroups []uint32 `json:"admin_groups,omitzero" doc:"Bit positions, from 0"`
	SRLGs       []uint32 `json:"srlgs,omitzero"`
}

// App is a user of link attributes (RFC 9294).
type App string

// The standard applications.
const (
	RSVPTE   App = "rsvp-te"
	SRPolicy App = "sr-policy"
	LFA      App = "lfa"
	FlexAlgo App = "flex-algo"
)

// AppAttributes are attributes for some applications. With none listed they are
// for every application that has none of its own.
type AppAttributes struct {
	Apps []App `json:"apps,omitempty"`
	Attributes
}

// For returns the attributes that app must use: each one from the
// application-specific ones if it is there, else the link's own (RFC 9294 §3).
// Flexible algorithms have only the former (RFC 9350 §12).
func (l *Link) For(app App) (result Attributes) {
	if app != FlexAlgo {
		result = l.Attributes
	}
	named := func(a AppAttributes) bool { return slices.Contains(a.Apps, app) }
	hasOwn := slices.ContainsFunc(l.PerApp, named)
	for _, a := range slices.Backward(l.PerApp) {
		if !named(a) && (hasOwn || len(a.Apps) > 0) {
			continue
		}
		if a.TE != nil {
			result.TE = a.TE
		}
		if a.Delay != nil {
			result.Delay = a.Delay
		}
		if a.MinDelay != nil {
			result.MinDelay = a.MinDelay
		}
		if a.AdminGroups != nil {
			result.AdminGroups = a.AdminGroups
		}
		if a.SRLGs != nil {
			result.SRLGs = a.SRLGs
		}
	}
	return result
}

// Available returns the bandwidth that a path of that setup priority may ask
// for: the most specific figure that the link advertises.
func (l *Link) Available(priority uint8) (Bandwidth, bool) {
	switch {
	case int(priority) < len(l.Unreserved):
		return l.Unreserved[priority], true
	case l.Reservable != nil:
		return *l.Reservable, true
	case l.Bandwidth != nil:
		return *l.Bandwidth, true
	}
	return 0, false
}

// AvailableTo is [Link.Available] for one application. A router that runs no RSVP on a link may
// advertise that nothing can be reserved there. Segment routing reserves nothing, so it has the maximum.
func (l *Link) AvailableTo(app App, priority uint8) (Bandwidth, bool) {
	switch {
	case app == RSVPTE || !l.refusesReservations():
		return l.Available(priority)
	case l.Bandwidth == nil:
		return 0, false
	}
	return *l.Bandwidth, true
}

// refusesReservations is false for a link that is merely full, which has some reservable bandwidth.
func (l *Link) refusesReservations() bool {
	someLeft := func(unreserved Bandwidth) bool { return unreserved > 0 }
	return l.Reservable != nil && *l.Reservable == 0 && !slices.ContainsFunc(l.Unreserved, someLeft)
}
