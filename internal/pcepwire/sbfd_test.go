package pcepwire

import (
	"reflect"
	"testing"
)

func FuzzSBFD(f *testing.F) {
	types := SBFDTypes{Parameters: 65526, Discriminator: 65527}
	f.Add(SBFD{true, &SBFDParameters{50, 3}, new(uint32(7))}.Encode(types))
	f.Add([]byte{0, 0, 0, 1, 0xff, 0xf7, 0, 0})
	f.Add([]byte{0, 0, 0, 0, 0xff})
	f.Fuzz(func(t *testing.T, value []byte) {
		b, ok := DecodeSBFD(value, types)
		if off := len(value) >= 4 && value[3]&1 == 0; off && (!ok || b != SBFD{}) {
			t.Fatalf("%x is off, so its sub-TLVs do not count: got %+v, %t", value, b, ok)
		}
		if again, whole := DecodeSBFD(b.Encode(types), types); ok && (!whole || !reflect.DeepEqual(again, b)) {
			t.Fatalf("%x is %+v, but once encoded %+v", value, b, again)
		}
	})
}
