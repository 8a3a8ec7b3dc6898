package pcepwire

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// The TLV types that IANA has assigned.
const (
	TLVNoPathVector     = 1
	TLVRequestMissing   = 3
	TLVObjectives       = 4
	TLVStateful         = 16
	TLVName             = 17
	TLVIdentifiers4     = 18
	TLVIdentifiers6     = 19
	TLVErrorCode        = 20
	TLVSR               = 26
	TLVSRv6             = 27
	TLVSetupType        = 28
	TLVAssociationRange = 29
	TLVGlobalSource     = 30
	TLVExtendedID       = 31
	TLVSetupTypes       = 34
	TLVAssociationTypes = 35
	TLVDisjointWanted   = 46
	TLVDisjointAchieved = 47
	TLVBinding          = 55
	TLVPolicyName       = 56
	TLVCandidateID      = 57
	TLVCandidateName    = 58
	TLVPreference       = 59
	TLVMultipath        = 60
	TLVAlgorithm        = 66
	TLVColor            = 67
	TLVSRPolicy         = 71
)

// StandardTLV reports whether a type is among those above.
func StandardTLV(kind uint16) bool {
	return slices.Contains([]uint16{
		TLVNoPathVector, TLVObjectives, TLVStateful, TLVName, TLVIdentifiers4, TLVIdentifiers6, TLVErrorCode, TLVSR, TLVSRv6, TLVSetupType,
		TLVGlobalSource, TLVExtendedID, TLVSetupTypes, TLVAssociationTypes, TLVDisjointWanted, TLVDisjointAchieved, TLVBinding,
		TLVPolicyName, TLVCandidateID, TLVCandidateName, TLVPreference, TLVMultipath, TLVAlgorithm, TLVSRPolicy,
		TLVAssociationRange, TLVColor,
	}, kind)
}

// TLV is a value, without its padding.
type TLV struct {
	Type  uint16
	Value []byte
}

// Word returns a TLV that holds one 32-bit number.
func Word(kind uint16, n uint32) TLV { return TLV{kind, binary.BigEndian.AppendUint32(nil, n)} }

// TLVs is the TLVs of an object. Where a type repeats, the first counts.
type TLVs []TLV

// Get returns a TLV's value.
func (t TLVs) Get(kind uint16) ([]byte, bool) {
	for _, one := range t {
		if one.Type == kind {
			return one.Value, true
		}
	}
	return nil, false
}

// Has reports whether there is a TLV of a type.
func (t TLVs) Has(kind uint16) bool {
	_, ok := t.Get(kind)
	return ok
}

// Word returns the 32-bit number that a TLV starts with.
func (t TLVs) Word(kind uint16) (uint32, bool) {
	value, _ := t.Get(kind)
	r := reader{rest: value}
	n := r.uint32()
	return n, r.err == nil
}

// With returns a copy that has one in place of any TLV of its type.
func (t TLVs) With(one TLV) TLVs {
	return append(slices.DeleteFunc(slices.Clone(t), func(other TLV) bool { return other.Type == one.Type }), one)
}

// Text returns a name, without the NULs that some routers pad it with.
func (t TLVs) Text(kind uint16) string {
	value, _ := t.Get(kind)
	return strings.ToValidUTF8(strings.TrimRight(string(value), "\x00"), "?")
}

// SetupType is how a path is signalled (RFC 8408).
type SetupType uint8

// The setup types.
const (
	SetupRSVPTE SetupType = 0
	SetupSR     SetupType = 1
	SetupSRv6   SetupType = 3
)

// SetupType returns the setup type of an RP or SRP.
func (t TLVs) SetupType() SetupType {
	n, _ := t.Word(TLVSetupType)
	return SetupType(n)
}

// TLVs returns what an RP or SRP needs to name the setup type.
func (s SetupType) TLVs() TLVs {
	if s == SetupRSVPTE {
		return nil
	}
	return TLVs{Word(TLVSetupType, uint32(s))}
}

// tlvs reads to the end. A last TLV may lack its padding, as nested ones do (RFC 8408 §3).
func (r *reader) tlvs() (list TLVs) {
	for r.more() {
		kind, length := r.uint16(), int(r.uint16())
		if length > len(r.rest) {
			r.fail(fmt.Errorf("TLV %d is longer than what holds it", kind))
			break
		}
		list = append(list, TLV{kind, r.bytes(length)})
		r.bytes(min(-length&3, len(r.rest)))
	}
	return list
}

func (w *writer) tlvs(list TLVs) {
	for _, t := range list {
		w.uint16(t.Type)
		w.uint16(uint16(len(t.Value)))
		w.bytes(t.Value...)
		w.pad()
	}
}
