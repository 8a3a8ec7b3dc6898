package main

import (
	"strings"
	"testing"
)

func TestThePluginGetsThePolicy(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), "../topology.yaml", &out); err != nil {
		t.Fatal(err)
	}
	if want := "create gold [16005 24061]\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestAFailingPluginStopsTheController(t *testing.T) {
	if err := run(t.Context(), "missing.yaml", new(strings.Builder)); err == nil || !strings.Contains(err.Error(), "missing.yaml") {
		t.Errorf("got %v, want the plugin's error", err)
	}
}
