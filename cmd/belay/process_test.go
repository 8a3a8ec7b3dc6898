//go:build unix

package main

import (
	"bufio"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// process is belay serve, and a shell that asks it.
type process struct {
	shell
	ports
	cmd *exec.Cmd
	log *bufio.Scanner
}

type ports struct{ API, BGP, PCEP netip.AddrPort }

func asMain(t *testing.T, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], arguments...)
	cmd.Env = append(os.Environ(), "BELAY_TEST_AS_MAIN=1", "GORACE=halt_on_error=1")
	return cmd
}

// start takes a configuration that logs in JSON.
func start(t *testing.T, file string, environment ...string) process {
	t.Helper()
	cmd := asMain(t, "serve", "--config", file)
	cmd.Env = append(cmd.Env, environment...)
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	log := bufio.NewScanner(stderr)
	lines := readUntil(t, log, "belay is running")
	at := decode[ports](t, lines[len(lines)-1])
	return process{shell{T: t}.with("--server", at.API.String()), at, cmd, log}
}

// eventually runs a command until its output matches.
func (s shell) eventually(line, pattern string) {
	s.Helper()
	var last string
	if await(s.Context(), "", func() bool {
		time.Sleep(10 * time.Millisecond)
		last = s.belay(line, 0)
		return regexp.MustCompile("(?m)" + pattern).MatchString(last)
	}) != nil {
		s.Fatalf("belay %s: never %#q in:\n%s", line, pattern, last)
	}
}

// reflect sends the demo's network from an address.
func (p process) reflect(from string) *lab.Reflector {
	p.Helper()
	r, err := lab.DialReflector(p.Context(), netip.MustParseAddr(from), p.BGP)
	must(p.T, err)
	p.Cleanup(r.Close)
	must(p.T, r.Advertise(demoNetwork().Snapshot()))
	p.eventually("peers", "^bgp +"+from+" +- +up ")
	return r
}

func (p process) headEnd(router int) *lab.HeadEnd { return p.intercepted(router, nil) }

func (p process) intercepted(router int, intercept func(wire.Objects) error) *lab.HeadEnd {
	p.Helper()
	h := lab.NewHeadEnd(lab.RouterID(router))
	h.Intercept = intercept
	must(p.T, h.Dial(p.Context(), h.Address, p.PCEP))
	p.Cleanup(h.Close)
	return h
}

// record is lines that are still coming.
type record struct {
	t    *testing.T
	mu   sync.Mutex
	text strings.Builder
}

// record keeps reading the log, and shows its end if the test fails.
func (p process) record() *record {
	r := &record{t: p.T}
	go func() {
		for p.log.Scan() {
			r.add(p.log.Text())
		}
	}()
	p.Cleanup(func() {
		if text := r.String(); p.Failed() {
			p.Log(text[max(0, len(text)-3000):])
		}
	})
	return r
}

func (r *record) add(line string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.text.WriteString(line + "\n")
}

func (r *record) String() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.text.String()
}

func (r *record) await(text string) {
	r.t.Helper()
	must(r.t, await(r.t.Context(), "a line with "+text, func() bool { return strings.Contains(r.String(), text) }))
}
