package frrnet

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var isis = igp{daemon: "isisd", configure: configureISIS, isUp: isisIsUp, labels: isisLabels}

// overloaded would be on many shortest paths, if routers did not heed its overload bit.
const overloaded router = 8

// Level 2 has parallel links, ECMP, a LAN and a metric of 100. r4 and r5 are also in level 1, where
// their own path is costlier than that in level 2, and is still the one that routers prefer.
// No direct link ties with a longer path, because FRR then pops the label too early.
var isisCircuits = []circuit{
	{subnet: 1, routers: []router{1, 2}, level: 2, metric: 10, delay: 900},
	{subnet: 2, routers: []router{1, 2}, level: 2, metric: 10, delay: 500},
	{subnet: 3, routers: []router{1, 3}, level: 2, metric: 10, delay: 3000},
	{subnet: 4, routers: []router{3, 4}, level: 2, metric: 15, delay: 700},
	{subnet: 5, routers: []router{2, 4, 5}, level: 2, metric: 15},
	{subnet: 6, routers: []router{3, 5}, level: 2, metric: 100, delay: 100},
	{subnet: 7, routers: []router{1, overloaded}, level: 2, metric: 3, delay: 10},
	{subnet: 8, routers: []router{4, overloaded}, level: 2, metric: 4, delay: 10},
	{subnet: 9, routers: []router{4, 6}, level: 1, metric: 10, delay: 1000},
	{subnet: 10, routers: []router{5, 6}, level: 1, metric: 10, delay: 1100},
	{subnet: 11, routers: []router{4, 7}, level: 1, metric: 10, delay: 200},
	{subnet: 12, routers: []router{5, 7}, level: 1, metric: 10, delay: 400},
}

func TestISIS(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, isis, isisCircuits)
	const database = "show isis database detail"
	views := []view{
		{name: "a router in both levels", command: database, on: []router{4}},
		{name: "a router of each level", command: database, on: []router{1, 6}},
		{name: "the TE database of level 1", command: "show isis mpls-te database json", on: []router{6}, level: 1, warning: "no overload bit"},
	}
	n.judge(t, views)
	n.fail(t, 4)
	n.fail(t, 10)
	n.judge(t, views)
}

func configureISIS(r router, circuits []circuit) string {
	inLevel := func(level int) bool {
		return slices.ContainsFunc(circuits, func(c circuit) bool { return c.level == level })
	}
	area, kind := 1, "level-1-2"
	if !inLevel(1) {
		area, kind = 2, "level-2-only"
	} else if !inLevel(2) {
		kind = "level-1"
	}
	var config strings.Builder
	fmt.Fprintf(&config, `
		router isis core
		 lsp-gen-interval 1
		 spf-interval 1
		 is-type %[1]s
		 net 49.%04[2]d.0000.0000.%04[3]d.00
		 mpls-te on
		 mpls-te router-address %[4]s
		 segment-routing global-block %[5]d %[6]d
		 segment-routing on
		 segment-routing node-msd 8
		 segment-routing prefix %[4]s/32 index %[3]d
		`, kind, area, r, r.id(), r.srgb(), r.srgb()+999)
	if r == overloaded {
		config.WriteString("set-overload-bit\n")
	}
	config.WriteString("exit\ninterface lo\nip router isis core\nisis passive\nexit\n")
	for _, c := range circuits {
		// A long hold time keeps adjacencies up on a busy machine. A failure is seen by the loss of carrier.
		fmt.Fprintf(&config, `
			interface %s
			 ip router isis core
			 isis circuit-type %s
			 isis hello-interval 1
			 isis hello-multiplier 100
			 isis csnp-interval 2
			 isis metric %d
			`, c.name(), map[int]string{1: "level-1", 2: "level-2-only"}[c.level], c.metric)
		if !c.isLAN() {
			config.WriteString("isis network point-to-point\n")
		}
		config.WriteString("exit\n")
	}
	return config.String()
}

func isisIsUp(s sandbox, adjacencies int) error {
	neighbors, err := s.vty("isisd", "show isis neighbor")
	if err == nil && strings.Count(neighbors, " Up ") != adjacencies {
		return fmt.Errorf("expected %d adjacencies:\n%s", adjacencies, neighbors)
	}
	return err
}

var (
	// A row without a prefix is another next hop of the row above.
	prefixSIDRow = regexp.MustCompile(`(?m)^ (\S*) .* (10\.1\.\d+\.\d+) +\d+ +(?:Pop|Swap)\((\d+)(?:, (\d+))?\)`)
	adjacencyRow = regexp.MustCompile(`(?m)^ +(10\.1\.\d+\.\d+)$|Adjacency-SID: (\d+)`)
)

// isisLabels asks isisd, because zebra has no label table where the kernel has no MPLS. isisd
// lists a prefix in each level, and zebra's routes tell which of them it has chosen.
func isisLabels(s sandbox) (labelTable, error) {
	prefixSIDs, errSIDs := s.vty("isisd", "show isis route prefix-sid")
	neighbors, errNeighbors := s.vty("isisd", "show isis neighbor detail")
	installed, errRoutes := installedNextHops(s)
	if err := errors.Join(errSIDs, errNeighbors, errRoutes); err != nil {
		return nil, err
	}
	table := labelTable{}
	var prefix string
	for _, row := range prefixSIDRow.FindAllStringSubmatch(prefixSIDs, -1) {
		if row[1] != "" {
			prefix = row[1]
		}
		if slices.Contains(installed[prefix], row[2]) {
			table.add(label(row[3]), row[2], label(row[4]))
		}
	}
	var neighbor string
	for _, row := range adjacencyRow.FindAllStringSubmatch(neighbors, -1) {
		if row[1] != "" {
			neighbor = row[1]
		} else {
			table.add(label(row[2]), neighbor, pop)
		}
	}
	return table, nil
}

func label(digits string) uint32 {
	number, err := strconv.ParseUint(digits, 10, 32)
	if err != nil {
		return pop
	}
	return uint32(number)
}

func installedNextHops(s sandbox) (map[string][]string, error) {
	text, err := s.vty("zebra", "show ip route json")
	if err != nil {
		return nil, err
	}
	var routes map[string][]struct {
		Selected bool
		NextHops []struct{ IP string }
	}
	if err := json.Unmarshal([]byte(text), &routes); err != nil {
		return nil, err
	}
	installed := map[string][]string{}
	for prefix, candidates := range routes {
		for _, route := range candidates {
			for _, hop := range route.NextHops {
				if route.Selected {
					installed[prefix] = append(installed[prefix], hop.IP)
				}
			}
		}
	}
	return installed, nil
}
