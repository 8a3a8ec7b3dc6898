package lswire

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// RFC 9552 §5.1 fixes the order of an NLRI's descriptors, which makes its bytes a key. FRR writes
// TLV 518 before TLV 263. Sorting them gives the same key, and harms no peer that keeps the rule.

var errUnordered = errors.New("its descriptors are out of order")

type tlv struct {
	kind  uint16
	value []byte
}

func compareTLVs(a, b tlv) int {
	if a.kind != b.kind {
		return cmp.Compare(a.kind, b.kind)
	}
	return cmp.Or(cmp.Compare(len(a.value), len(b.value)), bytes.Compare(a.value, b.value))
}

// eachInOrder is eachTLV, but stops with errUnordered at a TLV that is out of order.
func eachInOrder(data []byte, mayRepeat bool, visit func(uint16, []byte) error) error {
	var last tlv
	started := false
	return eachTLV(data, func(kind uint16, value []byte) error {
		if started && kind == last.kind && !mayRepeat {
			return fmt.Errorf("TLV %d comes twice", kind)
		}
		next := tlv{kind, value}
		if compareTLVs(next, last) < 0 {
			return errUnordered
		}
		last = next
		started = true
		return visit(kind, value)
	})
}

// sortDescriptors puts an NLRI's descriptors in order, and those within its node descriptors too.
func sortDescriptors(data []byte) ([]byte, error) {
	list, err := splitTLVs(data)
	if err != nil {
		return nil, err
	}
	for i, one := range list {
		if one.kind != tlvLocalNode && one.kind != tlvRemoteNode {
			continue
		}
		inner, err := splitTLVs(one.value)
		if err != nil {
			return nil, err
		}
		list[i].value = joinSorted(inner)
	}
	return joinSorted(list), nil
}

func splitTLVs(data []byte) ([]tlv, error) {
	var list []tlv
	err := eachTLV(data, func(kind uint16, value []byte) error {
		list = append(list, tlv{kind, value})
		return nil
	})
	return list, err
}

func joinSorted(list []tlv) []byte {
	slices.SortFunc(list, compareTLVs)
	var joined tlvs
	for _, one := range list {
		joined.add(one.kind, one.value)
	}
	return joined
}
