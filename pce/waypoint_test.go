package pce_test

import (
	"net/netip"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// secondLink adds a costlier link from r3 (10.0.0.10, links[10], labels 24006 and 24007) to r4 (10.0.0.11).
func secondLink(n *lab.Network) { n.Connect(3, 4, lab.Cable{IGP: 50, SIDs: lab.Both}) }

// unnumbered is secondLink with the interface IDs 7 and 8, and r3 borrowing an address for it.
func unnumbered(borrowed netip.Addr) func(*lab.Network) {
	return func(n *lab.Network) {
		secondLink(n)
		n.Links[10].Interfaces = ted.Interfaces{Local: borrowed, LocalID: 7, RemoteID: 8}
		n.Links[11].Interfaces = ted.Interfaces{Remote: borrowed}
	}
}

func TestWhatAWaypointNames(t *testing.T) {
	via := func(waypoints ...string) pce.Constraints { return pce.Constraints{Waypoints: waypoints} }
	const overSecond, plain = "[16004 24007]", "[16005]"
	loopback := netip.MustParseAddr("192.0.2.3")
	onLAN := func(n *lab.Network) { // r0, r1 and r4 have 10.0.0.10, 10.0.0.12 and 10.0.0.14.
		n.LAN([]int{0, 1, 4}, func() lab.Cable { return lab.Cable{IGP: 100, SIDs: lab.Protected} })
	}
	for _, r := range []rule{
		{name: "the far end", change: secondLink, with: via("10.0.0.11"), want: overSecond},
		{name: "the near end", change: secondLink, with: via("10.0.0.10"), want: overSecond},
		{name: "both ends", change: secondLink, with: via("10.0.0.10", "10.0.0.11"), want: overSecond},
		{name: "repeated, and between routers", change: secondLink, with: via("r3", "10.0.0.10", "10.0.0.10", "10.0.0.11", "10.0.0.11", "r4"), want: overSecond},
		{name: "both ends fix the direction", change: secondLink, with: via("10.0.0.11", "10.0.0.10"), want: "[16005 24003 16005]"},
		{name: "a router after its own interface", change: secondLink, with: via("10.0.0.10", "r3"), want: overSecond},
		{name: "a router before its own interface", change: secondLink, with: via("r4", "10.0.0.11"), want: overSecond},
		{name: "a router after a link that leaves it", change: secondLink, with: via("10.0.0.10", "10.0.0.11", "r3"), want: "[16004 24007 16004 16005]"},
		{name: "a link that every path crosses needs no SID", with: via("10.0.0.9"), want: plain},
		{name: "the head-end's own interface", with: via("10.0.0.4"), want: "[24003 16005]"},
		{name: "an interface ID", change: unnumbered(netip.Addr{}), with: via("r3#7"), want: overSecond},
		{name: "an ID that only the neighbour advertises", change: unnumbered(netip.Addr{}), with: via("127.1.0.5#8"), want: overSecond},
		{name: "an address that only the neighbour advertises", with: via("10.0.0.11"), want: overSecond, change: func(n *lab.Network) {
			secondLink(n)
			n.Links[11].Local = netip.Addr{}
		}},
		{name: "a borrowed router ID", change: unnumbered(lab.RouterID(3)), with: via("127.1.0.4"), want: plain},
		{name: "a borrowed loopback", with: via("192.0.2.3"), want: plain, change: func(n *lab.Network) {
			unnumbered(loopback)(n)
			n.Nodes[3].Prefixes = append(n.Nodes[3].Prefixes, ted.Prefix{Prefix: netip.PrefixFrom(loopback, 32), Area: lab.Backbone})
		}},
		{name: "an address that several interfaces borrow", with: via("192.0.2.3"), want: plain, change: func(n *lab.Network) {
			unnumbered(loopback)(n)
			n.Links[3].Local, n.Links[2].Remote = loopback, loopback
		}},
		{name: "an interface on a LAN", change: onLAN, with: via("10.0.0.14"), want: "[24007]"},
		{name: "two interfaces on a LAN", change: onLAN, with: via("10.0.0.12", "10.0.0.14"), want: "[24001 24007]"},
		{name: "an unknown ID", with: via("r3#9"), want: `no router in the topology has the name or address "r3#9"`},
		{name: "a link that is down", with: via("10.0.0.10"), want: "the link of the waypoint 10.0.0.10 is not up in both directions", change: func(n *lab.Network) {
			secondLink(n)
			n.Links = n.Links[:11]
		}},
		{name: "a link with no SID", with: via("10.0.0.10", "10.0.0.11"), change: func(n *lab.Network) { n.Connect(3, 4, lab.Cable{IGP: 50}) },
			want: "no allowed path passes the waypoint 10.0.0.10 to 10.0.0.11; without it there is one of cost 40"},
	} {
		r.to = "r4"
		r.check(t)
	}
}

func TestARouteOverAParallelLinkMissesTheWaypoint(t *testing.T) {
	n := diamond()
	secondLink(n)
	req := pce.Request{From: "r3", To: "r4", Constraints: pce.Constraints{Dataplane: pce.RSVPTE, Waypoints: []string{"10.0.0.11"}}}
	req.Current = []pce.Route{{{Address: netip.MustParseAddr("10.0.0.9")}}}
	got := pce.New(n.Snapshot(), pce.Options{}).Inspect(pce.Group{Requests: []pce.Request{req}}).Why[0]
	if want := "it does not pass the waypoint 10.0.0.11"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
