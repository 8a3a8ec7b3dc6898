package ted

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/belay-pce/belay/internal/strict"
)

// contested stands for the owner of an address that several routers claim.
const contested NodeID = -1

type owners map[netip.Addr]NodeID

// addresses finds routers. Those other than router IDs are many and seldom asked for, so
// they are indexed late, and a snapshot makes do with an ancestor's index while it can.
type addresses struct {
	routerIDs owners
	own       func() owners
	inherited func() owners
	changed   []NodeID // since the ancestor
}

// maxChanged is how many nodes are searched one by one, to spare a new index.
const maxChanged = 64

// Find returns the node with that name or address. An address is a router ID or,
// failing that, a loopback or interface address; one that several routers
// claim finds none.
func (s *Snapshot) Find(name string) (NodeID, bool) {
	if id, ok := s.names[name]; ok && !maybeAddress(name) {
		return id, true
	}
	if address, err := netip.ParseAddr(name); err == nil {
		id, ok := s.routerIDs[address]
		if !ok {
			id, ok = s.ownerOf(address)
		}
		if ok {
			return id, id != contested
		}
	}
	id, ok := s.names[name]
	return id, ok
}

// Handle is [Link.Handle], but passes over an address that would find other links too: unnumbered
// interfaces borrow the same one, and two domains may each use it.
func (s *Snapshot) Handle(l *Link) string {
	from, address := s.names[l.From], cmp.Or(l.Local, l.Local6)
	borrows := func(e Edge) bool { // A LAN has a pseudonode in each of its levels.
		other := e.Link
		return (other.Local == address || other.Local6 == address) &&
			(other.To != l.To && (!s.nodes[e.To].LAN || other.Area == l.Area) || other.LocalID != l.LocalID && other.LocalID != 0 && l.LocalID != 0)
	}
	if owner, ok := s.Find(address.String()); ok && owner == from && !slices.ContainsFunc(s.out[from], borrows) {
		return l.Handle()
	}
	return l.Unnumbered().Handle()
}

// Suggest returns "; did you mean …?" if a name is likely a slip for a node's, and else "".
func (s *Snapshot) Suggest(typed string) string {
	if _, err := netip.ParseAddr(typed); err == nil {
		return ""
	}
	names := make([]string, len(s.nodes))
	for id, n := range s.nodes {
		names[id] = n.Name
	}
	return strict.Suggest(typed, names)
}

// maybeAddress spares most names the parser, whose errors are not free.
func maybeAddress(name string) bool { return name[0] <= '9' || strings.Contains(name, ":") }

func (s *Snapshot) ownerOf(address netip.Addr) (NodeID, bool) {
	found := owners{}
	switch id, ok := s.inherited()[address]; {
	case id == contested:
		found = s.own()
	case ok && !slices.Contains(s.changed, id):
		found[address] = id
		fallthrough
	default:
		for _, id := range s.changed {
			for other := range s.otherAddresses(id) {
				if other == address {
					found.claim(address, id)
				}
			}
		}
	}
	id, ok := found[address]
	return id, ok
}

func (s *Snapshot) indexAddresses() {
	s.routerIDs = make(owners, len(s.nodes))
	for id, n := range s.nodes {
		for _, address := range n.RouterIDs {
			s.routerIDs.claim(address, NodeID(id))
		}
	}
	s.own = sync.OnceValue(s.indexOthers)
	s.inherited, s.changed = s.own, nil
}

func (s *Snapshot) reindexAddresses(before *Snapshot, changed []NodeID) {
	if slices.ContainsFunc(changed, func(id NodeID) bool { return !slices.Equal(s.nodes[id].RouterIDs, before.nodes[id].RouterIDs) }) {
		s.indexAddresses()
		return
	}
	s.own, s.changed = sync.OnceValue(s.indexOthers), slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.changed, changed))))
	if len(s.changed) > maxChanged {
		s.inherited, s.changed = s.own, nil
	}
}

func (s *Snapshot) indexOthers() owners {
	index := owners{}
	for id := range NodeID(len(s.nodes)) {
		for address := range s.otherAddresses(id) {
			index.claim(address, id)
		}
	}
	return index
}

func (s *Snapshot) otherAddresses(id NodeID) iter.Seq[netip.Addr] {
	return func(yield func(netip.Addr) bool) {
		if s.nodes[id].LAN {
			return
		}
		for _, p := range s.nodes[id].Prefixes {
			if p.Prefix.IsSingleIP() && !p.Leaked && !yield(p.Prefix.Addr()) {
				return
			}
		}
		for _, e := range s.out[id] {
			own := e.Link.Interfaces
			// Some feeds have an address only as the neighbour's remote one. Producers disagree on a pseudonode's.
			if e.Back != nil && !s.nodes[e.To].LAN {
				own.Local, own.Local6 = cmp.Or(own.Local, e.Back.Remote), cmp.Or(own.Local6, e.Back.Remote6)
			}
			if !yield(own.Local) || !yield(own.Local6) {
				return
			}
		}
	}
}

func (o owners) claim(address netip.Addr, id NodeID) {
	if earlier, taken := o[address]; taken && earlier != id {
		id = contested
	}
	if address.IsValid() {
		o[address] = id
	}
}
