package lswire

import (
	"net/netip"
	"slices"

	"golang.org/x/crypto/cryptobyte"
)

// UnmapNextHop returns an UPDATE with a next hop of 4 bytes in place of an IPv4-mapped IPv6 address. GoBGP writes
// the latter for every IPv6 family. In an SR Policy route it would pass for a global IPv6 address (RFC 9830 §2.1).
func UnmapNextHop(m Message) Message {
	body := cryptobyte.String(m.Body())
	var withdrawn, attributes cryptobyte.String
	if m.Type() != TypeUpdate || !body.ReadUint16LengthPrefixed(&withdrawn) || !body.ReadUint16LengthPrefixed(&attributes) {
		return m
	}
	var rewritten []byte
	for !attributes.Empty() {
		start := attributes
		kind, value, whole := readAttribute(&attributes)
		if !whole {
			return m
		}
		attribute := start[:len(start)-len(attributes)]
		if short, mapped := unmapReach(value); kind == attrReach && mapped {
			attribute = slices.Concat([]byte{start[0] | flagLong, kind}, withLength(short))
		}
		rewritten = append(rewritten, attribute...)
	}
	return NewMessage(TypeUpdate, slices.Concat(withLength(withdrawn), withLength(rewritten), body)...)
}

// unmapReach returns the value of an MP_REACH_NLRI with the short next hop, if it has a mapped one.
func unmapReach(value cryptobyte.String) ([]byte, bool) {
	var afiSAFI []byte
	var nextHop cryptobyte.String
	if !value.ReadBytes(&afiSAFI, len(family)) || !value.ReadUint8LengthPrefixed(&nextHop) {
		return nil, false
	}
	address, _ := netip.AddrFromSlice(nextHop)
	if !address.Is4In6() {
		return nil, false
	}
	return slices.Concat(afiSAFI, []byte{4}, address.Unmap().AsSlice(), value), true
}

func withLength(value []byte) []byte { return append(bigEndian(uint32(len(value)), 2), value...) }
