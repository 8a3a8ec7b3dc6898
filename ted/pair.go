package ted

import "net/netip"

// How surely two links of opposite direction are one cable.
const (
	conflicting = iota
	compatible  // nothing speaks against it
	sameSubnet  // OSPF may advertise only the local address
	identified
)

// pairAll pairs a node's links with those of its neighbours of higher ID.
func (s *Snapshot) pairAll(id NodeID) {
	for edges := s.out[id]; len(edges) > 0; {
		to := edges[0].To
		if to > id {
			s.pair(id, to)
		}
		edges = edges[len(s.Between(id, to)):]
	}
}

// pair gives the links between two nodes their reverses. The surest pairs go
// first, so that among parallel links the one that lost its reverse is the one
// that is down.
func (s *Snapshot) pair(a, b NodeID) {
	there, back := s.Between(a, b), s.Between(b, a)
	lan := s.nodes[a].LAN || s.nodes[b].LAN
	for sureness := identified; sureness > conflicting; sureness-- {
		for i := range there {
			for j := 0; j < len(back) && there[i].Back == nil; j++ {
				if back[j].Back == nil && match(there[i].Link, back[j].Link, lan) >= sureness {
					there[i].Back, back[j].Back = back[j].Link, there[i].Link
				}
			}
		}
	}
}

func match(link, back *Link, lan bool) int {
	if link.Area != back.Area || link.Topology != back.Topology {
		return conflicting
	}
	if lan {
		return identified // Producers disagree on a pseudonode's addresses.
	}
	a, b := link.Interfaces, back.Reversed()
	var addresses, ids tally
	count(&addresses, a.Local, b.Local)
	count(&addresses, a.Remote, b.Remote)
	count(&addresses, a.Local6, b.Local6)
	count(&addresses, a.Remote6, b.Remote6)
	count(&ids, a.LocalID, b.LocalID)
	count(&ids, a.RemoteID, b.RemoteID)
	switch {
	case addresses.differ > 0, ids.differ > 0 && addresses.agree == 0:
		return conflicting
	case addresses.agree+ids.agree > 0:
		return identified
	case neighbours(a.Local, b.Remote):
		return sameSubnet
	}
	return compatible
}

type tally struct{ agree, differ int }

func count[T comparable](t *tally, a, b T) {
	var unknown T
	switch {
	case a == unknown || b == unknown:
	case a == b:
		t.agree++
	default:
		t.differ++
	}
}

// neighbours reports whether two addresses are the ends of a /31 or a /30.
func neighbours(a, b netip.Addr) bool {
	subnet, err := a.Prefix(30)
	return err == nil && subnet.Contains(b) && (a.Next() == b || b.Next() == a)
}
