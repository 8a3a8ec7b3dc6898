package strict

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// plain matches the text that every YAML reader takes as it is without quotes.
var (
	plain    = regexp.MustCompile(`^([A-Za-z][\w./-]*|\d+(\.\d+){3}(/\d+)?|[1-9][\d.]*(ms|s|k|M|G|T))$`)
	reserved = []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
)

// ToYAML returns a JSON object as YAML that [Parse] reads back the same: a line for
// each key and for each mapping in a list, and the rest in brackets.
func ToYAML(object []byte) ([]byte, error) {
	root, err := parseJSON(string(object))
	var out []byte
	for _, item := range root.items {
		if item.kind != list || len(item.items) == 0 || item.items[0].kind != mapping {
			out = append(out, item.key+": "+item.flow()+"\n"...)
			continue
		}
		out = append(out, item.key+":\n"...)
		for _, one := range item.items {
			out = append(out, "  - "+one.flow()+"\n"...)
		}
	}
	return out, err
}

func (v value) flow() string {
	parts := make([]string, len(v.items))
	for i, item := range v.items {
		if parts[i] = item.flow(); v.kind == mapping {
			parts[i] = item.key + ": " + parts[i]
		}
	}
	switch {
	case v.kind == null:
		return "null"
	case v.kind == list:
		return "[" + strings.Join(parts, ", ") + "]"
	case v.kind == mapping:
		return "{" + strings.Join(parts, ", ") + "}"
	case v.bare || plain.MatchString(v.text) && !slices.Contains(reserved, strings.ToLower(v.text)):
		return v.text
	}
	return strconv.Quote(v.text) // YAML has each of Go's escapes.
}
