package controller

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// damper keeps right paths from moving onto links that have not been steady. Each
// change of a link adds to its penalty, which fades; each flap doubles the wait.
type damper struct {
	Reoptimize
	links map[linkKey]unrest
}

// linkKey is one direction of a link.
type linkKey struct {
	from, to string
	ted.Interfaces
}

type unrest struct {
	flaps float64
	at    time.Time
}

func keyOf(from, to string, i ted.Interfaces) linkKey {
	return linkKey{from, to, ted.Interfaces{Local: i.Local, Local6: i.Local6, LocalID: i.LocalID}}
}

// changedLinks returns the links of some routers that came up, went down, or changed their IGP metric or SIDs.
func changedLinks(before, after *ted.Snapshot, routers []string) (changed []linkKey) {
	up := func(s *ted.Snapshot) map[linkKey]*ted.Link {
		links := map[linkKey]*ted.Link{}
		for _, name := range routers {
			id, known := s.Named(name)
			if !known {
				continue
			}
			for _, e := range s.Out(id) {
				if e.Back != nil {
					links[keyOf(e.Link.From, e.Link.To, e.Link.Interfaces)] = e.Link
				}
			}
		}
		return links
	}
	old := up(before)
	for key, l := range up(after) {
		if was := old[key]; was == nil || was.IGP != l.IGP || !slices.Equal(was.AdjSIDs, l.AdjSIDs) {
			changed = append(changed, key)
		}
		delete(old, key)
	}
	return slices.AppendSeq(changed, maps.Keys(old))
}

func (d *damper) halfLife() time.Duration { return time.Duration(d.MaxDelay) / 2 }

func (d *damper) note(changed []linkKey) {
	if d.links == nil {
		d.links = map[linkKey]unrest{}
	}
	maps.DeleteFunc(d.links, func(_ linkKey, u unrest) bool { return time.Since(u.at) > 8*d.halfLife() })
	for _, key := range changed {
		u := d.links[key]
		d.links[key] = unrest{u.flaps*math.Exp2(-float64(time.Since(u.at))/float64(d.halfLife())) + 0.5, time.Now()}
	}
}

// until returns when the links that wanted has and held lacks will have been steady long enough.
func (d *damper) until(held, wanted []*pce.List) (steady time.Time) {
	if len(d.links) == 0 {
		return steady
	}
	used := d.unsteady(held)
	for key, u := range d.unsteady(wanted) {
		if _, ok := used[key]; !ok {
			wait := min(float64(d.Delay)*math.Exp2(max(0, u.flaps-1)), float64(d.MaxDelay))
			steady = latest(steady, u.at.Add(time.Duration(wait)))
		}
	}
	return steady
}

// unsteady returns the links in the lists' footprints that have a penalty.
func (d *damper) unsteady(lists []*pce.List) map[linkKey]unrest {
	found := map[linkKey]unrest{}
	note := func(key linkKey) {
		if u, ok := d.links[key]; ok {
			found[key] = u
		}
	}
	for _, list := range lists {
		for i := 0; list != nil && i < len(list.Segments); i++ {
			for _, l := range list.Segments[i].Links {
				if l.LAN != "" {
					note(keyOf(l.LAN, l.To, ted.Interfaces{}))
					l.To = l.LAN
				}
				note(keyOf(l.From, l.To, l.Interfaces))
			}
		}
	}
	return found
}
