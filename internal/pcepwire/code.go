package pcepwire

import (
	"fmt"
	"strconv"
	"strings"
)

// Code is an Error-Type and an Error-value. Its text is like 6/8.
type Code struct{ Type, Value uint8 }

var meanings = map[Code]string{}

func code(kind, value uint8, meaning string) Code {
	meanings[Code{kind, value}] = meaning
	return Code{kind, value}
}

// The errors that belay sends.
var (
	BadOpen                = code(1, 1, "invalid Open, or another message first")
	NoOpen                 = code(1, 2, "no Open in time")
	Unacceptable           = code(1, 3, "unacceptable and non-negotiable session characteristics")
	Negotiable             = code(1, 4, "unacceptable but negotiable session characteristics")
	BadProposal            = code(1, 6, "the proposed session characteristics are unacceptable")
	NoKeepalive            = code(1, 7, "no Keepalive in time")
	BadVersion             = code(1, 8, "PCEP version not supported")
	UnknownMessage         = code(2, 0, "capability not supported")
	UnknownClass           = code(3, 1, "unknown object class")
	UnknownType            = code(3, 2, "unknown object type")
	UnsupportedClass       = code(4, 1, "object class not supported")
	UnsupportedType        = code(4, 2, "object type not supported")
	UnsupportedParameter   = code(4, 4, "parameter not supported")
	UnsupportedBound       = code(4, 5, "network performance constraint not supported")
	MissingRP              = code(6, 1, "RP object missing")
	MissingRRO             = code(6, 2, "RRO missing")
	MissingEndPoints       = code(6, 3, "END-POINTS object missing")
	MissingLSP             = code(6, 8, "LSP object missing")
	MissingERO             = code(6, 9, "ERO missing")
	MissingIdentifiers     = code(6, 11, "LSP-IDENTIFIERS TLV missing")
	MissingDisjointness    = code(6, 15, "DISJOINTNESS-CONFIGURATION TLV missing")
	MissingPolicyTLV       = code(6, 21, "mandatory SR Policy TLV missing")
	MissingPolicy          = code(6, 22, "SR Policy association missing")
	MissingRequest         = code(7, 0, "synchronised request missing")
	UnknownRequest         = code(8, 0, "unknown request")
	SecondSession          = code(9, 1, "attempt to open a second session")
	NotMandatory           = code(10, 1, "P flag not set")
	BadLabel               = code(10, 2, "bad label value")
	EmptyRecordedHop       = code(10, 7, "RRO subobject has neither SID nor NAI")
	DeeperThanSession      = code(10, 9, "MSD exceeds that of the session")
	MixedRRO               = code(10, 10, "RRO mixes SR with other subobjects")
	MalformedObject        = code(10, 11, "malformed object")
	MissingSRCapability    = code(10, 12, "SR-PCE-CAPABILITY missing")
	MixedSIDs              = code(10, 20, "inconsistent SIDs")
	ZeroMSD                = code(10, 21, "MSD must not be zero")
	IncompatibleOF         = code(10, 32, "incompatible objective function")
	MissingSRv6Capability  = code(10, 34, "SRv6-PCE-CAPABILITY missing")
	EmptyRecordedSRv6Hop   = code(10, 35, "SRv6-RRO subobject has neither SID nor NAI")
	MixedSRv6RRO           = code(10, 36, "RRO mixes SRv6 with other subobjects")
	RepeatedPathID         = code(10, 38, "conflicting path ID")
	UnexpectedPathAttrib   = code(10, 45, "PATH-ATTRIB without the multipath capability")
	NoP2MP                 = code(16, 2, "not capable of P2MP computation")
	NotDelegated           = code(19, 1, "the LSP is not delegated")
	NotStateful            = code(19, 5, "report without the stateful capability")
	Irrevocable            = code(19, 7, "the delegation of a PCE's LSP cannot be revoked")
	SRv6NotAgreed          = code(19, 19, "SRv6 without the capability")
	AlgorithmNotAgreed     = code(19, 33, "an SR algorithm without the capability")
	UnsupportedCombination = code(19, 34, "combination of constraints not supported")
	UnsupportedSetupType   = code(21, 1, "path setup type not supported")
	MismatchedSetupType    = code(21, 2, "mismatched path setup type")
	LateStartTLS           = code(25, 1, "StartTLS after another message")
	NotStartTLS            = code(25, 2, "another message before StartTLS or Open")
	OnlyPlain              = code(25, 4, "no TLS; a session without it is possible")
	NoStartTLS             = code(25, 5, "no StartTLS in time")
	UnsupportedGroupType   = code(26, 1, "association type not supported")
	GroupFull              = code(26, 2, "too many LSPs in the association group")
	GroupMismatch          = code(26, 6, "association information mismatch")
	CannotJoin             = code(26, 7, "cannot join the association group")
	PolicyMismatch         = code(26, 20, "SR Policy identifier mismatch")
	CandidateMismatch      = code(26, 21, "candidate path identifier mismatch")
)

// UnknownExclusion refuses a subobject among an IRO's exclusions (RFC 5521 §2.2.2).
func UnknownExclusion(kind HopType) Code { return Code{11, uint8(kind)} }

// The errors that only routers send.
var (
	_ = code(10, 3, "too many SIDs")
	_ = code(10, 8, "symbolic name missing")
	_ = code(10, 40, "too many SRv6 SIDs")
	_ = code(10, 44, "SRPOLICY-CAPABILITY missing")
	_ = code(19, 3, "unknown PLSP-ID")
	_ = code(19, 6, "limit of PCE-initiated LSPs reached")
	_ = code(19, 8, "non-zero PLSP-ID in an initiation")
	_ = code(19, 9, "the LSP was not created by a PCE")
	_ = code(19, 31, "invalid colour")
	_ = code(23, 1, "symbolic name in use")
	_ = code(24, 1, "unacceptable parameters")
	_ = code(24, 2, "internal error")
	_ = code(24, 3, "signalling error")
	_ = code(32, 1, "invalid binding SID")
	_ = code(32, 2, "cannot allocate that binding SID")
	_ = code(32, 3, "cannot allocate a binding SID")
	_ = code(32, 4, "cannot remove the binding SID")
)

// Error makes a code an error, with its meaning where that is known.
func (c Code) Error() string {
	text := fmt.Sprintf("PCEP error %d/%d", c.Type, c.Value)
	if meaning, ok := meanings[c]; ok {
		return text + " (" + meaning + ")"
	}
	return text
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (c *Code) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(string(text), "/")
	kind, errKind := strconv.ParseUint(first, 10, 8)
	value, errValue := strconv.ParseUint(second, 10, 8)
	if errKind != nil || errValue != nil || kind == 0 {
		return fmt.Errorf("expected an Error-Type and an Error-value, such as 26/252, found %q", text)
	}
	*c = Code{uint8(kind), uint8(value)}
	return nil
}
