package strict

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

const mergeKey = "<<"

var errTooMany = errors.New("the aliases expand to too many values")

// binder copies parsed values into Go values.
type binder struct {
	budget int // values left, so that aliases cannot expand without end
}

func (b *binder) bind(v value, to reflect.Value) error {
	if b.budget--; b.budget < 0 {
		return errTooMany
	}
	if to.Kind() == reflect.Pointer {
		to.Set(reflect.New(to.Type().Elem()))
		to = to.Elem()
	}
	if text, ok := reflect.TypeAssert[encoding.TextUnmarshaler](to.Addr()); ok {
		return bindText(v, text)
	}
	switch to.Kind() {
	case reflect.Struct:
		return b.bindStruct(v, to)
	case reflect.Slice:
		return b.bindSlice(v, to)
	default:
		return bindScalar(v, to)
	}
}

// bindSlice takes a lone scalar as a list of one.
func (b *binder) bindSlice(v value, to reflect.Value) error {
	items := v.items
	if v.kind == scalar && v.text != "" {
		items = []value{v}
	} else if v.kind != list {
		return expected("a list", v)
	}
	to.Set(reflect.MakeSlice(to.Type(), len(items), len(items)))
	for i, item := range items {
		if err := b.bind(item, to.Index(i)); err != nil {
			return At(strconv.Itoa(i), err)
		}
	}
	return nil
}

func (b *binder) bindStruct(v value, to reflect.Value) error {
	fields := fieldsOf(to.Type())
	given := make([]bool, len(fields))
	if err := b.bindKeys(v, to, fields, given); err != nil {
		return err
	}
	for i, f := range fields {
		if f.required && !given[i] {
			return Errorf(f.key, "is required")
		}
	}
	return nil
}

// bindKeys sets the fields that are not given yet, from v and then from what it merges.
func (b *binder) bindKeys(v value, to reflect.Value, fields []field, given []bool) error {
	if v.kind != mapping {
		return fmt.Errorf("%w; its keys are %s", expected("a mapping", v.hidden(holdsSecret(to.Type()))), strings.Join(keys(fields), ", "))
	}
	var merged []value
	for n, item := range v.items {
		i := slices.IndexFunc(fields, func(f field) bool { return f.key == item.key })
		switch {
		case slices.ContainsFunc(v.items[:n], func(earlier value) bool { return earlier.key == item.key }):
			return Errorf(item.key, "is given twice")
		case item.key == mergeKey && item.kind == list:
			merged = item.items
		case item.key == mergeKey:
			merged = []value{item}
		case i < 0 && holdsSecret(to.Type()) && Suggest(item.key, keys(fields)) == "":
			return fmt.Errorf("it has an unknown key, on line %d; expected %s", item.line, Either(keys(fields)))
		case i < 0:
			return At(item.key, unknownKey(item.key, keys(fields)))
		case fields[i].secret && !given[i]:
			given[i] = true
			if err := bindSecret(item, to.FieldByIndex(fields[i].index)); err != nil {
				return At(item.key, err)
			}
		case item.kind != null && !given[i]:
			given[i] = true
			item, err := fields[i].inUnit(item)
			if err == nil {
				err = b.bind(item, to.FieldByIndex(fields[i].index))
			}
			if err != nil {
				return At(item.key, err)
			}
		}
	}
	for _, base := range merged {
		if b.budget--; b.budget < 0 {
			return errTooMany
		}
		if err := b.bindKeys(base, to, fields, given); err != nil {
			return At(mergeKey, err)
		}
	}
	return nil
}

func unknownKey(key string, known []string) error {
	if near, ok := Nearest(key, known); ok {
		return fmt.Errorf("unknown key; did you mean %s?", near)
	}
	return fmt.Errorf("unknown key; expected %s", Either(known))
}

func bindText(v value, to encoding.TextUnmarshaler) error {
	err := expected("a single value", v)
	if v.kind == scalar && v.text != "" {
		err = to.UnmarshalText([]byte(v.text))
	}
	if err == nil {
		return nil
	}
	switch to.(type) {
	case *netip.Addr:
		return expected("an IP address", v)
	case *netip.Prefix:
		return expected("a prefix, such as 192.0.2.0/24", v)
	}
	return err
}

func bindScalar(v value, to reflect.Value) error {
	switch {
	case to.Kind() == reflect.String:
		if v.kind != scalar {
			return expected("text", v)
		}
		if to.SetString(v.text); to.Type() != reflect.TypeFor[string]() { // A string type of its own is a keyword.
			to.SetString(strings.ToLower(v.text))
		}
	case to.CanFloat():
		n, err := strconv.ParseFloat(v.text, 64)
		if err != nil {
			return expected("a number", v)
		}
		to.SetFloat(n)
	case to.Kind() == reflect.Bool:
		word := strings.ToLower(v.text)
		if word != "true" && word != "false" {
			return expected("true or false", v)
		}
		to.SetBool(word == "true")
	case to.CanUint():
		most := uint64(math.MaxUint64) >> (64 - to.Type().Bits())
		n, err := parseUint(v.text)
		if err != nil && most == math.MaxUint64 {
			return expected("a whole number, 0 or more", v)
		} else if err != nil || n > most {
			return expected(fmt.Sprintf("a whole number from 0 to %d", most), v)
		}
		to.SetUint(n)
	case to.CanInt():
		n, err := strconv.ParseInt(v.text, 10, to.Type().Bits())
		if err != nil {
			return expected("a whole number", v)
		}
		to.SetInt(n)
	default:
		return fmt.Errorf("cannot read a value of type %s", to.Type())
	}
	return nil
}

// parseUint reads decimal or 0x hexadecimal. A leading zero does not mean octal.
func parseUint(text string) (uint64, error) {
	if digits, ok := strings.CutPrefix(text, "0x"); ok {
		return strconv.ParseUint(digits, 16, 64)
	}
	return strconv.ParseUint(text, 10, 64)
}

func expected(what string, found value) error {
	return fmt.Errorf("expected %s, found %s", what, found)
}
