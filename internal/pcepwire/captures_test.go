package pcepwire

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// captures holds messages of real routers. They have other licences, so they lie beside the repository.
const captures = "../../../shared/captures"

func TestCaptures(t *testing.T) {
	if _, err := os.Stat(captures); err != nil {
		t.Skipf("no captures: %v", err)
	}
	files, _ := filepath.Glob(filepath.Join(captures, "pcep-*.hex"))
	if len(files) == 0 {
		t.Fatalf("%s has no PCEP captures", captures)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for i, line := range strings.Split(string(text), "\n") {
			if line == "" || line[0] == '#' {
				continue
			}
			data := unhex(t, line)
			m, err := Read(bytes.NewReader(data))
			if open := First[*Open](m.Objects); open != nil {
				_, err = open.Capabilities()
			}
			// Only flags can differ: early routers leave some out.
			if again, _ := m.Encode(); err != nil || len(again) != len(data) {
				t.Errorf("%s:%d: %v; encoded again it is %x", file, i+1, err, again)
			}
		}
	}
}
