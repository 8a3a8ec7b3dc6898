// Package lab simulates a network for the demo, tests and benchmarks: made-up
// topologies, a route reflector, and head-ends, speaking real BGP-LS and PCEP.
package lab

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Network is a topology under construction. Router n is named rn, has the router
// ID RouterID(n) and the node SID index n+1.
type Network struct {
	ted.Topology
	Area   ted.Area // of the cables added next
	labels map[string]uint32
	ports  int // counts the addresses given out
}

// Backbone is the area of a new network.
var Backbone = ted.Area{Protocol: ted.ISIS, ID: 2}

// Name returns router n's name.
func Name(n int) string { return fmt.Sprint("r", n) }

// RouterID returns router n's ID. It is a loopback address, so that a head-end can connect from it.
func RouterID(n int) netip.Addr { return address(0x7f010001, n) }

func address(base uint32, n int) netip.Addr {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], base+uint32(n))
	return netip.AddrFrom4(b)
}

// NewNetwork returns that many SR-capable routers with no links.
func NewNetwork(routers int) *Network {
	n := &Network{Area: Backbone, labels: map[string]uint32{}}
	srgb := ted.SRGB{{First: 16000, Last: 23999}}
	if routers >= 8000 {
		srgb = ted.SRGB{{First: 100_000, Last: 299_999}}
	}
	for i := range routers {
		n.Nodes = append(n.Nodes, ted.Node{Name: Name(i), ASN: ASN, RouterIDs: []netip.Addr{RouterID(i)}, SRGB: srgb})
	}
	return n
}

// SIDs says which Adj-SIDs a link has.
type SIDs uint8

// The choices of Adj-SIDs.
const (
	Protected SIDs = 1 << iota
	Unprotected
	Both = Protected | Unprotected
)

// Cable holds the values of both directions of a link.
type Cable struct {
	IGP, TE, Delay uint32 // TE and Delay default to IGP
	SIDs           SIDs
	Groups, SRLGs  []uint32
}

// Connect adds a cable and returns its two directions, which are valid until the next call.
func (n *Network) Connect(a, b int, c Cable) (there, back *ted.Link) {
	i, port := len(n.Links), n.ports
	for side, ends := range [][2]int{{a, b}, {b, a}} {
		l := n.link(ends[0], Name(ends[1]), c)
		l.Remote, l.AdjSIDs = address(0x0a000000, port+1-side), n.adjSIDs(l.From, "", c.SIDs)
		n.Links = append(n.Links, l)
	}
	return &n.Links[i], &n.Links[i+1]
}

// LAN joins routers on a new LAN, with the values that cable returns for each.
func (n *Network) LAN(routers []int, cable func() Cable) {
	lan := fmt.Sprint("lan", len(n.Nodes))
	n.Nodes = append(n.Nodes, ted.Node{Name: lan, LAN: true})
	for _, router := range routers {
		c := cable()
		l := n.link(router, lan, c)
		for _, neighbor := range routers {
			if neighbor != router {
				l.AdjSIDs = append(l.AdjSIDs, n.adjSIDs(l.From, Name(neighbor), c.SIDs)...)
			}
		}
		n.Links, n.ports = append(n.Links, l, ted.Link{From: lan, To: l.From, Area: n.Area}), n.ports+1
	}
}

// link also puts the router's node SID into the link's area.
func (n *Network) link(from int, to string, c Cable) ted.Link {
	node := &n.Nodes[from]
	if n.Area.Routed() && !slices.ContainsFunc(node.Prefixes, func(p ted.Prefix) bool { return p.Area == n.Area }) {
		node.Prefixes = append(node.Prefixes, ted.Prefix{
			Prefix: netip.PrefixFrom(RouterID(from), 32), Area: n.Area, Node: true, SIDs: []ted.PrefixSID{{Index: uint32(from + 1)}},
		})
	}
	or := func(value uint32) *uint32 {
		if value == 0 {
			value = c.IGP
		}
		return &value
	}
	n.ports++
	return ted.Link{
		From: node.Name, To: to, Area: n.Area, IGP: c.IGP, Bandwidth: new(ted.Bandwidth(1.25e9)),
		Interfaces: ted.Interfaces{Local: address(0x0a000000, n.ports-1)},
		Attributes: ted.Attributes{TE: or(c.TE), Delay: or(c.Delay), AdminGroups: c.Groups, SRLGs: c.SRLGs},
	}
}

func (n *Network) adjSIDs(router, neighbor string, kinds SIDs) []ted.AdjSID {
	var sids []ted.AdjSID
	label := 24000 + n.labels[router]
	n.labels[router] += 2
	if kinds&Unprotected != 0 {
		sids = append(sids, ted.AdjSID{Label: label, Neighbor: neighbor})
	}
	if kinds&Protected != 0 {
		sids = append(sids, ted.AdjSID{Label: label + 1, Neighbor: neighbor, Backup: true})
	}
	return sids
}

// Snapshot returns the network as it is now. It panics if that is not a valid topology.
func (n *Network) Snapshot() *ted.Snapshot {
	s, err := ted.New(ted.Topology{Nodes: slices.Clone(n.Nodes), Links: slices.Clone(n.Links)})
	if err != nil {
		panic(err)
	}
	return s
}

// RandomCable returns values with an IGP metric up to top. A small top gives many equal-cost paths.
func RandomCable(r *rand.Rand, top uint32) Cable {
	c := Cable{IGP: 1 + r.Uint32N(top), TE: 1 + r.Uint32N(9), Delay: 100 * (1 + r.Uint32N(50))}
	c.SIDs = []SIDs{Both, Both, Both, Both, Both, Protected, Unprotected, Unprotected}[r.IntN(8)]
	if r.IntN(4) == 0 {
		c.Groups = []uint32{r.Uint32N(2)}
	}
	if r.IntN(3) == 0 {
		c.SRLGs = []uint32{1 + r.Uint32N(4)}
	}
	return c
}

// Random returns a connected network with that many links, one for each direction.
func Random(r *rand.Rand, routers, links int, top uint32) *Network {
	n := NewNetwork(routers)
	for i := 1; i < routers; i++ {
		n.Connect(i, r.IntN(i), RandomCable(r, top))
	}
	for len(n.Links) < links {
		if a, b := r.IntN(routers), r.IntN(routers); a != b {
			n.Connect(a, b, RandomCable(r, top))
		}
	}
	return n
}

// Cut takes away the cables between two routers.
func (n *Network) Cut(a, b int) {
	n.Links = slices.DeleteFunc(n.Links, func(l ted.Link) bool { return Joins(&l, a, b) })
}

// Joins reports whether a link is between two routers, in either direction.
func Joins(l *ted.Link, a, b int) bool {
	return l.From == Name(a) && l.To == Name(b) || l.From == Name(b) && l.To == Name(a)
}
