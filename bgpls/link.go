package bgpls

import (
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

const (
	maxISISMetric  = 0xffffff // takes a link out of SPF (RFC 5305 §3)
	protectedTypes = 0x3c     // shared, 1:1, 1+1 and enhanced (RFC 5307 §1.2)
)

func (c *content) appendLinks(list []ted.Link) []ted.Link {
	for _, a := range c.links {
		to := a.to()
		if to.router != c.router && !(c.isLAN() && to.isLAN()) {
			list = append(list, c.link(a))
		}
	}
	if c.isLAN() {
		return c.inEveryTopology(list)
	}
	return list
}

func (c *content) link(a advert) ted.Link {
	l := ted.Link{From: c.router.name, To: a.to().router.name, Area: a.area, Topology: a.Topology, Stale: a.stale(), Interfaces: a.interfaces()}
	attribute := a.link
	if c.isLAN() {
		return l
	}
	if attribute == nil {
		l.Incomplete = true
		return l
	}
	switch {
	case attribute.IGPMetric != nil:
		l.IGP = *attribute.IGPMetric
	case a.area.Protocol == ted.BGP:
		l.IGP = 1 // A peering has no metric, but is not for free.
	case a.area.Routed():
		l.Incomplete = true
	}
	l.Name = text(attribute.Name)
	l.MSD = attribute.MSD
	l.SRv6Encaps = attribute.SRv6MSD.Encaps
	l.TEOnly = a.Protocol.IsISIS() && l.IGP == maxISISMetric
	l.LinkProtection = attribute.Protection&protectedTypes != 0
	l.Attributes = attributesOf(attribute.TE)
	l.PerApp = perApp(attribute.ASLAs)
	l.Bandwidth = c.bandwidth(a, attribute.Bandwidth)
	l.Reservable = c.bandwidth(a, attribute.Reservable)
	for i := range attribute.Unreserved {
		l.Unreserved = append(l.Unreserved, *c.bandwidth(a, &attribute.Unreserved[i]))
	}
	l.AdjSIDs = c.adjSIDs(a)
	l.EndX = c.endX(a)
	return l
}

func (c *content) adjSIDs(a advert) []ted.AdjSID {
	var list []ted.AdjSID
	for _, sid := range a.link.AdjSIDs {
		label := sid.Value
		if sid.IsIndex {
			label, _ = c.srgb.Label(sid.Value)
		}
		neighbor, belongs := c.across(a, sid.Neighbor)
		switch {
		case !belongs:
			c.dropped.add(a, "an Adj-SID leads to no known router on its link")
		case label < ted.MinLabel:
			c.dropped.add(a, "an Adj-SID is a reserved label, or an index outside the SRGB")
		default:
			isSet := sid.Set || sid.PeerNode && c.spreads(a, sid)
			list = append(list, ted.AdjSID{Label: label, Backup: sid.Backup, IPv6: sid.IPv6, Set: isSet, Neighbor: neighbor})
		}
	}
	return list
}

// spreads reports whether a PeerNode SID sends traffic over other links than the one that it came on. A session
// between interface addresses has the PeerAdj SID of its own link beside it. One between loopbacks has not,
// and runs over all the links to the peer.
func (c *content) spreads(a advert, peerNode lswire.AdjSID) bool {
	isPeerAdj := func(sid lswire.AdjSID) bool { return !sid.PeerNode && !sid.Set }
	hasOwnLink := slices.ContainsFunc(a.link.AdjSIDs, isPeerAdj)
	for _, other := range c.links {
		if other.link == nil || other.link == a.link || other.to().router != a.to().router {
			continue
		}
		if slices.Contains(other.link.AdjSIDs, peerNode) || !hasOwnLink && slices.ContainsFunc(other.link.AdjSIDs, isPeerAdj) {
			return true
		}
	}
	return false
}

// across reports whether a SID with that neighbour's ID, or none, belongs on a link. On a
// LAN it returns the router that the SID leads to.
func (c *content) across(link advert, id string) (string, bool) {
	to := link.to()
	neighbor := to
	switch {
	case id != "":
		neighbor = c.others.find(identify(c.scope, to.as, id))
	case to.isLAN() && c.scope.Protocol != ted.ISIS:
		neighbor = c.others.find(to.designated()) // RFC 8665 §7.4.2
	}
	switch {
	case neighbor == nil || neighbor.router == c.router:
		return "", false
	case !to.isLAN():
		return "", neighbor.router == to.router
	}
	return neighbor.router.name, neighbor != to
}

// bandwidth takes a value that is no number, or negative, as zero.
func (c *content) bandwidth(link advert, value *float32) *ted.Bandwidth {
	if value != nil && !ted.Bandwidth(*value).Valid() {
		c.dropped.add(link, "a bandwidth is negative or no number, and counts as 0")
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
