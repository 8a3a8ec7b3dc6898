//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/plugins/api"
)

// edition returns a file's policies, whose preferences all say which edition it is.
func edition(size int, number uint32) (file api.Application) {
	for i := range size {
		file.Policies = append(file.Policies, controller.Policy{Name: fmt.Sprint("p", i), HeadEnd: "r0", Endpoint: "r5", Color: uint32(1 + i), Preference: number})
	}
	return file
}

// killDuringApplies wants, after each start, the whole of the last edition that was acknowledged, or of the one after.
func killDuringApplies(t *testing.T, rounds, size int, launch func() process) {
	t.Helper()
	r, acknowledged, unanswered := rand.New(rand.NewPCG(1, 0)), uint32(0), 0
	for round := range rounds + 1 {
		p := launch()
		p.record()
		client := &app{server: p.API.String()}
		list, err := get[api.Policies](t.Context(), client, "/v1/policies")
		must(t, err)
		found := map[uint32]int{}
		for _, status := range list.Policies {
			found[status.Policy.Preference]++
		}
		if found[acknowledged+1] == size {
			acknowledged, unanswered = acknowledged+1, unanswered+1
		} else if round > 0 && found[acknowledged] != size {
			t.Fatalf("round %d: edition %d was acknowledged, and the store has %v", round, acknowledged, found)
		}
		// The first shows how long one takes, so that the kill can fall anywhere in the next.
		for first, began := true, time.Now(); ; first, acknowledged = false, acknowledged+1 {
			if _, err := post[api.Changes](t.Context(), client, "/v1/policies", edition(size, acknowledged+1)); err != nil && first {
				t.Fatal(err)
			} else if err != nil {
				break
			}
			if first {
				time.AfterFunc(time.Duration(r.Int64N(int64(time.Since(began)))), func() { _ = p.cmd.Process.Kill() })
			}
		}
		_ = p.cmd.Wait()
	}
	t.Logf("%d editions; %d were stored but not acknowledged", acknowledged, unanswered)
}

func TestAHundredKillsDuringApply(t *testing.T) {
	t.Parallel()
	store := filepath.Join(t.TempDir(), "belay.db")
	killDuringApplies(t, 100, 100, func() process { return serve(t, store) })
}

// byAdjacencies has a policy take r0 r1 r4 r5, which only belay can repair.
const byAdjacencies = "protection: unprotected-mandatory"

func TestOnAFullDisk(t *testing.T) {
	store := filepath.Join(t.TempDir(), "belay.db")
	p := serve(t, store)
	p.record()
	reflector, h := p.reflect("127.0.0.1"), p.headEnd(0)
	p.fed(policy("gold", 9999, byAdjacencies)).belay(apply, 0)
	p.eventually("policy show gold", "^state: installed")

	info, err := os.Stat(store)
	must(t, err)
	limit := func(size uint64) {
		must(t, unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
	}
	limit(uint64(info.Size()))
	var many strings.Builder
	for i := range 2000 {
		many.WriteString(policy(fmt.Sprint("p", i), 1+i))
	}
	p.fed(many.String()).belay(apply, 2, "cannot write the store .*, so nothing was changed: .*file too large")

	network := demoNetwork()
	network.Cut(1, 4)
	must(t, reflector.Advertise(network.Snapshot()))
	p.eventually("policy show gold", "ago: repaired")
	if len(h.LSPs()) != 1 {
		t.Errorf("the router has %d LSPs", len(h.LSPs()))
	}
	limit(unix.RLIM_INFINITY)
	p.fed(policy("silver", 9998)).belay(apply, 0)
	must(t, p.cmd.Process.Kill())
	serve(t, store).belay("policy list", 0, "^gold ", "^silver ", "!^p")
}
