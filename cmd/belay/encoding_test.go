package main

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(text string) string {
			text, _ = unicode.UTF16(order, mark).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
			return text
		}
	}
	s := shell{T: t}
	config, policies, topology := contents(t, "../../examples/belay.yaml"), contents(t, "../../examples/policies.yaml"), contents(t, "../../examples/topology.yaml")
	read := func(save func(string) string) []any {
		c, err := loadConfig(fileWith(t, save(config)), true)
		must(t, err)
		loaded, err := new(app).loadPolicies([]string{fileWith(t, save(policies))})
		must(t, err)
		return []any{c, loaded.policies, s.fed(save(topology)).belay("topology -o json --topology -", 0)}
	}
	want := read(strings.Clone)
	for name, save := range map[string]func(string) string{
		"a byte-order mark": func(text string) string { return "\ufeff" + text },
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.UseBOM),
		"empty documents":   func(text string) string { return "---\n# nothing\n---\n" + text + "---\n\n...\n" },
		"other letter case": strings.NewReplacer("protection-mandatory", "Protection-Mandatory", "metric: delay", "metric: DELAY", "true", "True", ": info", ": INFO", "node-srlg", "Node-SRLG").Replace,
	} {
		if got := read(save); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	s.fed(utf16(unicode.LittleEndian, unicode.IgnoreBOM)(topology)).belay("topology --topology -", 2, "line 1: expected UTF-8 text")
	s.fed("nodes: []\n# K\xf6ln").belay("topology --topology -", 2, "line 2: expected UTF-8 text")
	s.fed("Nodes: []").belay("topology --topology -", 2, `line 1: Nodes: unknown key; did you mean nodes\?`)
}
