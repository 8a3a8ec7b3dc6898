package lswire

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"golang.org/x/crypto/cryptobyte"
)

// eachTLV calls visit for each TLV of data. BGP-LS never pads them.
func eachTLV(data cryptobyte.String, visit func(kind uint16, value []byte) error) error {
	for !data.Empty() {
		var kind uint16
		var value cryptobyte.String
		if !data.ReadUint16(&kind) || !data.ReadUint16LengthPrefixed(&value) {
			return fmt.Errorf("TLV %d is longer than what holds it", kind)
		}
		if err := visit(kind, value); err != nil {
			return err
		}
	}
	return nil
}

// sized checks that a value has one of the lengths given.
func sized(kind uint16, value []byte, lengths ...int) error {
	for _, length := range lengths {
		if len(value) == length {
			return nil
		}
	}
	return fmt.Errorf("TLV %d cannot be %d bytes long", kind, len(value))
}

// number reads a big-endian number from the last four bytes, or from fewer.
func number(value []byte) uint32 {
	var n uint32
	for _, b := range value {
		n = n<<8 | uint32(b)
	}
	return n
}

// words reads a list of 32-bit numbers. An empty list is not nil.
func words(kind uint16, value []byte) ([]uint32, error) {
	list := make([]uint32, len(value)/4)
	for i := range list {
		list[i] = binary.BigEndian.Uint32(value[4*i:])
	}
	return list, sized(kind, value, 4*len(list))
}

func address(kind uint16, value []byte, length int) (netip.Addr, error) {
	a, _ := netip.AddrFromSlice(value)
	return a, sized(kind, value, length)
}

// tlvs builds a run of TLVs.
type tlvs []byte

func (t *tlvs) add(kind uint16, parts ...[]byte) {
	start := len(*t)
	*t = binary.BigEndian.AppendUint32(*t, uint32(kind)<<16)
	for _, part := range parts {
		*t = append(*t, part...)
	}
	binary.BigEndian.PutUint16((*t)[start+2:], uint16(len(*t)-start-4))
}

func (t *tlvs) addAddress(kind uint16, a netip.Addr) {
	if a.IsValid() {
		t.add(kind, a.AsSlice())
	}
}

func (t *tlvs) addNumber(kind uint16, n *uint32, size int) {
	if n != nil {
		t.add(kind, bigEndian(*n, size))
	}
}

func (t *tlvs) addWords(kind uint16, list []uint32) {
	if list != nil {
		var value []byte
		for _, n := range list {
			value = binary.BigEndian.AppendUint32(value, n)
		}
		t.add(kind, value)
	}
}

func bigEndian(n uint32, size int) []byte { return binary.BigEndian.AppendUint32(nil, n)[4-size:] }

func bit(on bool, mask uint8) uint8 {
	if on {
		return mask
	}
	return 0
}
