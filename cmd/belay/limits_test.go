package main

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
)

func TestFilesOverALimitAreRefusedCheaply(t *testing.T) {
	laughs := "name: a\nheadend: a\nendpoint: b\ncolor: 1\ncandidates:\n- &a0 {preference: 1}\n"
	for i := range 15 {
		laughs += fmt.Sprintf("- &a%d {<<: [%s]}\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9))
	}
	var keys, indented strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&keys, "k%d: 1\n", i)
		fmt.Fprintf(&indented, "%*sa:\n", i, "")
	}
	sparse := fileWith(t, "")
	must(t, os.Truncate(sparse, 2<<30))
	for file, want := range map[string]string{
		fileWith(t, strings.Repeat("-\n", 100_000)):          "line 2001: more than 2000 empty values",
		fileWith(t, "{"+strings.Repeat("a,", 100_000)+"}"):   "more than 2000 empty values",
		fileWith(t, strings.Repeat("- a:\n", 50_000)):        "more than 2000 empty values",
		fileWith(t, "a: |\n"+strings.Repeat(" \n", 400_000)): "line 2002: more than 2000 empty lines",
		sparse:                                    "larger than the limit of 64 MiB",
		fileWith(t, laughs):                       "the aliases expand to too many values",
		fileWith(t, keys.String()):                "line 1001: more than 1000 keys in one mapping",
		fileWith(t, indented.String()):            "line 33: nested more than 32 levels deep",
		fileWith(t, strings.Repeat("[", 100_000)): "nested more than 32",
		fileWith(t, strings.Repeat("[", 5000)+strings.Repeat("]", 5000)):               "nested more than 32",
		fileWith(t, "a: ["+strings.Repeat("1,", 2_000_000)+"]"):                        "more than 1000000 lines and punctuation marks",
		fileWith(t, strings.Repeat("---\n", 300_000)):                                  "line 250001: more than 250000 documents",
		fileWith(t, policy("a", 1, "exclude_links: ["+strings.Repeat("a,", 5000)+"]")): "at most 4096 routers and links",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		stuck := time.AfterFunc(time.Minute, func() { panic("still parsing: " + want) })
		shell{T: t}.with(file).belay("policy apply -f", 2, want)
		stuck.Stop()
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 256<<20 {
			t.Errorf("%s: it took %d MiB", want, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}

func TestTheStoreHasLimits(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		s.fed(policy("a", 1)+policy("b", 2, "exclude_nodes: "+strings.Repeat("n", 70_000))).belay(apply, 2, "line 7: .*the limit is 65536")
		many := make([]controller.Policy, 200_001)
		for i := range many {
			many[i] = controller.Policy{Name: fmt.Sprint(i), HeadEnd: "r0", Endpoint: "r5", Color: uint32(1 + i)}
		}
		if _, err := l.controller.Apply(t.Context(), "a test", many); err == nil || !strings.Contains(err.Error(), "more than 200000 policies") {
			t.Errorf("got %v", err)
		}
		s.belay("policy list", 0, `\ANAME.*\n\z`)
	})
}
