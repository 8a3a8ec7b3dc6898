// Package isisdb reads the IS-IS database as routers print it, and turns it into the
// BGP-LS UPDATEs that one of them would send. What those mean is left to package bgpls.
//
// Each vendor's output is a [format]: a table of the lines that it prints. A [reader]
// applies the tables to a file, and collects listings of LSPs. When all files are in, the
// routers get their system IDs, the listings their IGP instances, and of each LSP the
// newest version is exported.
package isisdb

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/terminal"
	"github.com/belay-pce/belay/ted"
)

// The limits, which docs/topology.md states.
const (
	maxSize      = 256 << 20
	maxEntries   = 2_000_000 // LSPs, and the links, prefixes and other blocks in them, in all files
	maxLSPLines  = 20_000    // an LSP has 1,492 bytes as a rule, and each line stands for one at least
	maxInstances = 64
	maxParallel  = 1024   // links between two routers
	maxAttribute = 60_000 // bytes, so that it fits into a BGP message
	// All links together may have this many bytes of attributes for each byte of text, and
	// spareAttributes more. Only SRLGs that are copied to many links come near it.
	maxGrowth       = 4
	spareAttributes = 1 << 20
)

var (
	// ErrNotDatabase means that a file holds no LSP in any of the formats.
	ErrNotDatabase = errors.New("not an IS-IS database")
	// ErrOtherSystem means that a file holds the database of a system whose format is not known.
	ErrOtherSystem = errors.New("it is an IS-IS database as IOS, IOS XE or NX-OS print it")
	// ErrNoDetail means that a file only lists the LSPs.
	ErrNoDetail = errors.New("it lists IS-IS LSPs without their contents")
)

// Database is what some files say of one network. The zero value is empty.
type Database struct {
	listings []*listing
	// hostnames holds the rows of `show isis hostname`.
	hostnames []hostname
	entries   int
	files     int
	size      int // of the text in all files
	warnings  []error
}

type hostname struct {
	name string
	id   systemID
}

// listing is one level's LSPs, as one command printed them.
type listing struct {
	source
	place    string // the file and line
	level    lswire.Protocol
	routers  []*router
	instance uint64
	// hasContents is false if only the LSPs' headers are printed, and hasAll if a fuller form of the command exists.
	hasContents, hasAll bool
	// isOpenEnded is set if nothing in the output shows that the listing is whole.
	isOpenEnded bool
	// mayMixTopologies is set if TLVs are printed that may not say which topology they are for.
	mayMixTopologies bool
}

// source is one IGP instance, as one command's output calls it. The name means nothing to
// other routers, and one file may be the log of several.
type source struct {
	file    int
	command int // the number of prompts before it
	format  *format
	tag     string
}

// router holds the LSPs of one router and its pseudonodes in one listing.
type router struct {
	printed string // in the LSP IDs: the system ID, or the hostname, perhaps truncated
	id      systemID
	lsps    []*lsp
}

// lsp is one fragment.
type lsp struct {
	pseudonode, fragment uint8
	sequence             uint32
	purged               bool
	unreachable          bool // from the router that printed it
	hasTLVs              bool // Junos has come to its TLVs
	unfinished           bool // the line that ends it has not come
	hasUnreadLinks       bool // SR OS lists some with narrow metrics
	lines                int  // that were understood
	factCount            int  // kept by [lsp.facts], since an LSP is compared with each other print of it

	node         lswire.Node
	capabilityID netip.Addr // the router ID in its Router Capability TLV
	srFlags      flags
	overloadedIn []uint16 // topologies
	links        []*link
	prefixes     []*prefix
	riskGroups   []*link // the SRLG TLVs, each of which names a link
}

// link is an entry of an IS reachability TLV.
type link struct {
	neighbor   string // as printed, without the pseudonode number
	to         systemID
	pseudonode uint8
	topology   uint16
	narrow     bool

	local, remote, local6, remote6 netip.Addr
	// In attribute, the neighbours of LAN SIDs are as printed.
	attribute    lswire.Link
	applications []*application
}

// application is a set of application-specific link attributes (RFC 9479).
type application struct {
	lswire.ASLA
	legacy    bool // the L flag: the link's own attributes apply
	onlySRLGs bool // it comes from an SRLG TLV
}

// prefix is an entry of an IP reachability TLV, or an SRv6 locator.
type prefix struct {
	prefix   netip.Prefix
	topology uint16
	metric   uint32
	narrow   bool
	down     bool
	sids     []lswire.PrefixSID
	// attributeFlags are those of RFC 7794, and override sidFlags. Each is nil if it was not advertised.
	sidFlags, attributeFlags *flags

	isLocator bool
	algorithm uint8
	endSIDs   []*endSID
}

type endSID struct {
	address netip.Addr
	lswire.SRv6SID
}

// Add reads a file. Its name goes before its warnings, and may be empty.
func (d *Database) Add(name string, data []byte) error {
	log := terminal.Decode(data)
	// Every LSP ID has the first, and every table of hostnames the second.
	if !bytes.Contains(log, []byte(".00-0")) && !bytes.Contains(log, []byte("System I")) {
		return ErrNotDatabase
	}
	d.files++
	d.size += len(log)
	r := &reader{database: d, file: name}
	for line := range terminal.Lines(log) {
		r.read(line)
		if r.lsp != nil && len(log) > maxSize {
			return strict.Fits(int64(len(log)), maxSize)
		}
		if r.err != nil {
			return fmt.Errorf("line %d: %w", line.Number, r.err)
		}
	}
	return r.finish()
}

// Export is a database as BGP-LS.
type Export struct {
	Updates  []lswire.Update
	Warnings []error
	// madeUp holds the system IDs that stand in for those which the output does not show.
	madeUp map[string]bool
}

// firstMadeUpLinkID starts the link IDs that keep parallel links apart where the output names no interface.
const firstMadeUpLinkID = 1<<32 - maxParallel

// Export returns the newest version of each LSP. It may be called only once.
func (d *Database) Export() (Export, error) {
	madeUp := d.identify()
	if err := d.numberInstances(); err != nil {
		return Export{}, err
	}
	nodes := d.newest()
	d.checkWhole(nodes, madeUp)
	updates, err := d.export(nodes)
	return Export{Updates: updates, Warnings: d.warnings, madeUp: madeUp}, err
}

// RemoveMadeUp takes out of a topology the IDs that only served to build it from the UPDATEs.
func (e Export) RemoveMadeUp(t *ted.Topology) {
	const systemIDLen = len("0000.0000.0000")
	for i, n := range t.Nodes {
		if e.madeUp[n.IGPID[:min(len(n.IGPID), systemIDLen)]] {
			t.Nodes[i].IGPID = ""
		}
	}
	for i, l := range t.Links {
		if l.LocalID >= firstMadeUpLinkID {
			t.Links[i].LocalID = 0
		}
	}
}

// maxWarnings is how many are worth reading.
const maxWarnings = 20

func (d *Database) warn(format string, args ...any) {
	if len(d.warnings) < maxWarnings {
		d.warnings = append(d.warnings, fmt.Errorf(format, args...))
	} else if len(d.warnings) == maxWarnings {
		d.warnings = append(d.warnings, errors.New("further warnings are left out"))
	}
}

// name returns the router's whole hostname if an LSP has it, and else what the LSP IDs say.
func (r *router) name() string {
	for _, l := range r.lsps {
		// The hostname in a purge is that of the router which purged it (RFC 6232 §3).
		if l.node.Name != "" && !l.purged && l.pseudonode == 0 {
			return l.node.Name
		}
	}
	return r.printed
}

// links returns those of the router itself, and with lans also those of its pseudonodes.
func (r *router) links(lans bool) []*link {
	var links []*link
	for _, l := range r.lsps {
		if !l.purged && (lans || l.pseudonode == 0) {
			links = append(links, l.links...)
		}
	}
	return links
}
