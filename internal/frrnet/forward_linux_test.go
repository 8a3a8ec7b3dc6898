package frrnet

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
)

// pop is the implicit null label.
const pop = 3

// labelTable is what a router does with each label.
type labelTable map[uint32][]nextHop

type nextHop struct {
	address netip.Addr
	label   uint32
}

func (t labelTable) add(in uint32, address string, out uint32) {
	parsed, _ := netip.ParseAddr(address) // One that is not valid fails when a label is forwarded to it.
	t[in] = append(t[in], nextHop{parsed, out})
}

// step is a hop of a footprint. The subnet tells parallel links apart.
type step struct {
	from, to router
	subnet   int
}

func (s step) String() string { return fmt.Sprintf("%s-%s(e%d)", s.from, s.to, s.subnet) }

// footprint is every step that a packet may take with one label, and where that label ends.
type footprint struct {
	steps map[step]bool
	ends  map[router]bool
}

func newFootprint() footprint { return footprint{map[step]bool{}, map[router]bool{}} }

func (f footprint) equal(other footprint) bool {
	return maps.Equal(f.steps, other.steps) && maps.Equal(f.ends, other.ends)
}

func (f footprint) end() router { return slices.Min(slices.Collect(maps.Keys(f.ends))) }

func (f footprint) String() string {
	var steps []string
	for s := range f.steps {
		steps = append(steps, s.String())
	}
	slices.Sort(steps)
	return fmt.Sprint(steps, " to ", slices.Sorted(maps.Keys(f.ends)))
}

// tables holds the label table of each router.
type tables map[router]labelTable

// forward follows a label through the routers' tables alone.
func (t tables) forward(at router, label uint32) (footprint, error) {
	f := newFootprint()
	return f, t.follow(f, at, label, len(t))
}

func (t tables) follow(f footprint, at router, label uint32, ttl int) error {
	hops := t[at][label]
	if len(hops) == 0 {
		return fmt.Errorf("%s drops the label %d", at, label)
	}
	if ttl == 0 {
		return fmt.Errorf("the label %d at %s is in a loop", label, at)
	}
	for _, hop := range hops {
		if !hop.address.Is4() {
			return fmt.Errorf("%s has no next hop for the label %d", at, label)
		}
		address := hop.address.As4()
		next := router(address[3])
		f.steps[step{at, next, int(address[2])}] = true
		if hop.label == pop {
			f.ends[next] = true
		} else if err := t.follow(f, next, hop.label, ttl-1); err != nil {
			return err
		}
	}
	return nil
}
