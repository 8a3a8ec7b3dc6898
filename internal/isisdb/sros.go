package isisdb

import (
	"regexp"
	"slices"
	"strings"
)

// srOS is `show router isis database detail`.
var srOS = &format{
	header: regexp.MustCompile(`^LSP ID\s*:\s*` + lspID + `\s+Level\s*:\s*L(?P<level>[12])`),
	counts: true,
	rules: map[block][]rule{
		inLSP: {
			on("Sequence : {sequence} Checksum : {checksum} Lifetime : {lifetime}", lspHeader),
			on("Attributes: {overload...} Max Area", overload),
			on("SYS ID : {id}", ownSystemID),
			on("TLVs :"),
			on("TE IS Nbrs :", srosTLV(inNeighbors)),
			on("MT IS Nbrs :", srosTLV(inNeighbors)),
			on("TE IP Reach", srosTLV(inPrefixes)),
			on("IPv6 Reach", srosTLV(inPrefixes)),
			on("MT {family} Reach", srosTLV(inPrefixes)),
			on("SRv6 Locator :", srosTLV(inLocators)),
			// The TLVs with narrow metrics have no place for SIDs.
			on("IS Neighbors", srosNarrowLinks, skip),
			on("Internal Reach", skip),
			on("External Reach", skip),
			on("IS-Hostname : {name...}", name),
			on("Router ID : {address}", routerID),
			on("Router ID :"),
			on("MT Topology:"),
			on("MT ID : {topology} {overload...}", topologyOverload),
			on("Router Cap : {address}, {flags...}", capability),
			on("SR Cap: {flags...}", srFlags),
			on("SRGB Base:{first}, Range:{size}", srgb),
			on("SR Alg: {algorithms...}", algorithms),
			on("Node MSD Cap: {depths...}", srosMSDs),
			on("FAD Sub-Tlv:", definition),
		},
		inNeighbors: {
			srosTopology,
			on("Nbr : {neighbor}", neighbor, flush),
		},
		inLink: slices.Concat(srosAttributes, []rule{
			on("Default Metric : {metric}", igpMetric),
			on("Sub TLV Len :"),
			on("IF Addr : {address}", localAddress),
			on("IPv6 Addr : {address}", localAddress),
			on("Nbr IP : {address}", remoteAddress),
			on("Nbr IPv6 : {address}", remoteAddress),
			on("LclId : {local}", localID),
			on("RmtId : {remote}", remoteID),
			on("Adj-SID: Flags:{flags} Weight:{weight} Label:{sid}", adjSID),
			on("End.X-SID: {sid} flags:{flags...} algo:{algorithm} weight:{weight} endpoint:{behavior} {lengths...}", endX, srosStructure),
			on("TE APP LINK ATTR :", applicationAttributes),
		}),
		inApplication: slices.Concat(srosAttributes, []rule{
			on("SABML-flag:{legacy} SABM-flags:{names...}", legacy, applications),
		}),
		inPrefixes: {
			srosTopology,
			on("Default Metric : {metric}", reachability, flush),
			on("Metric: ({flags...}) {metric}", reachability, flush),
		},
		inPrefix: {
			on("Control Info: {flags...}, prefLen {length}", srosPrefixLength, prefixParts),
			on("Prefix : {prefix}", srosPrefix, prefixParts),
			on("Sub TLV :"),
			on("Prefix-SID Index:{index}, Algo:{algorithm}, Flags:{flags...}", prefixSID),
			on("AttrFlags: {flags...}", prefixFlags),
		},
		inLocators: {
			srosTopology,
			on("Metric: ({flags...}) {metric} Algo:{algorithm}", locator, flush),
		},
		inLocator: {
			on("Prefix : {prefix}", prefixParts),
			on("Sub TLV :"),
			on("AttrFlags: {flags...}", prefixFlags),
			on("End-SID : {sid}, flags:{mask}, endpoint:{behavior} {lengths...}", end, srosStructure),
		},
		inDefinition: {
			on("Flex-Algorithm : {algorithm}", defines),
			on("Metric-Type : {metric}", defines),
			on("Calculation-Type : {calculation}", defines),
			on("Priority : {priority}", defines),
			on("Flags:"),
			on("Exclude Admin Group: {masks...}", groups(excludeAny).lowFirst),
		},
	},
}

var srosAttributes = []rule{
	on("TE Metric : {metric}", teMetric),
	on("Admin Grp : {mask}", adminGroup),
	on("Delay Min : {delay}", minDelay),
	on("MaxLink BW: {rate...}", bandwidth),
	on("Resvble BW: {rate...}", reservable),
	on("Unresvd BW:"),
	on("BW[{priority}] :", unreserved),
}

var srosTopology = on("MT ID : {topology}", func(r *reader, f fields) { r.topology = r.topologyID(f["topology"]) })

func srosTLV(entries block) action {
	return func(r *reader, _ fields) {
		r.topology = 0
		r.open(entries)
	}
}

func srosNarrowLinks(r *reader, _ fields) { r.lsp.hasUnreadLinks = true }

// srosPrefixLength keeps the length of an IPv4 prefix, which comes a line before its address.
func srosPrefixLength(r *reader, f fields) { r.prefixLength = f["length"] }

func srosPrefix(r *reader, f fields) {
	if !strings.Contains(f["prefix"], "/") {
		f["prefix"] += "/" + r.prefixLength
	}
	r.prefixLength = ""
}

var (
	srosDepth    = regexp.MustCompile(`(\S+) ?: ?(\d+)`)
	srosMSDTypes = map[string]string{"BMI": "1", "SRH-MAX-SL": "41", "SRH-MAX-H-ENCAPS": "44"}
	srosLengths  = newTemplate("{before...}lbLen:{block} lnLen:{node} funLen:{function} argLen:{argument}")
)

func srosMSDs(r *reader, f fields) {
	for _, found := range srosDepth.FindAllStringSubmatch(f["depths"], -1) {
		msd(r, fields{"type": srosMSDTypes[found[1]], "depth": found[2]})
	}
}

func srosStructure(r *reader, f fields) {
	if lengths, ok := srosLengths.match(f["lengths"]); ok {
		structure(r, lengths)
	}
}
