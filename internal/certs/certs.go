// Package certs reads the PEM files that TLS needs.
package certs

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"strings"

	"github.com/belay-pce/belay/internal/strict"
)

const maxFile = 4 << 20

// Load returns the settings for either side of a connection. It leaves out a file that has no
// name. A mistake is at the key cert, key or ca.
func Load(cert, key, ca string) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12, SessionTicketsDisabled: true} // A resumed session would outlive a change of trust.
	if cert != "" || key != "" {
		chain, errCert := read("cert", cert)
		private, errKey := read("key", key)
		if err := strict.First(errCert, errKey); err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(chain, private)
		if err != nil {
			return nil, strict.Errorf("cert", "%s and %s are no certificate and its key: %w", cert, key, err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	if ca != "" {
		authorities, err := read("ca", ca)
		if err != nil {
			return nil, err
		}
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, strict.Errorf("ca", "%s has no certificate in PEM", ca)
		}
		c.ClientCAs = c.RootCAs
	}
	return c, nil
}

// read does not repeat a name that it cannot open, which may be the key itself.
func read(key, name string) ([]byte, error) {
	if name == "" || strings.Contains(name, "-----") {
		return nil, strict.Errorf(key, "expected the name of a PEM file")
	}
	data, err := strict.ReadFile(name, maxFile)
	if cause, ok := errors.AsType[*fs.PathError](err); ok && key == "key" {
		err = cause.Err
	}
	return data, strict.At(key, err)
}
