package bgpls

import (
	"errors"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/tcp"
)

// Config sets up the BGP speaker.
type Config struct {
	ASN      uint32     `json:"asn"`
	RouterID netip.Addr `json:"router_id"`
	// Listen is where neighbours may dial in. If it is empty, that is port 179
	// when a neighbour is passive, and nowhere otherwise.
	Listen    string     `json:"listen,omitempty"`
	Neighbors []Neighbor `json:"neighbors,omitempty"`
	// RestartSeconds is how long neighbours are asked to keep belay's SR policies while it is away: 600 by default.
	RestartSeconds uint16 `json:"restart_seconds,omitempty"`
}

// Neighbor is a route reflector, or any other source of the whole topology or taker of policies.
type Neighbor struct {
	Address netip.Addr `json:"address"`
	ASN     uint32     `json:"asn"`
	// Passive waits for the neighbour to dial in.
	Passive bool   `json:"passive,omitempty"`
	Port    uint16 `json:"port,omitempty"`
	// LocalAddress is the address to dial from.
	LocalAddress netip.Addr `json:"local_address,omitzero"`
	// Password turns on TCP-MD5 (RFC 2385).
	Password string `json:"password,omitempty" secret:"true"`
	// TTLSecurityHops is how far away it may be, with 1 for a direct neighbour (RFC 5082).
	TTLSecurityHops uint8 `json:"ttl_security_hops,omitempty"`
	// MaxRoutes is how many NLRIs it may send: 2,000,000 by default.
	MaxRoutes uint32   `json:"max_routes,omitempty"`
	Families  []Family `json:"families,omitempty"`
}

// Family is a BGP address family.
type Family string

// The families.
const (
	LinkState Family = "link-state" // BGP-LS, the default
	SRPolicy  Family = "sr-policy"  // for endpoints of IPv4 and IPv6
)

func (n *Neighbor) has(f Family) bool {
	return slices.Contains(n.Families, f) || len(n.Families) == 0 && f == LinkState
}

const (
	bgpPort        = 179
	defaultRoutes  = 2_000_000
	maxNeighbors   = 1000
	defaultRestart = 600
	maxRestart     = 4095
)

var errZeroASN = errors.New("expected an AS number above 0")

// Validate reports the first mistake in c.
func (c *Config) Validate() error {
	switch {
	case c.ASN == 0:
		return strict.At("asn", errZeroASN)
	case !c.RouterID.Is4() || c.RouterID.IsUnspecified():
		return strict.Errorf("router_id", "expected an IPv4 address other than 0.0.0.0")
	case c.RestartSeconds > maxRestart:
		return strict.Errorf("restart_seconds", "expected at most %d, found %d", maxRestart, c.RestartSeconds)
	case len(c.Neighbors) > maxNeighbors:
		return strict.Errorf("neighbors", "expected at most %d", maxNeighbors)
	}
	for i, n := range c.Neighbors {
		err := n.validate()
		if slices.ContainsFunc(c.Neighbors[:i], func(earlier Neighbor) bool { return earlier.Address.Unmap() == n.Address.Unmap() }) {
			err = strict.Errorf("address", "%s is listed twice", n.Address)
		}
		if err != nil {
			return strict.AtItem("neighbors", i, err)
		}
	}
	return strict.HostPort("listen", c.Listen)
}

func (n *Neighbor) validate() error {
	switch {
	case !n.Address.IsValid() || n.Address.IsUnspecified():
		return strict.Errorf("address", "expected the neighbour's IP address")
	case n.ASN == 0:
		return strict.At("asn", errZeroASN)
	case n.LocalAddress.IsValid() && n.LocalAddress.Unmap().Is4() != n.Address.Unmap().Is4():
		return strict.Errorf("local_address", "expected an address of the same family as %s", n.Address)
	case len(n.Password) > tcp.MaxPassword:
		return strict.Errorf("password", "expected at most %d bytes", tcp.MaxPassword)
	}
	for _, family := range n.Families {
		if err := strict.OneOf("families", family, LinkState, SRPolicy); err != nil {
			return err
		}
	}
	return nil
}
