package main

import (
	"bufio"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/plugins/api"
)

const apply = "policy apply -f -"

// policy is five lines, and then more.
func policy(name string, color int, more ...string) string {
	return fmt.Sprintf("---\nname: %q\nheadend: r0\nendpoint: r5\ncolor: %d\n%s", name, color, strings.Join(append(more, ""), "\n"))
}

func TestAPolicysLife(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		gold, silver := policy("gold", 1), policy("silver", 2)
		s.fed(gold).belay(apply+" --dry-run", 0, "^gold: created", "cost 30", "nothing was stored")
		s.belay("policy list", 0, "!gold")
		s.fed(gold).belay(apply, 0, "^1 created, 0 changed, 0 unchanged", "!warning")
		s.fed(gold+silver).belay(apply, 0, "^gold: unchanged\nsilver: created")
		s.fed(gold+policy("silver", 2, "waypoints: r3")).belay(apply+" -o json", 0, `"silver",\s+"result": "changed"`)
		for _, name := range []string{"gold", "silver"} {
			_, err := l.settled(t.Context(), name)
			must(t, err)
		}
		s.belay("policy list", 0, "^gold +r0 +r5 +1 +installed$")
		s.belay("policy show gold", 0, "^state: installed", "ago: created", "16003 +node +r2 +yes +20 +r0-r1 r1-r2", "adjacency +r5 +no")
		s.belay("lsp list", 0, "^r0 .* belay-gold-.* 1 +yes +active +16003 24002 +installed")
		s.belay("peers", 0, "^bgp +127.0.0.1 .* up .* 30 routes", "^pcep +127.0.0.1 +r0 +up .* 2 LSPs")
		s.belay("policy delete bronze gold", 2, `no such policy: "bronze"`, "^gold: deleted")
		must(t, await(t.Context(), "the removal", func() bool { return l.installed(1) == nil }))
		for _, name := range []string{"gold", ".", "..", "a/b"} {
			s.with(name).belay("policy show", 2, "no such policy")
		}
		s.belay("policy list", 0, "!gold", "^silver")
	})
}

func TestApplyIsAllOrNothing(t *testing.T) {
	inLab(t, func(s shell, _ *demoLab) {
		s.fed(policy("gold", 1, "binding_sid: 15000")).belay(apply, 0)
		before := s.belay("policy list -o yaml", 0)
		byID := strings.NewReplacer("r0", "127.1.0.1", "r5", "127.1.0.6").Replace
		for second, want := range map[string]string{
			policy("b", 2):                       `line 10: color: the policy "a" has the same head-end, colour and endpoint`,
			policy("b", 1):                       `line 10: color: the policy "gold" has`,
			byID(policy("b", 1)):                 `line 10: color: the policy "gold" has`,
			policy("a", 3):                       `line 7: name: another policy here is named "a"`,
			policy("b", 3, "binding_sid: 15000"): `line 11: binding_sid: the policy "gold" has 15000`,
			policy("b", 3, "metric: fast"):       "line 11: metric: expected",

			strings.Replace(policy("b", 3), "r5", "127.1.0.1", 1): "line 9: endpoint: r0 is the head-end too",
		} {
			s.fed(policy("a", 2)+second).belay(apply, 2, "standard input: "+want)
			s.fed(policy("a", 2)+second).belay(apply+" --dry-run", 2, want)
		}
		s.fed(policy("a", 2)).with("-f", fileWith(t, policy("b", 2))).belay(apply, 2, `file\.yaml: line 5: color: `)
		s.belay(apply, 0, "^warning: standard input has no policies")
		if after := s.belay("policy list -o yaml", 0); after != before {
			t.Errorf("the policies became:\n%s", after)
		}
		// What one policy gives up, another may take in the same file.
		s.fed(policy("a", 1, "binding_sid: 15000")+policy("gold", 2)).belay(apply, 0, "^1 created, 1 changed")
	})
}

func TestWhatIsMissingIsAWarningAndAState(t *testing.T) {
	inLab(t, func(s shell, _ *demoLab) {
		s.fed(strings.Replace(policy("a", 1), "r0", "r9", 1)+strings.Replace(policy("b", 1), "r0", "r1", 1)+
			policy("c", 1, "exclude_nodes: r8", "max_igp: 1")+policy("d", 2, "sbfd: {interval: 50ms, multiplier: 3}")).
			belay(apply, 0, `^warning: a: "r9" is not in the topology yet`, "!warning: b", `^warning: c: .*"r8"`, "^4 created")
		must(t, await(t.Context(), "the states", func() bool { return !strings.Contains(s.belay("policy list", 0), "installing") }))
		s.belay("policy list", 0, "^a .* waiting for the head-end r9", "^b .* waiting for the head-end", "^c .* no path .*bound of 1", "^d .* warning: S-BFD is off")
		s.belay("policy show b", 0, "would have:\n +cost 20")
	})
}

func TestTheBackupIsTakenBackUnchanged(t *testing.T) {
	names := []string{"null", "~", "no", "true", "007", "1e3", "0x10", "- a", "---", "a: b", "a #b", "*a", "&a", "!a", "{a}", "[a, b]", `"`, "'", `\`,
		" a ", "%2F?", "<<", "é😀", "..a", strings.Repeat("n", 128)}
	inLab(t, func(s shell, _ *demoLab) {
		file := contents(t, "testdata/format1.yaml") + policy("empty", 1000, "avoid: {nodes: []}", "bandwidth: -0", `exclude_nodes: ["\e\u009b\u2028\n"]`)
		for i, name := range names {
			file += policy(name, 1+i)
		}
		s.fed(file).belay(apply, 0, noControls)
		backup, unchanged := s.belay("policy list -o yaml", 0, noControls), fmt.Sprintf("^0 created, 0 changed, %d unchanged", len(names)+3)
		s.fed(backup).belay(apply, 0, unchanged)
		s.fed(file).belay(apply, 0, unchanged)
		s.belay("policy show empty", 0, noControls)
		listed := decode[api.Policies](t, s.belay("policy list -o json", 0, noControls)).Policies
		for _, name := range names {
			named := shell{T: t, more: slices.Concat(s.more, []string{"--", name})}
			if !slices.ContainsFunc(listed, func(p controller.PolicyStatus) bool { return p.Policy.Name == name }) ||
				!strings.Contains(backup, named.belay("policy show -o yaml", 0)) {
				t.Errorf("%q is not listed as it is shown", name)
			}
			named.belay("policy delete", 0, "deleted")
		}
	})
}

func TestOnlineAndOfflineAgree(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		gold := policy("gold", 1)
		s.fed(gold).belay(apply, 0)
		status, err := l.settled(t.Context(), "gold")
		must(t, err)
		offline := shell{T: t}.with("--node-sids", "derived", "--topology", fileWith(t, s.belay("topology -o json", 0)))
		const backup = "^r3 takes over from r0"
		for _, c := range []struct {
			line, file string
			status     int
			want       string
		}{
			{"path --from 127.1.0.1 --to r5 --redundancy 2 --max-delay 5ms", "", 0, "^list 2"},
			{"path --from r0 --to r5 --max-hops 1", "", 1, "^no path: "},
			{"path --from r0 --to r9", "", 2, `^belay: no router .*"r9"`},
			{"backup-ingress --hops r0,r1,r2,r5", "", 1, "^r1 +it is on the LSP"},
			{"backup-ingress --hops r0,r1", "", 0, backup},
			{"backup-ingress --hops r0,r1 --source r9", "", 2, "^belay: --source: expected"},
			{"backup-ingress --hops r2,r4 --hops r2,r3", "", 0, "^RUNNER-UP"},
			{"backup-ingress --policy gold", gold, 1, "^RULED OUT"},
			{"backup-ingress --policy gold --hop-limit 3", gold, 0, "^r4 takes over from r0"},
			{"backup-ingress --hop-limit 3 --lsp " + status.Paths[0].LSP, s.belay("lsp list -o json", 0), 0, "^r4 takes over from r0"},
		} {
			file := offline
			if c.file != "" {
				file = offline.fed(c.file).with("--file", "-")
			}
			if on, off := s.belay(c.line, c.status, c.want), file.belay(c.line, c.status, c.want); on != off {
				t.Errorf("%s: online\n%s\nand offline\n%s", c.line, on, off)
			}
		}
	})
}

func TestEvents(t *testing.T) {
	// The lab outlives its followers, as cleanups run last first.
	s := shell{T: t}
	intro := readUntil(t, s.background("demo --serve --listen 127.0.0.1:0"), "--server ")
	_, server, _ := strings.Cut(intro[len(intro)-1], "--server ")
	s = s.with("--server", server)
	table, inJSON := s.background("events"), s.background("events -o json")
	// Nothing shows when a follower has begun, so the policy changes until both have seen it.
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		for color := 1000; ctx.Err() == nil; color++ {
			s.fed(policy("news", color)).belay(apply, 0)
			time.Sleep(10 * time.Millisecond)
		}
	}()
	defer func() { stop(); <-done }()
	last := func(lines *bufio.Scanner) string {
		read := readUntil(t, lines, "policy changed")
		return read[len(read)-1]
	}
	matches(t, "the event", last(table), `^\d\d:\d\d:\d\d\.\d{3}  policy +r0 news: policy changed by anonymous at 127.0.0.1$`)
	if e := decode[controller.Event](t, last(inJSON)); e.Kind != controller.PolicyEvent || e.Policy != "news" || e.Time.IsZero() {
		t.Errorf("got %+v", e)
	}
}
