package pcep

import (
	"bufio"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/belay-pce/belay/internal/certs"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/strict"
)

// TLSConfig names the PEM files for PCEP over TLS (RFC 8253).
type TLSConfig struct {
	Cert string `json:"cert"`
	Key  string `json:"key"`
	// CA has the authorities of the peers' certificates. Without it, only fingerprints let a peer in.
	CA string `json:"ca,omitempty"`
}

// TLSMode says whether a peer has to use TLS.
type TLSMode string

// The modes.
const (
	TLSRequired TLSMode = "required" // the default once there is a [TLSConfig]
	TLSOptional TLSMode = "optional"
	TLSOff      TLSMode = "off"
)

// anyName lets in every certificate that the authorities have signed.
const anyName = "*"

func (c *TLSConfig) load() (*tls.Config, error) {
	if c == nil {
		return nil, nil
	}
	if c.Cert == "" {
		return nil, strict.Errorf("cert", "expected the name of a PEM file")
	}
	return certs.Load(c.Cert, c.Key, c.CA)
}

func (p *PeerConfig) validateTLS(c *TLSConfig) error {
	for i, text := range p.Fingerprints {
		if sum, err := hex.DecodeString(bareHex(text)); err != nil || len(sum) != sha256.Size {
			return strict.AtItem("fingerprints", i, errors.New("expected the SHA-256 of a certificate, in hex"))
		}
	}
	switch {
	case c == nil && (p.TLS != "" && p.TLS != TLSOff || p.TLSName != "" || p.Fingerprints != nil):
		return strict.Errorf("tls", "needs pcep.tls, with belay's own certificate")
	case c != nil && c.CA == "" && p.TLS != TLSOff && len(p.Fingerprints) == 0:
		return strict.Errorf("fingerprints", "is required without pcep.tls.ca")
	}
	return strict.OneOf("tls", p.TLS, TLSRequired, TLSOptional, TLSOff)
}

func bareHex(text string) string { return strings.ToLower(strings.ReplaceAll(text, ":", "")) }

// startTLS runs before anything else is sent, and leaves the session with the connection to use.
func (s *session) startTLS(ctx context.Context, own *tls.Config) error {
	if s.config.TLS == TLSOff {
		return nil
	}
	defer context.AfterFunc(ctx, func() { s.socket.Close() })()
	_ = s.socket.SetReadDeadline(time.Now().Add(openWait))
	header, err := s.reader.Peek(2)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refusal(wire.NoStartTLS)
	case err != nil:
		return fmt.Errorf("the peer left before StartTLS: %w", err)
	case wire.Type(header[1]) == wire.TypeOpen && s.config.TLS == TLSOptional:
		s.log.Warn("the session has no TLS, so anyone who has the peer's address could be behind it")
		return nil
	}
	switch m, err := s.opening(wire.NoStartTLS); {
	case m.Type == wire.TypeOpen:
		return refusal(fmt.Errorf("%w: the peer must use TLS", wire.BadOpen))
	case m.Type == wire.TypeError:
		return errors.New("the peer sent an error in place of StartTLS")
	case m.Type != wire.TypeStartTLS:
		return refusal(wire.NotStartTLS)
	case err != nil:
		return err
	}
	_ = s.socket.SetDeadline(time.Now().Add(openWait))
	answer, _ := wire.New(wire.TypeStartTLS).Encode()
	if _, err := s.socket.Write(answer); err != nil {
		return err
	}
	config := own.Clone()
	config.ClientAuth, config.VerifyConnection = tls.RequireAnyClientCert, func(state tls.ConnectionState) error {
		return s.config.verify(state.PeerCertificates, own.ClientCAs, s.address)
	}
	secure := tls.Server(buffered{s.socket, s.reader}, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		return fmt.Errorf("TLS: %w", err)
	}
	s.conn, s.reader, s.chain = secure, bufio.NewReader(secure), secure.ConnectionState().PeerCertificates
	leaf := s.chain[0]
	s.log.WithField("subject", leaf.Subject.String()).WithField("issuer", leaf.Issuer.String()).WithField("fingerprint", fingerprint(leaf)).Info("the peer has proved its certificate")
	return nil
}

// buffered is a connection of which something may have been read ahead.
type buffered struct {
	net.Conn
	reader *bufio.Reader
}

func (b buffered) Read(data []byte) (int, error) { return b.reader.Read(data) }

func fingerprint(c *x509.Certificate) string { return fmt.Sprintf("%x", sha256.Sum256(c.Raw)) }

// verify ties a certificate to the peer, so that one router's key cannot speak for another.
func (p *PeerConfig) verify(chain []*x509.Certificate, roots *x509.CertPool, address netip.Addr) error {
	leaf := chain[0]
	if len(p.Fingerprints) > 0 || roots == nil {
		if !slices.ContainsFunc(p.Fingerprints, func(text string) bool { return bareHex(text) == fingerprint(leaf) }) {
			return fmt.Errorf("the certificate's fingerprint, %s, is not among the peer's", fingerprint(leaf))
		}
		return nil
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	for _, c := range chain[1:] {
		options.Intermediates.AddCert(c)
	}
	if _, err := leaf.Verify(options); err != nil {
		return err
	}
	names := slices.Compact([]string{address.String(), p.HeadEnd})
	if p.TLSName != "" {
		names = []string{p.TLSName}
	}
	if p.TLSName != anyName && !slices.ContainsFunc(names, func(name string) bool { return isFor(leaf, name) }) {
		return fmt.Errorf("the certificate of %q is not for %s; tls_name says whose it may be", leaf.Subject, strict.Either(names))
	}
	return nil
}

// isFor falls back on the common name only where no other name of that kind is given (RFC 8253 §3.4).
func isFor(c *x509.Certificate, name string) bool {
	others := len(c.DNSNames)
	if _, err := netip.ParseAddr(name); err == nil {
		others = len(c.IPAddresses)
	}
	return c.VerifyHostname(name) == nil || others == 0 && strings.EqualFold(c.Subject.CommonName, name)
}
