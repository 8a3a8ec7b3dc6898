package pce

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// findNodes returns the node with that name or address, or all that have an
// address in that prefix. An address that several routers claim finds them all.
func findNodes(s *ted.Snapshot, name string) []ted.NodeID {
	if id, ok := s.Find(name); ok {
		return []ted.NodeID{id}
	}
	prefix, ok := parsePrefix(name)
	if !ok {
		return nil
	}
	var found []ted.NodeID
	for id := range ted.NodeID(s.NumNodes()) {
		interfaceInside := func(e ted.Edge) bool { return prefix.Contains(e.Link.Local) || prefix.Contains(e.Link.Local6) }
		if slices.ContainsFunc(s.At(id).RouterIDs, prefix.Contains) || slices.ContainsFunc(s.Out(id), interfaceInside) {
			found = append(found, id)
		}
	}
	return found
}

// findLinks returns the links that name stands for in [Constraints.ExcludeLinks]:
// "A-B" for all between two nodes, "A#7" for A's interface with that ID, or an
// interface address or prefix. Each is given in at least one direction.
func findLinks(s *ted.Snapshot, name string) []ted.Edge {
	if prefix, ok := parsePrefix(name); ok {
		return linksInside(s, prefix)
	}
	var found []ted.Edge
	for i, separator := range name { // Names may have separators in them, so try each.
		if separator != '-' && separator != '#' {
			continue
		}
		from, ok := s.Find(name[:i])
		if !ok {
			continue
		}
		if to, ok := s.Find(name[i+1:]); ok && separator == '-' {
			found = append(found, linksBetween(s, from, to)...)
		}
		if id, err := strconv.ParseUint(name[i+1:], 10, 32); err == nil && id != 0 && separator == '#' {
			found = append(found, edgesWhere(s.Out(from), func(e ted.Edge) bool { return e.Link.LocalID == uint32(id) })...)
		}
	}
	return found
}

// twinsOf returns what may be the same link in other topologies, where it has other addresses.
func twinsOf(s *ted.Snapshot, e ted.Edge) []ted.Edge {
	from, _ := s.Named(e.Link.From)
	return edgesWhere(s.Between(from, e.To), func(other ted.Edge) bool {
		return other.Link.Topology != e.Link.Topology && sameInterface(other.Link, e.Link)
	})
}

// sureTwins is twinsOf without the parallel links that nothing tells apart, of which only one is the same.
func sureTwins(s *ted.Snapshot, e ted.Edge) []ted.Edge {
	twins := twinsOf(s, e)
	return edgesWhere(twins, func(twin ted.Edge) bool {
		return !slices.ContainsFunc(twins, func(other ted.Edge) bool {
			return other.Link != twin.Link && other.Link.Topology == twin.Link.Topology && other.Link.Area == twin.Link.Area
		})
	})
}

// linksBetween counts a LAN that both routers are on as a link between them.
func linksBetween(s *ted.Snapshot, a, b ted.NodeID) []ted.Edge {
	reaches := func(to ted.NodeID) func(ted.Edge) bool {
		return func(e ted.Edge) bool { return e.To == to || s.At(e.To).LAN && len(s.Between(e.To, to)) > 0 }
	}
	if a == b {
		return nil
	}
	return append(edgesWhere(s.Out(a), reaches(b)), edgesWhere(s.Out(b), reaches(a))...)
}

func linksInside(s *ted.Snapshot, prefix netip.Prefix) []ted.Edge {
	inside := func(e ted.Edge) bool {
		l := e.Link
		return slices.ContainsFunc([]netip.Addr{l.Local, l.Remote, l.Local6, l.Remote6}, prefix.Contains)
	}
	if owner, ok := s.Find(prefix.Addr().String()); ok && prefix.IsSingleIP() {
		return edgesWhere(s.Out(owner), inside)
	}
	var found []ted.Edge
	for id := range ted.NodeID(s.NumNodes()) {
		found = append(found, edgesWhere(s.Out(id), inside)...)
	}
	return found
}

func edgesWhere(edges []ted.Edge, wanted func(ted.Edge) bool) []ted.Edge {
	var found []ted.Edge
	for _, e := range edges {
		if wanted(e) {
			found = append(found, e)
		}
	}
	return found
}

// parsePrefix takes an address as a prefix of full length.
func parsePrefix(text string) (netip.Prefix, bool) {
	if strings.Contains(text, "/") {
		prefix, err := netip.ParsePrefix(text)
		return prefix, err == nil
	}
	address, err := netip.ParseAddr(text)
	return netip.PrefixFrom(address, address.BitLen()), err == nil
}
