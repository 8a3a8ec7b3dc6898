package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestMain lets a test run belay as a process of its own.
func TestMain(m *testing.M) {
	if os.Getenv("BELAY_TEST_AS_MAIN") != "" {
		main()
	}
	os.Setenv("BELAY_SERVER", "no URL") // So that no test can reach a controller that it did not start.
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contents(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	must(t, err)
	return string(data)
}

func fileWith(t *testing.T, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "file.yaml")
	must(t, os.WriteFile(name, []byte(text), 0o600))
	return name
}

// shell runs command lines, with arguments of its own after each.
type shell struct {
	*testing.T
	stdin string
	more  []string
}

func (s shell) fed(stdin string) shell { return shell{s.T, stdin, s.more} }

func (s shell) with(more ...string) shell {
	return shell{s.T, s.stdin, append(more, s.more...)}
}

// belay checks a command's exit status and matches its output, and returns the standard output.
// A pattern that starts with ! must not match.
func (s shell) belay(line string, status int, patterns ...string) string {
	s.Helper()
	var stdout, stderr strings.Builder
	got := run(s.Context(), append(strings.Fields(line), s.more...), strings.NewReader(s.stdin), &stdout, &stderr)
	all := stderr.String() + stdout.String()
	if got != status || status == 2 && !strings.Contains(stderr.String(), "belay: ") {
		s.Errorf("belay %s %q: got status %d, want %d:\n%s", line, s.more, got, status, all)
	}
	matches(s.T, "belay "+line, all, patterns...)
	return stdout.String()
}

func matches(t *testing.T, what, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if expression, negated := strings.CutPrefix(pattern, "!"); regexp.MustCompile("(?m)"+expression).MatchString(text) == negated {
			t.Errorf("%s: want %#q in:\n%s", what, pattern, text)
		}
	}
}

// background runs a command until the test ends, which must leave it with status 0.
func (s shell) background(line string) *bufio.Scanner {
	reader, writer := io.Pipe()
	ctx, stop := context.WithCancel(context.Background())
	status := make(chan int, 1)
	go func() {
		defer writer.Close()
		status <- run(ctx, append(strings.Fields(line), s.more...), nil, writer, writer)
	}()
	s.Cleanup(func() {
		stop()
		if rest, _ := io.ReadAll(reader); <-status != 0 {
			s.Errorf("belay %s failed when interrupted: %s", line, rest)
		}
	})
	return bufio.NewScanner(reader)
}

// readUntil returns the lines up to the first that has some text.
func readUntil(t *testing.T, lines *bufio.Scanner, text string) (read []string) {
	t.Helper()
	for lines.Scan() {
		if read = append(read, lines.Text()); strings.Contains(lines.Text(), text) {
			return read
		}
	}
	t.Fatalf("no %q in:\n%s", text, strings.Join(read, "\n"))
	return nil
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(text), &value))
	return value
}

// inLab gives play a shell that asks the demo's controller.
func inLab(t *testing.T, play func(shell, *demoLab)) {
	t.Helper()
	must(t, runLab(t.Context(), "127.0.0.1:0", func(ctx context.Context, l *demoLab) error {
		select {
		case <-l.controller.Ready():
			play(shell{T: t}.with("--server", l.api.Addr().String()), l)
		case <-ctx.Done():
		}
		return ctx.Err()
	}))
}

// noControls matches no character that a terminal would act on.
const noControls = `![\x00-\x09\x0b-\x1f\x7f-\x9f\x{202e}]`
