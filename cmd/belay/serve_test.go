//go:build unix

package main

import (
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func configFor(t *testing.T, store string) string {
	t.Helper()
	return fileWith(t, fmt.Sprintf(`
bgp: {asn: 65000, router_id: 192.0.2.1, listen: "127.0.0.1:0", neighbors: [{address: 127.0.0.1, asn: 65000, passive: true}]}
pcep: {listen: "127.0.0.1:0"}
api: {listen: "127.0.0.1:0"}
store: {path: %q}
log: {format: json}`, store))
}

func serve(t *testing.T, store string) process {
	t.Helper()
	return start(t, configFor(t, store))
}

func TestServeLogsJSONAndStopsOnSIGTERM(t *testing.T) {
	store := filepath.Join(t.TempDir(), "belay.db")
	p := serve(t, store)
	p.belay("path --from a --to b", 2, "there is no topology yet")
	p.belay("peers", 0, `^bgp +127.0.0.1 +- +down +\d+s `)
	p.fed(strings.Replace(policy("gold", 1), "r0", `"\e\u009b"`, 1)).belay(apply, 0, "^gold: created", noControls)
	second := shell{T: t}
	second.with(configFor(t, store)).belay("serve --config", 2, "another belay is using it")

	must(t, p.cmd.Process.Signal(syscall.SIGTERM))
	lines := readUntil(t, p.log, "belay has stopped")
	for _, line := range lines {
		if entry := decode[struct{ Level, Msg, Time string }](t, line); entry.Level == "" || entry.Level == "error" || entry.Msg == "" || entry.Time == "" {
			t.Errorf("logged %s", line)
		}
	}
	matches(t, "the log", strings.Join(lines, "\n"), `"msg":"policy created","policy":"gold"`, noControls)
	must(t, p.cmd.Wait())
}

func TestWhatWasAppliedOrDeletedSurvivesAKill(t *testing.T) {
	store := filepath.Join(t.TempDir(), "belay.db")
	p := serve(t, store)
	p.fed(policy("a", 1)+policy("b", 2)).belay(apply, 0)
	p.belay("policy delete a", 0)
	p.fed(policy("c", 3)).belay(apply, 0)
	must(t, p.cmd.Process.Kill())
	serve(t, store).belay("policy list", 0, "!^a ", "^b +r0 +r5 +2 ", "^c +r0 +r5 +3 ")
}

// format1.db.gz has the policies of format1.yaml, and a deleted one. It is never written again.
func TestAStoreOfFormat1OpensWhole(t *testing.T) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("the store is from a little-endian machine")
	}
	reader, err := gzip.NewReader(strings.NewReader(contents(t, "testdata/format1.db.gz")))
	must(t, err)
	file, err := io.ReadAll(reader)
	must(t, err)
	p := serve(t, fileWith(t, string(file)))
	if got := p.belay("policy list -o yaml", 0); got != contents(t, "testdata/format1.yaml") {
		t.Errorf("got:\n%s", got)
	}
	p.belay("policy delete gold", 0)
	short := fileWith(t, string(file[:9000]))
	shell{T: t}.with(configFor(t, short)).belay("serve --config", 2, "it is damaged.*left untouched")
}
