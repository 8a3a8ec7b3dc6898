package isisdb

import (
	"regexp"
	"slices"
)

// eos is `show isis database traffic-engineering`, which adds the TE attributes to `detail`.
var eos = &format{
	header: regexp.MustCompile(`^(?P<marks>(?:[HU]{1,2}\s+){0,2})` + lspID + `\s+(?P<sequence>\d+)\s+\d+\s+(?P<lifetime>\d+)\s+(?:\d+\s+)?L[12]\S*\s+(?:(?P<received>[[:xdigit:].-]{20})\s+)?<(?P<overload>.*)>`),
	fuller: "TE metrics, delays, admin groups or bandwidths: if the network has them, on EOS run `show isis database traffic-engineering`",
	rules: map[block][]rule{
		inLSP: {
			on("IS Neighbor : None", unreadable), // EOS itself could not decode it.
			on("IS Neighbor : {neighbor} Metric: {metric}", neighbor),
			on("IS Neighbor (MT-{topology}): {neighbor} Metric: {metric}", neighbor),
			on("Reachability : {prefix} Metric: {metric} {state...}", reachability),
			on("Reachability (MT-{topology}): {prefix} Metric: {metric} {state...}", reachability),
			// EOS does not route by these, but other routers do.
			on("IS Neighbor (Narrow metrics, unsupported): {neighbor} Metric: {metric}", narrow, neighbor),
			on("Reachability (Narrow metrics, unsupported): {prefix} Metric: {metric}", narrow, reachability),
			on("SRv6 Locator: {prefix} Topology: {topology}", locator),
			on("Shared Risk Link Group: Neighbor {neighbor}", riskGroup),
			on("IPv6 Shared Risk Link Group: Neighbor {neighbor}", riskGroup),
			on("Application Specific Shared Risk Link Group: Neighbor {neighbor}", riskGroup, applicationAttributes),
			on("Hostname: {name...}", name),
			on("TE {family} router ID: {address}", complete, routerID),
			on("Topology: {topology} {overload...}", topologyOverload),
			on("Router Capabilities: Router Id: {address} Flags: [{flags...}]", capability),
			on("SR Capability: Flags: [{flags...}]", srFlags),
			on("SRGB Base: {first} Range: {size}", srgb),
			on("Algorithms: {algorithms...}", algorithms),
			on("Maximum SID depth:"),
			eosMSD,
			on("Flex Algo: Algorithm: {algorithm} Metric: {name...}({metric}) Calc: {method...}({calculation}) Prio: {priority}", definition, defines),
			on("NLPID:"),
		},
		inLink: slices.Concat(eosAttributes, []rule{
			on("IPv4 Interface Address: {address}", localAddress),
			on("Global IPv6 Interface Address: {address}", localAddress),
			on("{family} Neighbor Address: {address}", remoteAddress),
			on("Local link ID: {local}", localID),
			on("Remote link ID: {remote}", remoteID),
			on("Adj-sid: {sid} flags: [{flags...}]", adjSID),
			on("LAN-Adj-sid: {sid} flags: [{flags...}] weight: {weight} system ID: {neighbor}", adjSID),
			on("Application Specific Link Attributes:", complete, applicationAttributes),
			on("Maximum SID depth:"),
			eosMSD,
		}),
		inRiskGroup: eosRisks,
		inApplication: slices.Concat(eosAttributes, eosRisks, []rule{
			on("Standard applications: {names...}", applications),
			on("User-defined applications: {names...}", userApplications),
		}),
		inPrefix: {
			on("SR Prefix-SID: {index} Flags: [{flags...}] Algorithm: {algorithm}", prefixSID),
		},
		inLocator: {
			on("Metric: {metric} Algorithm: {algorithm} Flags: [{flags...}]", prefixParts),
			on("SRv6 SID {behavior...}", end),
			on("SID : {sid}", endAddress),
			on("SID structure: Block length: {block} Node length: {node}", structure),
			on("Function length: {function} Argument length: {argument}", structure),
		},
		inDefinition: {
			on("Exclude admin groups: {groups...}", groups(excludeAny).positions),
			on("Include any admin groups: {groups...}", groups(includeAny).positions),
			on("Include all admin groups: {groups...}", groups(includeAll).positions),
			on("Flags: [M] 0x80"), // It concerns only the prefixes of other areas.
		},
	},
}

var eosAttributes = []rule{
	on("TE default metric: {metric}", complete, teMetric),
	on("Administrative group (Color): {groups...}", complete, groups(linkGroups).positions),
	on("Maximum link BW: {rate...}", complete, bandwidth),
	on("Maximum reservable link BW: {rate...}", reservable),
	on("Unreserved BW:"),
	on("TE class {priority}:", unreserved),
	on("Average unidirectional link delay: {delay} us", complete, delay),
	on("Min/Max unidirectional link delay: {delay}/{most} us", complete, minDelay),
	on("Unidirectional link delay variation:"),
}

var eosRisks = []rule{
	on("Interface Address: {address}", localAddress),
	on("Neighbor Address: {address}", remoteAddress),
	on("{family} interface address: {address}", localAddress),
	on("{family} neighbor address: {address}", remoteAddress),
	on("Local link identifier: {local}", localID),
	on("Remote link identifier: {remote}", remoteID),
	on("Group ID: {srlgs...}", srlgs),
}

var eosMSD = on("{name...} (MSD type {type}): {depth}", msd)
