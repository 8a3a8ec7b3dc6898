package topofile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/belay-pce/belay/ted"
)

// twoRouters is one level of an instance on IOS XR, in which two routers have a link.
func twoRouters(instance string, level int, a, b string) string {
	lsp := func(name, neighbor string) string {
		return fmt.Sprintf(`%[1]s.00-00  0x00000001  0x1f2e  1100 /1200  0/0/0
  Hostname: %[1]s
  Router ID: %[2]s
  Metric: 10  IS-Extended %[3]s.00
    Local Interface ID: 1, Remote Interface ID: 1
`, name, routerIDOf(name), neighbor)
	}
	return fmt.Sprintf("IS-IS %s (Level-%d) Link State Database\n%s%s Total Level-%[2]d LSP count: 2\n", instance, level, lsp(a, b), lsp(b, a))
}

func routerIDOf(name string) string { return fmt.Sprintf("10.9.%d.%d", name[0], name[1]) }

// joined reads two files in both orders, which must give the same.
func joined(t *testing.T, first, second string) (*ted.Snapshot, []error) {
	t.Helper()
	a, b := File{"a", []byte(first)}, File{"b", []byte(second)}
	s, warnings, err := ParseAll([]File{a, b})
	must(t, err)
	reversed, _, err := ParseAll([]File{b, a})
	must(t, err)
	same(t, "in the other order", reversed, s)
	return s, warnings
}

func TestInstancesAreToldByTheirLSPs(t *testing.T) {
	for _, c := range []struct {
		name, first, second string
		links               int
	}{
		{"one name for two instances", twoRouters("1", 2, "abr", "core"), twoRouters("1", 2, "abr", "edge"), 4},
		{"the names are swapped", twoRouters("1", 2, "abr", "core") + twoRouters("2", 2, "abr", "edge"), twoRouters("1", 2, "abr", "edge"), 4},
		{"a router in one of two", twoRouters("a", 2, "abr", "core") + twoRouters("b", 1, "abr", "edge"), twoRouters("x", 1, "abr", "edge"), 4},
		{"two routers in two each", twoRouters("a", 2, "abr", "core") + twoRouters("b", 1, "abr", "edge"),
			twoRouters("x", 2, "far", "away") + twoRouters("y", 2, "abr", "core"), 6},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, _ := joined(t, c.first, c.second)
			core, edge := links(s, "abr", "core"), links(s, "abr", "edge")
			if s.NumLinks() != c.links || len(core) != 1 || len(edge) != 1 || core[0].Area.Instance == edge[0].Area.Instance {
				t.Errorf("got %s", written(t, s))
			}
		})
	}
}

func TestOneHostnameInTwoFiles(t *testing.T) {
	east := twoRouters("1", 1, "east", "pe")
	west := replaced(t, twoRouters("1", 2, "pe", "west"), routerIDOf("pe"), "10.0.0.2")
	_, warnings := joined(t, east, west)
	if len(warnings) != 1 || !strings.Contains(warnings[0].Error(), "LSPs of pe have different router IDs") {
		t.Errorf("got %v", warnings)
	}
	// A router may well have a router ID for each instance.
	parse(t, []byte(east+strings.Replace(west, "IS-IS 1", "IS-IS 2", 1)))
}

func TestNamesOfTwinsDoNotDependOnTheOrderOfFiles(t *testing.T) {
	twins := strings.ReplaceAll(fixture(t, "iosxr.txt"), "fra", "ams")
	joined(t, twins, twoRouters("core", 1, "east", "west"))
}

func TestAHostnameInBothLevels(t *testing.T) {
	const hostnames = "Level  System ID      Dynamic Hostname\n 1,2 * 0000.0000.0003 lon\n 1,2   0000.0000.0002 fra\n"
	s := parse(t, []byte(fixture(t, "iosxr.txt")+hostnames))
	if got := node(t, s, "lon").IGPID + " " + node(t, s, "fra").IGPID; got != "0000.0000.0003 0000.0000.0002" {
		t.Errorf("got %q", got)
	}
}

func TestOneLogOfSeveralRouters(t *testing.T) {
	const prompt = "RP/0/RP0/CPU0:next#show isis database verbose\n"
	s := parse(t, []byte(twoRouters("1", 2, "abr", "core")+prompt+twoRouters("1", 2, "abr", "edge")))
	if s.NumLinks() != 4 {
		t.Errorf("two instances of one name: got %s", written(t, s))
	}
	first, second := twoRouters("1", 2, "abr", "core"), twoRouters("1", 1, "abr", "edge")
	same(t, "two levels of one instance", parse(t, []byte(first+prompt+second)), parse(t, []byte(first+second)))
}
