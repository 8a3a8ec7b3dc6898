package ted

import (
	"net/netip"
	"sync"
)

// contested stands for the owner of an address that several routers claim.
const contested NodeID = -1

type addresses struct {
	routerIDs map[netip.Addr]NodeID
	others    func() map[netip.Addr]NodeID // many, and seldom asked for
}

// Find returns the node with that name or address. An address is a router ID or,
// failing that, a loopback or interface address; one that several routers
// claim finds none.
func (s *Snapshot) Find(name string) (NodeID, bool) {
	if address, err := netip.ParseAddr(name); err == nil {
		id, ok := s.routerIDs[address]
		if !ok {
			id, ok = s.others()[address]
		}
		if ok {
			return id, id != contested
		}
	}
	id, ok := s.names[name]
	return id, ok
}

func (s *Snapshot) indexAddresses() {
	s.routerIDs = make(map[netip.Addr]NodeID, len(s.nodes))
	for id, n := range s.nodes {
		for _, address := range n.RouterIDs {
			claim(s.routerIDs, address, NodeID(id))
		}
	}
	s.others = sync.OnceValue(s.otherAddresses)
}

func (s *Snapshot) otherAddresses() map[netip.Addr]NodeID {
	owners := map[netip.Addr]NodeID{}
	for id, n := range s.nodes {
		if n.LAN {
			continue
		}
		for _, p := range n.Prefixes {
			if p.Prefix.IsSingleIP() && !p.Leaked {
				claim(owners, p.Prefix.Addr(), NodeID(id))
			}
		}
		for _, e := range s.out[id] {
			claim(owners, e.Link.Local, NodeID(id))
			claim(owners, e.Link.Local6, NodeID(id))
		}
	}
	return owners
}

func claim(owners map[netip.Addr]NodeID, address netip.Addr, id NodeID) {
	if earlier, taken := owners[address]; taken && earlier != id {
		id = contested
	}
	if address.IsValid() {
		owners[address] = id
	}
}
