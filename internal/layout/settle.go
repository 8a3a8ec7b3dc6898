package layout

import (
	"math"
	"unicode/utf8"
)

// A router takes up the cells that its dot and its name cover.
const (
	cell        = 12
	letterWidth = 8
	nodeHeight  = 40
	maxLetters  = 40
)

type box struct{ left, right, top, bottom int }

func boxOf(name string, p Point) box {
	half := float64(letterWidth*min(max(utf8.RuneCountInString(name), 4), maxLetters)) / 2
	at := func(v float64) int { return int(math.Floor(v / cell)) }
	return box{at(p.X - half), at(p.X + half), at(p.Y - nodeHeight/4), at(p.Y + nodeHeight*3/4)}
}

type occupancy map[[2]int]bool

func (o occupancy) free(b box) bool {
	for x := b.left; x <= b.right; x++ {
		for y := b.top; y <= b.bottom; y++ {
			if o[[2]int{x, y}] {
				return false
			}
		}
	}
	return true
}

func (o occupancy) take(b box) {
	for x := b.left; x <= b.right; x++ {
		for y := b.top; y <= b.bottom; y++ {
			o[[2]int{x, y}] = true
		}
	}
}

// settle gives each node the nearest place at which it covers no other. Fixed ones do not move.
func (m *Map) settle(points []Point, fixed []bool) {
	taken := occupancy{}
	for i, p := range points {
		if fixed[i] {
			m.Nodes[i].Point = p
			taken.take(boxOf(m.Nodes[i].Name, p))
		}
	}
	for i, wanted := range points {
		// A spiral whose steps grow, so that a crowd on one spot stays cheap.
		for turn, n := 0.0, &m.Nodes[i]; !fixed[i]; turn += 1 + turn/16 {
			sin, cos := math.Sincos(2.4 * (turn + float64(i)))
			n.Point = Point{math.Round(wanted.X + cos*cell*math.Sqrt(turn)), math.Round(wanted.Y + sin*cell*math.Sqrt(turn))}
			if b := boxOf(n.Name, n.Point); taken.free(b) {
				taken.take(b)
				break
			}
		}
	}
}
