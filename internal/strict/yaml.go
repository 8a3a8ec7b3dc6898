package strict

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

var onlyDirective = regexp.MustCompile(`^(\s*#.*\n)*\s*%YAML.*(\s*#.*)*\s*$`)

// plainly says what to do about the commonest of the library's messages.
func plainly(message string) string {
	switch {
	case strings.Contains(message, "'\t'") || strings.HasPrefix(message, "tab character"):
		return "expected spaces, found a tab"
	case strings.HasPrefix(message, "invalid header option"): // It would repeat the text, which may be a password.
		return "text that starts with | or > needs quotes"
	case strings.Contains(message, "key name") || strings.Contains(message, "in this context") || strings.Contains(message, "non-map value"):
		return message + "; check the indentation, and that each key has a colon and a space after it"
	}
	return message
}

// parseYAML cuts text into documents itself, because the library's parser drops
// whatever follows an empty one.
func parseYAML(text string) ([]Document, error) {
	var docs []Document
	if err := Fits(int64(len(text)), maxYAML); err != nil {
		return nil, fmt.Errorf("line 1: %w for YAML; JSON may be larger", err)
	}
	parts, err := cutAtMarkers(text)
	if err != nil {
		return nil, err
	}
	var p yamlParser
	for _, part := range parts {
		if err := checkSize(part, p.linesBefore+1); err != nil {
			return nil, err
		}
		roots, err := p.parse(part)
		if err != nil {
			return nil, err
		}
		for _, root := range roots {
			docs = append(docs, Document{root, len(part)})
		}
		p.linesBefore += strings.Count(part, "\n")
	}
	return docs, nil
}

// cutAtMarkers cuts text before each line that starts a document.
func cutAtMarkers(text string) (parts []string, err error) {
	start, at, number := 0, 0, 1
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, "---"); ok && (rest == "" || strings.ContainsAny(rest[:1], " \t\r\n\f")) {
			if len(parts) == maxDocuments {
				return nil, errTooLarge(number, maxDocuments, "documents")
			}
			parts, start = append(parts, text[start:at]), at
		}
		at, number = at+len(line), number+1
	}
	return append(parts, text[start:]), nil
}

type yamlParser struct {
	linesBefore int
	anchors     map[string]value
}

func (p *yamlParser) parse(text string) (roots []value, err error) {
	defer func() {
		if recover() != nil { // The library panics on some malformed input.
			err = fmt.Errorf("line %d: the document that starts here is not valid YAML", p.linesBefore+1)
		}
	}()
	if onlyDirective.MatchString(text) {
		return nil, nil
	}
	tokens := rejoin(lexer.Tokenize(text))
	if err := checkShape(tokens, p.line); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey()) // The binder reports those, with the right line.
	if syntax, ok := errors.AsType[yaml.Error](err); ok {
		return nil, fmt.Errorf("line %d: %s", p.line(syntax.GetToken()), plainly(syntax.GetMessage()))
	} else if err != nil {
		return nil, fmt.Errorf("line %d: %w", p.linesBefore+1, err)
	}
	p.anchors = map[string]value{}
	for _, doc := range file.Docs {
		root, err := p.value(doc.Body)
		if err != nil {
			return nil, err
		}
		if root.kind != null {
			roots = append(roots, root)
		}
	}
	return roots, nil
}

// rejoin mends a fault of the library: in a list inside braces it cuts a value such as
// 127.0.0.1:2379 or 2001:db8::1 at its first colon.
func rejoin(tokens token.Tokens) (mended token.Tokens) {
	plain := func(t *token.Token) bool { return t.Indicator == token.NotIndicator }
	var open []token.Type
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			open = append(open, t.Type)
		case token.SequenceEndType, token.MappingEndType:
			open = open[:max(0, len(open)-1)]
		case token.MappingValueType:
			if len(open) == 0 || open[len(open)-1] != token.SequenceStartType || i+1 == len(tokens) || !plain(tokens[i+1]) || !strings.HasPrefix(tokens[i+1].Origin, tokens[i+1].Value) {
				break
			}
			i++
			text := ":" + tokens[i].Value
			if last := mended[len(mended)-1]; plain(last) {
				t, text, mended = last, last.Value+text, mended[:len(mended)-1]
			}
			t = token.String(text, text, t.Position)
		default:
		}
		mended.Add(t)
	}
	return mended
}

func (p *yamlParser) line(t *token.Token) int { return p.linesBefore + t.Position.Line }

func (p *yamlParser) value(node ast.Node) (value, error) {
	if node == nil {
		return value{}, nil
	}
	v := value{line: p.line(node.GetToken())}
	switch node := node.(type) {
	case *ast.NullNode, *ast.DirectiveNode:
	case *ast.LiteralNode:
		v.kind, v.text = scalar, node.Value.Value
	case *ast.TagNode:
		return p.value(node.Value)
	case *ast.AnchorNode:
		anchored, err := p.value(node.Value)
		p.anchors[node.Name.GetToken().Value] = anchored
		return anchored, err
	case *ast.AliasNode:
		name := node.Value.GetToken().Value
		anchored, ok := p.anchors[name]
		if !ok {
			return v, fmt.Errorf("line %d: no anchor of its name comes before this alias; text that starts with * needs quotes", v.line)
		}
		return anchored, nil
	case *ast.SequenceNode:
		v.kind = list
		for _, child := range node.Values {
			item, err := p.value(child)
			if err != nil {
				return v, err
			}
			v.items = append(v.items, item)
		}
	case *ast.MappingNode:
		return p.mapping(node)
	default:
		v.kind, v.text = scalar, node.GetToken().Value
	}
	return v, nil
}

func (p *yamlParser) mapping(node *ast.MappingNode) (value, error) {
	v := value{kind: mapping, line: p.line(node.GetToken())}
	for _, pair := range node.Values {
		item, err := p.value(pair.Value)
		if err != nil {
			return v, err
		}
		item.key, item.line = pair.Key.GetToken().Value, p.line(pair.Key.GetToken())
		v.items = append(v.items, item)
	}
	return v, nil
}
