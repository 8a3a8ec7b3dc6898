package lab

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// SendSRv6 returns every journey of a packet that a router sends to those addresses, in turn.
func (f *Forwarder) SendSRv6(from string, addresses []netip.Addr) []Journey {
	at, _ := f.Find(from)
	return f.forward6(at, addresses, Journey{})
}

// process returns the addresses that are left once a SID has done its work, if the first is that SID.
// It knows only structures of whole bytes.
func process(sid ted.SRv6SID, addresses []netip.Addr) ([]netip.Addr, bool) {
	if addresses[0] == sid.SID {
		return addresses[1:], true
	}
	s, bytes := sid.Structure, addresses[0].AsSlice()
	own := (s.Block + s.Node + s.Function) / 8
	if sid.Behavior < 43 || !slices.Equal(bytes[:own], sid.SID.AsSlice()[:own]) {
		return nil, false
	}
	var next [16]byte
	copy(next[:], slices.Delete(bytes, int(s.Block/8), int(own)))
	return append([]netip.Addr{netip.AddrFrom16(next)}, addresses[1:]...), true
}

func (f *Forwarder) forward6(at ted.NodeID, addresses []netip.Addr, so Journey) (journeys []Journey) {
	if so.End = f.At(at).Name; len(addresses) == 0 || so.Lost != nil {
		return []Journey{so}
	}
	for _, h := range f.neighbours(at) { // These have longer prefixes than an End SID.
		for _, x := range h.link.EndX {
			if rest, ok := process(x.SRv6SID, addresses); ok && (x.Neighbor == "" || x.Neighbor == f.At(h.to).Name) {
				so.Adjacencies = append(slices.Clip(so.Adjacencies), ted.AdjSID{Backup: x.Backup})
				return f.forward6(h.to, rest, f.cross(h.link, so))
			}
		}
	}
	var routes []destination
	for owner := range ted.NodeID(f.NumNodes()) {
		for _, p := range f.At(owner).Prefixes {
			if p.Locator == nil || !p.Prefix.Contains(addresses[0]) {
				continue
			}
			if rest, ok := process(p.Locator.SIDs[0], addresses); ok && owner == at {
				return f.forward6(at, rest, so)
			}
			routes = append(routes, destination{owner, p.Area, p.Locator.Algorithm})
		}
	}
	for _, h := range f.nextHops(at, routes) {
		journeys = append(journeys, f.forward6(h.to, addresses, f.cross(h.link, so))...)
	}
	if journeys == nil {
		so.Lost = fmt.Errorf("%s has no route to %s", so.End, addresses[0])
		return []Journey{so}
	}
	return journeys
}
