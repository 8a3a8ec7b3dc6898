package bgpls

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

const (
	maxISISMetric  = 0xffffff // takes a link out of SPF (RFC 5305 §3)
	protectedTypes = 0x3c     // shared, 1:1, 1+1 and enhanced (RFC 5307 §1.2)
)

func compareLinks(a, b advert) int {
	if order := cmp.Or(compareAreas(a, b), strings.Compare(identify(a.area, a.Neighbor.IGPID).id, identify(b.area, b.Neighbor.IGPID).id)); order != 0 {
		return order
	}
	return cmp.Or(a.Local.Compare(b.Local), a.Remote.Compare(b.Remote), a.Local6.Compare(b.Local6), a.Remote6.Compare(b.Remote6),
		cmp.Compare(a.LocalID, b.LocalID), cmp.Compare(a.RemoteID, b.RemoteID))
}

func (d directory) appendLinks(list []ted.Link, from *member) []ted.Link {
	for _, a := range from.links {
		if to := d[identify(a.area, a.Neighbor.IGPID)]; to != from && !(from.isLAN() && to.isLAN()) {
			list = append(list, d.link(a, from, to))
		}
	}
	if from.isLAN() {
		return from.inEveryTopology(list)
	}
	return list
}

func (d directory) link(a advert, from, to *member) ted.Link {
	l := ted.Link{
		From: from.router.name, To: to.router.name, Area: a.area, Topology: a.Topology, Stale: a.stale(),
		Interfaces: ted.Interfaces{
			Local: specified(a.Local), Remote: specified(a.Remote), Local6: specified(a.Local6), Remote6: specified(a.Remote6),
			LocalID: a.LocalID, RemoteID: a.RemoteID,
		},
	}
	attribute := a.link
	if from.isLAN() {
		return l
	}
	if l.Incomplete = attribute == nil || attribute.IGPMetric == nil && a.area.Routed(); attribute == nil {
		return l
	}
	l.Name, l.IGP, l.MSD = text(attribute.Name), *cmp.Or(attribute.IGPMetric, new(uint32)), attribute.MSD
	if a.area.Protocol == ted.BGP && attribute.IGPMetric == nil {
		l.IGP = 1 // A peering has no metric, but is not for free.
	}
	l.EndX, l.SRv6Encaps = d.endX(attribute.EndX, from, to), attribute.SRv6MSD.Encaps
	l.LocalID, l.RemoteID = cmp.Or(l.LocalID, attribute.LocalID), cmp.Or(l.RemoteID, attribute.RemoteID)
	l.TEOnly, l.LinkProtection = a.Protocol.IsISIS() && l.IGP == maxISISMetric, attribute.Protection&protectedTypes != 0
	l.Attributes, l.PerApp = attributesOf(attribute.TE), perApp(attribute.ASLAs)
	l.Bandwidth, l.Reservable = bandwidth(attribute.Bandwidth), bandwidth(attribute.Reservable)
	for _, free := range attribute.Unreserved {
		l.Unreserved = append(l.Unreserved, *bandwidth(&free))
	}
	for _, sid := range attribute.AdjSIDs {
		if converted, ok := d.adjSID(sid, from, to); ok {
			l.AdjSIDs = append(l.AdjSIDs, converted)
		}
	}
	return l
}

// specified takes an address of zeros as unknown (RFC 3630 §2.5.4), or the link would never match its reverse.
func specified(a netip.Addr) netip.Addr {
	if a.IsUnspecified() {
		return netip.Addr{}
	}
	return a
}

func (d directory) adjSID(sid lswire.AdjSID, from, to *member) (ted.AdjSID, bool) {
	result := ted.AdjSID{Label: sid.Value, Backup: sid.Backup, IPv6: sid.IPv6, Set: sid.Set}
	if sid.IsIndex {
		result.Label, _ = from.srgb.Label(sid.Value)
	}
	// A session that has links of its own to the peer is spread over them.
	result.Set = result.Set || sid.PeerNode && slices.ContainsFunc(from.links, func(other advert) bool {
		return other.link != nil && other.Neighbor.IGPID == to.id &&
			slices.ContainsFunc(other.link.AdjSIDs, func(sid lswire.AdjSID) bool { return !sid.PeerNode && !sid.Set }) &&
			!slices.Contains(other.link.AdjSIDs, sid)
	})
	var ok bool
	result.Neighbor, ok = d.across(sid.Neighbor, from, to)
	return result, ok && result.Label >= ted.MinLabel
}

// across reports whether a SID with that neighbour's ID, or none, belongs on a link. On a
// LAN it returns the router that the SID leads to.
func (d directory) across(id string, from, to *member) (string, bool) {
	neighbor := to
	switch {
	case id != "":
		neighbor = d[identify(from.scope, id)]
	case to.isLAN() && from.scope.Protocol != ted.ISIS:
		neighbor = d[to.designated()] // RFC 8665 §7.4.2
	}
	if !to.isLAN() || neighbor == nil || neighbor == to || neighbor == from {
		return "", !to.isLAN() && neighbor == to
	}
	return neighbor.router.name, true
}

// bandwidth takes a value that is no number, or negative, as zero.
func bandwidth(value *float32) *ted.Bandwidth {
	if value != nil && !ted.Bandwidth(*value).Valid() {
		return new(ted.Bandwidth)
	}
	return (*ted.Bandwidth)(value)
}

func attributesOf(te lswire.TE) ted.Attributes {
	attributes := ted.Attributes{TE: te.Metric, Delay: te.Delay, MinDelay: te.MinDelay, SRLGs: te.SRLGs}
	masks := te.ExtendedGroups
	if te.AdminGroup != nil { // It has the say on groups 0 to 31 (RFC 7308 §2.3.1).
		masks = slices.Concat([]uint32{*te.AdminGroup}, masks[min(1, len(masks)):])
	}
	if masks != nil {
		attributes.AdminGroups = appendGroups([]uint32{}, masks)
	}
	return attributes
}

func perApp(aslas []lswire.ASLA) []ted.AppAttributes {
	var list []ted.AppAttributes
	for _, asla := range aslas {
		one := ted.AppAttributes{Attributes: attributesOf(asla.TE)}
		for i, app := range []ted.App{ted.RSVPTE, ted.SRPolicy, ted.LFA, ted.FlexAlgo} {
			if asla.Apps&(lswire.AppRSVPTE>>i) != 0 {
				one.Apps = append(one.Apps, app)
			}
		}
		if asla.Any || len(one.Apps) > 0 {
			list = append(list, one)
		}
	}
	return list
}
