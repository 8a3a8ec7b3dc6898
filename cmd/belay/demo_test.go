package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestTheDemo(t *testing.T) {
	out := shell{T: t}.belay("demo", 0,
		`loses its backup flag.*\n +protection-mandatory +cost 50 +r0 r3 r5 `,
		`r2-r5 fails:\n +installed .* r2 r5 .*\n +repaired in .* r2 r4 r5 `,
		`every packet is delivered\n +repaired in .* r1 r4 r5 `, `older IOS XR +dialect cisco +colour 100 `, `Junos +dialect standard +colour 100 `, `!^.{101}`)
	answers := map[string]bool{}
	for _, found := range regexp.MustCompile(`(?m)^ +\w+-(?:mandatory|preferred) +(.*)`).FindAllStringSubmatch(out, 4) {
		answers[strings.Join(strings.Fields(found[1]), " ")] = true
	}
	if len(answers) != 4 || strings.Count(out, "\n") > 30 {
		t.Errorf("want four different answers, on one screen:\n%s", out)
	}
}

func TestTheDemoStaysUpAndItsHintWorks(t *testing.T) {
	s := shell{T: t}
	lines := readUntil(t, s.background("demo --serve --listen 127.0.0.1:0"), "Try: belay ")
	_, hint, _ := strings.Cut(lines[len(lines)-1], "Try: belay ")
	s.belay(hint, 0, "touch 5 policies")
}
