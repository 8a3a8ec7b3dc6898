package strict

import (
	"slices"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// The limits on a file. The YAML library takes a kilobyte for each mark, such as a comma, and the
// square of a mapping's keys. For each value that is left out, it copies the rest of the document.
const (
	maxDepth     = 32
	maxYAML      = 64 << 20
	maxMarks     = 1_000_000 // in one document
	maxKeys      = 1000      // of one mapping
	maxGaps      = 2000      // in one document
	maxDocuments = 250_000
	maxValues    = 30_000_000
)

// checkSize looks at a document before the library does.
func checkSize(text string, line int) error {
	if marks(text) > maxMarks {
		return errTooLarge(line, maxMarks, "lines and punctuation marks in one YAML document")
	}
	blank := 0
	for one := range strings.Lines(text) {
		if blank++; strings.TrimSpace(one) != "" {
			blank = 0
		} else if blank > maxGaps {
			return errTooLarge(line, maxGaps, "empty lines in a row")
		}
		line++
	}
	return nil
}

func marks(text string) (n int) {
	for _, mark := range "\n,:-[]{}&*!?#'\"" {
		n += strings.Count(text, string(mark))
	}
	return n
}

// shape is what is open at a token.
type shape struct {
	indents  []indent
	brackets []bracket
	gaps     int
}

type indent struct{ column, keys int }

// bracket lacks a value while it is a mapping whose entry has had no colon.
type bracket struct{ mapping, lacking bool }

// checkShape refuses what is cheap to write and dear to parse.
func checkShape(tokens token.Tokens, line func(*token.Token) int) error {
	var s shape
	tokens = slices.DeleteFunc(slices.Clone(tokens), func(t *token.Token) bool { return t.Type == token.CommentType })
	for i, t := range tokens {
		s.take(tokens[max(i-1, 0)], t, tokens[min(i+1, len(tokens)-1)])
		switch {
		case len(s.brackets)+len(s.indents) > maxDepth:
			return errTooDeep(line(t))
		case len(s.indents) > 0 && s.indents[len(s.indents)-1].keys > maxKeys:
			return errTooLarge(line(t), maxKeys, "keys in one mapping")
		case s.gaps > maxGaps:
			return errTooLarge(line(t), maxGaps, "empty values, anchors and tags in one document")
		}
	}
	return nil
}

func (s *shape) take(before, t, next *token.Token) {
	inner := new(bracket)
	if len(s.brackets) > 0 {
		inner = &s.brackets[len(s.brackets)-1]
	}
	gap := false
	switch t.Type {
	case token.SequenceStartType, token.MappingStartType:
		s.brackets = append(s.brackets, bracket{t.Type == token.MappingStartType, next.Type != token.MappingEndType})
	case token.SequenceEndType, token.MappingEndType:
		gap, s.brackets = inner.mapping && inner.lacking, s.brackets[:max(0, len(s.brackets)-1)]
	case token.CollectEntryType:
		gap, inner.lacking = inner.mapping && inner.lacking, next.Type != token.MappingEndType
	case token.SequenceEntryType:
		s.indentTo(t)
		gap = next.Position.Column <= t.Position.Column
	case token.MappingValueType:
		if inner.lacking = false; len(s.brackets) == 0 {
			s.indentTo(before).keys++
		}
		beside := next.Position.Column - before.Position.Column
		gap = slices.Contains([]token.Type{token.CollectEntryType, token.MappingEndType, token.SequenceEndType}, next.Type) ||
			beside < 0 || beside == 0 && next.Type != token.SequenceEntryType
	case token.AnchorType, token.TagType, token.MappingKeyType:
		gap = true
	default:
	}
	if gap {
		s.gaps++
	}
}

func (s *shape) indentTo(t *token.Token) *indent {
	s.indents = slices.DeleteFunc(s.indents, func(in indent) bool { return in.column > t.Position.Column })
	if len(s.indents) == 0 || s.indents[len(s.indents)-1].column < t.Position.Column {
		s.indents = append(s.indents, indent{column: t.Position.Column})
	}
	return &s.indents[len(s.indents)-1]
}
