//go:build linux

package main

import (
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
)

func TestMetrics(t *testing.T) {
	inLab(t, func(s shell, l *demoLab) {
		s.fed(policy("gold", 1)+policy("lead", 2, "max_igp: 1")).belay(apply, 0)
		s.belay("path --from r0 --to r5", 0)
		_, err := l.settled(t.Context(), "gold")
		must(t, err)
		l.network.Cut(2, 5)
		must(t, l.advertise(t.Context()))
		_, err = l.settled(t.Context(), "gold")
		must(t, err)
		body, err := (&app{server: l.api.URL()}).call(t.Context(), http.MethodGet, "/metrics", nil)
		must(t, err)
		defer body.Close()
		text, _ := io.ReadAll(body)
		matches(t, "the metrics", string(text), `^belay_sessions{protocol="bgp",state="up"} 1$`, `^belay_sessions{protocol="pcep",state="up"} 1$`,
			"^belay_ted_nodes 6$", "^belay_ted_links 16$", `^belay_ted_age_seconds \d+\.\d`, `^belay_policies{state="installed"} 1$`, `^belay_policies{state="no path"} 1$`,
			`^belay_computation_seconds_count{kind="query"} 1$`, "^belay_repair_seconds_count 1$", "!^[^#b\n]")
	})
}

func TestSIGHUPChangesOnlyWhatHasChanged(t *testing.T) {
	const form = `
bgp: {asn: 65000, router_id: 192.0.2.1, listen: "127.0.0.1:0", neighbors: [{address: 127.0.0.1, asn: 65000, passive: true}, {address: %s, asn: 65000, passive: true}]}
pcep: {listen: "127.0.0.1:0", peers: [{match: 127.1.0.2/32, dialect: %s}]}
api: {listen: "127.0.0.1:0"}
store: {path: %q}
log: {format: json, level: %s}`
	store, ctx := filepath.Join(t.TempDir(), "belay.db"), t.Context()
	file := fileWith(t, fmt.Sprintf(form, "127.0.0.2", "standard", store, "info"))
	p := start(t, file)
	reload := func(text, until string) string {
		must(t, os.WriteFile(file, []byte(text), 0o600))
		must(t, p.cmd.Process.Signal(syscall.SIGHUP))
		return strings.Join(readUntil(t, p.log, until), "\n")
	}
	p.reflect("127.0.0.1")
	leaving := p.reflect("127.0.0.2")
	staying, changed := p.headEnd(0), p.headEnd(1)

	matches(t, "the log", reload("bgp: {asn: many}", "was not reloaded"), "line 1: bgp.asn: expected a whole number", "!session down")
	log := reload(fmt.Sprintf(form, "127.0.0.3", "cisco", store+"2", "debug"), "was reloaded")
	matches(t, "the log", log, "store has changed, and takes effect at the next start", `!"BGP session down","peer":"127.0.0.1"`)
	if leaving.Wait() == nil {
		t.Error("the neighbour that has left was not told")
	}
	for range changed.Inbox() { // It ends with the session.
	}
	if _, err := lab.DialReflector(ctx, netip.MustParseAddr("127.0.0.2"), p.BGP); err == nil {
		t.Error("the neighbour that has left is let in")
	}
	p.reflect("127.0.0.3")
	_, err := staying.Ask(lab.Request(1, lab.RouterID(0), lab.RouterID(5)))
	must(t, err)
	p.belay("peers", 0, "^bgp +127.0.0.1 +- +up ", "!127.0.0.2")
	p.headEnd(1)
	readUntil(t, p.log, `"level":"debug"`)
}
