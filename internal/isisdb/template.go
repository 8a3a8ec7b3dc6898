package isisdb

import "strings"

// template is a line as a router prints it, with names in braces for what varies:
//
//	Extended Reachability: {neighbor} (Metric: {metric})
//
// A {name} is one word, and a {name...} is any text up to what follows it in the template.
// Letter case and white space do not count, since releases differ in them. The line may go
// on after the template's end.
type template []part

// part is literal text, and the field after it, if any.
type part struct {
	literal string // in lower case and without spaces
	field   string
	phrase  bool
}

// fields holds what a template found in a line.
type fields map[string]string

func newTemplate(text string) template {
	var t template
	for text != "" {
		literal, rest, _ := strings.Cut(text, "{")
		field, rest, _ := strings.Cut(rest, "}")
		field, phrase := strings.CutSuffix(field, "...")
		t = append(t, part{strings.ToLower(strings.ReplaceAll(literal, " ", "")), field, phrase})
		text = rest
	}
	return t
}

func (t template) match(line string) (fields, bool) {
	var found fields
	for i, p := range t {
		rest, ok := cutLiteral(line, p.literal)
		if !ok {
			return nil, false
		}
		if p.field == "" {
			break
		}
		next := ""
		if i+1 < len(t) {
			next = t[i+1].literal
		}
		rest = strings.TrimLeft(rest, " \t")
		end := wordEnd(rest, next)
		if p.phrase {
			end = phraseEnd(rest, next)
		} else if end == 0 {
			return nil, false
		}
		if found == nil {
			found = fields{}
		}
		found[p.field] = strings.TrimSpace(rest[:end])
		line = rest[end:]
	}
	return found, true
}

func cutLiteral(line, literal string) (rest string, ok bool) {
	at := 0
	for i := range len(literal) {
		for at < len(line) && isSpace(line[at]) {
			at++
		}
		if at == len(line) || lower(line[at]) != literal[i] {
			return "", false
		}
		at++
	}
	return line[at:], true
}

// wordEnd stops at a space, at a comma, or at the punctuation that starts the next literal.
func wordEnd(text, next string) int {
	stops := " \t,"
	if next != "" && (next[0] < 'a' || next[0] > 'z') {
		stops += next[:1]
	}
	if end := strings.IndexAny(text, stops); end >= 0 {
		return end
	}
	return len(text)
}

func phraseEnd(text, next string) int {
	for end := 0; next != "" && end < len(text); end++ {
		if isSpace(text[end]) {
			continue
		}
		if _, ok := cutLiteral(text[end:], next); ok {
			return end
		}
	}
	return len(text)
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' }

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
