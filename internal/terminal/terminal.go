// Package terminal recovers the lines that a router printed from the log of a terminal session.
package terminal

import (
	"bytes"
	"iter"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Line is one line of a log, as it stood on the screen.
type Line struct {
	Number int
	Text   string // without the space around it
	Indent int    // or UnknownIndent
	// Unfinished is set on a last line that has no line end, and so may have been cut.
	Unfinished bool
}

// UnknownIndent is the indentation of a line in which a pager's mark was not erased.
const UnknownIndent = -1

// maxLine is far longer than any line that a router prints. The rest of a line is dropped.
const maxLine = 4096

// pagerMark matches those of IOS XR, EOS and more(1), of Junos, and of SR OS.
var pagerMark = regexp.MustCompile(`<?-{2,3} ?\(?[Mm]ore(?: \d+%)?\)? ?-{2,3}>?(?:\(\d+%\))?|Press (?:any key to continue \(Q to quit\)|Q to quit, Enter to print next line or any other key to print next page\.)`)

// lastMark is what Junos shows when nothing more is to come.
const lastMark = "---(more 100%)---"

// timestamp is what a terminal program may put before each line of its log.
var timestamp = regexp.MustCompile(`^\[(?:[\d/.-]{8,10}[ T_]+)?\d\d:\d\d:\d\d(?:[.:]\d+)?\] ?`)

// Decode returns a log as UTF-8. Unlike a file that someone wrote, a log may hold any bytes.
func Decode(log []byte) []byte {
	hasMark := bytes.HasPrefix(log, []byte("\xff\xfe")) || bytes.HasPrefix(log, []byte("\xfe\xff"))
	if hasMark {
		log, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), log) // What is not UTF-16 is replaced.
		return log
	}
	const sample = 64
	start := log[:min(sample, len(log))]
	if bytes.Count(start, []byte{0}) == sample/2 { // This is ASCII in UTF-16, without a byte-order mark.
		return bytes.ReplaceAll(log, []byte{0}, nil)
	}
	return bytes.TrimPrefix(log, []byte("\ufeff"))
}

// Lines returns the lines of a decoded log, without timestamps, pager marks and control sequences.
func Lines(log []byte) iter.Seq[Line] {
	lineEnd := []byte("\n")
	if bytes.Count(log, lineEnd) <= 1 && bytes.Count(log, []byte("\r")) > 1 {
		lineEnd = []byte("\r")
	}
	return func(yield func(Line) bool) {
		for number, rest := 1, log; len(rest) > 0; number++ {
			raw, after, finished := bytes.Cut(rest, lineEnd)
			rest = after
			line := clean(string(bytes.TrimRight(raw[:min(len(raw), maxLine)], "\r")))
			line.Number = number
			line.Unfinished = !finished
			if !yield(line) {
				return
			}
		}
	}
}

func clean(text string) Line {
	if strings.ContainsFunc(text, isControl) {
		text = render(text)
	}
	text = strings.ReplaceAll(text, "\u00a0", " ") // Web pages and mail indent with these.
	if strings.HasPrefix(text, "[") {
		text = text[len(timestamp.FindString(text)):]
	}
	if strings.TrimSpace(text) == lastMark {
		return Line{}
	}
	mayHaveMark := strings.Contains(text, "ore") || strings.Contains(text, "Press")
	if mayHaveMark && pagerMark.MatchString(text) {
		return Line{Text: strings.TrimSpace(pagerMark.ReplaceAllString(text, "")), Indent: UnknownIndent}
	}
	return Line{Text: strings.TrimSpace(text), Indent: indentation(text)}
}

// indentation counts columns, since an editor may have put a tab in place of eight spaces.
func indentation(text string) (columns int) {
	const tabStop = 8
	for _, c := range text {
		switch c {
		case ' ':
			columns++
		case '\t':
			columns += tabStop - columns%tabStop
		default:
			return columns
		}
	}
	return columns
}

func isControl(r rune) bool { return r < ' ' && r != '\t' }

// controlSequence is an ANSI sequence, with its parameters and its final letter. A window
// title ends at the next escape at the latest, so that no part of a line is searched twice.
var controlSequence = regexp.MustCompile(`^\x1b(?:\[([0-?]*)[ -/]*([@-~])|\][^\a\x1b]*(?:\a|\x1b\\)|\(.|[=>])`)

// render returns what a terminal shows of a line. A pager erases its mark by moving the cursor back.
func render(text string) string {
	var screen []byte
	// Moving back erases too, or the end of a mark would run into a line that is shorter than it.
	moveBack := func(columns int) { screen = screen[:max(0, len(screen)-columns)] }
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\r':
			moveBack(len(screen))
		case c == '\b':
			moveBack(1)
		case c == '\x1b':
			sequence := controlSequence.FindStringSubmatch(text[i:])
			if sequence == nil {
				continue
			}
			i += len(sequence[0]) - 1
			count, _ := strconv.Atoi(sequence[1])
			erasesLine := sequence[2] == "K" && count > 0
			if erasesLine || sequence[2] == "G" {
				moveBack(len(screen))
			} else if sequence[2] == "D" {
				moveBack(max(count, 1))
			}
		case !isControl(rune(c)):
			screen = append(screen, c)
		}
	}
	return string(screen)
}
