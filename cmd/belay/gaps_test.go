package main

import (
	"testing"

	"github.com/belay-pce/belay/internal/gaps"
)

const gappy = `
nodes:
  - {name: a, router_ids: 192.0.2.1, srgb: 16000-23999, node_sid: 1, msd: 5}
  - {name: b, router_ids: 192.0.2.2, srgb: 16000-23999, node_sid: 2, dropped: [{reason: "it rang a bell\a", count: 2}]}
  - {name: c, router_ids: 192.0.2.3, srgb: 16000-23999, node_sid: 3, msd: 5}
cables:
  - {from: a, to: b, igp: 10}
  - {from: b, to: c, igp: 10}
  - {from: a, to: c, igp: 10, delay: 100}
`

func TestGapsAndWarningsAreTheSameOfflineAndLive(t *testing.T) {
	file := "--topology " + fileWith(t, gappy)
	s := shell{T: t}
	for _, source := range []string{file, "--server " + viewer(t, file)} {
		s.belay("topology gaps "+source, 0, noControls,
			`^links without a delay: 4\n  such as +a-b, b-a, b-c\n  effect .*\n  likely cause +delay is neither`,
			`^routers without an MSD: 1\n  such as +b$`, `^attributes that were dropped: it rang a bell.*: 2$`, `gaps in 3 routers and 6 links$`)
		report := decode[gaps.Report](t, s.belay("topology gaps -o json "+source, 0))
		if len(report.Gaps) != 7 || report.Gaps[0].Kind != "dropped" {
			t.Errorf("%s: got %+v", source, report)
		}

		const disjoint = "path --from a --to b --disjoint srlg "
		s.belay(disjoint+source, 0, "^warning: no link advertises an SRLG", "^list 2")
		s.belay(disjoint+"-o json "+source, 0, `"warnings": \[\s+"no link advertises an SRLG`, "!^warning")
		s.belay("path --from a --to b --bandwidth 1G "+source, 1, "^warning: no link advertises its bandwidth")
		s.belay("backup-ingress --hops a,b --exclude-any 3 "+source, 0, "^warning: no link advertises admin group 3", "^c takes over")
	}
}

func TestTheTopologyTableShowsPartialStates(t *testing.T) {
	const partial = `
nodes:
  - {name: a, overloaded_topologies: [2], no_mpls_ipv4: true, srgb: 16000-23999}
  - {name: b, per_area: [{area: ospf-1, incomplete: true}]}
cables:
  - {from: a, to: b, igp: 10, min_delay: 500}
`
	shell{T: t}.fed(partial).belay("topology --topology -", 0,
		`^a .*no IPv4 SR-MPLS, overloaded in topologies \[2\]$`, "^b .*incomplete in ospf-0.0.0.1$", "^a +b .*min 500µs")
}
