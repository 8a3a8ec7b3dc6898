package isisdb

import (
	"math"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// adjacency is what parallel links have in common.
type adjacency struct {
	to       nodeID
	topology uint16
}

// interfaces is what tells parallel links apart.
type interfaces struct {
	local, remote, local6, remote6 netip.Addr
	localID, remoteID              uint32
}

func (l *link) interfaces() interfaces {
	return interfaces{l.local, l.remote, l.local6, l.remote6, l.attribute.LocalID, l.attribute.RemoteID}
}

// mayBe reports whether nothing that both name differs.
func (i interfaces) mayBe(other interfaces) bool {
	return agree(i.local, other.local) && agree(i.remote, other.remote) &&
		agree(i.local6, other.local6) && agree(i.remote6, other.remote6) &&
		agree(i.localID, other.localID) && agree(i.remoteID, other.remoteID)
}

func agree[T comparable](a, b T) bool {
	var unknown T
	return a == b || a == unknown || b == unknown
}

func (n nodeID) neighbor(l *link) nodeID {
	return nodeID{n.instance, routerInLevel{n.level, l.to}, l.pseudonode}
}

func (e *exporter) exportLinks(id nodeID, fragments []version) {
	var order []adjacency
	parallel := map[adjacency][]*link{}
	riskGroups := map[nodeID][]*link{}
	for _, f := range fragments {
		for _, l := range f.links {
			a := adjacency{id.neighbor(l), l.topology}
			if !e.listed[a.to] {
				e.noteAbsent(l)
			}
			if e.nodes[a.to] == nil {
				continue
			}
			if parallel[a] == nil {
				order = append(order, a)
			}
			parallel[a] = append(parallel[a], l)
		}
		for _, group := range f.riskGroups {
			riskGroups[id.neighbor(group)] = append(riskGroups[id.neighbor(group)], group)
		}
	}
	for _, a := range order {
		links := preferWide(parallel[a])
		if len(links) > maxParallel || len(riskGroups[a.to]) > maxParallel {
			e.fail(fragments[0], "has more than %d links or SRLG entries for one neighbour", maxParallel)
			return
		}
		consistent := withoutContradictions(links)
		if len(consistent) < len(links) {
			e.contradicted = append(e.contradicted, fragments[0].router.name())
			links = consistent
		}
		attributes := make([][]byte, len(links))
		for i, l := range links {
			l.takeSRLGs(riskGroups[a.to])
			attribute, fits := l.encodeWithinLimit(id.level)
			if !fits {
				e.fail(fragments[0], "has a link with more than %d bytes of attributes", maxAttribute)
				return
			}
			attributes[i] = attribute
			e.room -= len(attribute)
			if e.room < 0 {
				e.fail(fragments[0], "has SRLGs for so many links that the attributes take more than %d times the size of the output", maxGrowth)
				return
			}
		}
		e.exportParallel(id, a, links, attributes)
	}
}

func (e *exporter) noteAbsent(l *link) {
	if l.pseudonode == 0 {
		e.absent = append(e.absent, l.neighbor)
	} else {
		e.absent = append(e.absent, "a LAN of "+l.neighbor)
	}
}

// preferWide drops the entries with narrow metrics, if the router sends both kinds (RFC 3787 §5).
func preferWide(links []*link) []*link {
	wide := slices.DeleteFunc(slices.Clone(links), func(l *link) bool { return l.narrow })
	if len(wide) == 0 {
		return links
	}
	return wide
}

// withoutContradictions drops each entry that names the same interfaces as a cheaper or earlier one,
// but has other metrics. Joined, they would have the SIDs of one link and the metrics of another.
// Kept apart, a link that is listed twice would pass for two disjoint ones.
func withoutContradictions(links []*link) []*link {
	cheapest := map[interfaces]*link{}
	for _, l := range links {
		best := cheapest[l.interfaces()]
		if best == nil || l.metric() < best.metric() {
			cheapest[l.interfaces()] = l
		}
	}
	return slices.DeleteFunc(slices.Clone(links), func(l *link) bool {
		return l.interfaces() != (interfaces{}) && l.contradicts(cheapest[l.interfaces()])
	})
}

// metric ranks a link that has none last.
func (l *link) metric() uint32 {
	if l.attribute.IGPMetric == nil {
		return math.MaxUint32
	}
	return *l.attribute.IGPMetric
}

func (l *link) contradicts(other *link) bool {
	differ := func(a, b *uint32) bool { return a != nil && b != nil && *a != *b }
	a, b := &l.attribute, &other.attribute
	return differ(a.IGPMetric, b.IGPMetric) || differ(a.Metric, b.Metric) ||
		differ(a.Delay, b.Delay) || differ(a.MinDelay, b.MinDelay) || differ(a.AdminGroup, b.AdminGroup)
}

// takeSRLGs adds those of each SRLG TLV that may mean this link. If it cannot be told which
// of several links a TLV means, all get its groups, so that none passes for disjoint.
func (l *link) takeSRLGs(groups []*link) {
	for _, group := range groups {
		if group.interfaces().mayBe(l.interfaces()) {
			l.attribute.SRLGs = append(l.attribute.SRLGs, group.attribute.SRLGs...)
			for _, a := range group.applications {
				own := *a
				own.onlySRLGs = true
				l.applications = append(l.applications, &own)
			}
		}
	}
}

func (e *exporter) exportParallel(id nodeID, a adjacency, links []*link, attributes [][]byte) {
	announced := map[interfaces]int{}
	for i, l := range links {
		ends := l.interfaces()
		at, isRepeated := announced[ends]
		if isRepeated && ends != (interfaces{}) {
			// A link whose sub-TLVs do not fit into one TLV is listed again with the rest.
			e.updates[at].Attribute = append(e.updates[at].Attribute, attributes[i]...)
			continue
		}
		announced[ends] = len(e.updates)
		nlri := id.nlri(lswire.LinkNLRI)
		nlri.Neighbor = a.to.descriptor()
		nlri.Topology = a.topology
		nlri.Local, nlri.Remote = ends.local, ends.remote
		nlri.Local6, nlri.Remote6 = ends.local6, ends.remote6
		nlri.LocalID, nlri.RemoteID = ends.localID, ends.remoteID
		if ends.localID == 0 && len(links) > 1 && !ends.local.IsValid() && !ends.local6.IsValid() {
			// BGP-LS would take such links for one.
			nlri.LocalID = firstMadeUpLinkID + uint32(i)
		}
		e.announce(nlri, attributes[i])
	}
}

// encodeWithinLimit returns the attribute, if it fits into maxAttribute. Each application with
// the L flag has a copy of the link's SRLGs, so those are counted before any is made.
func (l *link) encodeWithinLimit(level lswire.Protocol) (attribute []byte, fits bool) {
	const srlgSize = 4
	copied := 0
	for _, a := range l.applications {
		if a.legacy {
			copied += srlgSize * len(l.attribute.SRLGs)
		}
	}
	if copied > maxAttribute {
		return nil, false
	}
	attribute = l.encode(level)
	return attribute, len(attribute) <= maxAttribute
}

// encode gives an application with the L flag the link's own attributes (RFC 9294 §4).
func (l *link) encode(level lswire.Protocol) []byte {
	attribute := l.attribute
	for _, a := range l.applications {
		asla := a.ASLA
		switch {
		case a.legacy && a.onlySRLGs:
			asla.TE = lswire.TE{SRLGs: l.attribute.SRLGs}
		case a.legacy:
			asla.TE = l.attribute.TE
		}
		attribute.ASLAs = append(attribute.ASLAs, asla)
	}
	return attribute.Encode(level)
}
