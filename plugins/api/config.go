package api

import (
	"crypto/tls"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/certs"
	"github.com/belay-pce/belay/internal/strict"
)

// Config sets up the API. The zero value has the defaults.
type Config struct {
	Listen string     `json:"listen,omitempty"` // 127.0.0.1:8080 by default
	TLS    *TLSConfig `json:"tls,omitempty"`
	// Tokens are who may use the API. With none, that is whoever reaches it.
	Tokens []Token `json:"tokens,omitempty"`
	// AllowAnyone lets the API listen beyond loopback with no tokens.
	AllowAnyone bool `json:"allow_anyone,omitempty"`
	// AllowUnencrypted lets it take tokens there with no TLS, as behind a proxy that has it.
	AllowUnencrypted bool `json:"allow_unencrypted,omitempty"`
}

// TLSConfig names PEM files.
type TLSConfig struct {
	Cert string `json:"cert"`
	Key  string `json:"key"`
}

// Token is a bearer token (RFC 6750).
type Token struct {
	Name   string `json:"name"` // whose it is, for the log
	Secret string `json:"secret" secret:"true"`
	Access Access `json:"access,omitempty"`
}

// Access is what a token allows.
type Access string

// The kinds of access.
const (
	ReadOnly  Access = "read-only" // the default: everything that changes nothing
	ReadWrite Access = "read-write"
)

var wellFormed = regexp.MustCompile(`^[!-~]{16,1000}$`)

// Validate reports the first mistake in c.
func (c *Config) Validate() error {
	_, err := c.TLS.load()
	if err = strict.First(strict.HostPort("listen", c.Listen), strict.At("tls", err)); err != nil {
		return err
	}
	for i, t := range c.Tokens {
		if err := t.validate(c.Tokens[:i]); err != nil {
			return strict.AtItem("tokens", i, err)
		}
	}
	switch {
	case c.AllowAnyone && len(c.Tokens) > 0:
		return strict.Errorf("allow_anyone", "with tokens, only their holders are allowed; remove one or the other")
	case c.Listen == "" || isLoopback(c.Listen) || c.AllowAnyone:
	case len(c.Tokens) == 0:
		return strict.Errorf("listen", "whoever reaches %s could steer your traffic; set tokens and tls, or allow_anyone: true", c.Listen)
	case c.TLS == nil && !c.AllowUnencrypted:
		return strict.Errorf("listen", "tokens would cross the network in the clear; set tls, or allow_unencrypted: true")
	}
	return nil
}

func (t *Token) validate(earlier []Token) error {
	switch {
	case t.Name == "":
		return strict.Errorf("name", "expected whose token it is")
	case !wellFormed.MatchString(t.Secret):
		return strict.Errorf("secret", "expected 16 to 1000 characters of ASCII with no space, such as openssl rand -hex 32 makes")
	case slices.ContainsFunc(earlier, func(other Token) bool { return other.Secret == t.Secret }):
		return strict.Errorf("secret", "another token has the same")
	}
	return strict.OneOf("access", t.Access, ReadOnly, ReadWrite)
}

func (c *TLSConfig) load() (*tls.Config, error) {
	if c == nil {
		return nil, nil
	}
	if c.Cert == "" {
		return nil, strict.Errorf("cert", "expected the name of a PEM file")
	}
	return certs.Load(c.Cert, c.Key, "")
}

// isLoopback takes a host with or without a port.
func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, _ := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || ip.IsLoopback()
}
