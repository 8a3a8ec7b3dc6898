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
type Hop struct {
	Label     uint32     `json:"label,omitempty"`
	SID       netip.Addr `json:"sid,omitzero"`
	Address   netip.Addr `json:"address,omitzero"`
	Interface uint32     `json:"interface,omitempty"`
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
		switch link := s.Links[0]; {
		case s.Type != HopSegment:
			route[i].Label = s.Label
		case link.Remote.IsValid() || link.Remote6.IsValid():
			route[i].Address = cmp.Or(link.Remote, link.Remote6)
		default:
			route[i] = Hop{Address: s.Address, Interface: link.RemoteID}
		}
	}
	return route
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
