package bgpls

import (
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
)

// FuzzAssemble adds one route to a small network. The framing is built here, so
// that the fuzzer spends its time on descriptors and attributes.
func FuzzAssemble(f *testing.F) {
	n := lab.NewNetwork(3)
	for _, igp := range []string{"IS-IS", "OSPFv2"} {
		n.Area = igps[igp][0]
		n.LAN([]int{0, 1, 2}, func() lab.Cable { return lab.Cable{IGP: 1} })
	}
	network := lab.Updates(n.Snapshot())
	for _, areas := range igps {
		for _, u := range lab.Updates(everything(areas).Snapshot()) {
			f.Add(uint8(u.Announced[0].Type), u.Announced[0].Encode(), u.Attribute)
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, nlri, attribute []byte) {
		if len(nlri)+len(attribute) > 4096 {
			return
		}
		r := newRIB()
		from := r.open()
		route := lswire.Update{Announced: []lswire.NLRI{{Type: lswire.NLRIType(kind), Raw: append([]byte{}, nlri...)}}, Attribute: attribute}
		for _, sent := range append(network[:len(network):len(network)], route) {
			u, err := lswire.DecodeUpdate(sent.Encode().Body())
			must(t, err)
			r.apply(from, &u)
		}
		s, err := r.snapshot()
		must(t, err)
		readsBack(t, s)
	})
}
