package bgpls

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/belay-pce/belay/ted"
)

// captures holds UPDATEs from real routers. They have other licences, so they lie beside the repository.
const captures = "../../shared/captures"

func TestCapturesAgreeWithTshark(t *testing.T) {
	if _, err := os.Stat(captures); err != nil {
		t.Skipf("no captures: %v", err)
	}
	files, _ := filepath.Glob(filepath.Join(captures, "bgpls-*.hex"))
	if len(files) == 0 {
		t.Fatalf("%s has no BGP-LS captures", captures)
	}
	var messages [][]byte
	texts, ends := make([][]byte, len(files)), []int{0}
	for i, file := range files {
		var err error
		texts[i], err = os.ReadFile(file)
		must(t, err)
		for line := range strings.Lines(string(texts[i])) {
			if line, _, _ = strings.Cut(line, "#"); strings.TrimSpace(line) != "" {
				messages = append(messages, unhex(strings.TrimSpace(line)))
			}
		}
		ends = append(ends, len(messages))
	}
	packets := dissect(t, messages) // in one run, since tshark is slow to start
	for i, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			s, faults, err := ParseCapture(texts[i])
			if err != nil || faults != nil {
				t.Fatal(err, faults)
			}
			want := tsharkFacts(packets[ends[i]:ends[i+1]])
			if diff := cmp.Diff(want, tedFacts(s)); diff != "" || len(want) == 0 {
				t.Errorf("-tshark +belay, of %d facts:\n%s", len(want), diff)
			}
			readsBack(t, s)
		})
	}
}

const (
	nodeFact   = "router %s"
	nameFact   = "name %s"
	prefixFact = "prefix %s metric %d"
	linkFact   = "link %s to %s igp %d te %d Adj-SIDs %v"
)

func tedFacts(s *ted.Snapshot) []string {
	var facts []string
	for _, n := range s.Topology().Nodes {
		facts = append(facts, fmt.Sprintf(nodeFact, strings.NewReplacer(".", "", ":", "").Replace(n.IGPID)))
		if name, _, _ := strings.Cut(n.Name, "@"); name != n.IGPID && !n.LAN {
			facts = append(facts, fmt.Sprintf(nameFact, name))
		}
		for _, p := range n.Prefixes {
			facts = append(facts, fmt.Sprintf(prefixFact, p.Prefix, p.Metric))
		}
	}
	for _, l := range s.Topology().Links {
		var sids []string
		for _, sid := range l.AdjSIDs {
			sids = append(sids, fmt.Sprint(sid.Label, sid.Backup))
		}
		te := uint32(0)
		if l.TE != nil {
			te = *l.TE
		}
		facts = append(facts, fmt.Sprintf(linkFact, shown(l.Local), shown(l.Remote), l.IGP, te, sids))
	}
	slices.Sort(facts)
	return facts
}

func shown(a netip.Addr) string {
	text, _ := a.MarshalText()
	return string(text)
}

func tsharkFacts(packets []field) []string {
	type advertised struct{ nlri, attribute field }
	table := map[string]advertised{}
	for _, p := range packets {
		for _, nlri := range p.get("mp_unreach_nlri").all("ls.nlri") {
			delete(table, nlri.leaves())
		}
		for _, nlri := range p.get("mp_reach_nlri").all("ls.nlri") {
			table[nlri.leaves()] = advertised{nlri, p.get("link_state").without("application_specific_link_attributes")}
		}
	}
	var nodes, facts []string
	for _, route := range table {
		nlri, attribute := route.nlri, route.attribute
		for _, id := range nlri.all("igp_router_id") {
			nodes = append(nodes, fmt.Sprintf(nodeFact, plainID(id.Value)))
		}
		switch nlri.get("nlri_type").number() {
		case 1:
			if name := attribute.get("node_name_value").Show; name != "" {
				nodes = append(nodes, fmt.Sprintf(nameFact, name))
			}
		case 2:
			var sids []string
			for _, sid := range attribute.all("adjacency.sid") {
				sids = append(sids, fmt.Sprint(sid.get("label").number(), sid.get("flags.b").flag()))
			}
			facts = append(facts, fmt.Sprintf(linkFact, nlri.get("nlri_ipv4_interface_address").Show, nlri.get("nlri_ipv4_neighbor_address").Show,
				attribute.get("tlv.metric_value").number(), attribute.get("te_default_metric_value").number(), sids))
		default:
			prefix := nlri.get("prefix_ip").Show + nlri.get("prefix_ip6").Show + "/" + nlri.get("prefix_length").Show
			facts = append(facts, fmt.Sprintf(prefixFact, prefix, attribute.get("prefix_metric_value").number()))
		}
	}
	slices.Sort(nodes)
	return slices.Sorted(slices.Values(append(facts, slices.Compact(nodes)...)))
}

// plainID writes an IGP router ID as the TED does, less the punctuation.
func plainID(digits string) string {
	switch id := unhex(digits); len(id) {
	case 4, 8:
		return strings.NewReplacer(" ", "", "[", "", "]", "").Replace(fmt.Sprint(id))
	case 7:
		return strings.TrimSuffix(digits, "00")
	}
	return digits
}
