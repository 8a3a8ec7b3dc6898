package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/plugins/pcep"
	"github.com/belay-pce/belay/ted"
)

// demoLab is a controller with a simulated network, joined by real sessions on loopback.
type demoLab struct {
	*daemon
	network   *lab.Network
	reflector *lab.Reflector
	headEnd   *lab.HeadEnd // r0, which follows the RFCs and the drafts
	vendors   []*lab.HeadEnd
}

func demoNetwork() *lab.Network {
	n := lab.NewNetwork(6)
	for _, c := range []struct {
		a, b int
		igp  uint32
		sids lab.SIDs
	}{
		{0, 1, 10, lab.Both}, {1, 2, 10, lab.Protected}, {2, 5, 10, lab.Unprotected}, {2, 4, 10, lab.Both}, {4, 5, 10, lab.Both},
		{1, 4, 25, lab.Unprotected}, {0, 3, 25, lab.Both}, {3, 5, 25, lab.Both}, {3, 2, 30, lab.Both},
	} {
		n.Connect(c.a, c.b, lab.Cable{IGP: c.igp, Delay: 100 * c.igp, SIDs: c.sids})
	}
	return n
}

// runLab runs play against a lab, and then takes the lab down.
func runLab(ctx context.Context, apiAddress string, play func(context.Context, *demoLab) error) error {
	dir, err := os.MkdirTemp("", "belay-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	// The reflector and r0 come from 127.0.0.1, the only loopback address that every system has.
	local, anyPort := netip.AddrFrom4([4]byte{127, 0, 0, 1}), "127.0.0.1:0"
	l := &demoLab{network: demoNetwork(), headEnd: lab.NewHeadEnd(lab.RouterID(0))}
	l.daemon, err = newDaemon(ctx, config{
		BGP: &bgpls.Config{ASN: lab.ASN, RouterID: netip.AddrFrom4([4]byte{192, 0, 2, 1}), Listen: anyPort,
			Neighbors: []bgpls.Neighbor{{Address: local, ASN: lab.ASN, Passive: true}}},
		PCEP: pcep.Config{Listen: anyPort,
			Peers: []pcep.PeerConfig{{Match: netip.PrefixFrom(local, 32), HeadEnd: "r0", Extensions: []pcep.Extension{pcep.Redundancy}}}},
		API:    api.Config{Listen: apiAddress},
		Config: controller.Config{Store: controller.StoreConfig{Path: filepath.Join(dir, "belay.db")}, Protection: pce.Options{NodeSIDs: pce.Derived}},
	}, logConfig{}.logger(io.Discard))
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	stopped := make(chan error)
	go func() { stopped <- l.run(ctx) }()
	if l.reflector, err = lab.DialReflector(ctx, local, l.bgp.Addr()); err == nil {
		defer l.reflector.Close()
		defer l.headEnd.Close()
		if err = l.advertise(ctx); err == nil {
			err = l.headEnd.Dial(ctx, local, l.pcep.Addr())
		}
	}
	if err == nil {
		err = play(ctx, l)
	}
	stop()
	for _, h := range l.vendors {
		h.Close()
	}
	return errors.Join(err, <-stopped)
}

// connect gives router n a head-end that behaves as a vendor's does. Its session comes from its router ID.
func (l *demoLab) connect(ctx context.Context, vendor *lab.Vendor, n int) (*lab.HeadEnd, error) {
	h := vendor.HeadEnd(lab.RouterID(n))
	l.vendors = append(l.vendors, h)
	return h, h.Dial(ctx, h.Address, l.pcep.Addr())
}

func (l *demoLab) dialectOf(router string) string {
	for _, peer := range l.controller.Peers() {
		if peer.Router == router && peer.Profile != nil {
			return peer.Profile.Dialect
		}
	}
	return ""
}

// advertise returns once the controller has the network as it is now.
func (l *demoLab) advertise(ctx context.Context) error {
	want := l.network.Snapshot()
	if err := l.reflector.Advertise(want); err != nil {
		return err
	}
	links := func(s *ted.Snapshot) string {
		return join(s.Topology().Links, ",", func(l ted.Link) string { return fmt.Sprint(l.From, l.To, l.AdjSIDs) })
	}
	return await(ctx, "the topology", func() bool { return links(l.controller.Engine().Snapshot()) == links(want) })
}

// settled returns a policy once it is installed, and every list leads to its endpoint.
func (l *demoLab) settled(ctx context.Context, name string) (status controller.PolicyStatus, err error) {
	routers := lab.NewForwarder(l.network.Snapshot())
	err = await(ctx, "the policy "+name, func() bool {
		status, _ = l.controller.Policy(ctx, name)
		for _, path := range status.Paths {
			if len(path.Lists) == 0 || !routers.Delivers(status.Policy.HeadEnd, status.Policy.Endpoint, path.Lists[0].Labels()) {
				return false
			}
		}
		return status.State == controller.Installed
	})
	return status, err
}

// installed returns the lists that the head-end has for a colour.
func (l *demoLab) installed(color uint32) (lists [][]uint32) {
	for _, lsp := range l.headEnd.LSPs() {
		if own, _ := lsp.Policy(); own == color {
			lists = append(lists, lsp.Lists()...)
		}
	}
	return lists
}

func await(ctx context.Context, what string, done func() bool) error {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	for ; !done(); time.Sleep(time.Millisecond) {
		if ctx.Err() != nil {
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		}
	}
	return nil
}
