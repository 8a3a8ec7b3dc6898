package lab

import (
	"math/rand/v2"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Churn changes a network at random, in every way that matters to a path.
type Churn struct {
	random    *rand.Rand
	whole     ted.Topology
	linksDown map[int]bool
	nodeDown  string
}

// NewChurn takes over a network.
func NewChurn(r *rand.Rand, n *Network) *Churn {
	return &Churn{random: r, whole: n.Topology, linksDown: map[int]bool{}}
}

func (c *Churn) network() *Network {
	n := new(Network)
	for _, node := range c.whole.Nodes {
		if node.Name != c.nodeDown {
			n.Nodes = append(n.Nodes, node)
		}
	}
	for i, l := range c.whole.Links {
		if !c.linksDown[i] && l.From != c.nodeDown && l.To != c.nodeDown {
			l.AdjSIDs = slices.DeleteFunc(slices.Clone(l.AdjSIDs), func(sid ted.AdjSID) bool { return sid.Neighbor == c.nodeDown && c.nodeDown != "" })
			n.Links = append(n.Links, l)
		}
	}
	return n
}

// Snapshot returns the network as it is now, built anew.
func (c *Churn) Snapshot() *ted.Snapshot { return c.network().Snapshot() }

// Step makes a change or two, and returns s updated to the result.
func (c *Churn) Step(s *ted.Snapshot) *ted.Snapshot {
	for range 1 + c.random.IntN(4)/3 {
		c.change()
	}
	return c.network().Update(s)
}

func (c *Churn) change() {
	r := c.random
	i, node := r.IntN(len(c.whole.Links)), &c.whole.Nodes[r.IntN(len(c.whole.Nodes))]
	l := &c.whole.Links[i]
	switch r.IntN(24) {
	case 0, 1, 2, 3:
		c.linksDown[i] = true
	case 4, 5, 6:
		clear(c.linksDown)
	case 7, 8, 9, 10:
		l.IGP = r.Uint32N(10)
	case 11, 12, 13:
		l.Delay, l.TE = new(100*r.Uint32N(50)), new(r.Uint32N(9))
	case 14, 15:
		l.AdjSIDs = slices.Clone(l.AdjSIDs)
		for j := range l.AdjSIDs {
			l.AdjSIDs[j].Backup, l.AdjSIDs[j].Label = r.IntN(2) == 0, l.AdjSIDs[j].Label^r.Uint32N(3)&2
		}
	case 16, 17:
		l.AdminGroups, l.SRLGs = []uint32{r.Uint32N(3)}, []uint32{r.Uint32N(5)}
	case 18:
		l.Local = c.whole.Links[r.IntN(len(c.whole.Links))].Local
	case 19:
		node.Overload = !node.Overload && !node.LAN
	case 20:
		if first := 16000 + r.Uint32N(3); node.SRGB != nil {
			node.SRGB = ted.SRGB{{First: first, Last: first + 999}}
		}
	case 21:
		if node.Prefixes = slices.Clone(node.Prefixes); len(node.Prefixes) > 0 {
			node.Prefixes[0].SIDs = []ted.PrefixSID{{Index: r.Uint32N(200)}}
		}
	case 22:
		c.nodeDown = node.Name
	default:
		c.nodeDown = ""
	}
}

// Update returns s updated to the network as it is now. It panics if that is not a valid topology.
func (n *Network) Update(s *ted.Snapshot) *ted.Snapshot {
	routers, at := make([]ted.Router, len(n.Nodes)), map[string]int{}
	for i, node := range n.Nodes {
		routers[i].Node, at[node.Name] = node, i
	}
	for _, l := range n.Links {
		routers[at[l.From]].Links = append(routers[at[l.From]].Links, l)
	}
	var gone []string
	for id := range ted.NodeID(s.NumNodes()) {
		if _, stays := at[s.At(id).Name]; !stays {
			gone = append(gone, s.At(id).Name)
		}
	}
	next, err := s.Update(routers, gone)
	if err != nil {
		panic(err)
	}
	return next
}
