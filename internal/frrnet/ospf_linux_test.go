package frrnet

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

var ospf = igp{daemon: "ospfd", configure: configureOSPF, isUp: ospfIsUp, labels: ospfLabels}

// There is one area and no LAN, because FRR's TE database shows no more.
var ospfCircuits = []circuit{
	{subnet: 1, routers: []router{1, 2}, metric: 10, delay: 900},
	{subnet: 2, routers: []router{1, 2}, metric: 10, delay: 500},
	{subnet: 3, routers: []router{1, 3}, metric: 10, delay: 3000},
	{subnet: 4, routers: []router{2, 4}, metric: 10, delay: 700},
	{subnet: 5, routers: []router{3, 4}, metric: 10, delay: 300},
	{subnet: 6, routers: []router{4, 5}, metric: 10, delay: 2000},
	{subnet: 7, routers: []router{3, 5}, metric: 100, delay: 100},
}

func TestOSPF(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, ospf, ospfCircuits)
	views := []view{{name: "the TE database", command: "show ip ospf mpls-te database json", on: []router{1}}}
	n.judge(t, views)
	n.fail(t, 5)
	n.judge(t, views)
}

func configureOSPF(r router, circuits []circuit) string {
	var config strings.Builder
	fmt.Fprintf(&config, `
		interface lo
		 ip ospf area 0
		exit
		router ospf
		 ospf router-id %[1]s
		 timers throttle spf 0 50 200
		 timers throttle lsa all 0
		 timers lsa min-arrival 0
		 capability opaque
		 mpls-te on
		 mpls-te router-address %[1]s
		 segment-routing on
		 segment-routing global-block %[3]d %[4]d
		 segment-routing node-msd 8
		 segment-routing prefix %[1]s/32 index %[2]d
		 router-info area
		exit
		`, r.id(), r, r.srgb(), r.srgb()+999)
	for _, c := range circuits {
		fmt.Fprintf(&config, `
			interface %s
			 ip ospf network point-to-point
			 ip ospf hello-interval 1
			 ip ospf dead-interval 100
			 ip ospf retransmit-interval 1
			 ip ospf cost %d
			 ip ospf area 0
			exit
			`, c.name(), c.metric)
	}
	return config.String()
}

func ospfIsUp(s sandbox, adjacencies int) error {
	neighbors, err := s.vty("ospfd", "show ip ospf neighbor")
	if err == nil && strings.Count(neighbors, " Full/") != adjacencies {
		return fmt.Errorf("expected %d adjacencies:\n%s", adjacencies, neighbors)
	}
	return err
}

func ospfLabels(s sandbox) (labelTable, error) {
	text, err := s.vty("ospfd", "show ip ospf database segment-routing json")
	if err != nil {
		return nil, err
	}
	type route struct {
		InputLabel, OutputLabel uint32
		NextHop                 string
	}
	var database struct {
		SRNodes []struct {
			ExtendedLink   []route
			ExtendedPrefix []struct {
				InputLabel  uint32
				PrefixRoute []route
			}
		}
	}
	if err := json.Unmarshal([]byte(text), &database); err != nil {
		return nil, err
	}
	table := labelTable{}
	for _, node := range database.SRNodes {
		for _, link := range node.ExtendedLink {
			table.add(link.InputLabel, link.NextHop, link.OutputLabel)
		}
		for _, prefix := range node.ExtendedPrefix {
			for _, hop := range prefix.PrefixRoute {
				table.add(prefix.InputLabel, hop.NextHop, hop.OutputLabel)
			}
		}
	}
	delete(table, 0) // These are the router's own prefix, and other routers' links.
	return table, nil
}
