package pcepwire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"
	"testing"
)

func TestSRv6AndAlgorithmHops(t *testing.T) {
	const sid, node = "fc000000000100000000000000000000", "20010db8000000000000000000000001"
	address := netip.MustParseAddr("fc00:0:1::")
	for _, c := range []struct {
		hex       string
		want      SR
		roundTrip bool
	}{
		{"2818 0002 0000ffff" + sid, SR{Kind: SIDAddress, Address: address, Behavior: UnknownBehavior}, true},
		{"2828 2000 00000001" + sid + node, SR{Kind: SIDAddress, Address: address, Behavior: 1, NAI: NAI{Remote: netip.MustParseAddr("2001:db8::1")}}, true},
		{"2820 0016 0080002b" + sid + "20100050 00000000", SR{Kind: SIDAddress, Address: address, Behavior: 43}, false},
		{"240c 0019 03e84000 00000080", SR{SID: 16004}, false},
	} {
		data, _ := hex.DecodeString(strings.ReplaceAll(c.hex, " ", ""))
		hops, err := DecodeHops(data)
		if err != nil || hops[0].Raw != nil || hops[0].SR != c.want {
			t.Fatalf("%s: got %+v, %v", c.hex, hops, err)
		}
		var w writer
		if w.hops(hops); c.roundTrip && !bytes.Equal(w, data) {
			t.Errorf("%s is encoded as %x", c.hex, []byte(w))
		}
	}
}

func TestSRv6Capability(t *testing.T) {
	for value, want := range map[string]error{
		"00000001 03000000": MissingSRv6Capability, "00000001 03000000 001b0006 00000000 0105": BadOpen, "00000001 03000000 001b0008 00000004 2907 2c03": nil,
	} {
		data, _ := hex.DecodeString(strings.ReplaceAll(value, " ", ""))
		if c, err := (&Open{TLVs: TLVs{{TLVSetupTypes, data}}}).Capabilities(); !errors.Is(err, want) || err == nil && (c.SRv6MSD != 3 || !c.SRv6Algorithms) {
			t.Errorf("%s: got %+v, %v", value, c, err)
		}
	}
}
