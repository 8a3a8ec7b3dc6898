package pcepwire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var (
	a4, b4  = netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	a6, b6  = netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")
	byValue = cmp.Options{cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{}), cmpopts.EquateEmpty()}
)

const a6Hex, b6Hex = " 20010db8 00000000 00000000 00000001 ", " 20010db8 00000000 00000000 00000002 "

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// framed puts the header of a PCRpt before objects.
func framed(t testing.TB, objects string) []byte {
	body := unhex(t, objects)
	return append([]byte{0x20, 10, byte((len(body) + 4) >> 8), byte(len(body) + 4)}, body...)
}

func segment(sr SR) *ERO { return &ERO{Hops: []Hop{{Type: HopSR, SR: sr}}} }

// layouts are written from the RFCs' figures.
var layouts = map[string]Object{
	"01100010 201e7805 00100004 00000005":          &Open{Version: 1, Keepalive: 30, Dead: 120, SessionID: 5, TLVs: TLVs{Word(TLVStateful, 5)}},
	"02120014 00000088 00000003 001c0004 00000001": &RP{Header: Header{Mandatory: true}, Options: RPSupplyOF | RPReoptimise, ID: 3, TLVs: SetupSR.TLVs()},
	"03100008 00000000":                            &NoPath{},
	"03100010 00000000 00010004 00000006":          &NoPath{Reasons: NoPathSource | NoPathDestination},
	"0410000c c0000201 c0000202":                   &EndPoints{Source: a4, Destinations: []netip.Addr{b4}},
	"04200024" + a6Hex + b6Hex:                     &EndPoints{Source: a6, Destinations: []netip.Addr{b6}},
	"04300014 00000001 c0000201 c0000202 c0000201": &EndPoints{P2MP: true, LeafType: 1, Source: a4, Destinations: []netip.Addr{b4, a4}},
	"05110008 49742400":                            &Bandwidth{Header: Header{Ignored: true}, Bytes: 1e6},
	"05200008 49742400":                            &Bandwidth{Existing: true, Bytes: 1e6},
	"05500008 01020304":                            &Unknown{Class: ClassBandwidth, Type: 5, Body: []byte{1, 2, 3, 4}},
	"0610000c 0000010c 459c4000":                   &Metric{Type: MetricDelay, Bound: true, Value: 5000},
	"0610000c 00000202 00000000":                   &Metric{Type: MetricTE, Computed: true},
	"09100014 00000001 00000002 00000004 03040100": &LSPA{ExcludeAny: 1, IncludeAny: 2, IncludeAll: 4, Setup: 3, Hold: 4, Local: true},
	"09100014 00000000 00000000 00000000 00000200": &LSPA{Enforce: true},
	"0b100010 00000005 00000001 00000002":          &SVEC{Diverse: DiverseLink | DiverseSRLG, IDs: []uint32{1, 2}},
	"0c100008 00000401":                            &Notification{Notice: NoticeResourceLimit},
	"0d100008 00000608":                            &Error{Code: MissingLSP},
	"0e10000c 00000004 3f800000":                   &LoadBalancing{MaxPaths: 4, MinBandwidth: 1},
	"0f100008 00000002":                            &Close{Reason: CloseDeadTimer},
	"15100008 00010000":                            &OF{Code: OFLeastCost},
	"20100010 00007029 00110003 61626300":          &LSP{ID: 7, Delegate: true, AdminUp: true, Status: StatusActive, TLVs: TLVs{{TLVName, []byte("abc")}}},
	"20100008 ffffe0c6":                            &LSP{ID: 0xffffe, Sync: true, Remove: true, Created: true, Status: StatusGoingUp},
	"2110000c 00000001 00000009":                   &SRP{Remove: true, ID: 9},
	"22100010 00000009 00010004 0000002a":          NewVendor(9, Word(1, 42)),
	"28100010 00000001 00020003 c0000201":          &Association{Remove: true, Type: AssociationDisjoint, ID: 3, Source: a4},
	"2820001c 00000000 00060001" + a6Hex:           &Association{Type: AssociationSRPolicy, ID: 1, Source: a6},
	"2d10000c 00000008 00000002":                   &PathAttrib{Reverse: true, ID: 2},

	"07100004":                            &ERO{},
	"0710000c 0108c000 02012000":          &ERO{Hops: []Hop{AddressHop(a4)}},
	"08100018 0214" + a6Hex + "8000":      &RRO{Hops: []Hop{AddressHop(a6)}},
	"1d100010 840c0000 c0000201 00000007": &ERO{Secondary: true, Hops: []Hop{{Type: HopUnnumbered, Loose: true, Prefix: netip.PrefixFrom(a4, 32), Number: 7}}},
	"1e100008 2004fde8":                   &RRO{Secondary: true, Hops: []Hop{{Type: 32, Raw: []byte{0xfd, 0xe8}}}},
	"0a100010 210c0000 22080000 00070002": &IRO{Hops: []Hop{{Type: HopExclusions, Exclusions: []Hop{{Type: HopSRLG, Number: 7, Attribute: ExcludeSRLGs}}}}},
	"11100010 00000000 8108c000 02011801": &XRO{Hops: []Hop{{Type: HopIPv4, Loose: true, Prefix: netip.PrefixFrom(a4, 24), Attribute: ExcludeNode}}},

	"0710000c 24080009 03e81000":                                     segment(SR{SID: 16001}),
	"0710000c 24080008 00000005":                                     segment(SR{Kind: SIDIndex, SID: 5}),
	"0710000c 24081004 c0000202":                                     segment(SR{Kind: SIDAbsent, NAI: NAI{Remote: b4}}),
	"0710001c 24182001 03e81000" + b6Hex:                             segment(SR{SID: 16001, NAI: NAI{Remote: b6}}),
	"07100014 24103001 03e81000 c0000201 c0000202":                   segment(SR{SID: 16001, NAI: NAI{Local: a4, Remote: b4}}),
	"0710002c 24284001 03e81000" + a6Hex + b6Hex:                     segment(SR{SID: 16001, NAI: NAI{Local: a6, Remote: b6}}),
	"0710001c 24185001 03e81000 c0000201 00000001 c0000202 00000002": segment(SR{SID: 16001, NAI: NAI{a4, b4, 1, 2}}),
	"0710000c 24081001 03e81000":                                     &ERO{Hops: []Hop{{Type: HopSR, Raw: []byte{0x10, 0x01, 0x03, 0xe8, 0x10, 0}}}},
}

func TestLayouts(t *testing.T) {
	for text, object := range layouts {
		data, want := framed(t, text), New(TypeReport, object)
		got, err := Read(bytes.NewReader(data))
		if diff := cmp.Diff(want, got, byValue); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got)\n%s", text, err, diff)
		}
		if encoded, err := want.Encode(); err != nil || !bytes.Equal(encoded, data) {
			t.Errorf("%s is encoded as %x, %v", text, encoded, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct {
		data []byte
		is   error
		says string
	}{
		{nil, io.EOF, ""},
		{unhex(t, "40020004"), ErrVersion, ""},
		{unhex(t, "20020003"), ErrMalformed, "less than its header"},
		{unhex(t, "200a000c 2010"), io.ErrUnexpectedEOF, "after 6 of its 12 bytes"},
		{framed(t, "2010"), ErrMalformed, "impossible length"},
		{framed(t, "20100000"), ErrMalformed, "impossible length 0"},
		{framed(t, "20100006 0000"), ErrMalformed, "impossible length 6"},
		{framed(t, "07100004 20100010 00000000"), ErrMalformed, "at byte 8"},
		{framed(t, "04100008 c0000201"), ErrMalformed, "class 4: it is too short"},
		{framed(t, "2010000c 00000000 00110001"), ErrMalformed, "TLV 17 is longer"},
		{framed(t, "07100008 24000000"), ErrMalformed, "impossible length 0"},
		{framed(t, "0710000c 0108c000 02012100"), ErrMalformed, "not valid"},
	} {
		if _, err := Read(bytes.NewReader(c.data)); !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%x: got %v, want %v with %q", c.data, err, c.is, c.says)
		}
	}
	if _, err := New(TypeReport, &Vendor{Data: make([]byte, 1<<16-12)}).Encode(); !errors.Is(err, ErrTooLong) {
		t.Errorf("65,536 bytes: got %v", err)
	}
}

func TestSplitting(t *testing.T) {
	srp, lsp, ero, rp := new(SRP), new(LSP), new(ERO), new(RP)
	if diff := cmp.Diff([]Objects{{srp, lsp, ero}, {lsp, ero}, {srp}, {srp, lsp}}, Objects{srp, lsp, ero, lsp, ero, srp, srp, lsp}.Reports()); diff != "" {
		t.Error(diff)
	}
	preamble, requests := Objects{new(SVEC), rp, lsp, rp}.Requests()
	if diff := cmp.Diff([]Objects{{new(SVEC)}, {rp, lsp}, {rp}}, append([]Objects{preamble}, requests...)); diff != "" {
		t.Error(diff)
	}
}

// FuzzRead allows the first encoding to differ from the input, whose reserved bits are lost.
func FuzzRead(f *testing.F) {
	for text := range layouts {
		f.Add(framed(f, text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Read(bytes.NewReader(data))
		if err != nil {
			return
		}
		for _, object := range m.Objects {
			switch o := object.(type) {
			case *Open:
				_, _ = o.Capabilities()
			case *LSP:
				o.Identifiers()
				o.Bindings()
			case *Vendor:
				o.TLVs()
				DecodePolicyID(o.Data)
				DecodeCandidateID(o.Data)
			}
		}
		first, err := m.Encode()
		if err != nil {
			t.Fatal(err)
		}
		again, err := Read(bytes.NewReader(first))
		if second, _ := again.Encode(); err != nil || !bytes.Equal(first, second) {
			t.Fatalf("%x became %x, %v", first, second, err)
		}
	})
}
