package bgpls

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/apiutil"
	gobgplog "github.com/osrg/gobgp/v3/pkg/log"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/osrg/gobgp/v3/pkg/server"
	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
)

// gobgp is the embedded GoBGP. It listens on a private loopback port, where each
// session appears as a neighbour of its own, told apart by its source address. A TCP-MD5 key
// that never leaves the process keeps other processes from passing for one.
type gobgp struct {
	server *server.BgpServer
	inner  netip.AddrPort
	key    string
}

// gobgpGlobals guards the package variables that GoBGP sets when it starts.
var gobgpGlobals sync.Mutex

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func startGoBGP(ctx context.Context, c Config, log logrus.FieldLogger) (*gobgp, error) {
	g := &gobgp{server: server.NewBgpServer(server.LoggerOption(gobgpLogger{log}))}
	go g.server.Serve() // GoBGP has no way to end this goroutine.
	gobgpGlobals.Lock()
	defer gobgpGlobals.Unlock()
	defer withoutMultipath()()
	if tcp.CanSign() {
		g.key = rand.Text()
	} else {
		log.Warn("this system has no TCP-MD5, so another local process could take a session's place at the embedded GoBGP")
	}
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

// withoutMultipath is the only way to have GoBGP listen with plain TCP. A Multipath TCP socket
// takes no MD5 key, and GoBGP would carry on without it.
func withoutMultipath() (undo func()) {
	const variable = "GODEBUG"
	before, set := os.LookupEnv(variable)
	_ = os.Setenv(variable, strings.TrimPrefix(before+",multipathtcp=0", ","))
	return func() {
		if _ = os.Setenv(variable, before); !set {
			_ = os.Unsetenv(variable)
		}
	}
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
		Conf:      &api.PeerConf{NeighborAddress: n.alias.String(), PeerAsn: n.ASN, AuthPassword: g.key, AdminDown: true},
		Transport: &api.Transport{PassiveMode: true},
		AfiSafis:  families,
	}})
	if err != nil {
		return nil, nil, err
	}
	// A dial cut short could leave GoBGP opening a session, which would race with its Stop.
	ctx = context.WithoutCancel(ctx)
	// A connection from before there was a key may still be in the listener's queue. GoBGP hangs
	// up on all of them while the neighbour is down, and on this one last.
	if _, _, err := g.dial(ctx, n); !errors.Is(err, io.EOF) {
		return nil, nil, fmt.Errorf("the embedded GoBGP did not take the key: %w", err)
	}
	if err := g.server.EnablePeer(ctx, &api.EnablePeerRequest{Address: n.alias.String()}); err != nil {
		return nil, nil, err
	}
	// GoBGP hangs up on a new neighbour until its state machine has started.
	for pause := time.Millisecond; pause < time.Second; pause *= 2 {
		time.Sleep(pause)
		if conn, open, err := g.dial(ctx, n); err == nil {
			return conn, open, nil
		}
	}
	return nil, nil, errors.New("the embedded GoBGP did not take the session")
}

func (g *gobgp) dial(ctx context.Context, n *neighbor) (*net.TCPConn, lswire.Message, error) {
	ctx, cancel := context.WithTimeout(ctx, dialWait)
	defer cancel()
	conn, err := tcp.Dialer{From: n.alias, Password: g.key}.Dial(ctx, g.inner)
	if err != nil {
		return nil, nil, err
	}
	_ = conn.SetReadDeadline(time.Now().Add(dialWait))
	open, err := lswire.Read(conn)
	if err != nil {
		conn.Close()
		return nil, nil, err
	}
	return conn, open, conn.SetReadDeadline(time.Time{})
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
