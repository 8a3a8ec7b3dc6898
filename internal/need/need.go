// Package need lets a test say which other programs it needs.
package need

import (
	"os"
	"os/exec"
	"testing"
)

// Program skips the test unless each program is installed.
func Program(t testing.TB, names ...string) {
	t.Helper()
	for _, name := range names {
		_, err := exec.LookPath(name)
		That(t, err == nil, name+" is not installed")
	}
}

// That skips the test unless a condition holds. In CI, where nothing may be
// missing, it fails the test instead.
func That(t testing.TB, holds bool, otherwise string) {
	t.Helper()
	switch {
	case holds:
	case os.Getenv("CI") != "":
		t.Fatal(otherwise)
	default:
		t.Skip(otherwise)
	}
}
