package layout

import (
	"math"
	"math/rand/v2"
	"slices"
)

// graph has each node's neighbours.
type graph [][]int

func newGraph(m *Map) graph {
	g := make(graph, len(m.Nodes))
	for _, c := range m.Cables {
		g[c.A], g[c.B] = append(g[c.A], c.B), append(g[c.B], c.A)
	}
	return g
}

// spring wants two nodes as far apart as they are in hops.
type spring struct {
	a, b   int32
	length float32
}

// nearest visits up to most nodes in the order of their distance from a root. Hops is all zero before and after.
func (g graph) nearest(root, most int, hops []int, visit func(node, hops int)) {
	queue := []int{root}
	hops[root] = 1
	for i := 0; i < len(queue); i++ {
		for _, next := range g[queue[i]] {
			if hops[next] == 0 && len(queue) <= most {
				hops[next], queue = hops[queue[i]]+1, append(queue, next)
				visit(next, hops[next]-1)
			}
		}
	}
	for _, node := range queue {
		hops[node] = 0
	}
}

// springs ties each node to those around it, and to a few anywhere, which give the whole its
// shape. In a small network that is every pair.
func (g graph) springs(r *rand.Rand) (all []spring) {
	const budget, pivots = 400_000, 30
	hops, around := make([]int, len(g)), min(max(budget/len(g), 10), 200)
	for root := range g {
		g.nearest(root, around, hops, func(node, hops int) { all = append(all, spring{int32(root), int32(node), float32(hops)}) })
	}
	for _, root := range r.Perm(len(g))[:min(pivots, len(g))] {
		distance, farthest := make([]int, len(g)), 1
		g.nearest(root, len(g), hops, func(node, hops int) { distance[node], farthest = hops, hops })
		for node, length := range distance {
			if length == 0 { // Islands lie at the edge.
				length = farthest + 1
			}
			if node != root {
				all = append(all, spring{int32(root), int32(node), float32(length)})
			}
		}
	}
	return all
}

// relax minimises stress by stochastic gradient descent (Zheng, Pawar and Goodman, 2018), and lays the result on its side.
func (g graph) relax(points []Point) {
	const rounds = 30
	r := rand.New(rand.NewPCG(1, 1))
	springs, longest := g.springs(r), 1.0
	for _, s := range springs {
		longest = max(longest, float64(s.length))
	}
	for i := range points {
		points[i] = Point{r.Float64(), r.Float64()}
	}
	r.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
	for round := range rounds {
		step := longest * longest * math.Pow(0.05/(longest*longest), float64(round)/(rounds-1))
		for _, s := range springs {
			a, b, length := &points[s.a], &points[s.b], float64(s.length)
			dx, dy := a.X-b.X, a.Y-b.Y
			now := math.Sqrt(dx*dx+dy*dy) + 1e-9
			pull := min(step/(length*length), 1) * (now - length) / now / 2
			a.X, a.Y, b.X, b.Y = a.X-pull*dx, a.Y-pull*dy, b.X+pull*dx, b.Y+pull*dy
		}
	}
	widen(points)
}

// widen turns points about their centre, so that their longest extent is level.
func widen(points []Point) {
	var centre Point
	for _, p := range points {
		centre = Point{centre.X + p.X/float64(len(points)), centre.Y + p.Y/float64(len(points))}
	}
	var across, skew float64
	for i, p := range points {
		p = Point{p.X - centre.X, p.Y - centre.Y}
		points[i], across, skew = p, across+p.X*p.X-p.Y*p.Y, skew+2*p.X*p.Y
	}
	sin, cos := math.Sincos(math.Atan2(skew, across) / 2)
	for i, p := range points {
		points[i] = Point{p.X*cos + p.Y*sin, p.Y*cos - p.X*sin}
	}
}

// scale gives the routers room for their names, and a typical link room to be seen.
func (g graph) scale(points []Point, placed []bool) {
	const link, areaEach = 105, 110 * 80
	var lengths, xs, ys []float64
	for a, p := range points {
		if !placed[a] {
			continue
		}
		xs, ys = append(xs, p.X), append(ys, p.Y)
		for _, b := range g[a] {
			if length := math.Hypot(p.X-points[b].X, p.Y-points[b].Y); placed[b] && length > 1e-9 {
				lengths = append(lengths, length)
			}
		}
	}
	middle := func(values []float64) float64 { // The extent without outliers.
		slices.Sort(values)
		return values[len(values)*9/10] - values[len(values)/10]
	}
	factor := 1.0
	if slices.Sort(lengths); len(lengths) > 0 {
		factor = link / lengths[len(lengths)/2]
	}
	if area := middle(xs) * middle(ys); area > 1e-9 && (len(lengths) == 0 || len(xs) > 20) {
		factor = max(factor, math.Sqrt(0.64*areaEach*float64(len(xs))/area))
	}
	for i, p := range points {
		points[i] = Point{p.X * factor, p.Y * factor}
	}
}

// attach puts the nodes that have no place among their neighbours that have one.
func (g graph) attach(points []Point, placed []bool) {
	var queue []int
	for node := range g {
		if placed[node] {
			queue = append(queue, node)
		}
	}
	for node := 0; node < len(g) && len(queue) > 0; node++ {
		if !placed[node] {
			points[node] = points[queue[0]] // For those that nothing leads to.
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, node := range g[queue[0]] {
			if placed[node] {
				continue
			}
			var sum Point
			around := slices.DeleteFunc(slices.Clone(g[node]), func(other int) bool { return !placed[other] })
			for _, other := range around {
				sum = Point{sum.X + points[other].X/float64(len(around)), sum.Y + points[other].Y/float64(len(around))}
			}
			points[node], placed[node], queue = sum, true, append(queue, node)
		}
	}
}
