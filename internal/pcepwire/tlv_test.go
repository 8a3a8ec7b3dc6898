package pcepwire

import (
	"bytes"
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func tlvsOf(t *testing.T, text string) TLVs { return (&reader{rest: unhex(t, text)}).tlvs() }

func TestCapabilities(t *testing.T) {
	sr, both := []SetupType{SetupSR}, []SetupType{SetupRSVPTE, SetupSR}
	for _, c := range []struct {
		tlvs     string
		want     Capabilities
		err      error
		readOnly bool
	}{
		{readOnly: true, want: Capabilities{SetupTypes: both[:1]}},
		{tlvs: "00100004 00000001 00220005 00000001 00000000", want: Capabilities{Stateful: true, Update: true, SetupTypes: both[:1]}},
		{tlvs: "00100004 00000004 00220010 00000001 01000000 001a0004 00000007", want: Capabilities{Stateful: true, Initiate: true, SetupTypes: sr, MSD: 7}},
		{
			tlvs: "00220010 00000002 00010000 001a0004 00000100 00040002 00010000 00230004 00020006 001d0008 00000002 0001fffe 00470004 00000010 003c0004 00080000",
			want: Capabilities{SetupTypes: both, Objectives: []uint16{1}, Associations: []uint16{2, 6}, SRPolicy: true, Paths: 8},
		},
		{tlvs: "001a0004 0000000a", readOnly: true, want: Capabilities{SetupTypes: both, EarlySR: true, MSD: 10}},
		{tlvs: "001a0004 0000000a 00220010 00000001 01000000 001a0004 00000003", readOnly: true, want: Capabilities{SetupTypes: sr, MSD: 3}},
		{tlvs: "00220010 00000001 01000000 001a0004 00000000", err: ZeroMSD},
		{tlvs: "00220005 00000001 01000000", err: MissingSRCapability},
		{tlvs: "00220004 00000000", err: MalformedObject},
		{tlvs: "00220005 000000ff 01000000", err: MalformedObject},
		{tlvs: "00230002 00060000 00230002 00020000", err: BadOpen},
	} {
		tlvs := tlvsOf(t, c.tlvs)
		got, err := (&Open{TLVs: tlvs}).Capabilities()
		if !errors.Is(err, c.err) || err == nil && !cmp.Equal(c.want, got) {
			t.Errorf("%s: got %+v, %v", c.tlvs, got, err)
		}
		if diff := cmp.Diff(tlvs, c.want.TLVs()); c.err == nil && !c.readOnly && diff != "" {
			t.Errorf("%s:\n%s", c.tlvs, diff)
		}
	}
}

func TestLSPValues(t *testing.T) {
	ids := Identifiers{Sender: a4, Endpoint: b4, Instance: 2, Tunnel: 3}
	ids6, bindings := Identifiers{Sender: a6, Endpoint: b6, Instance: 2}, []Binding{{Label: 1111, Remove: false}, {Label: 1111, Remove: true}, {Label: 1111, Remove: false}}
	lsp := &LSP{TLVs: tlvsOf(t, "00120010 c0000201 00020003 c0000201 c0000202 00370007 00000000 00457000 00370007 00800000 00457000 ffe10006 00000045 70000000")}
	lsp6 := &LSP{TLVs: tlvsOf(t, "00130034"+a6Hex+"00020000"+a6Hex+b6Hex)}
	got, _ := lsp.Identifiers()
	got6, _ := lsp6.Identifiers()
	if diff := cmp.Diff(
		[]any{ids, ids6, bindings, lsp.TLVs, lsp6.TLVs[0], "ab?"},
		[]any{
			got, got6, lsp.Bindings(), TLVs{ids.TLV(), bindings[0].TLV(), bindings[1].TLV(), bindings[2].EarlyTLV()}, ids6.TLV(),
			tlvsOf(t, "00110004 6162ff00").Text(TLVName),
		}, byValue); diff != "" {
		t.Error(diff)
	}
}

func TestPolicyValues(t *testing.T) {
	for text, want := range map[string]PolicyID{"0000002a c0000202": {42, b4}, "0000002a" + b6Hex: {42, b6}} {
		if got, ok := DecodePolicyID(unhex(t, text)); !ok || got != want || !bytes.Equal(want.Encode(), unhex(t, text)) {
			t.Errorf("%s: got %v and %x", text, got, want.Encode())
		}
	}
	for text, want := range map[string]CandidateID{
		"0a000000 0000fde8 00000000 00000000 00000000 c0000201 00000007": {OriginPCEP, 65000, a4, 7},
		"0a000000 00000000" + a6Hex + "00000007":                         {OriginPCEP, 0, a6, 7},
	} {
		if got, ok := DecodeCandidateID(unhex(t, text)); !ok || got != want || !bytes.Equal(want.Encode(), unhex(t, text)) {
			t.Errorf("%s: got %v and %x", text, got, want.Encode())
		}
	}
}
