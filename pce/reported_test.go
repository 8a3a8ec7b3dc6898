package pce

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

// reportedNetwork is r0-r1-r2-r3, with a second, costlier link from r1 to r2. The links have the
// addresses 10.0.0.0 to 10.0.0.7, the lower one at the lower router. r1 has an SRGB of its own.
func reportedNetwork() *Engine {
	n := line(4)
	n.Connect(1, 2, lab.Cable{IGP: 50, SIDs: lab.Both})
	n.Nodes[1].SRGB = ted.SRGB{{First: 17000, Last: 23999}}
	return New(n.Snapshot(), Options{})
}

func addressHop(address string) Hop { return Hop{Address: netip.MustParseAddr(address)} }

func TestEveryFormOfAnSRRouteIsFollowed(t *testing.T) {
	e := reportedNetwork()
	router := func(n int) Hop { return Hop{Address: lab.RouterID(n)} }
	link := func(address string) Hop { return Hop{Address: netip.MustParseAddr(address), Adjacency: true} }
	for name, c := range map[string]struct {
		route Route
		want  []uint32
		why   string
	}{
		"indexes, each in its reader's SRGB": {route: Route{{Index: 2, Indexed: true}, {Index: 4, Indexed: true}}, want: []uint32{16002, 17004}},
		"routers alone":                      {route: Route{router(1), router(3)}, want: []uint32{16002, 17004}},
		"links alone":                        {route: Route{link("10.0.0.1"), link("10.0.0.7"), router(3)}, want: []uint32{24001, 24005, 16004}},
		"the head-end's own SID first":       {route: Route{{Label: 16001}, {Label: 16004}}, want: []uint32{16004}},
		"the tail's SID after its link":      {route: Route{{Label: 16003}, {Label: 24003}, {Label: 16004}}, want: []uint32{16003, 24003}},
		"the tail's router ID last":          {route: Route{{Label: 16004}, router(3)}, want: []uint32{16004}},
		"an index that nobody has":           {route: Route{{Index: 99, Indexed: true}}, why: "r0 has no SID for the index 99"},
		"a link of another router":           {route: Route{link("10.0.0.7")}, why: "r0 has no SID for a link to 10.0.0.7"},
		"a hop of an unknown kind":           {route: Route{{}}, why: "it has a hop of a kind that belay cannot read"},
	} {
		held := e.Inspect(alone(Request{From: "r0", To: "r3"}, c.route))
		var got []uint32
		if list := held.Lists[0]; list != nil {
			got = list.Labels()
		}
		if !slices.Equal(got, c.want) || held.Why[0] != c.why {
			t.Errorf("%s: got %v and %q, want %v and %q", name, got, held.Why[0], c.want, c.why)
		}
	}
}

func TestEveryFormOfAnRSVPRouteIsFollowed(t *testing.T) {
	e := reportedNetwork()
	hops := func(addresses ...string) (route Route) {
		for _, address := range addresses {
			route = append(route, addressHop(address))
		}
		return route
	}
	r0, r1, r2, r3 := "127.1.0.1", "127.1.0.2", "127.1.0.3", "127.1.0.4"
	first, second := hops("10.0.0.1", "10.0.0.3", "10.0.0.5"), hops("10.0.0.1", "10.0.0.7", "10.0.0.5")
	for name, c := range map[string]struct {
		route, want Route
		why         string
	}{
		"far ends":                   {route: second, want: second},
		"near ends":                  {route: hops("10.0.0.0", "10.0.0.6", "10.0.0.4"), want: second},
		"both ends":                  {route: hops("10.0.0.0", "10.0.0.1", "10.0.0.6", "10.0.0.7", "10.0.0.4", "10.0.0.5"), want: second},
		"the tail's router ID last":  {route: hops("10.0.0.1", "10.0.0.3", "10.0.0.5", r3), want: first},
		"the head's router ID first": {route: hops(r0, "10.0.0.1", "10.0.0.3", "10.0.0.5"), want: first},
		"each router, then its link": {route: hops(r1, "10.0.0.1", r2, "10.0.0.7", r3, "10.0.0.5"), want: second},
		"a loose hop":                {route: Route{{Address: lab.RouterID(3), Loose: true}}, want: first},
		"an ERO that ends early":     {route: hops("10.0.0.1", "10.0.0.7"), want: second},
		"routers, on parallel links": {route: hops(r1, r2, r3), why: "it does not say which link it takes from r1 to r2"},
		"a link that is not there":   {route: hops("10.0.0.1", "10.9.9.9"), why: "r1 has no link up to 10.9.9.9"},
	} {
		held := e.Inspect(alone(Request{From: "r0", To: "r3", Constraints: Constraints{Dataplane: RSVPTE}}, c.route))
		if got := held.Lists[0].Route(); !slices.Equal(got, c.want) || held.Why[0] != c.why {
			t.Errorf("%s: got %v and %q, want %v and %q", name, got, held.Why[0], c.want, c.why)
		}
	}
}
