package frrted

import (
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"strconv"

	"github.com/belay-pce/belay/internal/lswire"
)

// ipv6Topology is IS-IS topology 2 (RFC 5120 §7.5).
const ipv6Topology = 2

// member is a router in one level or area.
type member struct {
	protocol lswire.Protocol
	vertex   uint64
}

func (m member) descriptor() lswire.Descriptor {
	id := binary.BigEndian.AppendUint64(nil, m.vertex)
	if m.protocol.IsOSPF() {
		return lswire.Descriptor{IGPID: string(id[4:])}
	}
	return lswire.Descriptor{IGPID: string(id[2:])}
}

func (m member) nlri(kind lswire.NLRIType) lswire.NLRI {
	return lswire.NLRI{Type: kind, Protocol: m.protocol, Node: m.descriptor()}
}

func (d *database) export() (updates []lswire.Update) {
	announce := func(nlri lswire.NLRI, attribute []byte) {
		updates = append(updates, lswire.Update{Announced: []lswire.NLRI{nlri}, Attribute: attribute})
	}
	routers := d.routers()
	// A router in both levels has one vertex, and BGP-LS has a node for each level.
	announced := map[member]bool{}
	announceRouter := func(m member) {
		if !announced[m] {
			announced[m] = true
			announce(m.nlri(lswire.NodeNLRI), routers[m.vertex].attribute().Encode())
		}
	}
	for _, id := range slices.Sorted(maps.Keys(routers)) {
		announceRouter(member{routers[id].protocol(), id})
	}
	separateIPv6 := d.hasIPv6Topology()
	links, _ := d.pointToPoint()
	for _, e := range links {
		announceRouter(member{e.protocol(), e.From})
		announceRouter(member{e.protocol(), e.To})
		nlri := e.nlri()
		if separateIPv6 && e.isIPv6Only() {
			nlri.Topology = ipv6Topology
		}
		announce(nlri, e.attribute().Encode(e.protocol()))
	}
	for _, s := range d.subnets {
		if !s.counts() || routers[s.Vertex] == nil {
			continue
		}
		announceRouter(member{s.protocol(), s.Vertex})
		nlri := s.nlri()
		if separateIPv6 && s.Prefix.Addr().Is6() {
			nlri.Topology = ipv6Topology
		}
		announce(nlri, s.attribute().Encode(s.protocol()))
	}
	return updates
}

// routers leaves out the vertices that stand for a LAN, or for a router of another AS.
func (d *database) routers() map[uint64]*vertex {
	routers := map[uint64]*vertex{}
	for i, v := range d.vertices {
		if v.counts() && v.Type != "Pseudo" && v.Type != "Remote ASBR" {
			routers[v.ID] = &d.vertices[i]
		}
	}
	return routers
}

func (e *edge) isIPv6Only() bool {
	return e.Attributes.Local6.IsValid() && !e.Attributes.Local.IsValid()
}

// hasIPv6Topology reports whether IS-IS has a topology for each family. FRR does not say so, but
// then lists a link once for each, and those must not pass for two links.
func (d *database) hasIPv6Topology() bool {
	type ends struct{ from, to uint64 }
	hasIPv4 := map[ends]bool{}
	for _, e := range d.edges {
		if e.Attributes.Local.IsValid() {
			hasIPv4[ends{e.From, e.To}] = true
		}
	}
	return slices.ContainsFunc(d.edges, func(e edge) bool { return e.isIPv6Only() && hasIPv4[ends{e.From, e.To}] })
}

func (v *vertex) attribute() *lswire.Node {
	node := &lswire.Node{Name: v.Name}
	for _, id := range []netip.Addr{v.RouterID, v.RouterID6} {
		if id.IsValid() {
			node.RouterIDs = append(node.RouterIDs, id)
		}
	}
	if v.SR == nil {
		return node
	}
	node.SRGB = []lswire.Range{{First: v.SR.First, Size: v.SR.Size}}
	node.MSD = v.SR.MSD
	numbers := map[string]uint8{"SPF": 0, "S-SPF": 1}
	for _, algorithm := range v.SR.Algorithms {
		for _, name := range slices.Sorted(maps.Values(algorithm)) {
			number, known := numbers[name]
			if known && !slices.Contains(node.Algorithms, number) {
				node.Algorithms = append(node.Algorithms, number)
			}
		}
	}
	return node
}

func (e *edge) nlri() lswire.NLRI {
	a := e.Attributes
	nlri := member{e.protocol(), e.From}.nlri(lswire.LinkNLRI)
	nlri.Neighbor = member{e.protocol(), e.To}.descriptor()
	nlri.Local, nlri.Remote = a.Local, a.Remote
	nlri.Local6, nlri.Remote6 = a.Local6, a.Remote6
	nlri.LocalID, nlri.RemoteID = a.LocalID, a.RemoteID
	return nlri
}

// lacksMetric is so for the links of an OSPF area border router outside the backbone.
func (e *edge) lacksMetric() bool { return e.protocol().IsOSPF() && e.Metric == 0 }

func (e *edge) attribute() *lswire.Link {
	a := e.Attributes
	link := &lswire.Link{
		TE:         lswire.TE{Metric: a.Metric, Delay: a.Delay, MinDelay: a.MinDelay, AdminGroup: a.AdminGroup},
		Bandwidth:  a.Bandwidth,
		Reservable: a.Reservable,
		Unreserved: a.unreserved(),
		AdjSIDs:    e.adjSIDs(),
	}
	if !e.lacksMetric() {
		link.IGPMetric = &e.Metric
	}
	for _, word := range a.ExtendedGroups.Words {
		link.ExtendedGroups = append(link.ExtendedGroups, uint32(word))
	}
	for _, group := range a.SRLGs {
		link.SRLGs = append(link.SRLGs, group.SRLG)
	}
	return link
}

// unreserved returns the bandwidth of each priority, or nil if one is missing.
func (a *attributes) unreserved() (rates []float32) {
	const priorities = 8
	classes := map[string]float32{}
	for _, class := range a.Unreserved {
		maps.Copy(classes, class)
	}
	for priority := range priorities {
		rate, ok := classes["class-type-"+strconv.Itoa(priority)]
		if !ok {
			return nil
		}
		rates = append(rates, rate)
	}
	return rates
}

// adjSIDs reads the flags as each IGP has them (RFC 8667 §2.2.1, RFC 8665 §6.1).
func (e *edge) adjSIDs() (sids []lswire.AdjSID) {
	type masks struct{ ipv6, backup, label, set mask } // label is both V and L
	has := masks{ipv6: 0x80, backup: 0x40, label: 0x30, set: 0x08}
	if e.protocol().IsOSPF() {
		has = masks{backup: 0x80, label: 0x60, set: 0x10}
	}
	for _, sid := range e.SIDs {
		isLabel := sid.Flags&has.label == has.label
		isIndex := sid.Flags&has.label == 0
		if sid.Value == nil || !isLabel && !isIndex {
			continue
		}
		sids = append(sids, lswire.AdjSID{
			Value:   *sid.Value,
			IsIndex: isIndex,
			Backup:  sid.Flags&has.backup != 0,
			Set:     sid.Flags&has.set != 0,
			IPv6:    sid.Flags&has.ipv6 != 0,
		})
	}
	return sids
}

func (s *subnet) nlri() lswire.NLRI {
	nlri := member{s.protocol(), s.Vertex}.nlri(lswire.Prefix4NLRI)
	if s.Prefix.Addr().Is6() {
		nlri.Type = lswire.Prefix6NLRI
	}
	nlri.Prefix = s.Prefix.Masked() // FRR leaves the interface's host bits in it.
	return nlri
}

func (s *subnet) attribute() *lswire.Prefix {
	// The flags of a Prefix-SID (RFC 8667 §2.1.1). OSPF's has V and L in the same place, and not the others.
	const (
		readvertised = 0x80
		node         = 0x40
		label        = 0x0c
	)
	prefix := &lswire.Prefix{Metric: &s.Metric}
	if s.SID == nil || s.SID.Flags&label != 0 {
		return prefix
	}
	prefix.SIDs = []lswire.PrefixSID{{Index: s.SID.Index, Algorithm: s.SID.Algorithm}}
	if s.protocol().IsISIS() {
		prefix.Node = new(s.SID.Flags&node != 0)
		prefix.Leaked = s.SID.Flags&readvertised != 0
	}
	return prefix
}
