package strict

import (
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// field is what the tags of a struct field say.
type field struct {
	key      string
	index    []int
	required bool
	unit     string
	secret   bool
}

// inUnit turns a time such as 5ms into the bare number that a field with a unit holds.
func (f field) inUnit(v value) (value, error) {
	if _, err := parseUint(v.text); f.unit == "" || v.kind != scalar || err == nil {
		return v, nil
	}
	d, err := time.ParseDuration(v.text)
	if err != nil || d < 0 || d%time.Microsecond != 0 {
		return v, expected("a whole number of "+f.unit+", or a time such as 5ms", v)
	}
	v.text = strconv.FormatInt(d.Microseconds(), 10)
	return v, nil
}

var unitInDoc = regexp.MustCompile(`\b[Ii]n (microseconds)\b`)

func unitOf(f reflect.StructField) string {
	if found := unitInDoc.FindStringSubmatch(f.Tag.Get("doc")); found != nil {
		return found[1]
	}
	return ""
}

var fieldCache sync.Map // reflect.Type to []field

func fieldsOf(t reflect.Type) []field {
	cached, _ := fieldCache.Load(t)
	if fields, ok := cached.([]field); ok {
		return fields
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		key, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		if key != "" && key != "-" {
			fields = append(fields, field{key, f.Index, !strings.Contains(options, "omit"), unitOf(f), f.Tag.Get("secret") == "true"})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func keys(fields []field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.key
	}
	return names
}
