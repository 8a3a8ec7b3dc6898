package srpolicy_test

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/pce"
)

func TestGoBGPDecodesWhatWasMeant(t *testing.T) {
	for _, asn := range []uint32{lab.ASN, lab.ASN + 1} {
		p, r := newPeer(t, asn), newRig(t)
		r.start(p.port, asn)
		r.publish()
		a, b, c := policy("a", 1), policy("b", 2), policy("c", 3)
		a.BindingSID, a.Preference = 0x3abc, 7
		b.Dataplane, b.SRv6BindingSID, b.HeadEnd = pce.SRv6, netip.MustParseAddr("fc00:0:2:b::1"), "r1"
		c.Redundancy, c.Endpoint = &pce.Redundancy{Type: pce.Backup}, lab.RouterID6(3).String()
		r.apply(a, b, c)
		eventually(t, "1 127.1.0.4, for 127.1.0.1:0, 130=0061, belay-a, preference 7, binding 03abc000, weight 1: 16004\n"+
			"2 2001:db8::4, for 127.1.0.2:0, 130=0062, belay-b, preference 100, 20=0000fc0000000002000b0000000000000001, weight 1: fc00:0:2:e003::\n"+
			"3 2001:db8::4, for 127.1.0.1:0, 130=0063, belay-c, preference 100, weight 1: 16004\n"+
			"3 2001:db8::4, for 127.1.0.1:0, 130=0063, belay-c, preference 99, weight 1: 24003 24003", p.routes)
		eventually(t, "advertised; advertised; advertised", r.states)
		r.stop()
	}
}

func route(color int, head, list string) string {
	return fmt.Sprintf("%d 127.1.0.4, for %s:0, 130=0061, belay-a, preference 100, weight 1: %s", color, head, list)
}

func TestARouteFollowsItsPolicy(t *testing.T) {
	p, r, a := newPeer(t, lab.ASN), newRig(t), policy("a", 1)
	r.start(p.port, lab.ASN)
	r.publish()
	a.Protection = pce.UnprotectedMandatory
	r.apply(a)
	eventually(t, route(1, "127.1.0.1", "24000 24002"), p.routes)
	r.network.Cut(1, 3)
	r.publish()
	eventually(t, route(1, "127.1.0.1", "24002 24002"), p.routes)
	links := r.network.Snapshot().Topology().Links
	r.network.Cut(2, 3)
	r.publish()
	eventually(t, "", p.routes)
	r.network.Links = links
	r.publish()
	eventually(t, route(1, "127.1.0.1", "24002 24002"), p.routes)
	for _, step := range []struct {
		edit func()
		want string
	}{
		{func() { a.HeadEnd = "r2" }, route(1, "127.1.0.3", "24002")},
		{func() { a.Color = 2 }, route(2, "127.1.0.3", "24002")},
		{func() { a.HeadEnd = "unknown" }, ""},
		{func() { a.HeadEnd = "r2" }, route(2, "127.1.0.3", "24002")},
		{func() { a.Via = controller.ViaPCEP }, ""},
		{func() { a.Via = controller.ViaBGP }, route(2, "127.1.0.3", "24002")},
	} {
		step.edit()
		r.apply(a)
		eventually(t, step.want, p.routes)
	}
	must(t, r.Delete(context.Background(), "a test", "a"))
	eventually(t, "", p.routes)
}

func TestARestartDropsNoRoute(t *testing.T) {
	p, r, a := newPeer(t, lab.ASN), newRig(t), policy("a", 1)
	r.start(p.port, lab.ASN)
	r.publish()
	r.apply(a, policy("b", 2))
	eventually(t, "2", func() string { return fmt.Sprint(strings.Count(p.routes(), "belay-")) })
	r.stop()
	r.start(p.port, lab.ASN)
	must(t, r.Delete(context.Background(), "a test", "b"))
	eventually(t, "up", func() string {
		if p.established() {
			return "up"
		}
		return "down"
	})
	time.Sleep(300 * time.Millisecond) // An End-of-RIB that came too early would show by now.
	if got := p.routes(); strings.Count(got, "stale") != 2 {
		t.Fatalf("before there is a topology the peer has:\n%s", got)
	}
	r.publish()
	eventually(t, route(1, "127.1.0.1", "16004"), func() string {
		got := p.routes()
		if !strings.Contains(got, "belay-a") {
			t.Fatal("the route was dropped")
		}
		return got
	})
}

// acceptFor opens a session with a hold time of 0, for one family.
func acceptFor(t *testing.T, listener net.Listener, family bgp.RouteFamily) net.Conn {
	t.Helper()
	conn, err := listener.Accept()
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	open, err := bgp.NewBGPOpenMessage(lab.ASN, 0, "192.0.2.2", []bgp.OptionParameterInterface{
		bgp.NewOptionParameterCapability([]bgp.ParameterCapabilityInterface{bgp.NewCapMultiProtocol(family)}),
	}).Serialize()
	must(t, err)
	_, err = conn.Write(append(open, lswire.NewMessage(lswire.TypeKeepalive)...))
	must(t, err)
	return conn
}

func TestAnIPv6RouteHasANextHopOfFourBytes(t *testing.T) {
	listener, port := listen(t)
	r, p := newRig(t), policy("v6", 1)
	r.start(port, lab.ASN)
	p.Dataplane = pce.SRv6
	r.apply(p)
	conn := acceptFor(t, listener, bgp.RF_SR_POLICY_IPv6)
	r.publish()
	for {
		m, err := lswire.Read(conn)
		must(t, err)
		if m.Type() != lswire.TypeUpdate {
			continue
		}
		// These are the AFI, the SAFI, the next hop with its length, a reserved byte and the NLRI's length.
		if want := []byte{0, 2, 73, 4, 192, 0, 2, 1, 0, 192}; !bytes.Contains(m, want) {
			t.Errorf("% x lacks % x", m.Body(), want)
		}
		return
	}
}

// The peer has a hold time of 0, and takes policies for IPv4 endpoints only.
func TestEndOfRIBFollowsEveryRoute(t *testing.T) {
	const policies = 300
	listener, port := listen(t)
	r := newRig(t)
	r.start(port, lab.ASN)
	all := []controller.Policy{policy("v6", 1000)}
	all[0].Dataplane = pce.SRv6
	for i := range policies {
		all = append(all, policy(fmt.Sprint("a", i), uint32(1+i)))
	}
	r.apply(all...)
	conn := acceptFor(t, listener, bgp.RF_SR_POLICY_IPv4)
	r.publish()
	routes := 0
	for {
		m, err := lswire.Read(conn)
		must(t, err)
		if m.Type() == lswire.TypeUpdate && lswire.Reachable(m.Body()) == nil {
			break
		} else if m.Type() == lswire.TypeUpdate {
			routes++
		}
	}
	if routes != policies {
		t.Errorf("End-of-RIB came after %d routes of %d", routes, policies)
	}
	eventually(t, strings.Repeat("advertised; ", policies)+"waiting waiting for a BGP neighbour that takes SR policies for IPv6 endpoints", r.states)
}

func TestWhatBGPCannotSayIsRefused(t *testing.T) {
	for want, edit := range map[string]func(*controller.Policy){
		"cannot ask for replication": func(p *controller.Policy) { p.Redundancy = new(pce.Redundancy) },
		"candidates[0].redundancy": func(p *controller.Policy) {
			p.Candidates = []controller.Candidate{{Preference: 1, Constraints: pce.Constraints{Redundancy: new(pce.Redundancy)}}}
		},
		"cannot ask for S-BFD": func(p *controller.Policy) {
			p.SBFD = &controller.SBFD{Interval: controller.Duration(time.Second), Multiplier: 3}
		},
		"via: expected pcep or bgp": func(p *controller.Policy) { p.Via = "netconf" },
	} {
		p := policy("a", 1)
		if edit(&p); !strings.Contains(fmt.Sprint(p.Validate()), want) {
			t.Errorf("got %v, want %q", p.Validate(), want)
		}
	}
}

func TestARestartKeepsTheLastRouteOfABackupPair(t *testing.T) {
	p, r, a := newPeer(t, lab.ASN), newRig(t), policy("a", 1)
	r.start(p.port, lab.ASN)
	r.publish()
	a.Redundancy = &pce.Redundancy{Type: pce.Backup}
	r.apply(a)
	eventually(t, "2", func() string { return fmt.Sprint(strings.Count(p.routes(), "belay-")) })
	r.network.Cut(2, 3)
	r.publish()
	eventually(t, route(1, "127.1.0.1", "16004"), p.routes)
	r.stop()
	eventually(t, route(1, "127.1.0.1", "16004")+", stale", p.routes)
	r.start(p.port, lab.ASN)
	r.publish()
	eventually(t, route(1, "127.1.0.1", "16004"), p.routes)
}
