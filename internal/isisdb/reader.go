package isisdb

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/terminal"
)

// reader reads one file, line by line.
type reader struct {
	database *Database
	file     string
	line     terminal.Line
	err      error
	prompts  int // so far

	// What the headings have said.
	tag         string
	level       lswire.Protocol
	inHostnames bool
	paused      bool // a pager's mark has come, and no line of an LSP since

	awaitsLSP bool // a level's heading has come, and neither an LSP nor a count since

	previous *listing // that the same command printed
	listing  *listing // nil between two
	listed   int      // its LSPs so far
	lsp      *lsp
	blocks   []openBlock
	current

	found, foundSummary bool
	foundAmbiguous      bool
	unread              int // lines that matter
	firstUnread         terminal.Line
	margin              margin
}

type openBlock struct {
	block
	indent int // a line that is no deeper ends it
}

// current holds what the open blocks describe.
type current struct {
	link         *link
	application  *application
	prefix       *prefix
	sid          *lswire.SRv6SID // the last SRv6 SID, whose structure may follow
	list         func(line string) bool
	topology     uint16  // of a TLV of SR OS
	prefixLength string  // likewise
	summary      *lsp    // what Junos prints above the TLVs
	nodeIndex    *uint32 // in that summary
}

func (r *reader) place(line int) string {
	if r.file == "" {
		return fmt.Sprint("line ", line)
	}
	return fmt.Sprintf("%s: line %d", r.file, line)
}

func (r *reader) fail(format string, args ...any) {
	r.err = cmp.Or(r.err, fmt.Errorf(format, args...))
}

func (r *reader) read(line terminal.Line) {
	r.line = line
	if line.Text == "" {
		r.paused = r.paused || line.Indent == terminal.UnknownIndent
		return
	}
	isFrame := r.readFrame() || r.readHeader()
	r.margin.note(line, !isFrame && r.lsp != nil)
	if isFrame || r.lsp == nil {
		return
	}
	r.paused = false
	if line.Unfinished && r.listing.format.counts {
		return // The count should follow, so this line may have lost the end of a number.
	}
	r.readContents()
	endsWhole := r.lsp.hasTLVs && !r.lsp.unfinished
	if line.Unfinished && (r.err != nil || !endsWhole) {
		r.database.warn("%s: the output may have been cut short in this line, which has no end", r.place(line.Number))
		r.err = nil
	}
}

// readFrame reads a line that is no part of an LSP, and reports whether it was one.
func (r *reader) readFrame() bool {
	text := r.line.Text
	if strings.HasPrefix(text, "IS-IS ") && otherHeading.MatchString(text) {
		r.fail("%w", ErrOtherSystem)
		return true
	}
	if r.apply(frame) {
		return true
	}
	if strings.ContainsAny(text, "#>`") && prompt.MatchString(text) {
		r.endListing(false)
		r.prompts++
		r.tag = ""
		r.level = 0
		r.previous = nil
		r.awaitsLSP = false
		r.inHostnames = false
		return true
	}
	listsAddresses := strings.EqualFold(text, "Area addresses:") // on EOS and SR OS
	if strings.HasPrefix(text, "Area ") && !listsAddresses && frrTag.MatchString(text) {
		tag(r, fields{"tag": frrTag.FindStringSubmatch(text)[1]})
		return true
	}
	if strings.HasSuffix(text, " LSPs") && frrFooter.MatchString(text) {
		footer(r, fields{"count": frrFooter.FindStringSubmatch(text)[1]})
		return true
	}
	if r.inHostnames && hostnameRow.MatchString(text) {
		row := hostnameRow.FindStringSubmatch(text)
		r.database.hostnames = append(r.database.hostnames, hostname{row[2], parseSystemID(row[1])})
		r.found = true
		r.countEntry()
		return true
	}
	return false
}

func tag(r *reader, f fields) {
	r.endListing(false)
	r.tag = f["tag"]
}

func levelHeading(r *reader, f fields) {
	r.paused = false
	r.endListing(false)
	r.awaitsLSP = true
	r.inHostnames = false
	r.level = parseLevel(f["level"])
}

func hostnameHeading(r *reader, _ fields) {
	r.endListing(false)
	r.inHostnames = true
}

func footer(r *reader, f fields) {
	count, err := strconv.Atoi(f["count"])
	listed := 0
	if r.listing != nil {
		listed = r.listed
	}
	// The rows of a summary start no listing, so they are not counted.
	if err == nil && listed < count && (r.listing != nil || !r.foundSummary) {
		r.database.warn("%s: the router counts %d LSPs, and the output has %d: a part is missing", r.place(r.line.Number), count, listed)
	}
	r.endListing(true)
	r.level = 0
	r.awaitsLSP = false
}

// readHeader starts an LSP if the line is its first.
func (r *reader) readHeader() bool {
	text := r.line.Text
	if !strings.Contains(text, "-") || !strings.Contains(text, "0x") && !strings.Contains(text, " L") {
		return false // This is much quicker than the patterns.
	}
	for _, format := range formats {
		if found := submatches(format.header, text); found != nil {
			r.startLSP(format, found)
			return true
		}
	}
	r.foundSummary = r.foundSummary || summaryRow.MatchString(text)
	return false
}

func submatches(pattern *regexp.Regexp, text string) fields {
	values := pattern.FindStringSubmatch(text)
	if values == nil {
		return nil
	}
	found := fields{}
	for i, name := range pattern.SubexpNames() {
		found[name] = values[i]
	}
	return found
}

func (r *reader) startLSP(format *format, header fields) {
	r.endLSP()
	level := cmp.Or(parseLevel(header["level"]), r.level)
	if r.listing == nil || r.listing.format != format || level != 0 && level != r.listing.level {
		r.startListing(format, level)
	}
	printed, pseudonode, fragment := splitLSPID(header["id"])
	r.lsp = &lsp{pseudonode: pseudonode, fragment: fragment, unreachable: strings.Contains(header["marks"], "U")}
	r.paused = false
	r.listed++
	r.countEntry()
	lspHeader(r, header)
	overload(r, header)

	received, _, _ := splitLSPID(header["received"])
	id := cmp.Or(parseSystemID(received), parseSystemID(printed))
	if !r.continuesRouter(printed, id) {
		r.listing.routers = append(r.listing.routers, &router{printed: printed, id: id})
	}
	r.router().lsps = append(r.router().lsps, r.lsp)
}

func (r *reader) router() *router { return r.listing.lastRouter() }

func (l *listing) lastRouter() *router { return l.routers[len(l.routers)-1] }

// continuesRouter reports whether the new LSP is a later one of the last router. Two routers
// can be printed alike, and then the second starts again at a lower LSP number.
func (r *reader) continuesRouter(printed string, id systemID) bool {
	if len(r.listing.routers) == 0 || r.router().printed != printed || id != "" && id != r.router().id {
		return false
	}
	last := r.router().lsps[len(r.router().lsps)-1]
	return cmp.Or(cmp.Compare(r.lsp.pseudonode, last.pseudonode), cmp.Compare(r.lsp.fragment, last.fragment)) > 0
}

func (r *reader) startListing(format *format, level lswire.Protocol) {
	r.endListing(false)
	r.listing = &listing{
		source: source{r.database.files, r.prompts, format, r.tag},
		place:  r.place(r.line.Number),
		level:  cmp.Or(level, lswire.ISISLevel2),
	}
	// One command prints all its levels in the same detail.
	r.listing.hasAll = r.previous != nil && r.previous.source == r.listing.source && r.previous.hasAll
	r.listed = 0
	r.awaitsLSP = false
	if level == 0 {
		r.database.warn("%s: the start of the output is missing, and with it the level: these LSPs are taken as level 2", r.listing.place)
	}
}

func (r *reader) endLSP() {
	if r.lsp != nil && r.listing.format == junos {
		r.endJunosLSP()
	}
	r.lsp = nil
	r.blocks = []openBlock{{inLSP, terminal.UnknownIndent}}
	r.current = current{}
}

func (r *reader) endListing(counted bool) {
	r.endLSP()
	l := r.listing
	r.listing = nil
	if l == nil {
		return
	}
	// A level may also have no contents because the output ends at its first LSP.
	mayBeCut := r.previous != nil && !counted && r.listed == 1
	if !l.hasContents && !mayBeCut {
		r.foundSummary = true
		return
	}
	r.found = true
	r.previous = l
	r.database.listings = append(r.database.listings, l)
	if counted {
		return
	}
	sign := r.signOfCut(l)
	if sign == "" {
		l.isOpenEnded = true
		return
	}
	r.database.warn("%s: the output was cut short: level %d ends with %s, %s",
		r.place(r.line.Number), l.level, l.lastRouter().name(), sign)
}

// signOfCut says what shows that a listing which ends without a count is not whole, if anything does.
func (r *reader) signOfCut(l *listing) string {
	lsps := l.lastRouter().lsps
	last := lsps[len(lsps)-1]
	lacksTLVs := l.format == junos && l.hasAll && !last.purged && !last.hasTLVs
	switch {
	case l.format.counts:
		return "without the count of its LSPs"
	case r.paused:
		return "at a pager's mark"
	case last.unfinished || lacksTLVs:
		return "inside an LSP"
	}
	return ""
}

func (r *reader) finish() error {
	hasMoreToCome := r.previous != nil && (r.previous.format.counts || r.line.Unfinished)
	if r.awaitsLSP && hasMoreToCome {
		r.database.warn("%s: the output was cut short before the first LSP of level %d", r.place(r.line.Number), r.level)
	}
	r.endListing(false)
	if r.margin.wraps() {
		r.database.warn("%s: lines seem to be wrapped at %d columns, so values may be cut or lost: save the output again, from a wider terminal",
			r.place(r.margin.first), r.margin.width)
	}
	if r.unread > 0 {
		r.database.warn("%s: belay cannot read %q, which may matter to paths; lines left out in all: %d",
			r.place(r.firstUnread.Number), r.firstUnread.Text, r.unread)
	}
	switch {
	case r.found:
		return nil
	case r.foundSummary:
		return ErrNoDetail
	}
	return ErrNotDatabase
}
