//go:build linux

package main

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/belay-pce/belay/internal/certtest"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/tcp"
)

func TestASecuredController(t *testing.T) {
	const form = `
bgp: {asn: 65000, router_id: 192.0.2.1, listen: "127.0.0.1:0", neighbors: [{address: 127.0.0.1, asn: 65000, passive: true, password: {env: TEST_KEY}}]}
pcep: {listen: "127.0.0.1:0", allow: 127.0.0.0/8, peers: [{match: 127.1.0.0/16, password: %s}]}
api:
  listen: 127.0.0.1:0
  tls: {cert: %s, key: %s}
  tokens: [{name: noc, secret: hush-reader-0123456789}, {name: alice, secret: {file: %s}, access: read-write}]
store: {path: %s}
log: {format: json, level: trace}`
	ca, token := certtest.Authority(t), fileWith(t, "hush-writer-0123456789\r\n")
	own, store := ca.Issue(t, "127.0.0.1"), filepath.Join(t.TempDir(), "belay.db")
	file := fileWith(t, fmt.Sprintf(form, "hush-pcep", own.Cert, own.Key, token, store))
	p := start(t, file, "TEST_KEY=hush-bgp")
	log := p.record()

	p.belay("peers", 2, "HTTP request to an HTTPS server")
	s := shell{T: t}.with("--server", "https://"+p.API.String())
	s.with("--token-file", token).belay("peers", 2, "is not trusted.*--ca")
	s.with("--token-file", token, "--ca", certtest.Authority(t).Cert).belay("peers", 2, "is not trusted")
	s = s.with("--ca", ca.Cert)
	s.belay("peers", 2, "missing or wrong; give it with --token-file or BELAY_TOKEN")
	t.Setenv("BELAY_TOKEN", "hush-reader-0123456789")
	s.fed(policy("gold", 1)).belay(apply, 2, `the token "noc" is read-only`)
	s.fed(policy("gold", 1)).with("--token-file", token).belay(apply, 0)
	s.with("--token-file", token).belay("policy delete gold", 0)

	gets := func(from netip.Addr, to netip.AddrPort, password string) bool {
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond) // The kernel answers a wrong key with silence.
		defer cancel()
		conn, err := tcp.Dialer{From: from, Password: password}.Dial(ctx, to)
		return err == nil && conn.Close() == nil
	}
	local, router := netip.MustParseAddr("127.0.0.1"), lab.RouterID(3)
	if gets(local, p.BGP, "") || !gets(local, p.BGP, "hush-bgp") || gets(router, p.PCEP, "") || gets(router, p.PCEP, "hush-bgp") || !gets(router, p.PCEP, "hush-pcep") {
		t.Error("the keys do not decide who connects")
	}
	must(t, os.WriteFile(file, fmt.Appendf(nil, form, "hush-new", own.Cert, own.Key, token, store), 0o600))
	must(t, p.cmd.Process.Signal(syscall.SIGHUP))
	log.await("was reloaded")
	if gets(router, p.PCEP, "hush-pcep") || !gets(router, p.PCEP, "hush-new") {
		t.Error("the new key is not in force")
	}
	s.belay("peers -o json", 0, "!hush")
	matches(t, "the log", log.String(), "!hush", `"by":"alice at 127.0.0.1".*"policy created","policy":"gold"`, `"by":"alice at 127.0.0.1".*"policy deleted"`)
}

func TestAChangeIsLoggedAtEveryLevel(t *testing.T) {
	file := contents(t, configFor(t, filepath.Join(t.TempDir(), "belay.db")))
	name := fileWith(t, file)
	p := start(t, name)
	must(t, os.WriteFile(name, []byte(strings.Replace(file, "format: json", "format: json, level: warn", 1)+"\nreoptimize: {delay: 2s}"), 0o600))
	must(t, p.cmd.Process.Signal(syscall.SIGHUP))
	readUntil(t, p.log, "takes effect at the next start")
	p.fed(policy("gold", 1)).belay(apply, 0)
	readUntil(t, p.log, `"by":"anonymous at 127.0.0.1"`)
}

func TestNoSlipShowsASecretOrLosesIt(t *testing.T) {
	const neighbor = "bgp:\n  asn: 1\n  router_id: 192.0.2.1\n  neighbors:\n  - address: 192.0.2.2\n    asn: 1\n    "
	const bgp = "bgp: {asn: 1, router_id: 192.0.2.1}\n"
	files := []string{
		neighbor + "password:hush", neighbor + "hush", bgp + "api: {tokens: hush}", bgp + "api: {tokens: [hush]}", bgp + "api: {tokens: [{name: a, secret: hush}]}",
		bgp + "api: {tokens: [{hush: read-write}]}", bgp + "pcep: {peers: [{match: 192.0.2.0/24, password: a,hush}]}",
		bgp + `api: {tls: {cert: a, key: "-----BEGIN hush"}}`, bgp + "store: {etcd: {endpoints: 'http://a:hush@192.0.2.1:1'}}",
	}
	for _, slip := range []string{"", "#hush", "*hush", "&hush", "!hush", "|hush", ">hush", "@hush", "`hush", `"hush`, "'hush", "[hush]", "{hush}", "{hush: a}", "a: hush", `""`,
		"{env: BELAY_TEST_UNSET}", "{file: /dev/null}", strings.Repeat("hush", 30)} {
		files = append(files, neighbor+"password: "+slip)
	}
	for _, file := range files {
		shell{T: t}.with(fileWith(t, file)).belay("config check", 2, `line \d+: `, "!hush")
	}
}

func TestThePageAsksForAToken(t *testing.T) {
	file := fmt.Sprintf(`{pcep: {listen: "127.0.0.1:0"}, api: {listen: "127.0.0.1:0", tokens: [{name: a, secret: a-long-enough-token}]}, store: {path: %s/belay.db}}`, t.TempDir())
	b := browse(t, pageOf(t, "serve --topology ../../examples/topology.yaml --config "+fileWith(t, file)))
	b.has(1, "#login[open]")
	b.press("wrong", kb.Enter)
	b.has(1, "#login[open] #refused:not([hidden])")
	b.has(0, "#nodes text")
	b.press("a-long-enough-token", kb.Enter)
	b.has(6, "#nodes text")
}
