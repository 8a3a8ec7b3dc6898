package strict

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

type peer struct {
	Address netip.Addr `json:"address"`
	Port    uint16     `json:"port,omitempty"`
	Passive bool       `json:"passive,omitempty"`
	Tags    []string   `json:"tags,omitempty"`
}

type settings struct {
	Name  string `json:"name"`
	Peers []peer `json:"peers,omitempty"`
}

func load(text string) (settings, error) {
	var s settings
	err := Load([]byte(text), &s, func() error {
		for i, p := range s.Peers {
			if p.Port == 1 {
				return AtItem("peers", i, Errorf("port", "is reserved"))
			}
		}
		return nil
	})
	return s, err
}

func TestEveryWayOfWritingGivesTheSameValue(t *testing.T) {
	const plain = "name: é\npeers:\n  - address: 192.0.2.1\n    port: 10\n    tags: [a]\n  - {address: '::1', port: 10, passive: true, tags: [a]}\n"
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(plain)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	want := settings{"é", []peer{
		{netip.MustParseAddr("192.0.2.1"), 10, false, []string{"a"}},
		{netip.MustParseAddr("::1"), 10, true, []string{"a"}},
	}}
	for name, text := range map[string]string{
		"plain":           plain,
		"CRLF and BOM":    "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":          wide,
		"empty documents": "%YAML 1.2\n---\n# nothing\n---\n---\n" + plain + "---\n",
		"leading zero":    strings.ReplaceAll(plain, "port: 10", "port: 010"),
		"lone item":       strings.ReplaceAll(plain, "[a]", "a"),
		"merge":           "name: é\npeers:\n  - &p {address: 192.0.2.1, port: 0xa, tags: [a]}\n  - {<<: *p, address: '::1', passive: True}",
		"JSON":            `{"name":"\u00e9","peers":[{"address":"192.0.2.1","port":10,"tags":["a"]},{"address":"::1","port":10,"passive":true,"tags":["a"]}]}`,
	} {
		got, err := load(text)
		if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{})); err != nil || diff != "" {
			t.Errorf("%s: error %v, difference:\n%s", name, err, diff)
		}
	}
}

func TestAColonInAListInsideBracesIsText(t *testing.T) {
	var got struct {
		List []string `json:"list"`
	}
	err := Load([]byte("{list: [127.0.0.1:2379,2001:db8::/32, ::1, http://a:1, 1:2, 'a:b']}"), &got, func() error { return nil })
	if diff := cmp.Diff([]string{"127.0.0.1:2379", "2001:db8::/32", "::1", "http://a:1", "1:2", "a:b"}, got.List); err != nil || diff != "" {
		t.Errorf("error %v, difference:\n%s", err, diff)
	}
	if err := Load([]byte("{list: [a: b]}"), &got, func() error { return nil }); err == nil {
		t.Errorf("a mapping was taken for %q", got.List)
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "line 1: the file is empty",
		"peers: []":                             "line 1: name: is required",
		"name: a\nnmae: b":                      "line 2: nmae: unknown key; did you mean name?",
		"name: a\n---\nname: b":                 "line 3: expected one document",
		"name: [a]":                             "line 1: name: expected text, found a list",
		"name: a\n\npeers: {}":                  "line 3: peers: expected a list, found a mapping",
		"name: a\npeers:\n- address: x":         `line 3: peers[0].address: expected an IP address, found "x"`,
		"name: a\npeers:\n- port: 2":            "line 3: peers[0].address: is required",
		"name: a\npeers:\n- port: 65536":        "line 3: peers[0].port: expected a whole number from 0 to 65535",
		"name: a\npeers:\n- port: 1.5":          "line 3: peers[0].port: expected a whole number",
		"name: a\npeers:\n- passive: maybe":     "line 3: peers[0].passive: expected true or false",
		"name: a\npeers: *p":                    `line 2: no anchor of its name`,
		"---\n---\nname: a\npeers: [":           "line 4: ",
		"name: a\n\xe9":                         "line 2: expected UTF-8",
		"name: a\nname: b":                      "line 2: ",
		"{\"name\": \"a\",\n\"name\": \"b\"}":   "name: is given twice",
		"{\"name\": \"a\",\n\"peers\": [\n3]}":  `line 3: peers[0]: expected a mapping, found "3"`,
		"name: " + strings.Repeat("[", 100_000): "line 1: nested more than",
		strings.Repeat("- ", 1000):              "line 1: nested more than",

		"name: a\npeers:\n- address: ::1\n  port: 1": "line 4: peers[0].port: is reserved",
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %q", text, err, want)
		}
	}
}

func TestAliasesCannotExpandWithoutEnd(t *testing.T) {
	var text strings.Builder
	text.WriteString("name: a\npeers:\n- &p0 {address: '::1'}\n")
	for i := range 60 {
		fmt.Fprintf(&text, "- &p%d {<<: [*p%d, *p%[2]d]}\n", i+1, i)
	}
	if _, err := load(text.String()); err == nil || !strings.Contains(err.Error(), "too many values") {
		t.Errorf("got %.200v", err)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add("name: a\npeers:\n  - &p {address: 192.0.2.1, tags: [a]}\n  - {<<: *p}\n")
	f.Add(`{"name": "a", "peers": [{"address": "::1", "port": 2}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := load(text); err != nil && !strings.HasPrefix(err.Error(), "line ") {
			t.Errorf("no line in %q", err)
		}
	})
}
