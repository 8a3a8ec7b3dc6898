package bgpls

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
)

func TestHexTakesWhatToolsWrite(t *testing.T) {
	want := chain(2).Snapshot()
	for name, format := range map[string]string{
		"plain": "%x\n", "upper case": "%X\r\n", "spaced": "\t% x\n\n", "prefixed": "0x%x # a comment\n", "one line": "%x",
	} {
		file := "\ufeff# a capture\n" + fmt.Sprintf(format, []byte(keepalive))
		for _, u := range lab.Updates(want) {
			file += fmt.Sprintf(format, []byte(u.Encode()))
		}
		got, faults, err := ParseCapture([]byte(file))
		if err != nil || faults != nil {
			t.Fatalf("%s: %v, %v", name, err, faults)
		}
		if diff := difference(want, got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestHexNamesTheLine(t *testing.T) {
	marker, before := strings.Repeat("ff", 16), "# a capture\n\n"+hexFile(endOfRIB)
	for line, want := range map[string]string{
		marker + "00130":            "pairs of hex digits",
		"hello":                     "pairs of hex digits",
		marker:                      "header of 19 bytes, found 16",
		strings.Repeat("00", 19):    "marker",
		marker + "000102":           "less than its header",
		marker + "001702 00":        "ends after 20 of its 23 bytes",
		marker + "001702 0000 00ff": "longer than the message",
		"\xff":                      "UTF-8",
	} {
		_, _, err := ParseCapture([]byte(before + line))
		if err == nil || !strings.HasPrefix(err.Error(), "line 4: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want line 4 and %q", line, err, want)
		}
	}
	s, faults, err := ParseCapture([]byte(before + hexFile(isis.node("000000000001", "04000000"))))
	must(t, err)
	if len(faults) != 1 || !strings.HasPrefix(faults[0].Error(), "line 4: ") || !s.At(0).Incomplete {
		t.Errorf("a discarded attribute gave %v and %+v", faults, s.At(0))
	}
}

func TestHexKnowsOtherFiles(t *testing.T) {
	for _, file := range []string{"", "# only a comment\n", "nodes: []\n", `{"nodes": []}`} {
		if _, _, err := ParseCapture([]byte(file)); !errors.Is(err, ErrNotCapture) {
			t.Errorf("%q: got %v", file, err)
		}
	}
}
