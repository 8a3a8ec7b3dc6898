package bgpls

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/apiutil"
	gobgplog "github.com/osrg/gobgp/v3/pkg/log"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/osrg/gobgp/v3/pkg/server"
	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
)

// gobgp is the embedded GoBGP. It listens on a private loopback port, where each
// session appears as a neighbour of its own, told apart by its source address.
type gobgp struct {
	server *server.BgpServer
	inner  netip.AddrPort
}

// gobgpGlobals guards the package variables that GoBGP sets when it starts.
var gobgpGlobals sync.Mutex

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func startGoBGP(ctx context.Context, c Config, log logrus.FieldLogger) (*gobgp, error) {
	g := &gobgp{server: server.NewBgpServer(server.LoggerOption(gobgpLogger{log}))}
	go g.server.Serve() // GoBGP has no way to end this goroutine.
	gobgpGlobals.Lock()
	defer gobgpGlobals.Unlock()
	var err error
	for range 5 { // GoBGP cannot pick a port, and another program may take the one found here.
		if g.inner, err = freePort(ctx); err != nil {
			break
		}
		err = g.server.StartBgp(ctx, &api.StartBgpRequest{Global: &api.Global{
			Asn: c.ASN, RouterId: c.RouterID.String(), ListenAddresses: []string{loopback.String()}, ListenPort: int32(g.inner.Port()),
		}})
		if err == nil {
			return g, nil
		}
	}
	return nil, fmt.Errorf("starting GoBGP: %w", err)
}

func freePort(ctx context.Context) (netip.AddrPort, error) {
	probe, err := new(net.ListenConfig).Listen(ctx, "tcp", netip.AddrPortFrom(loopback, 0).String())
	if err != nil {
		return netip.AddrPort{}, err
	}
	defer probe.Close()
	return netip.ParseAddrPort(probe.Addr().String())
}

// aliasFor returns the source address of a neighbour's inner connection. The
// first is 127.0.0.1, the only loopback address that every system has.
func aliasFor(index int) netip.Addr {
	if index == 0 {
		return loopback
	}
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint16([]byte{127, 200}, uint16(index))))
}

// attach makes GoBGP expect a neighbour, connects to it, and returns GoBGP's OPEN.
// The neighbour lasts for one session, which spares the next GoBGP's five idle
// seconds, and leaves no open door on loopback in between.
func (g *gobgp) attach(ctx context.Context, n *neighbor) (*net.TCPConn, lswire.Message, error) {
	var families []*api.AfiSafi
	for _, family := range n.routeFamilies() {
		families = append(families, &api.AfiSafi{Config: &api.AfiSafiConfig{Family: apiutil.ToApiFamily(bgp.RouteFamilyToAfiSafi(family)), Enabled: true}})
	}
	err := g.server.AddPeer(ctx, &api.AddPeerRequest{Peer: &api.Peer{
		Conf:      &api.PeerConf{NeighborAddress: n.alias.String(), PeerAsn: n.ASN},
		Transport: &api.Transport{PassiveMode: true},
		AfiSafis:  families,
	}})
	if err != nil {
		return nil, nil, err
	}
	// A dial cut short could leave GoBGP opening a session, which would race with its Stop.
	ctx = context.WithoutCancel(ctx)
	// GoBGP hangs up on a new neighbour until its state machine has started.
	for pause := time.Millisecond; pause < time.Second; pause *= 2 {
		time.Sleep(pause)
		conn, err := new(net.Dialer).DialTCP(ctx, "tcp", netip.AddrPortFrom(n.alias, 0), g.inner)
		if err != nil {
			return nil, nil, err
		}
		_ = conn.SetReadDeadline(time.Now().Add(5 * time.Second))
		if open, err := lswire.Read(conn); err == nil && open.Type() == lswire.TypeOpen {
			return conn, open, conn.SetReadDeadline(time.Time{})
		}
		conn.Close()
	}
	return nil, nil, errors.New("the embedded GoBGP did not take the session")
}

func (g *gobgp) detach(ctx context.Context, n *neighbor) {
	_ = g.server.DeletePeer(ctx, &api.DeletePeerRequest{Address: n.alias.String()})
}

// gobgpLogger sends GoBGP's messages to logrus. They name inner addresses and
// repeat what the speaker logs, so all but errors are for debugging.
type gobgpLogger struct{ log logrus.FieldLogger }

func (l gobgpLogger) with(fields gobgplog.Fields) *logrus.Entry {
	return l.log.WithFields(logrus.Fields(fields)).WithField("from", "gobgp")
}

func (l gobgpLogger) Panic(msg string, fields gobgplog.Fields) { l.with(fields).Error(msg) }
func (l gobgpLogger) Fatal(msg string, fields gobgplog.Fields) { l.with(fields).Error(msg) }
func (l gobgpLogger) Error(msg string, fields gobgplog.Fields) { l.with(fields).Error(msg) }
func (l gobgpLogger) Warn(msg string, fields gobgplog.Fields)  { l.with(fields).Debug(msg) }
func (l gobgpLogger) Info(msg string, fields gobgplog.Fields)  { l.with(fields).Debug(msg) }
func (l gobgpLogger) Debug(msg string, fields gobgplog.Fields) { l.with(fields).Trace(msg) }
func (gobgpLogger) SetLevel(gobgplog.LogLevel)                 {}
func (gobgpLogger) GetLevel() gobgplog.LogLevel                { return gobgplog.InfoLevel }
