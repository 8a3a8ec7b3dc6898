package pce

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// findInterface returns the links that leave by the interface with that address, or ROUTER#ID,
// and their router. It finds none for an address that stands for the router itself.
func findInterface(s *ted.Snapshot, name string) (ted.NodeID, []ted.Edge) {
	address, err := netip.ParseAddr(name)
	if err == nil {
		return findNumbered(s, address)
	}
	_, isRouter := s.Find(name)
	separator := strings.LastIndexByte(name, '#')
	if isRouter || separator < 0 {
		return nobody, nil
	}
	owner, known := s.Find(name[:separator])
	id, err := strconv.ParseUint(name[separator+1:], 10, 32)
	if !known || err != nil || id == 0 || s.At(owner).LAN {
		return nobody, nil
	}
	return owner, edgesWhere(s.Out(owner), func(e ted.Edge) bool { return interfaceOf(s, e).LocalID == uint32(id) })
}

func findNumbered(s *ted.Snapshot, address netip.Addr) (ted.NodeID, []ted.Edge) {
	owner, known := s.Find(address.String())
	if !known {
		owner = ownerByNeighbour(s, address)
	}
	if owner == nobody || s.At(owner).LAN || isLoopback(s.At(owner), address) {
		return nobody, nil
	}
	edges := edgesWhere(s.Out(owner), func(e ted.Edge) bool {
		own := interfaceOf(s, e)
		return own.Local == address || own.Local6 == address
	})
	for _, e := range edges {
		if !oneInterface(s, edges[0], e) { // Several interfaces borrow it, so it is the router's.
			return nobody, nil
		}
	}
	return owner, edges
}

// interfaceOf returns a link's own address and ID, which only its neighbour may have advertised.
func interfaceOf(s *ted.Snapshot, e ted.Edge) ted.Interfaces {
	own := e.Link.Interfaces
	if e.Back == nil || s.At(e.To).LAN {
		return own
	}
	return ted.Interfaces{
		Local:   cmp.Or(own.Local, e.Back.Remote),
		Local6:  cmp.Or(own.Local6, e.Back.Remote6),
		LocalID: cmp.Or(own.LocalID, e.Back.RemoteID),
	}
}

// ownerByNeighbour returns the one router that links give an address as their far end, or nobody.
func ownerByNeighbour(s *ted.Snapshot, address netip.Addr) ted.NodeID {
	owner := nobody
	for id := range ted.NodeID(s.NumNodes()) {
		for _, e := range s.Out(id) {
			if e.Link.Remote != address && e.Link.Remote6 != address {
				continue
			}
			if owner != nobody && owner != e.To {
				return nobody
			}
			owner = e.To
		}
	}
	return owner
}

func isLoopback(n *ted.Node, address netip.Addr) bool {
	return slices.Contains(n.RouterIDs, address) || slices.ContainsFunc(n.Prefixes, func(p ted.Prefix) bool {
		return !p.Leaked && p.Prefix.IsSingleIP() && p.Prefix.Addr() == address
	})
}

// oneInterface reports whether two links of a router that have one address are one interface,
// advertised in two areas or topologies. A LAN has a pseudonode in each of its levels.
func oneInterface(s *ted.Snapshot, a, b ted.Edge) bool {
	if a.Link == b.Link {
		return true
	}
	sameEnd := a.To == b.To || s.At(a.To).LAN && s.At(b.To).LAN
	otherID := a.Link.LocalID != 0 && b.Link.LocalID != 0 && a.Link.LocalID != b.Link.LocalID
	return sameEnd && !otherID && (a.Link.Area != b.Link.Area || a.Link.Topology != b.Link.Topology)
}
