package isisdb

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// destination is a prefix in one topology. An LSP may list it several times: with a narrow
// and a wide metric, and as a locator.
type destination struct {
	prefix   netip.Prefix
	topology uint16
}

func (e *exporter) exportPrefixes(id nodeID, fragments []version) {
	var order []destination
	entries := map[destination][]*prefix{}
	for _, f := range fragments {
		for _, p := range f.prefixes {
			if !p.prefix.IsValid() {
				continue // The output ends before the line with its address.
			}
			d := destination{p.prefix, p.topology}
			if entries[d] == nil {
				order = append(order, d)
			}
			entries[d] = append(entries[d], p)
		}
	}
	for _, d := range order {
		nlri := id.nlri(lswire.Prefix4NLRI)
		if d.prefix.Addr().Is6() {
			nlri.Type = lswire.Prefix6NLRI
		}
		nlri.Prefix = d.prefix
		nlri.Topology = d.topology
		e.announce(nlri, prefixAttribute(entries[d]).Encode(id.level))
		for _, p := range entries[d] {
			e.exportEndSIDs(id, p)
		}
	}
}

// comparePreference puts first the entry that routers go by.
func comparePreference(a, b *prefix) int {
	rank := func(p *prefix) int {
		switch {
		case p.isLocator:
			return 3
		case p.narrow:
			return 2
		case p.down:
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.metric, b.metric))
}

func prefixAttribute(entries []*prefix) *lswire.Prefix {
	slices.SortStableFunc(entries, comparePreference)
	best := entries[0]
	attribute := &lswire.Prefix{Leaked: best.down}
	if !best.isLocator {
		attribute.Metric = &best.metric
	}
	var sidFlags, attributeFlags *flags
	for _, p := range entries {
		sidFlags = cmp.Or(sidFlags, p.sidFlags)
		attributeFlags = cmp.Or(attributeFlags, p.attributeFlags)
		if p.isLocator && attribute.Locator == nil {
			attribute.Locator = &lswire.Locator{Algorithm: p.algorithm, Metric: p.metric}
		}
		for _, sid := range p.sids {
			sameAlgorithm := func(known lswire.PrefixSID) bool { return known.Algorithm == sid.Algorithm }
			if !slices.ContainsFunc(attribute.SIDs, sameAlgorithm) {
				attribute.SIDs = append(attribute.SIDs, sid)
			}
		}
	}
	// The prefix's own flags override those of its SIDs (RFC 8667 §2.1.1.2).
	set := cmp.Or(attributeFlags, sidFlags)
	if set != nil {
		attribute.Node = new(set.has('N'))
		attribute.Anycast = set.has('A')
		attribute.Leaked = attribute.Leaked || set.has('R') || set.has('X')
	} else if attribute.Leaked {
		attribute.Node = new(false)
	}
	return attribute
}

func (e *exporter) exportEndSIDs(id nodeID, locator *prefix) {
	for _, sid := range locator.endSIDs {
		if !sid.address.IsValid() {
			continue
		}
		nlri := id.nlri(lswire.SRv6SIDNLRI)
		nlri.Topology = locator.topology
		nlri.SID = sid.address
		attribute := sid.SRv6SID
		attribute.Algorithm = locator.algorithm
		e.announce(nlri, attribute.Encode())
	}
}
