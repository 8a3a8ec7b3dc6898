package pce

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Route is a list as a router holds it: nothing but what steers the packets.
type Route []Hop

// Hop is a label, or an SRv6 container. In an RSVP-TE route it is the far end of a link: its address,
// or its router's ID and its interface ID. The zero Hop is one that cannot be read.
//
// A router may report other forms, which the engine follows but never gives. An SR hop may have an
// index in place of the label, or only the address of its router or link (an NAI). An RSVP-TE hop may
// name a router or the near end of a link, and may be loose.
type Hop struct {
	Label     uint32     `json:"label,omitempty"`
	Index     uint32     `json:"index,omitempty" doc:"A SID index, if indexed is set"`
	SID       netip.Addr `json:"sid,omitzero"`
	Address   netip.Addr `json:"address,omitzero"`
	Interface uint32     `json:"interface,omitempty"`
	Indexed   bool       `json:"indexed,omitempty"`
	Adjacency bool       `json:"adjacency,omitempty" doc:"In an SR route: the address is the far end of a link, not a router"`
	Loose     bool       `json:"loose,omitempty" doc:"In an RSVP-TE route: the routers choose the way there"`
}

// Route returns the route that installs l. That of nil is empty.
func (l *List) Route() Route {
	if l == nil {
		return nil
	}
	if l.Containers != nil {
		route := make(Route, len(l.Containers))
		for i, address := range l.Containers {
			route[i].SID = address
		}
		return route
	}
	route := make(Route, len(l.Segments))
	for i, s := range l.Segments {
		if s.Type == HopSegment {
			route[i] = strictHop(s.Links[0], s.Address)
		} else {
			route[i].Label = s.Label
		}
	}
	return route
}

// strictHop returns the RSVP-TE hop over a link to the router with that ID.
func strictHop(link Link, routerID netip.Addr) Hop {
	if address := cmp.Or(link.Remote, link.Remote6); address.IsValid() {
		return Hop{Address: address}
	}
	return Hop{Address: routerID, Interface: link.RemoteID}
}

// arcTo returns the arc that an RSVP-TE hop takes from a router, or nil.
func (p *plane) arcTo(from ted.NodeID, hop Hop) *arc {
	for i := range p.arcs[forward][from] {
		a := &p.arcs[forward][from][i]
		link, router := p.describe(from, a), slices.Contains(p.ted.At(a.node).RouterIDs, hop.Address)
		if hop.Address.IsValid() && (hop.Address == link.Remote || hop.Address == link.Remote6) ||
			router && (hop.Interface == 0 || hop.Interface == link.RemoteID) {
			return a
		}
	}
	return nil
}

func (h Hop) sid() string {
	if h.SID.IsValid() {
		return "the SID " + h.SID.String()
	}
	return fmt.Sprint("label ", h.Label)
}

// ingressName returns a hop as an [IngressRequest] has it.
func (h Hop) ingressName(d Dataplane) string {
	switch {
	case h.Indexed:
		return fmt.Sprint(IndexHop, h.Index)
	case h.Loose, h.Address.IsValid() && d != RSVPTE && !h.Adjacency:
		return NodeHop + h.Address.String()
	case h.Address.IsValid() || h.SID.IsValid():
		return cmp.Or(h.Address, h.SID).String()
	}
	return fmt.Sprint(h.Label)
}
