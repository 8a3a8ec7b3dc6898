package bgpls

import (
	"context"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/tcp"
)

func overBothVersions(t *testing.T, test func(*testing.T, netip.Addr)) {
	t.Run("IPv4", func(t *testing.T) { test(t, first) })
	t.Run("IPv6", func(t *testing.T) {
		if !hasAddress(netip.IPv6Loopback()) {
			t.Skip("::1 is not configured")
		}
		test(t, netip.IPv6Loopback())
	})
}

// dialling starts a speaker that dials, and returns how to take its next connection.
func dialling(t *testing.T, at netip.Addr, password string) (*running, func() net.Conn) {
	t.Helper()
	listener, err := tcp.Listen(t.Context(), netip.AddrPortFrom(at, 0).String(), tcp.Passwords{tcp.Only(at): password})
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	must(t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(patience)))
	neighbor := Neighbor{Address: at, ASN: lab.ASN, Port: tcp.AddrPort(listener.Addr()).Port(), LocalAddress: at, Password: password}
	return start(t, Config{ASN: lab.ASN, RouterID: ownID, Neighbors: []Neighbor{neighbor}}), func() net.Conn {
		conn, err := listener.Accept()
		must(t, err)
		return conn
	}
}

func expectASession(s *running, conn net.Conn, routers int) {
	s.t.Helper()
	reflector := reflectorOn(s.t, conn, lab.ASN)
	must(s.t, reflector.Advertise(chain(routers).Snapshot()))
	s.expect(chain(routers).Snapshot(), true)
	reflector.Close()
}

func TestAPassiveNeighborDialsIn(t *testing.T) {
	overBothVersions(t, func(t *testing.T, at netip.Addr) {
		c := passive(at)
		c.Listen = netip.AddrPortFrom(at, 0).String()
		s := start(t, c)
		expectASession(s, s.dial(at), 2)
	})
}

func TestOtherNeighborsAreDialled(t *testing.T) {
	overBothVersions(t, func(t *testing.T, at netip.Addr) {
		s, accept := dialling(t, at, "")
		if s.Addr().IsValid() {
			t.Errorf("it listens on %s with no passive neighbour", s.Addr())
		}
		expectASession(s, accept(), 2)
	})
}

func TestALostNeighborIsDialledAgain(t *testing.T) {
	s, accept := dialling(t, first, "")
	expectASession(s, accept(), 3)
	expectASession(s, accept(), 2)
}

func TestTCPMD5(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("TCP-MD5 needs Linux")
	}
	overBothVersions(t, func(t *testing.T, at netip.Addr) {
		s, accept := dialling(t, at, "right")
		expectASession(s, accept(), 2)
		s.stop()

		// A wildcard listener is an IPv6 socket, which holds IPv4 peers' keys in another form.
		for _, listen := range []string{netip.AddrPortFrom(at, 0).String(), ":0"} {
			c := passive(at)
			c.Listen, c.Neighbors[0].Password = listen, "right"
			s := start(t, c)
			to := netip.AddrPortFrom(at, s.Addr().Port())
			for _, password := range []string{"wrong", ""} {
				ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond) // The kernel answers with silence.
				if conn, err := (tcp.Dialer{From: at, Password: password}).Dial(ctx, to); err == nil {
					conn.Close()
					t.Errorf("%s let in the password %q", listen, password)
				}
				cancel()
			}
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			conn, err := tcp.Dialer{From: at, Password: "right"}.Dial(ctx, to)
			cancel()
			must(t, err)
			expectASession(s, conn, 2)
			s.stop()
		}
	})
}

func TestTheOpenOffersWhatBGPLSNeeds(t *testing.T) {
	c := passive(first)
	c.ASN = 4_200_000_000
	m, err := bgp.ParseBGPMessage(start(t, c).reflector(first).Open)
	must(t, err)
	var offered []string
	for _, option := range m.Body.(*bgp.BGPOpen).OptParams {
		for _, capability := range option.(*bgp.OptionParameterCapability).Capability {
			data, err := capability.Serialize()
			must(t, err)
			offered = append(offered, string(data))
		}
	}
	for name, want := range map[string]string{"link-state": "0104 40040047", "extended messages": "0600", "its AS": "4104 fa56ea00"} {
		if !slices.Contains(offered, string(unhex(want))) {
			t.Errorf("%x lacks %s", offered, name)
		}
	}
}

func TestGoBGPAsThePeer(t *testing.T) {
	peer, err := startGoBGP(t.Context(), Config{ASN: 65001, RouterID: netip.MustParseAddr("192.0.2.2")}, silent())
	must(t, err)
	defer peer.server.Stop()
	must(t, peer.server.AddPeer(t.Context(), &api.AddPeerRequest{Peer: &api.Peer{
		Conf:      &api.PeerConf{NeighborAddress: first.String(), PeerAsn: lab.ASN},
		Transport: &api.Transport{PassiveMode: true},
		AfiSafis: []*api.AfiSafi{{Config: &api.AfiSafiConfig{
			Family: &api.Family{Afi: api.Family_AFI_LS, Safi: api.Family_SAFI_LS}, Enabled: true,
		}}},
	}}))
	defer peer.detach(t.Context(), &neighbor{alias: first})
	expectState := func(want api.PeerState_SessionState) {
		eventually(t, func() (problem string) {
			must(t, peer.server.ListPeer(t.Context(), &api.ListPeerRequest{}, func(p *api.Peer) {
				if p.State.SessionState != want {
					problem = "GoBGP is " + p.State.SessionState.String()
				}
			}))
			return problem
		})
	}
	expectState(api.PeerState_ACTIVE)
	s := start(t, Config{ASN: lab.ASN, RouterID: ownID, Neighbors: []Neighbor{{Address: first, ASN: 65001, Port: peer.inner.Port()}}})
	s.expectPeer(0, func(p Peer) bool { return p.Up })
	expectState(api.PeerState_ESTABLISHED)
}
