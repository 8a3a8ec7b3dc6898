package ted_test

import (
	"testing"

	"github.com/belay-pce/belay/ted"
)

func TestStateInAnArea(t *testing.T) {
	s, err := ted.Parse([]byte(`
nodes:
  - name: r1
    srgb: [16000-23999]
    overloaded_topologies: [2]
    no_mpls_ipv6: true
    per_area:
      - {area: isis-l1, srgb: [16000-23999], overload: true, no_mpls_ipv4: true}
      - {area: ospf-1, incomplete: true}
`))
	if err != nil {
		t.Fatal(err)
	}
	type facts struct{ overloaded0, overloaded2, ipv4, ipv6, incomplete bool }
	for area, want := range map[ted.Area]facts{
		{Protocol: ted.ISIS, ID: 2}:   {overloaded2: true, ipv4: true},
		{Protocol: ted.ISIS, ID: 1}:   {overloaded0: true, overloaded2: true, ipv6: true},
		{Protocol: ted.OSPFv2, ID: 1}: {incomplete: true},
	} {
		state := s.At(0).In(area)
		got := facts{state.OverloadedIn(0), state.OverloadedIn(2), state.ForwardsMPLS(false), state.ForwardsMPLS(true), state.Incomplete}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", area, got, want)
		}
	}
}
