package bgpls

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/ted"
)

var igps = map[string][2]ted.Area{
	"IS-IS":  {{Protocol: ted.ISIS, ID: 1}, {Protocol: ted.ISIS, ID: 2}},
	"OSPFv2": {{Protocol: ted.OSPFv2}, {Protocol: ted.OSPFv2, ID: 7}},
	"OSPFv3": {{Protocol: ted.OSPFv3, Instance: 3}, {Protocol: ted.OSPFv3, Instance: 3, ID: 7}},
}

// everything returns a network of two areas with each feature that the TED models.
func everything(areas [2]ted.Area) *lab.Network {
	r := rand.New(rand.NewPCG(1, 2))
	cable := func() lab.Cable { return lab.RandomCable(r, 1000) }
	n := lab.NewNetwork(6)
	n.Area = areas[0]
	n.LAN([]int{0, 1, 2}, cable)
	n.Connect(0, 1, cable())
	n.Connect(0, 1, cable())
	for id := range uint32(2) {
		there, back := n.Connect(1, 2, cable())
		there.Interfaces = ted.Interfaces{LocalID: 1 + id, RemoteID: 12 - id}
		back.Interfaces = there.Reversed()
	}
	n.Area = areas[1]
	n.LAN([]int{2, 3, 4, 5}, cable)
	there, back := n.Connect(2, 3, cable())
	there.Interfaces = ted.Interfaces{Local6: netip.MustParseAddr("2001:db8::1"), Remote6: netip.MustParseAddr("2001:db8::2")}
	there.Topology, back.Topology, back.Interfaces = 2, 2, there.Reversed()
	there, _ = n.Connect(4, 5, lab.Cable{IGP: 65535, SIDs: lab.Both, Groups: []uint32{0, 31, 32, 200}, SRLGs: []uint32{9, 4}})
	there.Name, there.MSD, there.LinkProtection = "et-0/0/1", new(uint8(3)), true
	there.Reservable, there.Unreserved = new(ted.Bandwidth(1e9)), []ted.Bandwidth{8, 7, 6, 5, 4, 3, 2, 0}
	there.AdjSIDs = append(there.AdjSIDs, ted.AdjSID{Label: ted.MaxLabel, Set: true, IPv6: n.Area.Protocol == ted.ISIS})
	there.PerApp = []ted.AppAttributes{
		{Apps: []ted.App{ted.SRPolicy, ted.FlexAlgo}, Attributes: ted.Attributes{TE: new(uint32(77)), AdminGroups: []uint32{}}},
		{Attributes: ted.Attributes{Delay: new(uint32(5)), SRLGs: []uint32{1}, AdminGroups: []uint32{40}}},
	}

	n.Nodes[0].SRGB = ted.SRGB{{First: 1000, Last: 1001}, {First: 100, Last: 199}, {First: 500, Last: 599}}
	n.Nodes[1].Overload, n.Nodes[1].MSD, n.Nodes[3].MSD = true, new(uint8(10)), new(uint8(0))
	n.Nodes[2].PerArea = []ted.AreaState{{Area: areas[1], SRGB: ted.SRGB{{First: 900, Last: 999}}, Overload: true}}
	n.Nodes[0].Discriminators = []uint32{7, 1 << 31}
	n.Nodes[3].SRGB, n.Nodes[3].Prefixes[0].SIDs = nil, nil
	n.Nodes[4].Algorithms = []ted.Algorithm{128}
	n.Nodes[4].RouterIDs = append(n.Nodes[4].RouterIDs, netip.MustParseAddr("2001:db8::4"))
	n.Nodes[4].Prefixes[0].SIDs = append(n.Nodes[4].Prefixes[0].SIDs, ted.PrefixSID{Index: 104, Algorithm: 128})
	n.Nodes[5].Prefixes = append(n.Nodes[5].Prefixes,
		ted.Prefix{Prefix: netip.MustParsePrefix("0.0.0.0/0"), Area: n.Area, Metric: 1, Leaked: true},
		ted.Prefix{Prefix: netip.MustParsePrefix("::/0"), Area: n.Area, Metric: 1, Leaked: true})
	slices.SortFunc(n.Nodes[5].Prefixes, func(a, b ted.Prefix) int { return a.Prefix.Compare(b.Prefix) })
	return n
}

func TestATopologySurvivesTheWire(t *testing.T) {
	for name, areas := range igps {
		t.Run(name, func(t *testing.T) {
			s := start(t, passive(first))
			reflector, n := s.reflector(first), everything(areas)
			must(t, reflector.Advertise(n.Snapshot()))
			s.expect(n.Snapshot(), true)
			got := s.latest.Load()
			for id := range ted.NodeID(got.NumNodes()) {
				for _, e := range got.Out(id) {
					if e.Back == nil {
						t.Errorf("%+v has no reverse", e.Link)
					}
				}
			}

			n.Links = n.Links[:len(n.Links)-2]
			n.Nodes[5].Prefixes = n.Nodes[5].Prefixes[1:]
			n.Links[0].AdjSIDs = []ted.AdjSID{{Label: 99, Neighbor: "r2", Backup: true}}
			must(t, reflector.Advertise(n.Snapshot()))
			s.expect(n.Snapshot(), true)

			must(t, reflector.Advertise(lab.NewNetwork(0).Snapshot()))
			s.expect(lab.NewNetwork(0).Snapshot(), true)
			if p := s.Peers()[0]; !p.Up || !p.Full || p.Routes != 0 || p.Faults != 0 {
				t.Errorf("the peer is %+v", p)
			}
		})
	}
}

func TestTheFlagsOfISISSurviveTheWire(t *testing.T) {
	n := everything(igps["IS-IS"])
	n.Nodes[0].OverloadedTopologies = []uint16{0}
	n.Nodes[0].NoMPLSIPv4 = true
	n.Nodes[2].PerArea = []ted.AreaState{{Area: n.Area, SRGB: n.Nodes[2].SRGB, Incomplete: true}}
	n.Nodes[4].OverloadedTopologies = []uint16{2}
	n.Nodes[4].NoMPLSIPv6 = true
	n.Nodes[4].Prefixes[0].Node = false
	n.Nodes[4].Prefixes[0].Anycast = true
	if diff := difference(n.Snapshot(), learn(t, lab.Updates(n.Snapshot())...)); diff != "" {
		t.Error(diff)
	}
}

func TestARouterInSeveralIGPsIsOneNode(t *testing.T) {
	n := lab.NewNetwork(4)
	for i, igp := range []string{"IS-IS", "OSPFv2", "OSPFv3"} {
		n.Area = igps[igp][1]
		n.Connect(0, i+1, lab.Cable{IGP: 10, SIDs: lab.Both})
	}
	if diff := difference(n.Snapshot(), learn(t, lab.Updates(n.Snapshot())...)); diff != "" {
		t.Error(diff)
	}
}

func TestSRv6FlexAlgoAndPeeringsSurviveTheWire(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	networks := map[string]*lab.Network{"domains": lab.Domains(r, 4, 9)}
	for _, igp := range []string{"IS-IS", "OSPFv3"} {
		n := lab.NewNetwork(4)
		n.Area = igps[igp][1]
		n.LAN([]int{0, 1, 2}, func() lab.Cable { return lab.RandomCable(r, 9) })
		n.Connect(2, 3, lab.RandomCable(r, 9))
		networks[igp] = n
	}
	for name, n := range networks {
		n.AddFlexAlgo(ted.Definition{Algorithm: 128, Priority: 9, Metric: ted.FlexDelay, ExcludeAny: []uint32{1, 40}, ExcludeSRLGs: []uint32{7}}, func(i int) bool { return i != 1 })
		n.AddSRv6(0, func(i int) bool { return i > 0 })
		n.AddSRv6(128, func(int) bool { return true })
		n.Nodes[0].SRv6MSD = ted.SRv6MSD{Encaps: new(uint8(3)), SegmentsLeft: new(uint8(5))}
		for i := range n.Nodes {
			slices.SortStableFunc(n.Nodes[i].Prefixes, func(a, b ted.Prefix) int { return a.Area.Compare(b.Area) })
		}
		if diff := difference(n.Snapshot(), learn(t, lab.Updates(n.Snapshot())...)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}
