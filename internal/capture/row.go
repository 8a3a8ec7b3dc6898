package capture

import (
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// row is one line of a hex dump: an offset, groups of digits, and perhaps the same bytes as text.
type row struct {
	line    int
	offset  string // its digits, in a base that only the other rows can tell
	data    []byte
	repeats bool // a * follows it, which stands for more of the same
	// reply marks the indented rows of Wireshark's Follow TCP Stream, which the other side sent.
	reply bool
}

const blanks = " \t"

// cutWord returns the first word of a text, how many blanks come before it, and the rest.
func cutWord(text string) (gap int, word, rest string) {
	rest = strings.TrimLeft(text, blanks)
	gap = len(text) - len(rest)
	end := strings.IndexAny(rest, blanks)
	if end < 0 {
		return gap, rest, ""
	}
	return gap, rest[:end], rest[end:]
}

func isHexDigits(word string) bool {
	return word != "" && strings.Trim(word, "0123456789abcdefABCDEF") == ""
}

// parseRow reads a line of xxd, hexdump, od, tcpdump or Wireshark. The last line of some is only an offset.
func parseRow(line string) (row, bool) {
	indent, word, rest := cutWord(strings.TrimRight(line, blanks+"\n"))
	offset := strings.TrimPrefix(strings.TrimSuffix(word, ":"), "0x")
	if len(offset) < 4 || len(offset) > 12 || !isHexDigits(offset) {
		return row{}, false
	}
	isBare := offset == word
	// Only od and plain hexdump write such offsets, and they write groups as little-endian numbers.
	littleEndian := isBare && (len(offset) == 6 || len(offset) == 7)
	r := row{offset: offset, data: parseGroups(rest, littleEndian), reply: isBare && len(offset) == 8 && indent > 0}
	return r, len(r.data) > 0 || rest == "" && isBare
}

// parseGroups stops where the text column starts: at a wider gap, or at a word that is no such group as the first.
func parseGroups(text string, littleEndian bool) []byte {
	var data []byte
	width := 0
	for {
		gap, word, rest := cutWord(text)
		if width == 0 {
			width, gap = len(word), 1
		}
		isMiddle := width == 2 && len(data) == 8 && gap == 2
		group, ok := parseGroup(word, littleEndian)
		if !ok || len(word) > width || gap > 1 && !isMiddle {
			return data
		}
		data = append(data, group...)
		if len(word) < width {
			return data
		}
		text = rest
	}
}

func parseGroup(word string, littleEndian bool) ([]byte, bool) {
	const octalWordLen = 6 // what od writes by default
	if littleEndian && len(word) == octalWordLen {
		value, err := strconv.ParseUint(word, 8, 16)
		return binary.LittleEndian.AppendUint16(nil, uint16(value)), err == nil
	}
	group, err := hex.DecodeString(word)
	if littleEndian {
		slices.Reverse(group)
	}
	return group, err == nil && len(group) > 0
}

// offsetIn returns the row's offset as a number, or -1 if it has a digit that the base lacks.
func (r row) offsetIn(base int) int64 {
	offset, err := strconv.ParseInt(r.offset, base, 64)
	if err != nil {
		return -1
	}
	return offset
}
