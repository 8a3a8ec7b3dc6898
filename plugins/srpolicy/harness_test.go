package srpolicy_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/apiutil"
	gobgplog "github.com/osrg/gobgp/v3/pkg/log"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/osrg/gobgp/v3/pkg/server"
	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/plugins/srpolicy"
	"github.com/belay-pce/belay/ted"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, want string, got func() string) {
	t.Helper()
	for start := time.Now(); got() != want; time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > 30*time.Second {
			t.Fatalf("got:\n%s\nwant:\n%s", got(), want)
		}
	}
}

// rig is a controller whose speaker dials one neighbour on loopback.
type rig struct {
	*controller.Controller
	t       *testing.T
	network *lab.Network
	store   string
	stop    func()
}

// newRig has r0 to r3 over r1 (cost 20) or over r2 (cost 40).
func newRig(t *testing.T) *rig {
	n := lab.NewNetwork(4)
	for _, c := range [][3]int{{0, 1, 10}, {1, 3, 10}, {0, 2, 20}, {2, 3, 20}} {
		n.Connect(c[0], c[1], lab.Cable{IGP: uint32(c[2]), SIDs: lab.Both})
	}
	n.AddSRv6(0, func(int) bool { return false })
	return &rig{t: t, network: n, store: filepath.Join(t.TempDir(), "belay.db")}
}

func (r *rig) start(port uint16, asn uint32) {
	log := logrus.New()
	log.SetOutput(io.Discard)
	ctx, cancel := context.WithCancel(context.Background())
	speaker, err := bgpls.Listen(ctx, bgpls.Config{ASN: lab.ASN, RouterID: netip.MustParseAddr("192.0.2.1"), Neighbors: []bgpls.Neighbor{
		{Address: netip.MustParseAddr("127.0.0.1"), Port: port, ASN: asn, Families: []bgpls.Family{bgpls.SRPolicy}},
	}}, log)
	must(r.t, err)
	c, err := controller.New(controller.Config{Store: controller.StoreConfig{Path: r.store}}, log)
	must(r.t, err)
	stopped := make(chan error)
	go func() {
		stopped <- c.Run(ctx, srpolicy.New(speaker), controller.PluginFunc(func(ctx context.Context, _ *controller.Controller) error {
			return speaker.Run(ctx, func(*ted.Snapshot, bool) {})
		}))
	}()
	r.Controller, r.stop = c, sync.OnceFunc(func() {
		cancel()
		must(r.t, errors.Join(<-stopped, c.Close()))
	})
	r.t.Cleanup(r.stop)
}

func (r *rig) publish() { r.Publish(r.network.Snapshot(), true) }

func (r *rig) apply(policies ...controller.Policy) {
	r.t.Helper()
	_, err := r.Apply(context.Background(), "a test", policies)
	must(r.t, err)
}

func (r *rig) states() string {
	var words []string
	for _, p := range r.Policies() {
		words = append(words, strings.TrimSpace(fmt.Sprint(p.State, " ", p.Reason)))
	}
	return strings.Join(words, "; ")
}

func policy(name string, color uint32) controller.Policy {
	return controller.Policy{Name: name, HeadEnd: "r0", Endpoint: "r3", Color: color, Via: controller.ViaBGP}
}

func listen(t *testing.T) (net.Listener, uint16) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener, netip.MustParseAddrPort(listener.Addr().String()).Port()
}

// peer is a GoBGP of its own, which helps with graceful restart.
type peer struct {
	*server.BgpServer
	t    *testing.T
	port uint16
}

var families = []*api.Family{{Afi: api.Family_AFI_IP, Safi: api.Family_SAFI_SR_POLICY}, {Afi: api.Family_AFI_IP6, Safi: api.Family_SAFI_SR_POLICY}}

func newPeer(t *testing.T, asn uint32) peer {
	t.Helper()
	log := gobgplog.NewDefaultLogger()
	log.SetLevel(gobgplog.PanicLevel)
	probe, port := listen(t)
	probe.Close()
	p := peer{server.NewBgpServer(server.LoggerOption(log)), t, port}
	go p.Serve()
	must(t, p.StartBgp(t.Context(), &api.StartBgpRequest{Global: &api.Global{Asn: asn, RouterId: "192.0.2.2", ListenAddresses: []string{"127.0.0.1"}, ListenPort: int32(port)}}))
	t.Cleanup(p.Stop)
	neighbor := &api.Peer{
		Conf: &api.PeerConf{NeighborAddress: "127.0.0.1", PeerAsn: lab.ASN}, Transport: &api.Transport{PassiveMode: true},
		GracefulRestart: &api.GracefulRestart{Enabled: true, RestartTime: 120}, Timers: &api.Timers{Config: &api.TimersConfig{IdleHoldTimeAfterReset: 1}},
	}
	for _, family := range families {
		neighbor.AfiSafis = append(neighbor.AfiSafis, &api.AfiSafi{
			Config: &api.AfiSafiConfig{Family: family, Enabled: true}, MpGracefulRestart: &api.MpGracefulRestart{Config: &api.MpGracefulRestartConfig{Enabled: true}},
		})
	}
	must(t, p.AddPeer(t.Context(), &api.AddPeerRequest{Peer: neighbor}))
	return p
}

// routes returns in words what GoBGP makes of its table.
func (p peer) routes() string {
	var lines []string
	for _, family := range families {
		must(p.t, p.ListPath(context.Background(), &api.ListPathRequest{TableType: api.TableType_GLOBAL, Family: family}, func(d *api.Destination) {
			var nlri api.SRPolicyNLRI
			must(p.t, d.Paths[0].Nlri.UnmarshalTo(&nlri))
			words := []string{fmt.Sprint(nlri.Color, " ", net.IP(nlri.Endpoint))}
			for _, packed := range d.Paths[0].Pattrs {
				switch attribute, _ := packed.UnmarshalNew(); a := attribute.(type) {
				case *api.ExtendedCommunitiesAttribute:
					target, err := apiutil.UnmarshalRT(a.Communities[0])
					must(p.t, err)
					words = append(words, "for "+target.String())
				case *api.TunnelEncapAttribute:
					words = append(words, p.describe(a.Tlvs[0])...)
				}
			}
			if d.Paths[0].Stale {
				words = append(words, "stale")
			}
			lines = append(lines, strings.Join(words, ", "))
		}))
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func (p peer) describe(tunnel *api.TunnelEncapTLV) (words []string) {
	for _, packed := range tunnel.Tlvs {
		switch part, _ := packed.UnmarshalNew(); t := part.(type) {
		case *api.TunnelEncapSubTLVSRPreference:
			words = append(words, fmt.Sprint("preference ", t.Preference))
		case *api.TunnelEncapSubTLVSRBindingSID:
			var sid api.SRBindingSID
			must(p.t, t.Bsid.UnmarshalTo(&sid))
			words = append(words, fmt.Sprintf("binding %x", sid.Sid))
		case *api.TunnelEncapSubTLVSRCandidatePathName:
			words = append(words, t.CandidatePathName[:strings.LastIndex(t.CandidatePathName, "-")])
		case *api.TunnelEncapSubTLVUnknown:
			words = append(words, fmt.Sprintf("%d=%x", t.Type, t.Value))
		case *api.TunnelEncapSubTLVSRSegmentList:
			list := fmt.Sprint("weight ", t.Weight.Weight, ":")
			for _, segment := range t.Segments {
				switch one, _ := segment.UnmarshalNew(); s := one.(type) {
				case *api.SegmentTypeA:
					list += fmt.Sprint(" ", s.Label>>12)
				case *api.SegmentTypeB:
					list += fmt.Sprint(" ", net.IP(s.Sid))
				}
			}
			words = append(words, list)
		}
	}
	if tunnel.Type != uint32(bgp.TUNNEL_TYPE_SR_POLICY) {
		words = append(words, "of another tunnel type")
	}
	return words
}

func (p peer) established() (up bool) {
	must(p.t, p.ListPeer(context.Background(), &api.ListPeerRequest{}, func(n *api.Peer) { up = n.State.SessionState == api.PeerState_ESTABLISHED }))
	return up
}
