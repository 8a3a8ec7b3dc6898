package isisdb

import (
	"regexp"
	"slices"
	"strings"
)

// frr is `show isis database detail`. It prints a router by its hostname in LSP IDs, but
// by its system ID as a neighbour.
var frr = &format{
	header: regexp.MustCompile(`^` + lspID + `[\s*]+\d+\s+(?P<sequence>0x[[:xdigit:]]{8})\s+0x[[:xdigit:]]+\s+(?P<lifetime>\(?\s*\d+\)?)\s+\d/\d/(?P<overload>\d)`),
	counts: true,
	sorted: true,
	rules: map[block][]rule{
		inLSP: {
			on("Extended Reachability: {neighbor} (Metric: {metric})", neighbor),
			on("MT Reachability: {neighbor} (Metric: {metric}) {topology}", neighbor),
			on("IS Reachability: {neighbor} (Metric: {metric})", narrow, neighbor),
			on("Extended IP Reachability: {prefix} (Metric: {metric}) {state...}", reachability),
			on("IPv6 Reachability: {prefix} (Metric: {metric}) {state...}", reachability),
			on("MT {family} Reachability: {prefix} (Metric: {metric}) {state...}", frrTopology, reachability),
			on("IP Reachability: {prefix} (Metric: {metric})", narrow, reachability),
			on("SRv6 Locator: {prefix} (Metric: {metric}) {flags...}", frrLocator, locator),
			on("Shared Risk Link Group: Neighbor {neighbor}", riskGroup),
			on("IPv6 Shared Risk Link Group: Neighbor {neighbor}", riskGroup),
			on("Neighbor-ID: {neighbor}", resumeLink, lanNeighbor), // Later releases indent it less than its SID.
			on("Hostname: {name...}", name),
			on("TE Router ID: {address}", routerID),
			on("IPv6 TE Router ID: {address}", routerID),
			on("MT Router Info: None"),
			on("MT Router Info: {topology} {overload...}", topologyOverload),
			on("Router Capability: {address}, {flags...}", capability),
			on("Segment Routing: {flags...}, Global Block Base: {first} Range: {size}", srFlags, srgb),
			on("SR Algorithm:", algorithmList),
			on("Node Maximum SID Depth: {depth}", with("type", "1"), msd),
			on("Flex-Algo Definition: {algorithm}", definition, defines),
			on("Protocols Supported:"),
			on("Area Address:"),
		},
		inLink: slices.Concat(frrAttributes, []rule{
			on("Local Interface {family} Address(es): {address}", localAddress),
			on("Remote Interface {family} Address(es): {address}", remoteAddress),
			on("Link Local ID: {local}", localID),
			on("Link Remote ID: {remote}", remoteID),
			on("Adjacency-SID: {sid}, Weight: {weight}, Flags: {flags...}", adjSID),
			on("Lan-Adjacency-SID: {sid}, Weight: {weight}, Flags: {flags...}", adjSID),
			on("Neighbor-ID: {neighbor}", lanNeighbor),
			on("SRv6 End.X SID: {sid}, Algorithm: {algorithm...}, Weight: {weight}, Endpoint Behavior: {behavior...}, Flags: {flags...}", endX),
			on("SRv6 Lan End.X SID: {sid}, Algorithm: {algorithm...}, Weight: {weight}, Endpoint Behavior: {behavior...}, Flags: {flags...} Neighbor-ID: {neighbor}", endX),
			frrStructure,
			on("Application Specific Link Attributes:", applicationAttributes),
		}),
		inApplication: slices.Concat(frrAttributes, applicationHeader),
		inPrefix: {
			on("Subtlvs:"),
			on("SR Prefix-SID Index: {index}, Algorithm: {algorithm}, Flags: {flags...}", prefixSID),
			on("SR Prefix-SID Label:"),
		},
		inLocator: {
			on("Sub-TLVs:"),
			on("Sub-Sub-TLVs:"),
			on("SRv6 End SID Endpoint Behavior: {behavior...}, SID value: {sid}", end),
			frrStructure,
		},
		inDefinition: {
			on("Metric-Type: {metric}", defines),
			on("Calc-Type: {calculation}", defines),
			on("Priority: {priority}", defines),
			on("Exclude-Any: {masks...}", groups(excludeAny).highFirst),
			on("Include-Any: {masks...}", groups(includeAny).highFirst),
			on("Include-All: {masks...}", groups(includeAll).highFirst),
			on("M-Flag:"),
			on("Exclude SRLG:", unsupported), // It does not say which.
		},
		inRiskGroup: {
			on("Interface {family} Address: {address}", localAddress),
			on("Neighbor {family} Address: {address}", remoteAddress),
			on("SRLG Values: {srlgs...}", srlgs),
		},
	},
}

var frrAttributes = []rule{
	on("Administrative Group: {mask}", adminGroup),
	on("Admin Group: {mask}", adminGroup),
	on("Ext Admin Group: {masks...}", groups(linkGroups).highFirst),
	on("Bit positions:", skip),
	on("Maximum Bandwidth: {rate...}", bandwidth),
	on("Maximum Reservable Bandwidth: {rate...}", reservable),
	on("Unreserved Bandwidth:"),
	on("[{priority}]:", unreserved),
	on("Traffic Engineering Metric: {metric}", teMetric),
	on("{state} Average Link Delay: {delay}", delay),
	on("{state} Min/Max Link Delay: {delay} /", minDelay),
	on("Delay Variation:"),
	on("Unidir."),
}

var frrStructure = on("SRv6 SID Structure Locator Block length: {block}, Locator Node length: {node}, Function length: {function}, Argument length: {argument}", structure)

// applicationHeader starts a set of application-specific attributes, in FRR and in IOS XR.
var applicationHeader = []rule{
	on("L flag: {legacy},", legacy),
	on("Standard Applications: {names...}", applications),
	on("User Defined Applications: {names...}", userApplications),
}

// frrTopology takes the topology from the end of the line, after the prefix's flags.
func frrTopology(_ *reader, f fields) {
	f["topology"] = f["state"][strings.LastIndex(f["state"], " ")+1:]
}

func frrLocator(_ *reader, f fields) {
	topology, down := strings.CutPrefix(f["flags"], "D-flag")
	f["topology"] = strings.TrimSpace(topology)
	f["flags"] = ""
	if down {
		f["flags"] = "D"
	}
}
