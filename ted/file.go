package ted

import (
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
)

// file is a Topology with shorthands for people who type one.
type file struct {
	Nodes  []fileNode `json:"nodes"`
	Links  []Link     `json:"links,omitempty"`
	Cables []Link     `json:"cables,omitempty"` // a link in each direction, with the same values
}

type fileNode struct {
	Node
	NodeSID       *uint32     `json:"node_sid,omitempty"`       // on the first router ID, in each of the router's areas
	AlgorithmSIDs []PrefixSID `json:"algorithm_sids,omitempty"` // beside it
}

// Parse reads a topology file, which is YAML or JSON. An error names the line.
func Parse(data []byte) (*Snapshot, error) {
	var f file
	var s *Snapshot
	err := strict.Load(data, &f, func() error {
		t, err := f.expand()
		if err == nil {
			s, err = New(t)
		}
		return err
	})
	return s, err
}

func (f *file) expand() (Topology, error) {
	t := Topology{Links: f.Links}
	for _, n := range f.Nodes {
		t.Nodes = append(t.Nodes, n.Node)
	}
	// Cables are checked here so that a mistake is reported under its own key.
	known, err := New(Topology{Nodes: t.Nodes})
	if err != nil {
		return t, err
	}
	for i, cable := range f.Cables {
		back := cable
		back.From, back.To, back.Interfaces = cable.To, cable.From, cable.Reversed()
		if to, err := known.named(cable.To); err == nil && to.LAN {
			back = Link{From: back.From, To: back.To, Area: back.Area, Topology: back.Topology}
		}
		if from, err := known.named(cable.From); err == nil && from.LAN {
			return t, strict.AtItem("cables", i, strict.Errorf("from", "write the router here and the LAN under to"))
		}
		if len(cable.EndX) > 0 {
			return t, strict.AtItem("cables", i, strict.Errorf("end_x", "belongs to one router, so it goes under links"))
		}
		if err := known.validateLink(&cable); err != nil {
			return t, strict.AtItem("cables", i, err)
		}
		t.Links = append(t.Links, cable, back)
	}
	return t, f.addNodeSIDs(t)
}

func (f *file) addNodeSIDs(t Topology) error {
	areas := map[string][]Area{}
	for _, l := range t.Links {
		if l.Area.Routed() && !slices.Contains(areas[l.From], l.Area) {
			areas[l.From] = append(areas[l.From], l.Area)
		}
	}
	for i, n := range f.Nodes {
		if n.NodeSID == nil && n.AlgorithmSIDs != nil {
			return strict.AtItem("nodes", i, strict.Errorf("algorithm_sids", "needs a node_sid"))
		}
		if n.NodeSID == nil {
			continue
		}
		if len(n.RouterIDs) == 0 {
			return strict.AtItem("nodes", i, strict.Errorf("node_sid", "needs an address in router_ids"))
		}
		if _, ok := n.SRGB.Label(*n.NodeSID); !ok {
			return strict.AtItem("nodes", i, strict.Errorf("node_sid",
				"expected an index below %d, the size of the router's srgb, found %d", n.SRGB.Size(), *n.NodeSID))
		}
		loopback := netip.PrefixFrom(n.RouterIDs[0], n.RouterIDs[0].BitLen())
		for _, area := range areas[n.Name] {
			t.Nodes[i].Prefixes = append(t.Nodes[i].Prefixes,
				Prefix{Prefix: loopback, Area: area, Node: true, SIDs: append([]PrefixSID{{Index: *n.NodeSID}}, n.AlgorithmSIDs...)})
		}
	}
	return nil
}
