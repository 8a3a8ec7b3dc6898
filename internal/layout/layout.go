// Package layout draws a topology: it places the routers, and writes the result as SVG or DOT.
// The same routers and links always get the same places.
package layout

import (
	"cmp"
	"math"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// Map is a topology as it is drawn.
type Map struct {
	Nodes  []Node  `json:"nodes"`
	Cables []Cable `json:"cables"`
}

// Point is a place on a map. Y grows downwards, and a letter is about 8 wide.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// Node is a router or a LAN.
type Node struct {
	Name string `json:"name"`
	Point
	LAN       bool     `json:"lan,omitempty"`
	Addresses []string `json:"addresses,omitempty"`
}

// Cable is both directions of a link.
type Cable struct {
	A, B int    `json:"-"` // indexes into the nodes
	From string `json:"from"`
	To   string `json:"to"`
	// Name finds this cable, and not one beside it, where that can be.
	Name string `json:"name"`
	IGP  uint32 `json:"igp"`
	// Protected counts the directions that have a protected Adj-SID or End.X SID. To a LAN it is 0 or 2.
	Protected int  `json:"protected"`
	Down      bool `json:"down,omitempty"`
	// Bow keeps parallel cables apart: how far the middle is from the straight line.
	Bow float64 `json:"bow,omitempty"`
	// Ends are the names of its two interfaces, where they have any.
	Ends []string `json:"ends,omitempty"`
}

// New returns the map of a snapshot. Routers that have a place in earlier, which may be nil, keep it.
func New(s *ted.Snapshot, earlier *Map) *Map {
	m := &Map{Nodes: make([]Node, s.NumNodes()), Cables: []Cable{}}
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		m.Nodes[id] = Node{Name: n.Name, LAN: n.LAN}
		for _, address := range n.RouterIDs {
			m.Nodes[id].Addresses = append(m.Nodes[id].Addresses, address.String())
		}
		m.addCables(s, id)
	}
	m.spreadParallels()
	m.place(s, earlier)
	return m
}

func (m *Map) addCables(s *ted.Snapshot, id ted.NodeID) {
	start := len(m.Cables)
	for _, e := range s.Out(id) {
		if e.Back != nil && !s.At(e.To).LAN && (s.At(id).LAN || e.To < id) {
			continue
		}
		c := Cable{A: int(id), B: int(e.To), From: e.Link.From, To: e.Link.To, Name: s.Handle(e.Link), IGP: e.Link.IGP, Down: e.Back == nil}
		for _, l := range []*ted.Link{e.Link, e.Back} {
			if s.At(e.To).LAN {
				l = e.Link
			}
			if l != nil && l.Protected() {
				c.Protected++
			}
			if l != nil && l.LocalID != 0 { // Its address may be borrowed, and its name must not change with the links beside it.
				l = l.Unnumbered()
			}
			if l != nil {
				c.Ends = append(c.Ends, l.Handle())
			}
		}
		// One cable may be in two levels or topologies.
		same := func(other Cable) bool { return other.B == c.B && (other.Name == c.Name || other.Ends[0] == c.Ends[0]) }
		if !slices.ContainsFunc(m.Cables[start:], same) {
			m.Cables = append(m.Cables, c)
		}
	}
}

func (m *Map) spreadParallels() {
	const gap = 22
	bundles := map[[2]int][]int{}
	for i, c := range m.Cables {
		ends := [2]int{min(c.A, c.B), max(c.A, c.B)}
		bundles[ends] = append(bundles[ends], i)
	}
	for _, bundle := range bundles {
		for n, i := range bundle {
			c := &m.Cables[i]
			c.Bow = (float64(n) - float64(len(bundle)-1)/2) * gap * float64(cmp.Compare(c.B, c.A))
		}
	}
}

// place starts afresh if most routers are new, since there is little to keep then.
func (m *Map) place(s *ted.Snapshot, earlier *Map) {
	g, known := newGraph(m), make([]bool, len(m.Nodes))
	points, kept := make([]Point, len(m.Nodes)), 0
	for i := 0; earlier != nil && i < len(earlier.Nodes); i++ {
		if id, ok := s.Named(earlier.Nodes[i].Name); ok {
			points[id], known[id], kept = earlier.Nodes[i].Point, true, kept+1
		}
	}
	if 4*kept < 3*len(points) {
		clear(known)
		if geographic := located(s, points); 2*count(geographic) > len(points) {
			g.scale(points, geographic)
			g.attach(points, geographic)
		} else {
			g.relax(points)
			g.scale(points, slices.Repeat([]bool{true}, len(points)))
		}
	} else {
		g.attach(points, slices.Clone(known))
	}
	m.settle(points, known)
}

func count(flags []bool) (n int) {
	for _, set := range flags {
		if set {
			n++
		}
	}
	return n
}

// located copies the positions that routers have. Degrees of longitude shrink towards the poles.
func located(s *ted.Snapshot, points []Point) []bool {
	has, latitudes, degrees := make([]bool, len(points)), 0.0, true
	for id := range points {
		if p := s.At(ted.NodeID(id)).Position; p != nil {
			points[id], has[id], latitudes = Point{p.X, -p.Y}, true, latitudes+p.Y
			degrees = degrees && math.Abs(p.X) <= 180 && math.Abs(p.Y) <= 90
		}
	}
	for id := 0; id < len(points) && degrees && slices.Contains(has, true); id++ {
		points[id].X *= max(0.3, math.Cos(latitudes/float64(count(has))*math.Pi/180))
	}
	return has
}
