package pcep

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/belay-pce/belay/internal/certs"
	"github.com/belay-pce/belay/internal/certtest"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

func (r *rig) withTLS(ca *certtest.Identity, p PeerConfig) {
	own := ca.Issue(r, "belay")
	r.config.TLS = &TLSConfig{Cert: own.Cert, Key: own.Key, CA: ca.Cert}
	r.everyPeer(p)
	r.start()
}

// secure connects r0 over TLS, with a certificate unless that is nil.
func (r *rig) secure(id *certtest.Identity, version uint16) (*lab.HeadEnd, error) {
	h := lab.NewHeadEnd(lab.RouterID(0))
	conn := r.dial(h.Address)
	_, _ = conn.Write([]byte{0x20, 13, 0, 4})
	if m, err := wire.Read(conn); err != nil || m.Type != wire.TypeStartTLS {
		return nil, errors.Join(err, fmt.Errorf("got a message of type %d", m.Type))
	}
	config, err := certs.Load("", "", r.config.TLS.CA)
	r.must(err)
	config.ServerName, config.MinVersion, config.MaxVersion = "belay", version, version
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &id.Certificate, nil }
	err = h.Connect(tls.Client(conn, config))
	r.pass(2 * openWait)
	return h, err
}

func TestWhichCertificatesGetIn(t *testing.T) {
	ca, address := certtest.Authority(t), lab.RouterID(0).String()
	right, named, stranger := ca.Issue(t, address), ca.Issue(t, "r0.example"), certtest.Authority(t).Issue(t, address)
	for name, c := range map[string]struct {
		peer    PeerConfig
		id      *certtest.Identity
		refusal string
	}{
		"its address":          {id: right},
		"its head-end's name":  {peer: PeerConfig{HeadEnd: "r0"}, id: ca.Issue(t, "r0")},
		"the name given":       {peer: PeerConfig{TLSName: "r0.example"}, id: named},
		"any name":             {peer: PeerConfig{TLSName: "*"}, id: named},
		"only a common name":   {id: ca.Issue(t, address, func(c *x509.Certificate) { c.IPAddresses = nil })},
		"a fingerprint":        {peer: PeerConfig{Fingerprints: []string{strings.ToUpper(fingerprint(stranger.Leaf))}}, id: stranger},
		"another fingerprint":  {PeerConfig{Fingerprints: []string{fingerprint(stranger.Leaf)}}, right, "fingerprint"},
		"another router's":     {id: ca.Issue(t, lab.RouterID(1).String()), refusal: "is not for " + address},
		"not the name given":   {PeerConfig{TLSName: "r0.example"}, right, "is not for r0.example"},
		"a common name beside": {id: ca.Issue(t, "192.0.2.1", func(c *x509.Certificate) { c.Subject.CommonName = address }), refusal: "is not for"},
		"another authority":    {PeerConfig{TLSName: "*", TLS: TLSOptional}, stranger, "unknown authority"},
		"expired":              {id: ca.Issue(t, address, func(c *x509.Certificate) { c.NotAfter = time.Unix(1, 0) }), refusal: "expired"},
		"for a server":         {id: ca.Issue(t, address, func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} }), refusal: "key usage"},
		"none":                 {id: new(certtest.Identity), refusal: "certificate"},
		"without its key":      {id: &certtest.Identity{Certificate: tls.Certificate{Certificate: right.Certificate.Certificate, PrivateKey: named.PrivateKey}}, refusal: "signature"},
	} {
		for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
			t.Run(name+", "+tls.VersionName(version), func(t *testing.T) {
				inBubble(t, square(), func(r *rig) {
					r.withTLS(ca, c.peer)
					r.apply(scriptPolicy())
					h, err := r.secure(c.id, version)
					if (err == nil) != (c.refusal == "") || (len(h.LSPs()) == 1) != (err == nil) || !strings.Contains(r.Peers()[0].LastError, c.refusal) {
						r.Errorf("got %v, %d LSPs and %+v", err, len(h.LSPs()), r.Peers())
					}
				})
			})
		}
	}
}

func TestStartTLSOutOfTurn(t *testing.T) {
	ca, start, open := certtest.Authority(t), wire.New(wire.TypeStartTLS), scriptOpen(scriptOffer())
	for _, c := range []struct {
		mode     TLSMode
		messages []wire.Message
		want     string
	}{
		{"", []wire.Message{open}, "error 1/1; end"},
		{"", []wire.Message{wire.New(wire.TypeKeepalive)}, "error 25/2; end"},
		{"", nil, "error 25/5; end"},
		{TLSOptional, nil, "error 25/5; end"},
		{TLSOptional, []wire.Message{open, start}, "open; keepalive; error 25/1; end"},
		{TLSOptional, []wire.Message{open, wire.New(wire.TypeKeepalive), start}, "open; keepalive; error 25/1; end"},
		{TLSOff, []wire.Message{start}, "error 25/4; end"},
	} {
		inBubble(t, square(), func(r *rig) {
			r.withTLS(ca, PeerConfig{TLS: c.mode})
			s := r.script(lab.RouterID(0)).send(c.messages...)
			r.pass(openWait)
			s.hears(c.want)
		})
	}
}

func TestAReloadEndsTheSessionsThatItNoLongerTrusts(t *testing.T) {
	ca := certtest.Authority(t)
	inBubble(t, square(), func(r *rig) {
		r.withTLS(ca, PeerConfig{})
		id := ca.Issue(r, lab.RouterID(0).String())
		if _, err := r.secure(id, tls.VersionTLS11); err == nil {
			r.Error("TLS 1.1 got in")
		}
		h, err := r.secure(id, tls.VersionTLS13)
		r.must(err)
		for _, authority := range []*certtest.Identity{ca, certtest.Authority(r)} {
			r.config.TLS.CA = authority.Cert
			r.must(r.server.Reconfigure(r.config))
			synctest.Wait()
			if _, err := h.Ask(scriptRequest()); (err == nil) != (authority == ca) {
				r.Errorf("got %v", err)
			}
		}
	})
}

func TestSettingsThatWouldFailOpenAreRefused(t *testing.T) {
	own, wide, narrow := certtest.Authority(t), netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("192.0.2.1/32")
	for want, c := range map[string]Config{
		"peers[0].tls: needs pcep.tls":          {Peers: []PeerConfig{{Match: wide, TLS: TLSRequired}}},
		"peers[0].fingerprints: is required":    {Peers: []PeerConfig{{Match: wide}}, TLS: &TLSConfig{Cert: own.Cert, Key: own.Key}},
		"peers[0].fingerprints[0]: expected":    {Peers: []PeerConfig{{Match: wide, Fingerprints: []string{"ab"}}}},
		"peers[1].password: is required, since": {Peers: []PeerConfig{{Match: wide, Password: "a"}, {Match: narrow}}},
		"tls.cert: ":                            {TLS: &TLSConfig{Cert: own.Cert, Key: certtest.Authority(t).Key}},
		"tls.ca: ":                              {TLS: &TLSConfig{Cert: own.Cert, Key: own.Key, CA: own.Key}},
	} {
		if err := c.Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
