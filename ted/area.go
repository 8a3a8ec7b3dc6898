package ted

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// Protocol is the routing protocol that advertises something.
type Protocol uint8

// The protocols. Topology files that name no area use the zero value, a single
// IGP of no particular kind.
const (
	ISIS Protocol = iota + 1
	OSPFv2
	OSPFv3
	Static // directly connected or configured: no IGP routes over such a link
	BGP    // a peering between autonomous systems (RFC 9086), which is not routed over either
)

// Area is an OSPF area or an IS-IS level of one IGP instance. Separate level 1
// areas are the same Area, told apart by having no level 1 link between them.
//
// Its text is isis-l1, isis-l2, ospf-0.0.0.1, ospfv3-0.0.0.1, static or bgp,
// followed by @ and the instance where that is not 0.
type Area struct {
	Instance uint64
	ID       uint32 // the level, or the OSPF area
	Protocol Protocol
}

// Domain returns a value that all the areas of one IGP instance share.
func (a Area) Domain() Area { return Area{Instance: a.Instance, Protocol: a.Protocol} }

// Routed reports whether an IGP routes over the links of a.
func (a Area) Routed() bool { return a.Protocol != Static && a.Protocol != BGP }

// Compare orders areas by protocol, instance and ID.
func (a Area) Compare(b Area) int {
	return cmp.Or(cmp.Compare(a.Protocol, b.Protocol), cmp.Compare(a.Instance, b.Instance), cmp.Compare(a.ID, b.ID))
}

func (a Area) String() string {
	var id [4]byte
	binary.BigEndian.PutUint32(id[:], a.ID)
	text := "default"
	switch a.Protocol {
	case ISIS:
		text = fmt.Sprintf("isis-l%d", a.ID)
	case OSPFv2:
		text = "ospf-" + netip.AddrFrom4(id).String()
	case OSPFv3:
		text = "ospfv3-" + netip.AddrFrom4(id).String()
	case Static:
		text = "static"
	case BGP:
		text = "bgp"
	}
	if a.Instance != 0 {
		text += fmt.Sprintf("@%d", a.Instance)
	}
	return text
}

// MarshalText implements [encoding.TextMarshaler].
func (a Area) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler]. An OSPF area may be a number.
func (a *Area) UnmarshalText(text []byte) error {
	name, instance, hasInstance := strings.Cut(strings.ToLower(string(text)), "@")
	area, ok := parseArea(name)
	if hasInstance {
		var err error
		area.Instance, err = strconv.ParseUint(instance, 10, 64)
		ok = ok && err == nil
	}
	if !ok {
		return fmt.Errorf("expected an area such as isis-l1, isis-l2, ospf-0.0.0.1 or ospfv3-0, found %q", text)
	}
	*a = area
	return nil
}

func parseArea(name string) (Area, bool) {
	switch name {
	case "default":
		return Area{}, true
	case "static":
		return Area{Protocol: Static}, true
	case "bgp":
		return Area{Protocol: BGP}, true
	case "isis-l1":
		return Area{Protocol: ISIS, ID: 1}, true
	case "isis-l2":
		return Area{Protocol: ISIS, ID: 2}, true
	}
	version, id, _ := strings.Cut(name, "-")
	protocol, ok := map[string]Protocol{"ospf": OSPFv2, "ospfv3": OSPFv3}[version]
	if dotted, err := netip.ParseAddr(id); err == nil && dotted.Is4() {
		return Area{Protocol: protocol, ID: binary.BigEndian.Uint32(dotted.AsSlice())}, ok
	}
	number, err := strconv.ParseUint(id, 10, 32)
	return Area{Protocol: protocol, ID: uint32(number)}, ok && err == nil
}
