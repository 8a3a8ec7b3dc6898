// Package strict reads the YAML and JSON that people write. Every mistake is
// reported with its line and what was expected, and an unknown key is a mistake.
//
// Keys come from json tags. A key is required unless its tag has omitempty or
// omitzero, which is also how the REST API reads the same structs. A doc tag that
// says "in microseconds" lets a number be written as a time too, such as 5ms. A string
// with the tag secret:"true" may come from a file or the environment.
package strict

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

type kind int

const (
	null kind = iota
	scalar
	list
	mapping
)

// value is a parsed YAML or JSON value that remembers where it was written.
type value struct {
	kind   kind
	line   int
	text   string
	bare   bool   // a JSON number or truth value
	secret bool   // errors may not show it
	key    string // in the enclosing mapping
	items  []value
}

// Document is one YAML document or JSON value.
type Document struct {
	root value
	size int // in bytes, which bounds what its aliases may expand to
}

// Text returns data as UTF-8 with Unix line ends, going by its byte-order mark.
func Text(data []byte) (string, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return "", fmt.Errorf("decoding the text: %w", err)
	}
	text := strings.ReplaceAll(string(data), "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	number := 0
	for line := range strings.Lines(text) {
		number++
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			return "", fmt.Errorf("line %d: expected UTF-8 text", number)
		}
	}
	return text, nil
}

// Parse returns the documents in data that are not empty.
func Parse(data []byte) ([]Document, error) {
	text, err := Text(data)
	if err != nil {
		return nil, err
	}
	// JSON is YAML too, but a large topology parses many times faster this way.
	if json.Valid([]byte(text)) {
		root, err := parseJSON(text)
		if err != nil || root.kind == null {
			return nil, err
		}
		return []Document{{root, len(text)}}, nil
	}
	return parseYAML(text)
}

// Load decodes the only document in data into target, and then calls check.
// A [FieldError] from check gets its line.
func Load[T any](data []byte, target *T, check func() error) error {
	docs, err := Parse(data)
	switch {
	case err != nil:
		return err
	case len(docs) == 0:
		return errors.New("line 1: the file is empty")
	case len(docs) > 1:
		return fmt.Errorf("line %d: expected one document, found a second", docs[1].root.line)
	}
	if err := Decode(docs[0], target); err != nil {
		return err
	}
	return docs[0].Locate(check())
}

// Decode fills target, leaving alone the fields that d does not mention.
func Decode[T any](d Document, target *T) error {
	b := binder{budget: 10_000 + 10*d.size}
	return d.Locate(b.bind(d.root, reflect.ValueOf(target).Elem()))
}

// Locate prefixes err with the line of the field that it names, or of the
// nearest enclosing one that was written. It returns nil for nil.
func (d Document) Locate(err error) error {
	if err == nil {
		return nil
	}
	at := d.root
	if field, ok := errors.AsType[*FieldError](err); ok {
		for _, step := range field.path {
			next, found := at.child(step)
			if !found {
				break
			}
			at = next
		}
	}
	return fmt.Errorf("line %d: %w", at.line, err)
}

func (v value) child(step string) (value, bool) {
	if i, err := strconv.Atoi(step); err == nil && v.kind == list && i >= 0 && i < len(v.items) {
		return v.items[i], true
	}
	for _, item := range slices.Backward(v.items) { // Of a key that is given twice, the second is the mistake.
		if item.key == step {
			return item, true
		}
	}
	return value{}, false
}

func (v value) String() string {
	switch v.kind {
	case scalar:
		if v.secret {
			return "text"
		}
		return fmt.Sprintf("%.60q", v.text)
	case list:
		return "a list"
	case mapping:
		return "a mapping"
	default:
		return "nothing"
	}
}
