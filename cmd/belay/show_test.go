package main

import (
	"strings"
	"testing"
)

func TestSeveralTopologyFiles(t *testing.T) {
	level1, level2, _ := strings.Cut(contents(t, "../../internal/topofile/testdata/frr.txt"), "2 LSPs\n")
	s := shell{T: t}.fed(level2)
	both := "--topology " + fileWith(t, level1+"2 LSPs\n") + " --topology - "
	s.belay("path --from par --to fra "+both, 0, "^cost 25 ", "!warning")
	s.belay("topology --topology "+fileWith(t, level1)+" --topology -", 0, "^warning: .*: line \\d+: the output was cut short")
	s.belay("topology --topology - --topology testdata/ways.yaml", 2, "testdata/ways.yaml: it is not an IS-IS database")
	s.belay("topology --topology show_test.go", 2, "show_test.go: it is in no format that belay knows. belay reads")
}
