package main

import (
	"regexp"
	"strings"
	"testing"
)

// Every example is run, but for those that stay up, against a controller that has the example files.
func TestEveryCommandHasExamplesThatWork(t *testing.T) {
	t.Chdir("../..")
	t.Setenv("BELAY_SERVER", viewer(t, "--topology examples/topology.yaml"))
	s := shell{T: t}
	for commands := []string{""}; len(commands) > 0; commands = commands[1:] {
		help := s.belay(commands[0]+" --help", 0, "^Examples:\n  belay ")
		_, children, _ := strings.Cut(help, "Available Commands:")
		children, _, _ = strings.Cut(children, "\n\n")
		for _, found := range regexp.MustCompile(`(?m)^  (\S+)`).FindAllStringSubmatch(children, -1) {
			if found[1] != "help" && found[1] != "completion" {
				commands = append(commands, commands[0]+" "+found[1])
			}
		}
		for _, line := range examples[strings.TrimSpace(commands[0])] {
			if s.belay("policy apply -f examples/policies.yaml", 0); strings.Contains(line, "serve") || strings.HasPrefix(line, "events") {
				s.belay(line+" --help", 0)
				continue
			}
			var out strings.Builder
			if run(t.Context(), strings.Fields(line), nil, &out, &out) > 1 {
				t.Errorf("belay %s: %s", line, &out)
			}
		}
	}
}

func TestCompletion(t *testing.T) {
	t.Setenv("BELAY_SERVER", viewer(t, example))
	s := shell{T: t}
	s.belay("completion bash", 0, "__start_belay")
	s.belay("__complete path --protection unp", 0, "^unprotected-preferred\nunprotected-mandatory\n:4$")
	s.belay("__complete path --from v", 0, "^vie\n:4$")
	s.belay("__complete policy show g", 0, "^gold\n:4$")
	s.belay("__complete path --topology testdata/ways.yaml --to z", 0, "^z\n:4$")
}

func TestDidYouMean(t *testing.T) {
	s := shell{T: t}
	s.belay("path --topology ../../examples/topology.yaml --from amss --to vie", 2, `did you mean ams\?`)
	s.belay(aToZ+"--protection protection-mandatroy", 2, `did you mean protection-mandatory\?`)
}
