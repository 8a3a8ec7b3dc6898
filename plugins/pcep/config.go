package pcep

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/pce"
)

// Config sets up the PCEP server. The zero value has the defaults.
type Config struct {
	Listen string `json:"listen,omitempty"` // port 4189 on every address by default
	// Allow says who may connect. If it is nil, the routers in the topology may.
	Allow      []netip.Prefix `json:"allow,omitzero"`
	Peers      []PeerConfig   `json:"peers,omitempty"`
	TLS        *TLSConfig     `json:"tls,omitempty"`
	CodePoints CodePoints     `json:"code_points,omitzero"`
	// ASN is belay's own, by which a candidate path names its originator (RFC 9862 §4.5.2).
	ASN uint32 `json:"-"`
}

// PeerConfig holds the settings of the peers in a prefix. The longest that matches applies, whole.
type PeerConfig struct {
	Match netip.Prefix `json:"match"`
	// HeadEnd names the peer's router, where the session's address does not.
	HeadEnd string  `json:"headend,omitempty"`
	Dialect Dialect `json:"dialect,omitempty"`
	// Unflagged is the mode of a path that has neither the L nor the E flag.
	Unflagged pce.Protection `json:"unflagged,omitempty"`
	// MaxSIDs lowers the limit that the peer announces.
	MaxSIDs    uint8       `json:"max_sids,omitempty"`
	Extensions []Extension `json:"extensions,omitempty"`
	// Disjoint is what the lists that the peer asks for with redundancy may not share.
	Disjoint pce.Disjointness `json:"disjoint,omitempty"`
	// PlainOpen leaves every draft's TLV out of belay's Open, and so does without S-BFD and multipath.
	PlainOpen bool `json:"plain_open,omitempty"`
	// UniformSBFD makes it an error for the LSPs of an association to differ in their S-BFD parameters.
	UniformSBFD bool `json:"uniform_sbfd,omitempty"`
	// MaxLSPs is how many it may report: 100,000 by default.
	MaxLSPs uint32 `json:"max_lsps,omitempty"`

	// Password turns on TCP-MD5 (RFC 2385).
	Password string  `json:"password,omitempty" secret:"true"`
	TLS      TLSMode `json:"tls,omitempty"`
	// TLSName is the name that its certificate must have, or * for any. By default that is its address, or HeadEnd.
	TLSName string `json:"tls_name,omitempty"`
	// Fingerprints are the SHA-256 of the only certificates that it may have, whoever has signed them.
	Fingerprints []string `json:"fingerprints,omitempty"`
}

// Extension is a draft that has no capability TLV, so that a peer cannot say that it knows it.
type Extension string

// Redundancy is draft-yang-pce-pcep-redundancy-policy.
const Redundancy Extension = "redundancy"

// Validate reports the first mistake in c.
func (c *Config) Validate() error {
	for i, p := range c.Peers {
		err := strict.First(p.validate(), p.validateTLS(c.TLS), c.validatePassword(&p))
		if slices.ContainsFunc(c.Peers[:i], func(earlier PeerConfig) bool { return earlier.Match.Masked() == p.Match.Masked() }) {
			err = strict.Errorf("match", "%s is listed twice", p.Match)
		}
		if err != nil {
			return strict.AtItem("peers", i, err)
		}
	}
	_, err := c.TLS.load()
	return strict.First(strict.HostPort("listen", c.Listen), strict.At("tls", err), strict.At("code_points", c.CodePoints.validate()))
}

// validatePassword refuses an exception to a password, which the kernel cannot make.
func (c *Config) validatePassword(p *PeerConfig) error {
	if len(p.Password) > tcp.MaxPassword {
		return strict.Errorf("password", "expected at most %d bytes", tcp.MaxPassword)
	}
	for i := 0; i < len(c.Peers) && p.Password == ""; i++ {
		if wider := &c.Peers[i]; wider.Password != "" && wider.Match.Bits() < p.Match.Bits() && wider.Match.Overlaps(p.Match) {
			return strict.Errorf("password", "is required, since %s has one", wider.Match)
		}
	}
	return nil
}

func (c *Config) passwords() tcp.Passwords {
	passwords := tcp.Passwords{}
	for _, p := range c.Peers {
		if p.Password != "" {
			passwords[p.Match.Masked()] = p.Password
		}
	}
	return passwords
}

func (p *PeerConfig) validate() error {
	if !p.Match.IsValid() || p.Match.Addr().Is4In6() {
		return strict.Errorf("match", "expected a prefix, such as 192.0.2.0/24")
	}
	for _, extension := range p.Extensions {
		if err := strict.OneOf("extensions", extension, Redundancy); err != nil {
			return err
		}
	}
	return strict.First(strict.OneOf("dialect", p.Dialect, Standard, Cisco, FRR, Juniper, Plain),
		strict.OneOf("unflagged", p.Unflagged, pce.Protections()...), strict.At("disjoint", p.Disjoint.Validate()))
}

func (c *Config) peer(address netip.Addr) PeerConfig {
	var best PeerConfig
	for _, p := range c.Peers {
		if p.Match.Contains(address) && p.Match.Bits() > best.Match.Bits() {
			best = p
		}
	}
	best.HeadEnd = cmp.Or(best.HeadEnd, address.String())
	best.MaxLSPs, best.TLS = cmp.Or(best.MaxLSPs, defaultLSPs), cmp.Or(best.TLS, TLSRequired)
	if c.TLS == nil {
		best.TLS = TLSOff
	}
	return best
}
