//go:build unix

package main

import (
	"bufio"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
)

// process is belay serve, and a shell that asks it.
type process struct {
	shell
	ports
	cmd *exec.Cmd
	log *bufio.Scanner
}

type ports struct{ API, BGP, PCEP netip.AddrPort }

// start takes a configuration that logs in JSON.
func start(t *testing.T, file string, environment ...string) process {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "serve", "--config", file)
	cmd.Env = append(append(os.Environ(), "BELAY_TEST_AS_MAIN=1"), environment...)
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
	if await(s.Context(), "", func() bool { last = s.belay(line, 0); return regexp.MustCompile("(?m)" + pattern).MatchString(last) }) != nil {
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

func (p process) headEnd(router int) *lab.HeadEnd {
	p.Helper()
	h := lab.NewHeadEnd(lab.RouterID(router))
	must(p.T, h.Dial(p.Context(), h.Address, p.PCEP))
	p.Cleanup(h.Close)
	return h
}
