package terminal

import (
	"slices"
	"strings"
	"testing"
)

func TestLines(t *testing.T) {
	for log, want := range map[string][]Line{
		"a\r\n  b \r\n":                      {{1, "a", 0, false}, {2, "b", 2, false}},
		"a\r b\r":                            {{1, "a", 0, false}, {2, "b", 1, false}},
		"\ufeffa\n\u00a0b":                   {{1, "a", 0, false}, {2, "b", 1, true}},
		"\xff\xfea\x00\n\x00":                {{1, "a", 0, false}},
		"shw\b\bhow\n":                       {{1, "show", 0, false}},
		"\x1b[7m--More--\x1b[m\r\x1b[K  a\n": {{1, "a", 2, false}},
		"--More--\x1b[8D a\n":                {{1, "a", 1, false}},
		"---(more 7%)---   a\n":              {{1, "a", UnknownIndent, false}},
		"\x1b]0;title\x1b\\a\n":              {{1, "a", 0, false}},
		"\x1b]\x1b[ma\a\n":                   {{1, "]a", 0, false}},
		"\ta\n  \t b\n":                      {{1, "a", 8, false}, {2, "b", 9, false}},
		"---(more 100%)---\n":                {{1, "", 0, false}},
		"[09:15:00]   a\n[edit]\n":           {{1, "a", 2, false}, {2, "[edit]", 0, false}},
		"[2026-01-02 09:15:00.123] a\n":      {{1, "a", 0, false}},
		"Hostname: more-core\n":              {{1, "Hostname: more-core", 0, false}},
		strings.Repeat("a", 5000) + "\nb\n":  {{1, strings.Repeat("a", maxLine), 0, false}, {2, "b", 0, false}},
	} {
		if got := slices.Collect(Lines(Decode([]byte(log)))); !slices.Equal(got, want) {
			t.Errorf("%.40q: got %+v, want %+v", log, got, want)
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add([]byte("a\r\n --More-- \b\b\x1b[2K\x1b[3Db\x1b]0;title\a\n"))
	f.Fuzz(func(t *testing.T, log []byte) {
		for line := range Lines(Decode(log)) {
			if len(line.Text) > maxLine || strings.ContainsFunc(line.Text, isControl) {
				t.Errorf("got %q", line.Text)
			}
		}
	})
}
