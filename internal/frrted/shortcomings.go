package frrted

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// pointToPoint returns the edges that join two routers, and the others. An edge to a LAN is
// among the others: ospfd gives it no far end and no metric, and isisd gives it one neighbour
// with the Adj-SID of any.
func (d *database) pointToPoint() (links, others []*edge) {
	routers := d.routers()
	lans := d.addressesOnLANs()
	for i := range d.edges {
		e := &d.edges[i]
		leavesAS := e.Attributes.RemoteAS != 0 && routers[e.To] == nil
		if !e.counts() || leavesAS {
			continue
		}
		joinsRouters := routers[e.From] != nil && routers[e.To] != nil && e.From != e.To
		if joinsRouters && !lans[e.address()] {
			links = append(links, e)
		} else {
			others = append(others, e)
		}
	}
	return links, others
}

func (e *edge) address() netip.Addr { return cmp.Or(e.Attributes.Local, e.Attributes.Local6) }

// addressesOnLANs returns the interface addresses of the subnets that have more than two. FRR
// names a subnet by the address that its router has on it.
func (d *database) addressesOnLANs() map[netip.Addr]bool {
	isInterface := map[netip.Addr]bool{}
	for _, e := range d.edges {
		isInterface[e.address()] = true
	}
	attached := map[netip.Prefix][]netip.Addr{}
	for _, s := range d.subnets {
		if isInterface[s.Prefix.Addr()] && !s.Prefix.IsSingleIP() {
			attached[s.Prefix.Masked()] = append(attached[s.Prefix.Masked()], s.Prefix.Addr())
		}
	}
	onLAN := map[netip.Addr]bool{}
	for _, addresses := range attached {
		for _, address := range addresses {
			onLAN[address] = onLAN[address] || len(addresses) > 2
		}
	}
	return onLAN
}

// shortcomings says where FRR's JSON is known not to show the network as it is.
func (d *database) shortcomings() (warnings []error) {
	warnIf := func(holds bool, text string) {
		if holds {
			warnings = append(warnings, errors.New(text))
		}
	}
	has := func(p lswire.Protocol) bool {
		return slices.ContainsFunc(d.vertices, func(v vertex) bool { return v.protocol() == p }) ||
			slices.ContainsFunc(d.edges, func(e edge) bool { return e.protocol() == p })
	}
	links, others := d.pointToPoint()
	if len(others) > 0 {
		warnings = append(warnings, fmt.Errorf(
			"edges that lead to a LAN or to no known router are left out, so routers may take paths that belay does not see: %d in all, such as that from %s",
			len(others), others[0].address()))
	}
	warnIf(has(lswire.ISISLevel1) && has(lswire.ISISLevel2),
		"FRR merges the two levels in its TE database, and loses links and prefixes")
	warnIf(has(lswire.ISISLevel1) || has(lswire.ISISLevel2),
		"FRR's TE database shows no overload bit and no link without link-params; `show isis database detail` shows everything")
	warnIf(slices.ContainsFunc(d.vertices, func(v vertex) bool { return v.Type == "ABR" }),
		"FRR's TE database does not name OSPF areas, so belay takes all of it for area 0: that is right only if a router with one area printed it")
	warnIf(slices.ContainsFunc(links, (*edge).lacksMetric),
		"some edges have no IGP metric, and nothing is routed over them")
	warnIf(slices.ContainsFunc(links, func(e *edge) bool { return e.Attributes.SRLGs != nil }),
		"FRR leaves the first SRLG of each link out of its JSON, so links may share risks that belay does not see")
	return warnings
}
