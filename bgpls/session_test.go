package bgpls

import (
	"bytes"
	"errors"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/need"
)

func expectNotification(t *testing.T, err error, codes string) {
	t.Helper()
	if want := "NOTIFICATION [" + codes + "]"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestAWrongASIsRefused(t *testing.T) {
	s := start(t, passive(first))
	_, err := lab.NewReflector(s.dial(first), 65001)
	expectNotification(t, err, "2 2")
	s.expectPeer(0, func(p Peer) bool { return !p.Up && strings.Contains(p.LastError, "expected 65000, received 65001") })
	must(t, s.reflector(first).Advertise(chain(2).Snapshot()))
	s.expect(chain(2).Snapshot(), true)
}

func TestAnUnknownNeighborIsRefused(t *testing.T) {
	s := start(t, passive(second))
	_, err := lab.NewReflector(s.dial(first), lab.ASN)
	expectNotification(t, err, "6 5")
}

func open(t *testing.T, holdTime uint16, capabilities ...bgp.ParameterCapabilityInterface) lswire.Message {
	t.Helper()
	options := []bgp.OptionParameterInterface{bgp.NewOptionParameterCapability(capabilities)}
	m, err := bgp.NewBGPOpenMessage(lab.ASN, holdTime, "192.0.2.2", options).Serialize()
	must(t, err)
	return m
}

func TestABadOpeningDeliversNothing(t *testing.T) {
	linkState, update := bgp.NewCapMultiProtocol(bgp.RF_LS), lab.Updates(chain(2).Snapshot())[0].Encode()
	s := start(t, passive(first))
	for name, c := range map[string]struct {
		sent []lswire.Message
		want []byte
	}{
		"no link-state":    {[]lswire.Message{open(t, 90, bgp.NewCapMultiProtocol(bgp.RF_IPv4_UC)), keepalive}, []byte{2, 7}},
		"hold time of 1 s": {[]lswire.Message{open(t, 1, linkState), keepalive}, []byte{2, 6}},
		"OPEN cut short":   {[]lswire.Message{lswire.NewMessage(lswire.TypeOpen, 4, 0)}, []byte{2, 0}},
		"no OPEN":          {nil, []byte{5, 0}},
		"no KEEPALIVE":     {[]lswire.Message{open(t, 90, linkState)}, []byte{5, 0}},
		"unknown type":     {[]lswire.Message{lswire.NewMessage(9)}, []byte{1, 3}},
		"not BGP":          {[]lswire.Message{[]byte("GET / HTTP/1.1\r\n")}, []byte{1, 1}},
	} {
		conn := s.dial(first)
		_, err := conn.Write(slices.Concat(append(c.sent, update)...))
		must(t, err)
		m := keepalive
		for m.Type() != lswire.TypeNotification {
			if m, err = lswire.Read(conn); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		if !bytes.HasPrefix(m.Body(), c.want) {
			t.Errorf("%s: got NOTIFICATION %v, want %v", name, m.Body(), c.want)
		}
	}
	if p := s.Peers()[0]; p.Up || p.Updates != 0 || s.latest.Load() != nil {
		t.Errorf("something got through: the peer is %+v", p)
	}
}

func TestLoopsCountAsWithdrawals(t *testing.T) {
	throughOwnAS, direct := unhex("0202 0000fde9 0000fde8"), unhex("0201 0000fde9")
	for name, c := range map[string]struct {
		asn              uint16
		path, originator []byte
		loop             bool
	}{
		"eBGP":                   {65001, direct, nil, false},
		"eBGP, own AS":           {65001, throughOwnAS, nil, true},
		"eBGP, own AS in a set":  {65001, slices.Concat(direct, unhex("0101 0000fde8")), nil, true},
		"eBGP, own originator":   {65001, direct, ownID.AsSlice(), false},
		"iBGP, own originator":   {lab.ASN, nil, ownID.AsSlice(), true},
		"iBGP, other originator": {lab.ASN, nil, second.AsSlice(), false},
	} {
		t.Run(name, func(t *testing.T) {
			config, n := passive(first), chain(2)
			config.Neighbors[0].ASN = uint32(c.asn)
			s := start(t, config)
			reflector := reflectorOn(t, s.dial(first), c.asn)
			must(t, reflector.Advertise(n.Snapshot()))
			n.Links[0].IGP = 20
			u := lab.LinkUpdate(n.Snapshot(), &n.Links[0])
			u.ASPath, u.OriginatorID = c.path, c.originator
			must(t, reflector.Send(u))
			if c.loop {
				n.Links = n.Links[1:]
			}
			s.expect(n.Snapshot(), true)
			if p := s.Peers()[0]; !p.Up || (p.Faults == 1) != c.loop {
				t.Errorf("the peer is %+v", p)
			}
		})
	}
}

func TestASecondConnectionWaitsItsTurn(t *testing.T) {
	s := start(t, passive(first))
	earlier := s.reflector(first)
	waiting := s.dial(first)
	must(t, earlier.Advertise(chain(3).Snapshot()))
	s.expect(chain(3).Snapshot(), true)
	earlier.Close()
	must(t, reflectorOn(t, waiting, lab.ASN).Advertise(chain(2).Snapshot()))
	s.expect(chain(2).Snapshot(), true)
}

func TestStoppingSaysGoodbyeAndFreesThePort(t *testing.T) {
	s := start(t, passive(first))
	reflector := s.reflector(first)
	s.expectPeer(0, func(p Peer) bool { return p.Up })
	s.stop()
	expectNotification(t, reflector.Wait(), "6 2")
	again := passive(first)
	again.Listen = s.Addr().String()
	start(t, again)
}

// GoBGP frees a deleted neighbour in the background, in whatever state it was.
func TestStoppingAtAnyMomentEndsEverySession(t *testing.T) {
	need.That(t, hasAddress(second), "127.0.0.1 is the only IPv4 loopback address")
	for round := range 30 {
		s, ended := start(t, passive(first, second)), make(chan error)
		for _, from := range []netip.Addr{first, second} {
			conn := s.dial(from)
			go func() {
				reflector, err := lab.NewReflector(conn, lab.ASN)
				if err == nil {
					err = reflector.Wait()
				}
				ended <- err
			}()
		}
		time.Sleep(time.Duration(round) * 150 * time.Microsecond)
		s.stop()
		for range 2 {
			if err := <-ended; errors.Is(err, os.ErrDeadlineExceeded) {
				t.Fatalf("round %d left a connection open", round)
			}
		}
	}
}
