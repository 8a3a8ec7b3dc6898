package srpolicy

import (
	"encoding/binary"
	"slices"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
)

// The sub-TLVs of an SR Policy tunnel, and of its segment list (RFC 9830 §2.4).
const (
	tlvPreference  = 12
	tlvBinding     = 13
	tlvSRv6Binding = 20
	tlvSegmentList = 128
	tlvPathName    = 129
	tlvPolicyName  = 130

	tlvLabel  = 1
	tlvWeight = 9
	tlvSID    = 13
)

// routersTTL leaves a label's TTL to the head-end.
const routersTTL = 255

// unflagged returns a value after its flags and its reserved byte.
func unflagged(value []byte) []byte { return slices.Concat([]byte{0, 0}, value) }

func word(n uint32) []byte { return unflagged(binary.BigEndian.AppendUint32(nil, n)) }

// tunnel returns a candidate path as a route describes it.
func tunnel(p *controller.Path, route pce.Route) []bgpls.SubTLV {
	// The names go first: a GoBGP 3.37 that receives the path's reads three bytes too many.
	parts := []bgpls.SubTLV{
		{Type: tlvPolicyName, Value: append([]byte{0}, p.PrintablePolicy()...)},
		{Type: tlvPathName, Value: append([]byte{0}, p.Name...)},
		{Type: tlvPreference, Value: word(p.Preference)},
	}
	switch {
	case p.SRv6BindingSID.IsValid():
		parts = append(parts, bgpls.SubTLV{Type: tlvSRv6Binding, Value: unflagged(p.SRv6BindingSID.AsSlice())})
	case p.BindingSID != 0:
		parts = append(parts, bgpls.SubTLV{Type: tlvBinding, Value: word(p.BindingSID << 12)})
	}
	return append(parts, bgpls.SubTLV{Type: tlvSegmentList, Value: segmentList(route)})
}

func segmentList(route pce.Route) []byte {
	list := []byte{0}
	add := func(kind byte, value []byte) { list = append(append(list, kind, byte(len(value))), value...) }
	add(tlvWeight, word(1))
	for _, hop := range route {
		if hop.SID.IsValid() {
			add(tlvSID, unflagged(hop.SID.AsSlice()))
		} else {
			add(tlvLabel, word(hop.Label<<12|routersTTL))
		}
	}
	return list
}
