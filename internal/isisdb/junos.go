package isisdb

import (
	"regexp"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// junos is `show isis database extensive`. It prints a summary of each LSP, which is all
// that `detail` prints, and then the LSP's header and TLVs.
var junos = &format{
	header: regexp.MustCompile(`^` + lspID + `\s+Sequence:\s*(?P<sequence>0x[[:xdigit:]]+),\s*Checksum:\s*\w+,\s*Lifetime:\s*(?P<lifetime>\d+)`),
	fuller: "router IDs, overload bits, interface addresses or TE attributes: on Junos, run `show isis database extensive`",
	rules: map[block][]rule{
		inLSP: {
			// The summary.
			on("IPV4 Index: {index}", junosNodeIndex),
			on("Node Segment Blocks Advertised:"),
			on("Start Index : {start}, Size : {size}, Label-Range: [ {first},", with("flags", "IV"), srFlags, srgb),
			on("IS neighbor: {neighbor} Metric: {metric}", neighbor),
			on("{family} {cast} IS neighbor: {neighbor} Metric: {metric}", topologyName, neighbor),
			on("{version} prefix: {prefix} Metric: {metric} {state...}", reachability),
			on("{version} {family} {cast} prefix: {prefix} Metric: {metric} {state...}", topologyName, reachability),

			on("Header: LSP ID:", skip),
			on("Packet: LSP ID:"),
			on("Checksum: {checksum}, Sequence: {number}, Attributes: {overload...}", overload),
			on("TLVs:", complete, junosTLVs),

			on("IS extended neighbor: {neighbor}, Metric: default {metric}", neighbor),
			on("IS neighbor: {neighbor}, {origin}, Metric: default {metric}", narrow, neighbor),
			on("IP extended prefix: {prefix} metric {metric} {state...}", reachability),
			on("IPv6 prefix: {prefix} Metric {metric} {state...}", reachability),
			on("IP prefix: {prefix}, {origin}, Metric: default {metric}, {state...}", narrow, reachability),
			on("IP external prefix: {prefix}, {origin}, Metric: default {metric}, {state...}", narrow, reachability),
			on("SRv6 Locator: {prefix}, Metric: {metric}, MTID: {topology}, Flags: {mask}, Algorithm: {algorithm}", junosLocatorFlags, locator),
			on("Hostname: {name...}", name),
			on("IP router id: {address}", routerID),
			on("IPv6 TE Router ID: {address}", routerID),
			on("Router Capability: Router ID {address}, Flags: {mask}", junosCapabilityFlags, capability),
			on("SPRING Capability - Flags: {mask}({flags...}), Range: {size}, SID-Label: {first}", srFlags, srgb),
			on("SPRING Algorithm - Algo: {algorithms}", algorithms),
			on("Node MSD Advertisement"),
			junosMSD,
			on("Extended IS Reachability TLV"),
			on("No queued transmissions", junosEnd),
		},
		inLink: {
			on("IP address: {address}", localAddress),
			on("IPv6 address: {address}", localAddress),
			on("Neighbor's {family} address: {address}", remoteAddress),
			on("Local interface index: {local}, Remote interface index: {remote}", localID, remoteID),
			// An Adj-SID is printed in two forms, in most releases in both.
			on("P2P {family} Adj-SID: {sid}, Weight: {weight}, Flags: {flags}", adjSID),
			on("P2P {family} Adj-SID - Flags:{mask}({flags...}), Weight:{weight}, Label: {sid}", adjSID),
			on("LAN {family} Adj-SID: {sid}, Weight: {weight}, Neighbor: {neighbor}, Flags: {flags}", adjSID),
			on("LAN {family} Adj-SID -", skip),
			on("Link MSD Advertisement"),
			junosMSD,
			on("Traffic engineering metric: {metric}", teMetric),
			on("Administrative groups: {mask}", adminGroup),
			on("Maximum bandwidth: {rate...}", bandwidth),
			on("Maximum reservable bandwidth: {rate...}", reservable),
			on("Current reservable bandwidth:"),
			on("Priority {priority}:", unreserved),
			on("Two-way fragment:"),
		},
		inPrefix: {
			on("{kind} SID, Flags: {mask}({flags...}), Algo: {name}({algorithm}), Value: {index}", prefixSID),
		},
		inLocator: {
			on("SRv6 micro-node-SID: {sid}, Flavor: {flavor...}", junosMicroSID, end),
			on("SRv6 SID: {sid}, Flavor: {flavor...}", junosEndSID, end),
			on("Locator block length: {block}, Locator node length: {node}, SID function length: {function}, SID argument length: {argument}", structure),
		},
	},
}

var junosMSD = on("{name...} MSD:Type: {type}, Value: {depth}", msd)

func junosNodeIndex(r *reader, f fields) { r.nodeIndex = new(r.number(f["index"], 32)) }

func junosMicroSID(_ *reader, f fields) { f["behavior"] = "uN " + f["flavor"] }

func junosEndSID(_ *reader, f fields) { f["behavior"] = "End " + f["flavor"] }

func junosLocatorFlags(r *reader, f fields) {
	const down = 0x80 // RFC 9352 §7.1
	if r.byte(f["mask"])&down != 0 {
		f["flags"] = "D"
	}
}

func junosCapabilityFlags(r *reader, f fields) {
	const scope, down = 0x01, 0x02 // RFC 7981 §2
	switch mask := r.byte(f["mask"]); {
	case mask&down != 0:
		f["flags"] = "D"
	case mask&scope != 0:
		f["flags"] = "S"
	}
}

// junosTLVs sets the summary aside, since the TLVs say more.
func junosTLVs(r *reader, _ fields) {
	if r.summary != nil {
		return
	}
	r.summary = &lsp{links: r.lsp.links, prefixes: r.lsp.prefixes}
	r.lsp.links = nil
	r.lsp.prefixes = nil
	r.lsp.node.SRGB = nil
	r.lsp.hasTLVs = true
	r.lsp.unfinished = true
}

func junosEnd(r *reader, _ fields) { r.lsp.unfinished = false }

// endJunosLSP takes from the summary what no TLV has said.
func (r *reader) endJunosLSP() {
	if r.summary == nil {
		r.placeNodeIndex()
		return
	}
	r.takeLANSIDs()
	// Only the summary is known to name the topology of each entry.
	for _, l := range r.summary.links {
		if l.topology != 0 {
			r.lsp.links = append(r.lsp.links, l)
			r.listing.mayMixTopologies = true
		}
	}
	for _, p := range r.summary.prefixes {
		if p.topology != 0 {
			r.lsp.prefixes = append(r.lsp.prefixes, p)
		}
	}
}

// takeLANSIDs gives each link to a LAN the SIDs of its entry in the summary. The summary has no
// addresses, so several interfaces on one LAN are told apart by their metrics, and then their order.
func (r *reader) takeLANSIDs() {
	type entry struct {
		name       string
		pseudonode uint8
		metric     uint32
	}
	sids := map[entry][][]lswire.AdjSID{}
	for _, l := range r.summary.links {
		if l.pseudonode != 0 && l.topology == 0 {
			e := entry{l.neighbor, l.pseudonode, l.metric()}
			sids[e] = append(sids[e], l.attribute.AdjSIDs)
		}
	}
	for _, l := range r.lsp.links {
		e := entry{l.neighbor, l.pseudonode, l.metric()}
		if l.narrow || len(sids[e]) == 0 {
			continue
		}
		if l.attribute.AdjSIDs == nil {
			l.attribute.AdjSIDs = sids[e][0]
		}
		sids[e] = sids[e][1:]
	}
}

// placeNodeIndex finds the prefix of a node SID, which the summary does not name. It can
// only be the loopback if there is just one.
func (r *reader) placeNodeIndex() {
	loopbacks := slices.DeleteFunc(slices.Clone(r.lsp.prefixes), func(p *prefix) bool {
		return !p.prefix.Addr().Is4() || !p.prefix.IsSingleIP() || p.metric != 0 || p.down
	})
	if r.nodeIndex != nil && len(loopbacks) == 1 {
		loopbacks[0].sids = []lswire.PrefixSID{{Index: *r.nodeIndex}}
		loopbacks[0].sidFlags = new(flags("N"))
	}
}
