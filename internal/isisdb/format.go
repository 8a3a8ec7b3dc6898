package isisdb

import "regexp"

// format is how one vendor's routers print the database.
type format struct {
	// header matches the first line of an LSP. It has the group id, and may have sequence,
	// lifetime, overload, level, marks and received, which is the LSP ID with its system ID.
	header *regexp.Regexp
	rules  map[block][]rule
	// counts is set if each level ends with the number of its LSPs.
	counts bool
	// sorted is set if LSPs are known to be listed in the order of their system IDs.
	sorted bool
	// fuller says what a listing lacks if no rule has called [complete], and how to get it.
	fuller string
}

var formats = []*format{frr, iosXR, junos, eos, srOS}

// lspID matches a hostname or a system ID, a pseudonode number and a fragment number.
const lspID = `(?P<id>\S+\.[[:xdigit:]]{2}-[[:xdigit:]]{2})`

// block is a part of an LSP whose lines have rules of their own.
type block int

const (
	inLSP block = iota
	inLink
	inApplication
	inPrefix
	inLocator
	inDefinition
	inRiskGroup
	inList      // of numbers, under the line that says what they are
	inNeighbors // SR OS prints a TLV's name once, above its entries
	inPrefixes
	inLocators
	inSkipped // a TLV that says nothing of paths
	inLeaked  // another router's capabilities
	inUnknown
)

// rule says what to do with a line. The first that matches counts.
type rule struct {
	template template
	actions  []action
}

type action func(*reader, fields)

// on returns a rule. One without actions passes over its line, but not over the lines beneath it.
func on(line string, actions ...action) rule { return rule{newTemplate(line), actions} }

// with gives the actions after it a field that the line only implies.
func with(field, value string) action {
	return func(_ *reader, f fields) { f[field] = value }
}

// skip passes over a line and the lines beneath it.
func skip(r *reader, _ fields) { r.open(inSkipped) }

// unreadable leaves out a line and the lines beneath it, with a warning.
func unreadable(r *reader, _ fields) {
	r.noteUnread()
	r.open(inUnknown)
}

// complete notes a line that only the fullest form of the command prints.
func complete(r *reader, _ fields) { r.listing.hasAll = true }

// flush is for a block whose lines are no deeper than its first.
func flush(r *reader, _ fields) {
	r.blocks[len(r.blocks)-1].indent--
}

// frame holds the rules for the lines around the LSPs, for all formats.
var frame = []rule{
	on("IS-IS Level-{level} link-state database", levelHeading),     // FRR
	on("IS-IS level {level} link-state database", levelHeading),     // Junos
	on("IS-IS Level {level} Link State Database", levelHeading),     // EOS
	on("IS-IS Level-{level} Link State Database", levelHeading),     // older IOS XR
	on("IS-IS {tag} (Level-{level}) Link State", tag, levelHeading), // IOS XR
	on("Displaying Level {level} database", levelHeading),           // SR OS
	on("IS-IS Instance: {tag...}", tag),                             // EOS
	on("ISIS instance: {tag...}", tag),                              // Junos
	on("Rtr {router} ISIS Instance {tag} Database", tag),            // SR OS
	on("Router {router} ISIS Instance {tag} Database", tag),         // older SR OS
	on("Total Level-{level} LSP count: {count}", footer),            // IOS XR
	on("Total LSP count: {total}", footer),                          // older IOS XR
	on("Level ({level}) LSP Count : {count}", footer),               // SR OS
	on("H - hostname conflict"),                                     // EOS
	on("U - node unreachable"),                                      // EOS
	on("Level System ID Dynamic Hostname", hostnameHeading),         // FRR, IOS XR
	on("System ID Hostname", hostnameHeading),                       // Junos
}

var (
	// These two lines of FRR's are too short for a template, which would match others too.
	frrTag    = regexp.MustCompile(`^Area (\S+):$`)
	frrFooter = regexp.MustCompile(`^(\d+) LSPs$`)

	// otherHeading matches those of IOS and NX-OS. Their LSPs look like those of IOS XR, and would be misread.
	otherHeading = regexp.MustCompile(`^IS-IS (?:Level-[12] (?:Link State Database:|LSP \S+)|Process: .* LSP database.*)$`)

	// prompt matches a prompt, alone or with a command, and the end of a block of Markdown.
	prompt = regexp.MustCompile("^(?:[^\\s<]*[^\\s-][#>](?:$| ?/?(?:sh|exit|quit|term|run |set |admin |env))|```)")

	hostnameRow = regexp.MustCompile(`^(?:(?:1|2|1,2) +)?(?:\* +)?((?:[[:xdigit:]]{4}\.){2}[[:xdigit:]]{4}) +(\S+)`)

	// summaryRow is an LSP in the short listings of Junos and SR OS.
	summaryRow = regexp.MustCompile(`^` + lspID + ` +0x[[:xdigit:]]+ +0x[[:xdigit:]]+ +\(?\d+`)

	// matters matches a line that may change a path, so that a warning is due if no rule reads it.
	// A bare number is the end of one that a narrow terminal has broken in two.
	matters = regexp.MustCompile(`(?i)\bsid\b|srlg|shared risk|delay|admin.* gr|affinity|neighbor|\bnbr|metric|prefix|reachab|flex|srgb|overload|bandwidth|\bbw\b|^0x[[:xdigit:]]{8}\b|^\d+$`)
)
