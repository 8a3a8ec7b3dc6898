package lswire

// PathIDs says whether a session's NLRIs each come after a path ID (RFC 7911).
type PathIDs uint8

// A live session knows from the OPENs. A capture may lack them, and BMP does not always follow them.
const (
	WithoutPathIDs PathIDs = iota
	WithPathIDs
	DetectPathIDs
)

const pathIDLen = 4

func (ids PathIDs) areIn(nlris []byte) bool {
	if ids != DetectPathIDs {
		return ids == WithPathIDs
	}
	return StartsWithPathID(nlris) && eachNLRI(nlris, true, func(NLRIType, uint32, []byte) {}) == nil
}

// StartsWithPathID reports whether a link-state NLRI comes after a path ID. The fifth byte
// decides it. After a path ID that is the high byte of the NLRI's type, which is 0 for every
// assigned type. Otherwise it is the NLRI's protocol, and 0 is no protocol (RFC 9552 §5.2).
func StartsWithPathID(nlri []byte) bool { return len(nlri) > pathIDLen && nlri[pathIDLen] == 0 }
