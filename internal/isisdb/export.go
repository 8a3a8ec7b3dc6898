package isisdb

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// exporter turns LSPs into UPDATEs, as RFC 9552 has a router do.
type exporter struct {
	nodes   map[nodeID][]version
	listed  map[nodeID]bool // also those whose LSPs do not count
	updates []lswire.Update
	room    int      // bytes, for the attributes of further links
	absent  []string // the neighbours that have no LSP
	// contradicted holds the routers that list a link twice, with different metrics.
	contradicted []string
	err          error
}

func (d *Database) export(nodes map[nodeID][]version) ([]lswire.Update, error) {
	e := exporter{nodes: nodes, listed: map[nodeID]bool{}, room: maxGrowth*d.size + spareAttributes}
	for _, l := range d.listings {
		for _, r := range l.routers {
			for _, lsp := range r.lsps {
				e.listed[l.nodeID(r, lsp)] = true
			}
		}
	}
	for _, id := range slices.SortedFunc(maps.Keys(nodes), nodeID.compare) {
		fragments := nodes[id]
		first := len(e.updates)
		e.announce(id.nlri(lswire.NodeNLRI), nodeAttribute(fragments).Encode())
		e.exportLinks(id, fragments)
		e.exportPrefixes(id, fragments)
		tooLarge := func(u lswire.Update) bool { return len(u.Attribute) > maxAttribute }
		if slices.ContainsFunc(e.updates[first:], tooLarge) {
			e.fail(fragments[0], "has a node, link or prefix with more than %d bytes of attributes", maxAttribute)
		}
		if e.err != nil {
			return nil, e.err
		}
	}
	if len(e.absent) > 0 {
		d.warn("the output may have been cut short: it has no LSP of %s, and the links that lead there are left out", examples(e.absent))
	}
	if len(e.contradicted) > 0 {
		d.warn("some links of %s have the same interfaces and different attributes, so only that with the lowest IGP metric is kept", examples(e.contradicted))
	}
	return e.updates, nil
}

func (e *exporter) fail(at version, format string, limit int) {
	e.err = fmt.Errorf("%s: %s %s", at.listing.place, at.router.name(), fmt.Sprintf(format, limit))
}

func (e *exporter) announce(nlri lswire.NLRI, attribute []byte) {
	e.updates = append(e.updates, lswire.Update{Announced: []lswire.NLRI{nlri}, Attribute: attribute})
}

func (n nodeID) descriptor() lswire.Descriptor {
	if n.pseudonode == 0 {
		return lswire.Descriptor{IGPID: string(n.id)}
	}
	return lswire.Descriptor{IGPID: string(append([]byte(n.id), n.pseudonode))}
}

func (n nodeID) nlri(kind lswire.NLRIType) lswire.NLRI {
	return lswire.NLRI{Type: kind, Protocol: n.level, Instance: n.instance, Node: n.descriptor()}
}

// nodeAttribute joins the fragments. Where two say the same thing, the lower counts (RFC 8667 §3.1).
func nodeAttribute(fragments []version) *lswire.Node {
	first := fragments[0]
	if first.pseudonode != 0 {
		return new(lswire.Node)
	}
	// Only fragment 0 can say that a router is overloaded (ISO 10589 §7.2.5, RFC 5120 §7.1).
	node := &lswire.Node{Overload: first.node.Overload}
	for _, topology := range first.overloadedIn {
		node.Topologies = append(node.Topologies, lswire.Topology{ID: topology, Overload: true})
	}
	var capabilityID netip.Addr
	for _, f := range fragments {
		node.Name = cmp.Or(node.Name, f.node.Name)
		node.RouterIDs = append(node.RouterIDs, f.node.RouterIDs...)
		node.Definitions = append(node.Definitions, f.node.Definitions...)
		node.MSD = cmp.Or(node.MSD, f.node.MSD)
		node.SRv6MSD = cmp.Or(node.SRv6MSD, f.node.SRv6MSD)
		capabilityID = cmp.Or(capabilityID, f.capabilityID)
		if node.SRGB == nil {
			node.SRGB = f.node.SRGB
			node.NoMPLSIPv4 = f.srFlags.has('V') && !f.srFlags.has('I')
			node.NoMPLSIPv6 = f.srFlags.has('I') && !f.srFlags.has('V')
		}
		if node.Algorithms == nil {
			node.Algorithms = f.node.Algorithms
		}
	}
	if parseSystemID(first.router.printed) == "" {
		node.Name = cmp.Or(node.Name, first.router.printed)
	}
	if capabilityID.IsValid() && !slices.ContainsFunc(node.RouterIDs, netip.Addr.Is4) {
		node.RouterIDs = append(node.RouterIDs, capabilityID)
	}
	return node
}
