package strict

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// plain matches the text that every YAML reader takes as it is without quotes.
var (
	plain    = regexp.MustCompile(`^[\w][\w./-]*$`)
	reserved = []string{"null", "yes", "no", "on", "off", "y", "n"}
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
	case plain.MatchString(v.text) && !slices.Contains(reserved, strings.ToLower(v.text)):
		return v.text
	}
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v.text)
	return strings.TrimSuffix(quoted.String(), "\n")
}
