package isisdb

import (
	"slices"

	"github.com/belay-pce/belay/internal/terminal"
)

// readContents tries the rules of each open block, the innermost first. So it also reads
// output that has lost its indentation.
func (r *reader) readContents() {
	for len(r.blocks) > 1 && r.endsBlock(r.blocks[len(r.blocks)-1]) {
		r.blocks = r.blocks[:len(r.blocks)-1]
	}
	innermost := r.blocks[len(r.blocks)-1]
	isOpaque := innermost.block == inSkipped || innermost.block == inLeaked || innermost.block == inUnknown
	if isOpaque && innermost.indent > 0 && r.line.Indent > innermost.indent {
		if innermost.block == inUnknown {
			r.noteUnread()
		}
		return
	}
	if r.mayHaveLeft(inLeaked) || r.mayHaveLeft(inApplication) && r.fits(inApplication) && r.fits(inLink) {
		r.noteAmbiguous()
	}
	open := r.blocks
	for depth, b := range slices.Backward(open) {
		r.blocks = open[:depth+1]
		if b.block == inList && r.list(r.line.Text) || r.apply(r.listing.format.rules[b.block]) {
			r.countLine()
			return
		}
	}
	r.blocks = open
	if r.mayHaveLeft(inDefinition) {
		r.noteAmbiguous()
	}
	if r.isIn(inDefinition) && r.line.Indent > 0 {
		r.definition().Unknown = true // It may be a constraint (RFC 9350 §5.3).
	}
	r.noteUnread()
	if !isOpaque {
		r.open(inUnknown)
	}
}

func (r *reader) endsBlock(b openBlock) bool {
	return b.indent > 0 && r.line.Indent > 0 && r.line.Indent <= b.indent
}

// mayHaveLeft reports whether a block is open, and no indentation shows if this line is still in it.
func (r *reader) mayHaveLeft(b block) bool {
	return slices.ContainsFunc(r.blocks, func(open openBlock) bool {
		return open.block == b && (open.indent <= 0 || r.line.Indent == terminal.UnknownIndent)
	})
}

// fits reports whether a block has a rule for this line.
func (r *reader) fits(b block) bool {
	return slices.ContainsFunc(r.listing.format.rules[b], func(rule rule) bool {
		_, ok := rule.template.match(r.line.Text)
		return ok
	})
}

// noteAmbiguous warns once in a file.
func (r *reader) noteAmbiguous() {
	if r.foundAmbiguous {
		return
	}
	r.foundAmbiguous = true
	r.database.warn("%s: the output has lost its indentation, so belay may take %q for a part of the wrong TLV: save it again, without a pager",
		r.place(r.line.Number), r.line.Text)
}

func (r *reader) apply(rules []rule) bool {
	for _, rule := range rules {
		found, ok := rule.template.match(r.line.Text)
		if !ok {
			continue
		}
		if found == nil {
			found = fields{}
		}
		for _, act := range rule.actions {
			act(r, found)
		}
		return true
	}
	return false
}

// open starts a block at this line.
func (r *reader) open(b block) {
	r.blocks = append(r.blocks, openBlock{b, r.line.Indent})
	r.countEntry()
}

func (r *reader) isIn(b block) bool {
	return slices.ContainsFunc(r.blocks, func(open openBlock) bool { return open.block == b })
}

func (r *reader) countEntry() {
	r.database.entries++
	if r.database.entries > maxEntries {
		r.fail("there are more than %d LSPs, links, prefixes and other entries", maxEntries)
	}
}

func (r *reader) countLine() {
	r.listing.hasContents = true
	r.lsp.lines++
	if r.lsp.lines > maxLSPLines {
		r.fail("an LSP of %s has more than %d lines", r.router().printed, maxLSPLines)
	}
}

func (r *reader) noteUnread() {
	if r.lsp.purged || !matters.MatchString(r.line.Text) {
		return
	}
	if r.unread == 0 {
		r.firstUnread = r.line
	}
	r.unread++
}
