package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

const example = " --topology ../../examples/topology.yaml -f ../../examples/policies.yaml"

func TestWhatIfOffline(t *testing.T) {
	s := shell{T: t}
	s.belay("whatif --fail-links ber-prg"+example, 1, "^gold +no path +6000 +- +.*bound", "^voice +loses redundancy +30 \\+ 40 +30 ", "^bulk +moves")
	s.belay("whatif --fail-srlgs 7"+example, 1, "^bulk +no path", "^voice +loses redundancy +30 \\+ 40 +40 ")
	s.belay("whatif --set-delay ams-ber=1ms"+example, 0, "^gold +rerouted +6000 +4000 ", "^1 affected")
	s.belay("whatif --set-igp fra-prg=5"+example, 0, "^gold +moves +6000 +6000 ")
	s.belay("whatif --fail-nodes prague"+example, 2, `--fail-nodes: no router .*"prague"`)
	s.belay("whatif --fail-nodes prq"+example, 2, `did you mean prg\?`)
	s.belay("whatif --fail-srlgs 8"+example, 2, "no link is in the SRLG 8")
	s.belay("whatif --fail-nodes prg --topology testdata/ways.yaml", 2, "--topology and --file go together")
}

func TestAudit(t *testing.T) {
	s := shell{T: t}
	s.belay("audit"+example, 1, "^link ams-ber +gold +voice$", "^SRLG 7 +bulk +voice$", "!^router (ams|vie)", "^muc-vie +- +bulk, voice$")
	ways := s.with("--topology", "testdata/ways.yaml", "-f", "-")
	const plain = "{name: p, headend: a, endpoint: z, color: 1, protection: unprotected-preferred"
	ways.fed(plain+"}").belay("audit --strict", 0, "Nothing is fragile")
	ways.fed(plain+", max_sids: 1}").belay("audit", 0, "^p +a list has all the SIDs that it may have: 1")
	ways.fed(plain+", max_sids: 1}").belay("audit --strict", 1)
	ways.fed(plain+", max_igp: 1}").belay("audit", 1, "^NO PATH EVEN NOW.*\np .*bound of 1")
}

const threeRouters = `nodes:
- {name: a, router_ids: 10.0.0.1, srgb: 16000-23999, node_sid: 1}
- {name: b, router_ids: 10.0.0.2, srgb: 16000-23999, node_sid: 2}
- {name: c, router_ids: 10.0.0.3, srgb: 16000-23999, node_sid: 3}
`

func TestTheAuditFailsOneLinkOfThoseWithAnAddress(t *testing.T) {
	s := shell{T: t}.fed("{name: p, headend: a, endpoint: b, color: 1, protection: unprotected-preferred}")
	for _, cables := range []string{`
- {from: a, to: b, igp: 1, local: 10.0.0.1, remote: 10.0.0.2, local_id: 1, remote_id: 1}
- {from: a, to: b, igp: 1, local: 10.0.0.1, remote: 10.0.0.2, local_id: 2, remote_id: 2}`, `
- {from: a, to: b, igp: 1, local: 10.0.0.1, remote: 10.0.0.2}
- {from: a, to: c, igp: 1, local: 10.0.0.1, remote: 10.0.0.3}
- {from: c, to: b, igp: 1, local: 10.0.0.3, remote: 10.0.0.2}`, `
- {from: a, to: b, igp: 1, local: 10.1.0.0}
- {from: a, to: c, igp: 1}
- {from: c, to: b, igp: 1, local: 10.1.0.0}`,
	} {
		s.with("-f", "-", "--topology", fileWith(t, threeRouters+"cables:"+cables)).belay("audit --strict", 0, "Nothing is fragile")
	}
}

func TestALinkFailsInEveryTopology(t *testing.T) {
	const dualStack = `nodes:
- {name: a, srv6_msd: {encaps: 2}, prefixes: [{prefix: "fc00:0:1::/48", topology: 2, locator: {sids: [{sid: "fc00:0:1::", behavior: 1}]}}]}
- {name: b, prefixes: [{prefix: "fc00:0:2::/48", topology: 2, locator: {sids: [{sid: "fc00:0:2::", behavior: 1}]}}]}
cables:
- {from: a, to: b, igp: 1, local: 10.1.0.0, remote: 10.1.0.1, srlgs: 7}
- {from: a, to: b, igp: 1, topology: 2, local6: "2001:db8::a", remote6: "2001:db8::b"}`
	s := shell{T: t}.fed("{name: p, headend: a, endpoint: b, color: 1, dataplane: srv6}").with("-f", "-", "--topology", fileWith(t, dualStack))
	s.belay("whatif --fail-links 2001:db8::a", 1, "^p +no path")
	s.belay("whatif --fail-links 10.1.0.0", 1, "^p +no path")
	s.belay("whatif --fail-srlgs 7", 1, "^p +no path")
	s.belay("audit", 1, "^SRLG 7 +p ")

	const parallel = `
- {from: a, to: b, igp: 1, local: 10.1.0.2, remote: 10.1.0.3}
- {from: a, to: b, igp: 1, topology: 2, local6: "2001:db8:1::a", remote6: "2001:db8:1::b"}`
	shell{T: t, stdin: s.stdin}.with("-f", "-", "--topology", fileWith(t, dualStack+parallel)).belay("audit", 0)
}

// The audit tries only the failures that touch a path. Its twin tries them all.
func TestTheAuditMissesNoFailure(t *testing.T) {
	weak := 0
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		network := lab.Random(r, 8, 24, 4).Snapshot()
		study := controller.NewStudy(pce.New(network, pce.Options{}), randomPolicies(r, 8))
		audit, err := study.Audit(t.Context(), func(int, int) {})
		must(t, err)
		for _, l := range network.Topology().Links {
			forecast, err := study.WhatIf(t.Context(), pce.Scenario{FailLinks: []string{l.Handle()}})
			must(t, err)
			for _, e := range forecast.Effects {
				found := slices.ContainsFunc(audit.Weaknesses, func(w controller.Weakness) bool {
					return (slices.Contains(w.Scenario.FailLinks, l.Handle()) || slices.Contains(w.Scenario.FailLinks, l.Remote.String())) && slices.Contains(w.NoPath, e.Subject)
				})
				if found != (e.Outcome == controller.LosesPath) {
					t.Errorf("seed %d: without %s-%s: %s %s, and the audit has %+v", seed, l.From, l.To, e.Policy, e.Outcome, audit.Weaknesses)
				} else if found {
					weak++
				}
			}
		}
	}
	if weak < 30 {
		t.Errorf("only %d weaknesses were compared", weak)
	}
}

func randomPolicies(r *rand.Rand, routers int) (policies []controller.Policy) {
	for i := range 8 {
		p := controller.Policy{Name: fmt.Sprint("p", i), HeadEnd: "r0", Endpoint: lab.Name(1 + r.IntN(routers-1)), Color: uint32(1 + i)}
		p.Protection, p.Metric, p.MaxSIDs = pce.Protections()[r.IntN(4)], []pce.Metric{pce.IGP, pce.Delay}[r.IntN(2)], 2+r.IntN(4)
		if i%3 == 0 {
			p.Redundancy = &pce.Redundancy{Paths: 2}
		}
		policies = append(policies, p)
	}
	return policies
}

func TestWhatIfEqualsWhatHappens(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			inLab(t, func(s shell, l *demoLab) { foretell(s, l, rand.New(rand.NewPCG(seed, 0))) })
		})
	}
}

// foretell asks what three events in a row would do, and has each happen.
func foretell(s shell, l *demoLab, r *rand.Rand) {
	l.network = lab.Random(r, 8, 28, 4)
	must(s.T, l.advertise(s.Context()))
	policies := randomPolicies(r, 8)
	_, err := l.controller.Apply(context.Background(), "a test", policies)
	must(s.T, err)
	must(s.T, await(s.Context(), "the policies", func() bool { return !strings.Contains(s.belay("policy list", 0), "installing") }))
	labels := func(p controller.Policy) string {
		return strings.Join(slices.Sorted(strings.SplitSeq(join(l.installed(p.Color), ";", text), ";")), ";")
	}
	affected := 0
	for _, kind := range r.Perm(3) {
		link := l.network.Links[r.IntN(len(l.network.Links))]
		scenario, cable := pce.Scenario{FailLinks: []string{link.From + "-" + link.To}}, func(l ted.Link) bool {
			return l.From == link.From && l.To == link.To || l.From == link.To && l.To == link.From
		}
		switch router := max(link.From, link.To); kind {
		case 0:
			l.network.Links = slices.DeleteFunc(l.network.Links, cable)
		case 1:
			scenario = pce.Scenario{FailNodes: []string{router}}
			l.network.Links = slices.DeleteFunc(l.network.Links, func(l ted.Link) bool { return l.From == router || l.To == router })
			l.network.Nodes = slices.DeleteFunc(l.network.Nodes, func(n ted.Node) bool { return n.Name == router })
		default:
			scenario = pce.Scenario{Metrics: []pce.MetricChange{{Link: scenario.FailLinks[0], IGP: new(uint32(9))}}}
			for i := range l.network.Links {
				if cable(l.network.Links[i]) {
					l.network.Links[i].IGP = 9
				}
			}
		}
		want, orders := map[string]string{}, l.headEnd.Orders()
		for _, p := range policies {
			want[p.Name] = labels(p)
		}
		forecast, err := post[controller.Forecast](s.Context(), &app{server: l.api.URL()}, "/v1/whatif", scenario)
		must(s.T, err)
		for _, e := range forecast.Effects {
			want[e.Policy] = strings.Join(slices.Sorted(strings.SplitSeq(join(e.After, ";", func(l pce.List) string { return text(l.Labels()) }), ";")), ";")
		}
		if affected += len(forecast.Effects); l.headEnd.Orders() != orders {
			s.Error("asking has given orders")
		}
		must(s.T, l.reflector.Advertise(l.network.Snapshot()))
		must(s.T, await(s.Context(), "the change", func() bool {
			return join(l.controller.Engine().Snapshot().Topology().Links, "", igpOf) == join(l.network.Snapshot().Topology().Links, "", igpOf)
		}))
		for _, p := range policies {
			if await(s.Context(), "", func() bool { return labels(p) == want[p.Name] }) != nil {
				s.Fatalf("%+v: %s has %s, and was to have %s", scenario, p.Name, labels(p), want[p.Name])
			}
		}
		must(s.T, await(s.Context(), "the reports", func() bool { return !strings.Contains(s.belay("policy list", 0), "installing") }))
	}
	if affected == 0 {
		s.Error("nothing was affected")
	}
}

func igpOf(l ted.Link) string { return fmt.Sprint(l.From, l.To, l.IGP) }

func TestTheAuditIsTheSameOnlineAndOffline(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		file := policy("gold", 1, "max_igp: 40")
		s.fed(file).belay(apply, 0)
		_, err := l.settled(t.Context(), "gold")
		must(t, err)
		offline := shell{T: t, stdin: file}.with("--node-sids", "derived", "-f", "-", "--topology", fileWith(t, s.belay("topology -o json", 0)))
		if on, off := s.belay("audit", 1, "^router r1 +gold"), offline.belay("audit", 1); on != off {
			t.Errorf("online\n%s\nand offline\n%s", on, off)
		}
	})
}
