package lswire

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/cryptobyte"
)

// Path attributes.
const (
	attrOrigin       = 1
	attrASPath       = 2
	attrLocalPref    = 5
	attrOriginatorID = 9
	attrReach        = 14
	attrUnreach      = 15
	attrLinkState    = 29
	attrOldLinkState = 99 // from before the code point was assigned

	flagOptional   = 0x80
	flagTransitive = 0x40
	flagLong       = 0x10
)

// family is AFI 16388, SAFI 71.
var family = []byte{0x40, 0x04, 71}

// Update is the link-state content of an UPDATE.
type Update struct {
	Announced, Withdrawn []NLRI
	// Attribute holds the announced NLRIs' properties, still encoded. It is nil
	// if there is none, which means that they were lost (RFC 9552 §8.2.2).
	Attribute    []byte
	EndOfRIB     bool
	ASPath       []byte
	OriginatorID []byte
	// AddPath means that each NLRI comes after its path ID (RFC 7911 §3).
	AddPath bool
	// Faults lists what was malformed and left out, without cost to the session.
	Faults []error
}

// DecodeUpdate decodes an UPDATE's body, skipping other families and the NLRI
// types that are not topology. An error is an [*Error].
func DecodeUpdate(body []byte) (Update, error) { return WithoutPathIDs.DecodeUpdate(body) }

// DecodeUpdate is [DecodeUpdate] for a session that may use ADD-PATH.
func (ids PathIDs) DecodeUpdate(body cryptobyte.String) (Update, error) {
	var u Update
	var withdrawnIPv4, attributes cryptobyte.String
	if !body.ReadUint16LengthPrefixed(&withdrawnIPv4) || !body.ReadUint16LengthPrefixed(&attributes) {
		return u, &Error{3, 1, "the UPDATE's attributes are longer than the message"}
	}
	var seen [256]bool
	for !attributes.Empty() {
		kind, value, ok := readAttribute(&attributes)
		switch {
		case !ok && seen[attrReach] && kind != attrReach && kind != attrUnreach: // Lost NLRIs need a reset (RFC 7606 §3).
			u.Faults = append(u.Faults, fmt.Errorf("path attribute %d is cut short; its NLRIs count as withdrawn", kind))
			u.Announced, u.Withdrawn, u.EndOfRIB = nil, append(u.Withdrawn, u.Announced...), false // RFC 7606 §4
			return u, nil
		case !ok:
			return u, &Error{3, 1, fmt.Sprintf("path attribute %d is cut short", kind)}
		case seen[kind] && (kind == attrReach || kind == attrUnreach):
			return u, &Error{3, 1, fmt.Sprintf("path attribute %d comes twice", kind)}
		case seen[kind]:
			continue
		}
		seen[kind] = true
		if err := u.decodeAttribute(kind, value, ids); err != nil {
			return u, &Error{3, 9, err.Error()}
		}
	}
	u.EndOfRIB = u.EndOfRIB && !seen[attrReach]
	return u, nil
}

func readAttribute(s *cryptobyte.String) (kind uint8, value cryptobyte.String, ok bool) {
	var flags uint8
	if !s.ReadUint8(&flags) || !s.ReadUint8(&kind) {
		return kind, nil, false
	}
	if flags&flagLong != 0 {
		ok = s.ReadUint16LengthPrefixed(&value)
	} else {
		ok = s.ReadUint8LengthPrefixed(&value)
	}
	return kind, value, ok
}

func (u *Update) decodeAttribute(kind uint8, value cryptobyte.String, ids PathIDs) (err error) {
	nlris, linkState := bytes.CutPrefix(value, family)
	switch {
	case kind == attrASPath:
		u.ASPath = value
	case kind == attrOriginatorID:
		u.OriginatorID = value
	case kind == attrLinkState, kind == attrOldLinkState && u.Attribute == nil:
		u.Attribute = value
	case kind == attrUnreach && linkState:
		u.EndOfRIB = len(nlris) == 0
		u.Withdrawn, err = u.decodeNLRIs(nlris, ids)
	case kind == attrReach && linkState:
		var nextHop cryptobyte.String
		if value = nlris; !value.ReadUint8LengthPrefixed(&nextHop) || !value.Skip(1) {
			return errors.New("the next hop is longer than MP_REACH_NLRI")
		}
		u.Announced, err = u.decodeNLRIs(value, ids)
	}
	return err
}

func (u *Update) decodeNLRIs(data []byte, ids PathIDs) ([]NLRI, error) {
	addPath := ids.areIn(data)
	u.AddPath = u.AddPath || addPath
	var list []NLRI
	err := eachNLRI(data, addPath, func(kind NLRIType, pathID uint32, value []byte) {
		if !kind.isTopology() {
			return
		}
		n, err := DecodeNLRI(kind, value)
		if err != nil {
			u.Faults = append(u.Faults, fmt.Errorf("an NLRI of type %d was dropped: %w", kind, err))
			return
		}
		n.PathID = pathID
		list = append(list, n)
	})
	if err != nil {
		return nil, fmt.Errorf("in the list of NLRIs, %w", err)
	}
	return list, nil
}

func eachNLRI(data cryptobyte.String, addPath bool, visit func(kind NLRIType, pathID uint32, value []byte)) error {
	for !data.Empty() {
		var pathID uint32
		var kind uint16
		var value cryptobyte.String
		if addPath && !data.ReadUint32(&pathID) {
			return errors.New("a path ID is cut short")
		}
		if !data.ReadUint16(&kind) || !data.ReadUint16LengthPrefixed(&value) {
			return fmt.Errorf("TLV %d is longer than what holds it", kind)
		}
		visit(NLRIType(kind), pathID, value)
	}
	return nil
}

// Reachable returns the NLRIs that an UPDATE's body announces, of whichever family.
func Reachable(body cryptobyte.String) []byte {
	var withdrawn, attributes, nextHop cryptobyte.String
	for ok := body.ReadUint16LengthPrefixed(&withdrawn) && body.ReadUint16LengthPrefixed(&attributes); ok; {
		kind, value, whole := readAttribute(&attributes)
		if ok = whole; kind == attrReach && value.Skip(len(family)) && value.ReadUint8LengthPrefixed(&nextHop) && value.Skip(1) {
			return value
		}
	}
	return nil
}

// LinkStateIn returns the link-state attribute among some path attributes, or nil.
func LinkStateIn(attributes cryptobyte.String) []byte {
	for {
		if kind, value, ok := readAttribute(&attributes); !ok || kind == attrLinkState {
			return value
		}
	}
}

// PassedThrough reports whether the AS path holds asn. Each number in it is size bytes.
func (u *Update) PassedThrough(asn uint32, size int) bool {
	for path := cryptobyte.String(u.ASPath); ; {
		var count uint8
		var numbers []byte
		if !path.Skip(1) || !path.ReadUint8(&count) || !path.ReadBytes(&numbers, int(count)*size) {
			return false
		}
		for one := range slices.Chunk(numbers, size) {
			if number(one) == asn {
				return true
			}
		}
	}
}

// Encode returns the UPDATE as a message.
func (u *Update) Encode() Message {
	var attributes []byte
	add := func(flags, kind uint8, parts ...[]byte) {
		value := slices.Concat(parts...)
		attributes = slices.Concat(attributes, []byte{flags | flagLong, kind}, bigEndian(uint32(len(value)), 2), value)
	}
	if len(u.Announced) > 0 {
		add(flagOptional, attrReach, family, []byte{4, 192, 0, 2, 2, 0}, u.encodeNLRIs(u.Announced))
		add(flagTransitive, attrOrigin, []byte{0})
		add(flagTransitive, attrASPath, u.ASPath)
		add(flagTransitive, attrLocalPref, bigEndian(100, 4))
	}
	if u.OriginatorID != nil {
		add(flagOptional, attrOriginatorID, u.OriginatorID)
	}
	if len(u.Withdrawn) > 0 || u.EndOfRIB {
		add(flagOptional, attrUnreach, family, u.encodeNLRIs(u.Withdrawn))
	}
	if u.Attribute != nil {
		add(flagOptional, attrLinkState, u.Attribute)
	}
	return NewMessage(TypeUpdate, append(bigEndian(uint32(len(attributes)), 4), attributes...)...)
}

func (u *Update) encodeNLRIs(list []NLRI) []byte {
	var t tlvs
	for _, n := range list {
		if u.AddPath {
			t = append(t, bigEndian(n.PathID, pathIDLen)...)
		}
		t.add(uint16(n.Type), n.Encode())
	}
	return t
}
