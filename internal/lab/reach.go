package lab

import (
	"math/rand/v2"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// RouterID6 returns the IPv6 router ID that router n has once it speaks SRv6.
func RouterID6(n int) netip.Addr {
	return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 14: byte((n + 1) >> 8), byte(n + 1)})
}

// SID returns one of router n's SRv6 SIDs in an algorithm. Function 0 is its End SID.
func SID(n int, algorithm uint8, function uint16) netip.Addr {
	return netip.AddrFrom16([16]byte{0xfc, 0, 0, algorithm, byte((n + 1) >> 8), byte(n + 1), byte(function >> 8), byte(function)})
}

// AddSRv6 gives each router a locator wherever it has a node SID, and an End.X SID for each
// Adj-SID. Those of the routers that compress have the NEXT-CSID flavour.
func (n *Network) AddSRv6(algorithm uint8, compresses func(router int) bool) {
	for i := range n.Nodes {
		node := &n.Nodes[i]
		if node.LAN || algorithm != 0 && !slices.Contains(node.Algorithms, ted.Algorithm(algorithm)) {
			continue
		}
		end, endX := ted.SRv6SID{Behavior: 1}, ted.SRv6SID{Behavior: 5, Structure: ted.Structure{Block: 32, Node: 16, Function: 16}}
		if compresses(i) {
			end, endX.Behavior, endX.Structure.Argument = ted.SRv6SID{Behavior: 43, Structure: ted.Structure{Block: 32, Node: 16, Argument: 80}}, 52, 64
		}
		end.SID, node.RouterIDs = SID(i, algorithm, 0), []netip.Addr{RouterID(i), RouterID6(i)}
		for _, p := range slices.Clone(node.Prefixes) {
			if p.Prefix.Addr() == RouterID(i) && !p.Leaked {
				node.Prefixes = append(node.Prefixes, ted.Prefix{
					Prefix: netip.PrefixFrom(end.SID, 48), Area: p.Area, Locator: &ted.Locator{Algorithm: algorithm, SIDs: []ted.SRv6SID{end}},
				})
			}
		}
		for j := range n.Links {
			for l, k := &n.Links[j], 0; l.From == node.Name && k < len(l.AdjSIDs); k++ {
				endX.SID = SID(i, algorithm, 0xe000|uint16(l.AdjSIDs[k].Label-24000))
				l.EndX = append(l.EndX, ted.EndX{SRv6SID: endX, Algorithm: algorithm, Backup: l.AdjSIDs[k].Backup, Neighbor: l.AdjSIDs[k].Neighbor})
			}
		}
	}
}

// AddFlexAlgo has the first router of each area advertise a definition, and some routers take
// part with the index 1000 above their own. Links get their attributes for it too.
func (n *Network) AddFlexAlgo(d ted.Definition, takesPart func(router int) bool) {
	var defined []ted.Area
	for i := range n.Nodes {
		node := &n.Nodes[i]
		part := !node.LAN && takesPart(i)
		if part {
			node.Algorithms = append(node.Algorithms, ted.Algorithm(d.Algorithm))
		}
		for j := range node.Prefixes {
			p := &node.Prefixes[j]
			if d.Area = p.Area; !slices.Contains(defined, p.Area) {
				defined, node.Definitions = append(defined, p.Area), append(node.Definitions, d)
			}
			if part && p.Prefix.Addr() == RouterID(i) {
				p.SIDs = append(slices.Clip(p.SIDs), ted.PrefixSID{Index: uint32(1001 + i), Algorithm: d.Algorithm})
			}
		}
	}
	for i := range n.Links {
		if l := &n.Links[i]; l.Local.IsValid() {
			own := ted.Attributes{TE: l.TE, MinDelay: l.Delay, AdminGroups: l.AdminGroups, SRLGs: l.SRLGs}
			l.PerApp = append(l.PerApp, ted.AppAttributes{Apps: []ted.App{ted.FlexAlgo}, Attributes: own})
		}
	}
}

// Domains returns three IGP instances of that many routers. The first two share a router, and
// the third is another autonomous system, which has two peerings with the second.
func Domains(r *rand.Rand, each int, top uint32) *Network {
	n := NewNetwork(3*each - 1)
	for domain, first := range []int{0, each - 1, 2*each - 1} {
		n.Area = ted.Area{Protocol: ted.ISIS, ID: 2, Instance: uint64(domain)}
		for i := 1; i < 2*each; i++ {
			a, b := i, r.IntN(min(i, each))
			if i >= each {
				a = (b + 1 + r.IntN(each-1)) % each
			}
			n.Connect(first+a, first+b, RandomCable(r, top))
		}
	}
	for i := 2*each - 1; i < len(n.Nodes); i++ {
		n.Nodes[i].ASN++
	}
	n.Area = ted.Area{Protocol: ted.BGP}
	for i := range 2 {
		n.Connect(each+i, 2*each-1+r.IntN(each), RandomCable(r, top))
	}
	return n
}
