package isisdb

import (
	"regexp"
	"slices"
	"strings"
)

// iosXR is `show isis database verbose`.
var iosXR = &format{
	header: regexp.MustCompile(`^` + lspID + `[\s*]+(?P<sequence>0x[[:xdigit:]]{8})\s+0x[[:xdigit:]]+\s+(?P<lifetime>\(?\d+\)?)[\s\d()/*]*\s\d/\d/(?P<overload>\d)$`),
	counts: true,
	fuller: "interface addresses, SIDs or TE attributes: on IOS XR, run `show isis database verbose`",
	rules: map[block][]rule{
		inLSP: {
			on("Metric: {metric} MT ({topology...}) {kind} {target}", xrReachability),
			on("Metric: {metric} {kind} (MT-{topology}) {target}", xrReachability),
			on("Metric: {metric} {kind} {target}", xrReachability),
			on("SRv6 Locator: MT ({topology...}) {prefix} {flags} Metric: {metric} Algorithm: {algorithm}", locator),
			on("SRv6 Locator: {prefix} {flags} Metric: {metric} Algorithm: {algorithm}", locator),
			on("MPLS SRLG: {neighbor}", riskGroup),
			on("Application Specific SRLG: {neighbor}", riskGroup, applicationAttributes),
			on("Hostname: {name...}", name),
			on("Router ID: {address}", routerID),
			on("IPv6 Router ID: {address}", routerID),
			on("MT: Standard"),
			on("MT: {family} {cast} {overload}", topologyName, topologyOverload),
			on("Router Cap: {address} {flags...}", capability),
			on("Segment Routing: {flags...}, SRGB Base: {first} Range: {size}", complete, srFlags, srgb),
			on("SRGB Base: {first} Range: {size}", srgb),
			on("SR Algorithm:"),
			on("Algorithm: {algorithms}", algorithms),
			on("Node Maximum SID Depth:"),
			on("Label Imposition: {depth}", with("type", "1"), msd),
			on("Subtype: {type}, Value: {depth}", msd),
			on("SRH Max SL: {depth}", with("type", "41"), msd),
			on("SRH Max T.encaps: {depth}", with("type", "44"), msd),
			on("SRH Max H.encaps: {depth}", with("type", "44"), msd),
			on("Flex-Algo Definition:", definition),
			on("Area Address:"),
			on("TLV code:"),
			on("SubTLV code:"),
		},
		inLink: slices.Concat(xrAttributes, xrInterfaces, []rule{
			on("ADJ-SID: {flags...} weight:{weight} Adjacency-sid:{sid}", complete, adjSID),
			on("LAN-ADJ-SID: {flags...} weight:{weight} Adjacency-sid:{sid} System ID:{neighbor}", complete, adjSID),
			on("END.X SID: {sid} B:{backup} S:{set} P:{persistent} {behavior...} Alg:{algorithm}", complete, xrEndXFlags, endX),
			on("Link Maximum SID Depth:"),
			on("Label Imposition: {depth}", with("type", "1"), msd),
			on("Subtype: {type}, Value: {depth}", msd),
			on("Application Specific Link Attributes:", applicationAttributes),
		}, xrStructure),
		inApplication: slices.Concat(applicationHeader, xrRisks, xrAttributes, xrInterfaces),
		inPrefix: {
			on("Prefix-SID Index: {index}, Algorithm:{algorithm}, {flags...}", complete, prefixSID),
			on("Prefix Attribute Flags: {flags...}", complete, prefixFlags),
			on("Source Router ID:"),
			on("SubTLV code:"),
		},
		inLocator: slices.Concat(xrStructure, []rule{
			on("Prefix Attribute Flags: {flags...}", complete, prefixFlags),
			on("END SID: {sid} {behavior...}", complete, end),
			on("Source Router ID:"),
		}),
		inDefinition: {
			// Some releases print "Algorith:".
			on("Algorit{rest}: {algorithm} Metric-Type: {metric} Alg-type: {calculation} Priority: {priority}", defines),
			on("Flex-Algo Exclude Ext Admin Group:", groups(excludeAny).lowFirst),
			on("Flex-Algo Exclude-Any Ext Admin Group:", groups(excludeAny).lowFirst),
			on("Flex-Algo Include-Any Ext Admin Group:", groups(includeAny).lowFirst),
			on("Flex-Algo Include-All Ext Admin Group:", groups(includeAll).lowFirst),
		},
		inRiskGroup: slices.Concat(xrInterfaces, xrRisks, []rule{on("Flags:")}),
	},
}

var xrInterfaces = []rule{
	on("Interface {family} Address: {address}", complete, localAddress),
	on("Neighbor {family} Address: {address}", remoteAddress),
	on("Local Interface ID: {local}, Remote Interface ID: {remote}", complete, localID, remoteID),
	on("Local Interface ID: {local}", localID),
	on("Remote Interface ID: {remote}", remoteID),
	on("SubTLV code:"),
}

var xrAttributes = []rule{
	on("Affinity: {mask}", adminGroup),
	on("Ext Admin Group:", groups(linkGroups).lowFirst),
	on("Admin. Weight: {metric}", teMetric),
	on("Physical BW: {rate...}", bandwidth),
	on("Reservable Global pool BW: {rate...}", reservable),
	on("Global Pool BW Unreserved:"),
	on("[{priority}]: {rate} kbits/sec", unreserved),
	on("Link Average Delay: {delay} us", delay),
	on("Link Min/Max Delay: {delay}/", minDelay),
	on("Link Delay Variation:"),
}

var xrRisks = []rule{
	on("SRLGs:", xrSRLGList),
	on("Sub-TLV Length:"),
}

var xrStructure = []rule{
	on("SID Structure:"),
	on("Block Length: {block}, Node-ID Length: {node}, Func-Length: {function}, Args-Length: {argument}", structure),
}

// xrReachability tells links from prefixes by their kind, such as IS-Extended or IPv6-Ext-InAr.
func xrReachability(r *reader, f fields) {
	kind := f["kind"]
	isWide := strings.Contains(kind, "Extended") || strings.HasPrefix(kind, "IPv6") || f["topology"] != ""
	if !isWide {
		narrow(r, f)
	}
	if strings.Contains(kind, "InAr") || strings.Contains(kind, "Interarea") {
		f["state"] = "down"
	}
	switch {
	case strings.HasPrefix(kind, "IS"):
		f["neighbor"] = f["target"]
		neighbor(r, f)
	case strings.HasPrefix(kind, "IP"):
		f["prefix"] = f["target"]
		reachability(r, f)
	case kind != "ES":
		unreadable(r, f)
	}
}

// topologyName joins the two words of a name such as "IPv6 Unicast".
func topologyName(_ *reader, f fields) { f["topology"] = f["family"] + f["cast"] }

func xrEndXFlags(_ *reader, f fields) { f["flags"] = "B:" + f["backup"] + " S:" + f["set"] }

func xrSRLGList(r *reader, _ fields) {
	r.openList(func(line string) bool {
		if !strings.HasPrefix(line, "[") {
			return false
		}
		srlgs(r, fields{"srlgs": line})
		return true
	})
}
