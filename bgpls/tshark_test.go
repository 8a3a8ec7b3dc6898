package bgpls

import (
	"encoding/xml"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/need"
)

// field is a part of a message as tshark dissects it.
type field struct {
	Name     string  `xml:"name,attr"`
	Show     string  `xml:"show,attr"`
	Value    string  `xml:"value,attr"`
	Children []field `xml:",any"`
}

// dissect returns tshark's reading of each BGP message.
func dissect(t *testing.T, messages [][]byte) []field {
	t.Helper()
	need.Program(t, "tshark", "text2pcap")
	var dump strings.Builder
	for _, m := range messages {
		fmt.Fprintf(&dump, "000000 % x\n", m)
	}
	capture := filepath.Join(t.TempDir(), "bgp.pcap")
	convert := exec.CommandContext(t.Context(), "text2pcap", "-T", "179,40000", "-", capture)
	convert.Stdin = strings.NewReader(dump.String())
	must(t, convert.Run())
	pdml, err := exec.CommandContext(t.Context(), "tshark", "-n", "-r", capture, "-T", "pdml").Output()
	must(t, err)
	var root field
	must(t, xml.Unmarshal(pdml, &root))
	if len(root.Children) != len(messages) || root.all("_ws.malformed") != nil {
		t.Fatalf("tshark read %d of %d messages, or finds one malformed", len(root.Children), len(messages))
	}
	return root.Children
}

// all returns the fields below f whose names end in suffix.
func (f field) all(suffix string) []field {
	var found []field
	for _, child := range f.Children {
		if strings.HasSuffix(child.Name, suffix) {
			found = append(found, child)
		} else {
			found = append(found, child.all(suffix)...)
		}
	}
	return found
}

// get follows suffixes to the first field of each, or to an empty one.
func (f field) get(path ...string) field {
	for _, suffix := range path {
		f = append(f.all(suffix), field{})[0]
	}
	return f
}

func (f field) without(suffix string) field {
	f.Children = slices.DeleteFunc(slices.Clone(f.Children), func(child field) bool { return strings.HasSuffix(child.Name, suffix) })
	return f
}

func (f field) number() uint64 {
	n, _ := strconv.ParseUint(f.Show, 0, 64)
	return n
}

// flag takes the spellings of both older and newer versions.
func (f field) flag() bool { return f.Show == "1" || f.Show == "True" }

// leaves returns all the bytes that tshark found below f, as a key.
func (f field) leaves() string {
	text := f.Value
	for _, child := range f.Children {
		text += child.leaves()
	}
	return text
}
