package pcep

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
)

// frrDynamic configures a path that FRR calls pCOLOR-d.
func frrDynamic(color int, endpoint string, constraints ...string) string {
	return fmt.Sprintf("policy color %d endpoint %s\nname p%[1]d\ncandidate-path preference 100 name d dynamic\n%[3]s\nexit\nexit\n",
		color, endpoint, strings.Join(constraints, "\n"))
}

func TestFRRAsksAndDelegates(t *testing.T) {
	t.Parallel()
	r3 := lab.RouterID(3).String()
	// The first three come to nothing, and must not keep FRR from hearing of the last.
	b := newFRRBed(t, Standard, frrDynamic(1, r3, "objective-function mlp required")+frrDynamic(2, "127.1.0.99")+
		frrDynamic(3, "2001:db8::4")+frrDynamic(4, r3, "metric pd 1"))
	b.awaitLabels("p4-d", 24003, 24003)
	if peer := b.Peers()[0]; peer.Errors != 1 || !strings.Contains(peer.LastError, "sent PCEP error 4/4") || peer.LSPs != 1 {
		t.Errorf("got %+v", peer)
	}
	b.network.Cut(0, 2)
	b.publish()
	b.awaitLabels("p4-d", 16004)
	b.network.Cut(0, 1)
	b.publish()
	b.await("an empty path", func() bool { return !strings.Contains(b.policies(), "created by PCE") })
	b.network = square()
	b.publish()
	if l := b.awaitLabels("p4-d", 24003, 24003); l.Constraints.Metric != pce.Delay {
		t.Errorf("FRR's echo has changed the constraints to %+v", l.Constraints)
	}
	b.vtysh("configure", "segment-routing", "traffic-eng", "policy color 4 endpoint "+r3, "candidate-path preference 100 name d dynamic", "no metric pd")
	b.awaitLabels("p4-d", 16004)
}

func TestFRRTakesAPolicy(t *testing.T) {
	t.Parallel()
	b, gold := newFRRBed(t, "", frrDynamic(1, lab.RouterID(3).String())), scriptPolicy()
	gold.BindingSID = 1111
	b.apply(gold, controller.Policy{Name: "six", HeadEnd: "r0", Endpoint: "2001:db8::4", Color: 6})
	l := b.awaitLabels("gold", 16004)
	if shown := b.policies(); !strings.Contains(shown, "Color: 42  Name: "+l.Name+"  BSID: 1111") {
		t.Errorf("FRR shows %s", shown)
	}
	b.await("the IPv6 policy to wait", func() bool { return strings.Contains(b.Policies()[1].Reason, "no policy with an IPv6 endpoint") })
	gold.Metric = pce.Delay
	b.apply(gold)
	b.awaitLabels("gold", 24003, 24003)
	b.awaitLabels("p1-d", 16004)

	b.restart()
	b.awaitLabels("gold", 24003, 24003)
	b.awaitLabels("p1-d", 16004)
	b.must(b.Delete(context.Background(), "a test", "gold"))
	b.await("the removal", func() bool { return len(b.LSPs()) == 1 })
	if shown := b.policies(); strings.Contains(shown, "Color: 42") || !strings.Contains(shown, "Name: p1") {
		t.Errorf("FRR shows %s", shown)
	}
	if sent := b.Peers()[0].Sent; sent != 2 {
		t.Errorf("%d messages since the restart, want the Open and the removal", sent)
	}
}

// FRR keeps one candidate path for a policy, and its binding SID for good.
func TestFRRGetsTheBestCandidate(t *testing.T) {
	t.Parallel()
	b, gold := newFRRBed(t, Cisco, ""), scriptPolicy()
	gold.BindingSID, gold.Candidates = 1111, []controller.Candidate{
		{Preference: 200, Constraints: pce.Constraints{ExcludeNodes: []string{"r1"}, Metric: pce.Delay}},
		{Preference: 100, Constraints: pce.Constraints{Redundancy: &pce.Redundancy{Type: pce.Backup}}},
	}
	b.apply(gold)
	first := b.awaitLabels("gold", 24003, 24003)
	b.network.Cut(0, 2)
	b.publish()
	b.awaitLabels("gold", 16004)
	b.network = square()
	b.publish()
	if again := b.awaitLabels("gold", 24003, 24003); again.ID != first.ID || len(b.LSPs()) != 1 {
		t.Errorf("the LSP was %+v, and now there are %+v", first, b.LSPs())
	}
	gold.BindingSID = 2222
	b.apply(gold)
	b.await("the new binding SID", func() bool { return strings.Contains(b.policies(), "BSID: 2222") })
	b.await("a warning", func() bool {
		s := b.Policies()[0]
		return s.State == controller.Installed && strings.Contains(strings.Join(s.Warnings, ""), "keeps one candidate path")
	})
}
