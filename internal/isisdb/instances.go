package isisdb

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// instance is an IGP instance: the sources that show it, and what they say of it.
type instance struct {
	names     map[instanceName]bool
	outputs   map[output]bool
	neighbors neighborSets
}

// instanceName is what one vendor's routers call an instance.
type instanceName struct {
	format *format
	tag    string
}

// output is the part of a file that is in one format.
type output struct {
	format *format
	file   int
}

func (s source) name() instanceName { return instanceName{s.format, s.tag} }
func (s source) output() output     { return output{s.format, s.file} }

// neighborSets holds, for each router in each level, the routers that it has links to.
type neighborSets map[routerInLevel]map[systemID]bool

// view is all that one source shows.
type view struct {
	source
	listings  []*listing
	neighbors neighborSets
}

// numberInstances decides which listings show the same IGP instance. An instance's name is
// local to each router, so it counts only where the LSPs themselves do not tell.
func (d *Database) numberInstances() error {
	var instances []*instance
	for _, views := range d.viewsByOutput() {
		// The views that the LSPs place go first, so that no guess takes their instance.
		var unplaced []*view
		for _, v := range views {
			number := provenInstance(instances, v)
			if number < 0 {
				unplaced = append(unplaced, v)
				continue
			}
			instances[number].add(v, number)
		}
		for _, v := range unplaced {
			number := provenInstance(instances, v) // The output may be that of several routers.
			if number < 0 {
				number = likelyInstance(instances, v)
			}
			if number < 0 {
				number = len(instances)
				instances = append(instances, &instance{map[instanceName]bool{}, map[output]bool{}, neighborSets{}})
			}
			if len(instances) > maxInstances {
				return fmt.Errorf("%s: there are more than %d IS-IS instances", v.listings[0].place, maxInstances)
			}
			instances[number].add(v, number)
		}
	}
	return nil
}

func (i *instance) add(v *view, number int) {
	i.names[v.name()] = true
	i.outputs[v.output()] = true
	maps.Copy(i.neighbors, v.neighbors)
	for _, l := range v.listings {
		l.instance = uint64(number)
	}
}

// viewsByOutput puts first the outputs that tell the most instances apart. The order of the
// files does not count.
func (d *Database) viewsByOutput() [][]*view {
	var order []output
	outputs := map[output][]*view{}
	views := map[source]*view{}
	for _, l := range d.listings {
		if outputs[l.output()] == nil {
			order = append(order, l.output())
		}
		if views[l.source] == nil {
			views[l.source] = &view{source: l.source}
			outputs[l.output()] = append(outputs[l.output()], views[l.source])
		}
		views[l.source].listings = append(views[l.source].listings, l)
	}
	for _, v := range views {
		v.neighbors = neighborsIn(v.listings)
	}
	var sorted [][]*view
	for _, o := range order {
		sorted = append(sorted, outputs[o])
	}
	slices.SortStableFunc(sorted, func(a, b []*view) int {
		return cmp.Or(cmp.Compare(len(b), len(a)), slices.CompareFunc(a, b, compareViews))
	})
	return sorted
}

func compareViews(a, b *view) int {
	compareRouters := func(a, b *router) int { return cmp.Compare(a.printed, b.printed) }
	compareListings := func(a, b *listing) int {
		return cmp.Or(cmp.Compare(b.level, a.level), slices.CompareFunc(a.routers, b.routers, compareRouters))
	}
	return cmp.Or(slices.CompareFunc(a.listings, b.listings, compareListings), cmp.Compare(a.tag, b.tag))
}

func neighborsIn(listings []*listing) neighborSets {
	sets := neighborSets{}
	for _, l := range listings {
		for _, r := range l.routers {
			set := map[systemID]bool{}
			for _, link := range r.links(false) {
				set[link.to] = true
			}
			delete(set, "")
			if len(set) > 0 {
				sets[routerInLevel{l.level, r.id}] = set
			}
		}
	}
	return sets
}

// provenInstance returns the number of the instance whose LSPs agree best with a view's, or -1 if none do.
func provenInstance(instances []*instance, v *view) int {
	best, bestLead := -1, 0
	for number, known := range instances {
		agree, differ := known.neighbors.compare(v.neighbors)
		if agree-differ > bestLead {
			best = number
			bestLead = agree - differ
		}
	}
	return best
}

// likelyInstance returns the number of an instance that a view's LSPs do not contradict, or -1 if it shows a new one.
func likelyInstance(instances []*instance, v *view) int {
	possible := -1
	for number, known := range instances {
		agree, differ := known.neighbors.compare(v.neighbors)
		if known.names[v.name()] && agree >= differ {
			return number
		}
		// With no router in common, it is another level or area, unless one output names both.
		if possible < 0 && differ == 0 && !known.outputs[v.output()] {
			possible = number
		}
	}
	return possible
}

// compare counts the routers that both have, by whether they have a neighbour in common.
// A router in two instances has other links in each.
func (n neighborSets) compare(other neighborSets) (agree, differ int) {
	for router, neighbors := range other {
		known := n[router]
		if known == nil {
			continue
		}
		if slices.ContainsFunc(slices.Collect(maps.Keys(neighbors)), func(id systemID) bool { return known[id] }) {
			agree++
		} else {
			differ++
		}
	}
	return agree, differ
}
