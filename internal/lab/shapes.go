package lab

import "math/rand/v2"

// Grid returns side × side routers, each joined to its neighbours, with IGP metrics up to top.
func Grid(r *rand.Rand, side int, top uint32) *Network {
	n := NewNetwork(side * side)
	for i := range side * side {
		if i%side > 0 {
			n.Connect(i, i-1, RandomCable(r, top))
		}
		if i >= side {
			n.Connect(i, i-side, RandomCable(r, top))
		}
	}
	return n
}

// CoreAndAccess returns a meshed core of one router in fifty, and the rest in rings of
// up to eight whose ends are on two neighbouring core routers.
func CoreAndAccess(r *rand.Rand, routers int) *Network {
	const ring = 8
	n, core := NewNetwork(routers), max(routers/50, 3)
	link := func(a, b int, igp, delay uint32) {
		c := RandomCable(r, 1)
		c.IGP, c.Delay = igp, delay+r.Uint32N(4*delay)
		n.Connect(a, b, c)
	}
	for i := range core {
		link(i, (i+1)%core, 10, 1000)
		link(i, (i+1+r.IntN(core-1))%core, 10+10*r.Uint32N(3), 2000)
	}
	for first := core; first < routers; first += ring {
		home := r.IntN(core)
		at := home
		for i := first; i < min(first+ring, routers); i++ {
			link(at, i, 100, 100)
			at = i
		}
		link(at, (home+1)%core, 100, 100)
	}
	return n
}
