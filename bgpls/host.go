package bgpls

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// FRR sends no prefix flags in OSPF, and at times no N flag in IS-IS. A host prefix that one router
// alone advertises, without the A flag, is that router's all the same (RFC 9352 §6).

// host is the routes for a prefix of one address, from whichever router.
type host struct {
	address netip.Addr
	routes  []*route // and some that are gone
	dirty   bool
}

// hosts knows who advertises each host prefix.
type hosts struct {
	byAddress map[netip.Addr]*host
	unsettled []*host
}

// maxAdvertisers is how many routes of one host prefix are compared. With more it needs the N flag to identify a router.
const maxAdvertisers = 256

func (h *hosts) fileHost(r *route, nlri *lswire.NLRI) {
	if !nlri.Prefix.IsSingleIP() || nlri.RouteType > intraArea {
		return
	}
	address := nlri.Prefix.Addr()
	r.host = h.byAddress[address]
	if r.host == nil {
		r.host = &host{address: address}
		h.byAddress[address] = r.host
	}
	r.host.routes = append(r.host.routes, r)
}

func (h *hosts) touchHost(changed *host) {
	if changed != nil && !changed.dirty {
		changed.dirty = true
		h.unsettled = append(h.unsettled, changed)
	}
}

// settleHosts forgets the routes that are gone, and returns the members that advertise a host prefix which has changed.
func (h *hosts) settleHosts() []*member {
	var advertisers []*member
	for _, changed := range h.unsettled {
		changed.dirty = false
		changed.routes = slices.DeleteFunc(changed.routes, (*route).gone)
		for _, r := range changed.routes {
			advertisers = append(advertisers, r.ends[0])
		}
		if len(changed.routes) == 0 {
			delete(h.byAddress, changed.address)
		}
	}
	h.unsettled = nil
	return advertisers
}

// isIdentifiedBy reports whether a prefix stands for this router alone, so that its SIDs are node SIDs.
func (c *content) isIdentifiedBy(p *ted.Prefix, attribute *lswire.Prefix, h *host) bool {
	if !p.Prefix.IsSingleIP() || p.Anycast {
		return false
	}
	if attribute.Node != nil && *attribute.Node {
		return true
	}
	address := p.Prefix.Addr()
	isOwnID := c.router.hasID(address)
	if p.Leaked || p.SIDs == nil || attribute.Mapping {
		// Nothing is inferred, but a producer that sends no flags still shows a router ID for what it is.
		return isOwnID && attribute.Node == nil
	}
	c.watchesOthers = c.watchesOthers || !isOwnID || len(h.routes) > 1
	isAnothersID := !isOwnID && c.others.byRouterID[address] != nil
	if isAnothersID || len(h.routes) > maxAdvertisers {
		return false
	}
	return !slices.ContainsFunc(h.routes, func(r *route) bool { return c.isContestedBy(r, isOwnID) })
}

// isContestedBy reports whether a route makes a host prefix that of several routers. A router ID is not
// contested by a copy without a SID: OSPF advertises the neighbour's address on an unnumbered link.
func (c *content) isContestedBy(r *route, isOwnID bool) bool {
	other := r.ends[0]
	if other.router == c.router || other.scope.Domain() != c.scope.Domain() || differ(other.as, c.as) {
		return false
	}
	theirs := r.advert().prefix
	switch {
	case theirs == nil:
		return !isOwnID
	case theirs.Anycast:
		return true
	case theirs.Leaked, theirs.Mapping && theirs.Metric == nil:
		return false
	}
	return !isOwnID || len(theirs.SIDs) > 0
}
