package strict

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestTextThatLooksLikeAnotherTypeIsQuoted(t *testing.T) {
	got, err := ToYAML([]byte(`{"a":["007","1e3","True","2001-01-01","r1","192.0.2.0/24","50ms",7,true],"b":[{"c":{}}]}`))
	if want := `a: ["007", "1e3", "True", "2001-01-01", r1, 192.0.2.0/24, 50ms, 7, true]` + "\nb:\n  - {c: {}}\n"; err != nil || string(got) != want {
		t.Errorf("got %v and\n%s", err, got)
	}
}

func FuzzToYAML(f *testing.F) {
	for _, text := range []string{"", "a", "Null", "~", "a: b", "a #b", "\n---\n", "\"'\\", " a ", "<<", "\x00\a\b\f\v\x1b\x7f", "\u0085\u009b\u00a0\u2028\ufeff", "😀\U000e0001", "a-", "1..s"} {
		f.Add(text)
	}
	type document struct {
		Text  string     `json:"text"`
		List  []string   `json:"list,omitempty"`
		Inner []document `json:"inner,omitempty"`
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) {
			return
		}
		want := document{text, []string{text, text}, []document{{text, []string{text}, nil}, {Text: text}}}
		data, _ := json.Marshal(want)
		written, err := ToYAML(data)
		var got document
		if err == nil {
			err = Load(written, &got, func() error { return nil })
		}
		if err != nil || !reflect.DeepEqual(got, want) || strings.ContainsFunc(string(written), func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Errorf("%q was read as %q: %v", written, got, err)
		}
	})
}
