package bgpls

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// identity is a router or pseudonode in one IGP instance of one AS. The BGP-LS
// identifier is no part of it, because producers differ in sending it (RFC 9552 §5.1).
type identity struct {
	scope ted.Area // a router's IGP instance, or a pseudonode's area
	id    string
	as    uint32 // 0 if the producer does not send it
}

// areaOf returns the area that an NLRI belongs to, if its protocol is one that belay models.
func areaOf(n *lswire.NLRI) (ted.Area, bool) {
	area := ted.Area{Instance: n.Instance, ID: n.Node.Area}
	switch n.Protocol {
	case lswire.ISISLevel1, lswire.ISISLevel2:
		area.Protocol, area.ID = ted.ISIS, uint32(n.Protocol)
	case lswire.OSPFv2:
		area.Protocol = ted.OSPFv2
	case lswire.OSPFv3:
		area.Protocol = ted.OSPFv3
	case lswire.Direct, lswire.Static:
		area.Protocol, area.ID = ted.Static, 0
	case lswire.BGP: // The two ends of a peering need not agree on an instance.
		area = ted.Area{Protocol: ted.BGP}
	default:
		return area, false
	}
	return area, n.Node.IGPID != "" && (n.Type != lswire.LinkNLRI || n.Neighbor.IGPID != "")
}

const (
	systemIDLen = 6
	ospfIDLen   = 4
)

func identify(area ted.Area, as uint32, id string) identity {
	if len(id) == systemIDLen+1 && id[systemIDLen] == 0 { // Some producers append the pseudonode byte to routers too.
		id = id[:systemIDLen]
	}
	who := identity{area, id, as}
	if !who.isLAN() {
		who.scope = area.Domain()
	}
	return who
}

func (i identity) isLAN() bool { return len(i.id) == systemIDLen+1 || len(i.id) == 2*ospfIDLen }

// designated returns the router that speaks for a pseudonode.
func (i identity) designated() identity {
	if len(i.id) == 2*ospfIDLen {
		return identify(i.scope, i.as, i.id[:ospfIDLen])
	}
	return identify(i.scope, i.as, i.id[:systemIDLen])
}

// address returns an OSPF router's ID as an address.
func (i identity) address() (netip.Addr, bool) {
	a, ok := netip.AddrFromSlice([]byte(i.id))
	return a, ok && !a.IsUnspecified()
}

// circuit returns what sets a pseudonode's name apart from its designated router's.
func (i identity) circuit() string {
	switch id := []byte(i.id); {
	case len(id) == systemIDLen+1:
		return fmt.Sprintf(".%02x", id[systemIDLen])
	case i.scope.Protocol == ted.OSPFv3:
		return fmt.Sprint(":", binary.BigEndian.Uint32(id[ospfIDLen:]))
	default:
		return ":" + netip.AddrFrom4([4]byte(id[ospfIDLen:])).String()
	}
}

func (i identity) String() string {
	if i.isLAN() {
		return i.designated().String() + i.circuit()
	}
	if a, ok := netip.AddrFromSlice([]byte(i.id)); ok {
		return a.String()
	}
	digits := hex.EncodeToString([]byte(i.id))
	if len(i.id) == systemIDLen {
		return digits[:4] + "." + digits[4:8] + "." + digits[8:]
	}
	return digits
}

// sameID reports whether two identities differ in their AS at most.
func (i identity) sameID(other identity) bool { return i.scope == other.scope && i.id == other.id }

// compare puts together the identities that differ only in their AS, with one that has no AS last.
func (i identity) compare(other identity) int {
	return cmp.Or(i.scope.Compare(other.scope), strings.Compare(i.id, other.id), cmp.Compare(other.as, i.as))
}
