package pce

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// endX returns, by kind, the End.X SID that lists use for the step over link to that router, or nil.
func (p *plane) endX(link *ted.Link, to *ted.Node) (best [2]*ted.SRv6SID) {
	for i := range link.EndX {
		if x := &link.EndX[i]; p.steersTo(x, to) {
			best[kindIf(x.Backup)] = handier(best[kindIf(x.Backup)], &x.SRv6SID)
		}
	}
	return best
}

func (p *plane) steersTo(x *ted.EndX, to *ted.Node) bool {
	return !x.Set && x.Algorithm == p.algorithm && (x.Neighbor == "" || x.Neighbor == to.Name)
}

// handier prefers a SID that can be compressed, and then the lower. The first may be nil.
func handier(a, b *ted.SRv6SID) *ted.SRv6SID {
	if a == nil || a.Compressible() == b.Compressible() && b.SID.Less(a.SID) || !a.Compressible() && b.Compressible() {
		return b
	}
	return a
}

// container is the last 128 bits of an SRv6 list, as far as they have room (RFC 9800 §6.2).
type container struct {
	first *ted.SRv6SID
	free  uint8
}

func block(sid *ted.SRv6SID) netip.Prefix {
	return netip.PrefixFrom(sid.SID, int(sid.Structure.Block)).Masked()
}

// width returns how much of a container a SID takes, after the first.
func width(sid *ted.SRv6SID) uint8 {
	if s := sid.Structure; !sid.Compressible() {
		return s.Node + s.Function + s.Argument
	}
	return sid.Structure.Node + sid.Structure.Function
}

// add puts a SID into c, and reports whether it did; if not, the SID starts a new one.
func (c *container) add(sid *ted.SRv6SID) bool {
	whole := netip.PrefixFrom(sid.SID, sid.Structure.Bits()).Masked().Addr() == sid.SID
	fits := 0 < width(sid) && width(sid) <= c.free && whole && block(sid) == block(c.first)
	if !fits {
		*c = container{sid, sid.Structure.Argument + width(sid)}
	}
	if c.free -= width(sid); !sid.Compressible() {
		*c = container{}
	}
	return fits
}

// holdsAll reports whether whatever fits into other fits into c.
func (c container) holdsAll(other container) bool {
	return other.free == 0 || c.free >= other.free && block(c.first) == block(other.first)
}

// copyBits copies n bits from one place in an address to a place in another.
func copyBits(to netip.Addr, at int, from netip.Addr, start, n int) netip.Addr {
	dst, src := to.As16(), from.As16()
	for i := range n {
		dst[(at+i)/8] |= src[(start+i)/8] >> (7 - (start+i)%8) & 1 << (7 - (at+i)%8)
	}
	return netip.AddrFrom16(dst)
}

// compress returns the addresses that a head-end pushes for a list's SIDs.
func compress(sids []*ted.SRv6SID) (addresses []netip.Addr) {
	var c container
	for _, sid := range sids {
		if free := int(c.free); c.add(sid) {
			last := &addresses[len(addresses)-1]
			*last = copyBits(*last, 128-free, sid.SID, int(sid.Structure.Block), int(width(sid)))
		} else {
			addresses = append(addresses, sid.SID)
		}
	}
	return addresses
}

// shift reports whether a router takes an address for its SID. It returns the address that
// it then goes on with, or the zero one if the container is used up (RFC 9800 §4.1).
func shift(address netip.Addr, sid *ted.SRv6SID) (netip.Addr, bool) {
	argument := int(sid.Structure.Argument)
	if address == sid.SID || !sid.Compressible() || !netip.PrefixFrom(sid.SID, 128-argument).Contains(address) {
		return netip.Addr{}, address == sid.SID
	}
	return copyBits(block(sid).Addr(), int(sid.Structure.Block), address, 128-argument, argument), true
}

// readAddress returns the segments that an address may stand for at a router.
func (s *search) readAddress(at ted.NodeID, address netip.Addr) (list []reading) {
	p := s.plane
	adjacencies := func(owner ted.NodeID, way reading) {
		for i := range p.arcs[forward][owner] {
			a := &p.arcs[forward][owner][i]
			for j := range a.link.EndX {
				x := &a.link.EndX[j]
				if rest, ok := shift(address, &x.SRv6SID); ok && p.steersTo(x, p.ted.At(a.node)) {
					way.arc, way.kind, way.srv6 = a, kindIf(x.Backup), &x.SRv6SID
					list = append(list, reading{segment: way.segment, rest: rest})
				}
			}
		}
	}
	if adjacencies(at, reading{}); list != nil {
		return list
	}
	for _, sid := range p.sids.covering(address) {
		area, known := p.areaIDs[sid.prefix.Area]
		if !known || sid.prefix.Topology != p.topologyOf(sid.node, sid.prefix.Area) {
			continue
		}
		before := len(list)
		if adjacencies(sid.node, reading{segment: segment{sid: sid, area: area}}); len(list) > before {
			continue // An End.X SID is the longer match, where its address starts with an End SID.
		}
		for i := range sid.prefix.Locator.SIDs {
			if rest, ok := shift(address, &sid.prefix.Locator.SIDs[i]); ok {
				list = append(list, reading{segment{sid: sid, area: area, srv6: &sid.prefix.Locator.SIDs[i]}, rest})
			}
		}
	}
	return list
}

// covering returns the locators, one for each of its areas, that an address is routed by.
func (s *nodeSIDs) covering(address netip.Addr) (list []*nodeSID) {
	for _, bits := range slices.Backward(s.lengths) {
		prefix, _ := address.Prefix(bits)
		if id, ok := s.locators[prefix]; ok {
			for i := range s.of[id] {
				if s.of[id][i].prefix.Prefix == prefix {
					list = append(list, &s.of[id][i])
				}
			}
			break
		}
	}
	return list
}
