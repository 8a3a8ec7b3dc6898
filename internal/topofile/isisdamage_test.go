package topofile

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A shell's prompt is not recognised, so nothing says that another command has begun.
func TestAListOfLSPsDoesNotReplaceTheirContents(t *testing.T) {
	for _, vendor := range []string{"frr", "iosxr", "eos"} {
		text := regexp.MustCompile(`(?m)^\S*#.*\n?`).ReplaceAllString(fixture(t, vendor+".txt"), "$$ ./ask\n")
		var list strings.Builder
		kept := regexp.MustCompile(`(?i)^Area \S+:$|IS-IS|^\s*\S+-00\s|LSPs|LSP count`)
		for line := range strings.Lines(text) {
			if kept.MatchString(strings.TrimSuffix(line, "\n")) {
				list.WriteString(strings.NewReplacer("0x00000007", "0x00000008", " 7   7982", " 8   7982").Replace(line))
			}
		}
		want := parse(t, []byte(text))
		same(t, vendor+", the list last", parse(t, []byte(text+list.String())), want)
		same(t, vendor+", the list first", parse(t, []byte(list.String()+text)), want)
	}
}

func TestALevelEndsWithItsCount(t *testing.T) {
	for _, vendor := range []string{"frr", "iosxr"} {
		text := fixture(t, vendor+".txt")
		headless := regexp.MustCompile(`(?m)^IS-IS .*Level-2.*\n`).ReplaceAllString(text, "")
		same(t, vendor, parse(t, []byte(headless), "these LSPs are taken as level 2"), parse(t, []byte(text)))
	}
}

func TestANumberThatATerminalHasWrapped(t *testing.T) {
	wrapped := regexp.MustCompile(`(?m)^(.{80})(.+)`).ReplaceAllString(fixture(t, "junos.txt"), "$1\n$2")
	parse(t, []byte(wrapped), "lines seem to be wrapped at 80 columns", `belay cannot read "4040"`)
}

// Only the indentation shows where these blocks end.
func TestLostIndentationIsSaidWhereItMatters(t *testing.T) {
	for _, d := range []detail{
		{vendor: "frr", name: "a leaked capability", lines: `
  Router Capability: 10.0.0.9 , D:1, S:1
    Segment Routing: I:1 V:1, Global Block Base: 16000 Range: 1000`},
		{vendor: "frr", name: "an application", lines: `
  Extended Reachability: 0000.0000.0002.00 (Metric: 10)
    Application Specific Link Attributes:
      Standard Applications: 0x10 Flex-Algo
    Traffic Engineering Metric: 3`},
		{vendor: "frr", name: "a definition", lines: `
  Router Capability: 10.0.0.1 , D:0, S:0
    Flex-Algo Definition: 128
      Something New: 1`},
	} {
		t.Run(d.name, func(t *testing.T) {
			text := d.output()
			last := d.lines[strings.LastIndex(d.lines, "\n")+1:]
			parse(t, []byte(text))
			parse(t, []byte(replaced(t, text, last, " --More-- "+last)), "has lost its indentation")
			parse(t, []byte(regexp.MustCompile(`(?m)^ +`).ReplaceAllString(text, "")), "has lost its indentation")
		})
	}
}

func TestNarrowMetricsOfSROSAreSaidToBeLeftOut(t *testing.T) {
	const narrow = "\n  IS Neighbors  :\n    Virtual Flag    : 0\n    Default Metric  : (I) 10\n    Neighbor        : b.00"
	const wide = "\n  TE IS Nbrs   :\n    Nbr   : b.00\n    Default Metric  : 10"
	parse(t, []byte(detail{vendor: "sros", lines: narrow}.output()), "links of a are left out.*narrow metrics")
	parse(t, []byte(detail{vendor: "sros", lines: narrow + wide}.output()))
}

func TestAFaultNamesItsRouter(t *testing.T) {
	const lines = `
  Hostname: a
  Extended Reachability: 0000.0000.0002.00 (Metric: 10)
    Unreserved Bandwidth:
      [0]: 1e+09 (Bytes/sec)`
	parse(t, []byte(detail{vendor: "frr", lines: lines}.output()), "^a link of a, as BGP-LS: .*was discarded")
}

// Unnumbered links borrow one address, so without link IDs nothing tells them apart.
func TestEntriesForOneLinkThatContradictEachOther(t *testing.T) {
	entry := func(igp, te, label int) string {
		return fmt.Sprintf(`
  Extended Reachability: 0000.0000.0002.00 (Metric: %d)
    Local Interface IP Address(es): 10.0.0.1
    Remote Interface IP Address(es): 10.0.0.2
    Traffic Engineering Metric: %d
    Adjacency-SID: %d, Weight: 0, Flags: F:0 B:0, V:1, L:1, S:0, P:0`, igp, te, label)
	}
	cheap := entry(10, 5, 15000)
	want := parse(t, []byte(detail{vendor: "frr", lines: cheap}.output()))
	for _, lines := range []string{cheap + entry(100, 5, 15001), entry(100, 5, 15001) + cheap, cheap + entry(10, 50, 15001)} {
		same(t, lines, parse(t, []byte(detail{vendor: "frr", lines: lines}.output()), "links of a have the same interfaces"), want)
	}
}

func TestTheFirstMistakeInALineIsNamed(t *testing.T) {
	const lines = "\n  Flex-Algo Definition:\n    Algorithm: 1000 Metric-Type: 2000 Alg-type: 3000 Priority: 4000"
	for range 20 {
		refused(t, []byte(detail{vendor: "iosxr", lines: lines}.output()), `found "1000"`)
	}
}

func hasWarning(warnings []error, part string) bool {
	return slices.ContainsFunc(warnings, func(w error) bool { return strings.Contains(w.Error(), part) })
}

func TestWrappedLinesNeverPassForWhole(t *testing.T) {
	for _, vendor := range vendors {
		text := fixture(t, vendor+".txt")
		whole := written(t, parse(t, []byte(text)))
		for width := 72; width <= 100; width++ {
			wrapped := regexp.MustCompile(fmt.Sprintf(`(?m)^(.{%d})(.)`, width)).ReplaceAllString(text, "$1\n$2")
			s, warnings, err := Parse([]byte(wrapped))
			if err == nil && len(warnings) == 0 && !bytes.Equal(written(t, s), whole) {
				t.Errorf("%s, wrapped at %d: it reads differently, and there is no warning", vendor, width)
			}
		}
	}
}

func TestALevelOfWhichOnlyTheCountIsLeftIsMissed(t *testing.T) {
	for vendor, count := range map[string]string{"frr": " LSPs", "iosxr": "Total Level-1 LSP count", "sros": "Level (1) LSP Count"} {
		text := fixture(t, vendor+".txt")
		before, _, _ := strings.Cut(text, count)
		start := strings.LastIndex(before, "\n")
		_, warnings, err := Parse([]byte(text[start:]))
		if err != nil || !hasWarning(warnings, "and the output has 0") {
			t.Errorf("%s: got %v, %v", vendor, warnings, err)
		}
	}
}

func TestTwoHostnamesForOneSystemIDAreSaid(t *testing.T) {
	text := fixture(t, "frr.txt")
	other := strings.ReplaceAll(text, "ams", "rom")
	_, warnings, err := ParseAll([]File{{"a", []byte(text)}, {"b", []byte(other)}})
	if err != nil || !hasWarning(warnings, "have one system ID, and count as one (ams = rom)") {
		t.Errorf("got %v, %v", warnings, err)
	}
}
