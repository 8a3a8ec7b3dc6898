package srpolicy_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/apiutil"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"github.com/osrg/gobgp/v3/pkg/server"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/belay-pce/belay/internal/lab"
)

// peerAPI, in the environment, turns the test binary into a GoBGP that serves its API there.
const peerAPI = "BELAY_TEST_PEER_API"

func TestMain(m *testing.M) {
	if address := os.Getenv(peerAPI); address != "" {
		go server.NewBgpServer(server.GrpcListenAddress(address)).Serve()
		_, _ = io.Copy(io.Discard, os.Stdin) // It ends when the tests do, however they do.
		return
	}
	m.Run()
}

// peer is a GoBGP that helps with graceful restart. It has a process of its own, since
// two in one would race on GoBGP's package variables.
type peer struct {
	api.GobgpApiClient
	t    *testing.T
	port uint16
}

var families = []*api.Family{{Afi: api.Family_AFI_IP, Safi: api.Family_SAFI_SR_POLICY}, {Afi: api.Family_AFI_IP6, Safi: api.Family_SAFI_SR_POLICY}}

func newPeer(t *testing.T, asn uint32) peer {
	t.Helper()
	probe, port := listen(t)
	p := peer{startGoBGP(t), t, port}
	probe.Close()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err := p.StartBgp(ctx, &api.StartBgpRequest{Global: &api.Global{
		Asn: asn, RouterId: "192.0.2.2", ListenAddresses: []string{"127.0.0.1"}, ListenPort: int32(port),
	}}, grpc.WaitForReady(true))
	must(t, err)
	neighbor := &api.Peer{
		Conf: &api.PeerConf{NeighborAddress: "127.0.0.1", PeerAsn: lab.ASN}, Transport: &api.Transport{PassiveMode: true},
		GracefulRestart: &api.GracefulRestart{Enabled: true, RestartTime: 120}, Timers: &api.Timers{Config: &api.TimersConfig{IdleHoldTimeAfterReset: 1}},
	}
	for _, family := range families {
		neighbor.AfiSafis = append(neighbor.AfiSafis, &api.AfiSafi{
			Config: &api.AfiSafiConfig{Family: family, Enabled: true}, MpGracefulRestart: &api.MpGracefulRestart{Config: &api.MpGracefulRestartConfig{Enabled: true}},
		})
	}
	_, err = p.AddPeer(ctx, &api.AddPeerRequest{Peer: neighbor})
	must(t, err)
	return p
}

func startGoBGP(t *testing.T) api.GobgpApiClient {
	t.Helper()
	probe, _ := listen(t)
	address := probe.Addr().String()
	probe.Close()
	process := exec.CommandContext(t.Context(), os.Args[0])
	process.Env = append(os.Environ(), peerAPI+"="+address)
	_, err := process.StdinPipe()
	must(t, err)
	must(t, process.Start())
	t.Cleanup(func() { _ = process.Wait() })
	conn, err := grpc.NewClient(address, grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithNoProxy())
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	return api.NewGobgpApiClient(conn)
}

// received returns the messages of a gRPC stream.
func received[T any](t *testing.T, receive func() (T, error)) (messages []T) {
	t.Helper()
	for {
		m, err := receive()
		if errors.Is(err, io.EOF) {
			return messages
		}
		must(t, err)
		messages = append(messages, m)
	}
}

// routes returns in words what GoBGP makes of its table.
func (p peer) routes() string {
	var lines []string
	for _, family := range families {
		stream, err := p.ListPath(p.t.Context(), &api.ListPathRequest{TableType: api.TableType_GLOBAL, Family: family})
		must(p.t, err)
		for _, listed := range received(p.t, stream.Recv) {
			d := listed.Destination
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
		}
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

func (p peer) established() bool {
	stream, err := p.ListPeer(p.t.Context(), &api.ListPeerRequest{})
	must(p.t, err)
	return received(p.t, stream.Recv)[0].Peer.State.SessionState == api.PeerState_ESTABLISHED
}
