package main

import (
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
)

// A policy file is refused with a line, or what it holds has a backup that reads back the same.
func FuzzPolicyFile(f *testing.F) {
	for _, name := range []string{"testdata/format1.yaml", "../../examples/policies.yaml"} {
		seed, err := os.ReadFile(name)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(seed))
	}
	load := func(text string) ([]controller.Policy, error) {
		loaded, err := (&app{stdin: strings.NewReader(text), stderr: io.Discard}).loadPolicies([]string{"-"})
		return loaded.policies, err
	}
	f.Fuzz(func(t *testing.T, text string) {
		policies, err := load(text)
		if err != nil {
			matches(t, "the error", err.Error(), `\Astandard input: line \d+: `)
			return
		}
		for _, p := range policies {
			sent, err := json.Marshal(p)
			must(t, err)
			stored := decode[controller.Policy](t, string(sent))
			backup, err := policyYAML(stored)
			must(t, err)
			back, err := load(string(backup))
			must(t, err)
			want, _ := json.Marshal([]controller.Policy{stored})
			if got, _ := json.Marshal(back); string(got) != string(want) {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	})
}
