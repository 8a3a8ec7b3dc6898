package isisdb

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
)

// instance is an IGP instance: the sources that show it, and what they say of it.
type instance struct {
	sources   []source
	neighbors neighborSets
}

// neighborSets holds, for each router in each level, the routers that it has links to.
type neighborSets map[routerInLevel]map[systemID]bool

type routerInLevel struct {
	level lswire.Protocol
	id    systemID
}

// numberInstances decides which listings show the same IGP instance. An instance's name is
// local to each router, so under different names it is told by the LSPs themselves.
func (d *Database) numberInstances() error {
	var sources []source
	listings := map[source][]*listing{}
	for _, l := range d.listings {
		if listings[l.source] == nil {
			sources = append(sources, l.source)
		}
		listings[l.source] = append(listings[l.source], l)
	}
	var instances []*instance
	for _, s := range sources {
		neighbors := neighborsIn(listings[s])
		number := findInstance(instances, s, neighbors)
		if number < 0 {
			number = len(instances)
			instances = append(instances, &instance{neighbors: neighborSets{}})
		}
		if len(instances) > maxInstances || len(instances[number].sources) >= maxSources {
			return fmt.Errorf("%s: there are more than %d IS-IS instances, or more than %d outputs of one", listings[s][0].place, maxInstances, maxSources)
		}
		instances[number].sources = append(instances[number].sources, s)
		maps.Copy(instances[number].neighbors, neighbors)
		for _, l := range listings[s] {
			l.instance = uint64(number)
		}
	}
	return nil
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

// findInstance returns the number of the instance that a source shows, or -1 if it is a new one.
func findInstance(instances []*instance, s source, neighbors neighborSets) int {
	sameName := func(other source) bool { return other.format == s.format && other.tag == s.tag }
	sameOutput := func(other source) bool { return other.format == s.format && other.file == s.file }
	possible := -1
	for number, known := range instances {
		agree, differ := known.neighbors.compare(neighbors)
		if agree > differ || slices.ContainsFunc(known.sources, sameName) {
			return number
		}
		// With no router in common, it is another level or area, unless one output names both.
		if possible < 0 && differ == 0 && !slices.ContainsFunc(known.sources, sameOutput) {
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

// nodeID is a router or pseudonode in one level of one instance.
type nodeID struct {
	instance uint64
	routerInLevel
	pseudonode uint8
}

func (l *listing) nodeID(r *router, of *lsp) nodeID {
	return nodeID{l.instance, routerInLevel{l.level, r.id}, of.pseudonode}
}

func (n nodeID) compare(other nodeID) int {
	return cmp.Or(cmp.Compare(n.instance, other.instance), cmp.Compare(n.level, other.level),
		cmp.Compare(n.id, other.id), cmp.Compare(n.pseudonode, other.pseudonode))
}

// version is an LSP as one listing has it.
type version struct {
	*lsp
	router  *router
	listing *listing
}

// supersedes follows ISO 10589 §7.3.16. Of two prints of one LSP, the fuller counts.
func (v version) supersedes(other version) bool {
	switch {
	case v.sequence != other.sequence:
		return v.sequence > other.sequence
	case v.purged != other.purged:
		return v.purged
	case v.listing.hasAll != other.listing.hasAll && v.listing.format == other.listing.format:
		return v.listing.hasAll
	}
	return v.facts() > other.facts()
}

// facts measures how much of an LSP was read, in a way that compares across formats.
func (l *lsp) facts() int {
	if l.factCount > 0 {
		return l.factCount
	}
	count := len(l.node.Encode()) + len(l.prefixes) + len(l.riskGroups)
	for _, link := range l.links {
		count += len(link.attribute.Encode(lswire.ISISLevel2)) + len(link.applications)
	}
	for _, p := range l.prefixes {
		count += len(p.sids) + len(p.endSIDs)
	}
	l.factCount = count
	return count
}

// newest returns each node's fragments that count, in order.
func (d *Database) newest() map[nodeID][]version {
	nodes := map[nodeID][]version{}
	for _, l := range d.listings {
		for _, r := range l.routers {
			for _, lsp := range r.lsps {
				if lsp.unreachable {
					continue // A BGP-LS speaker leaves it out too (RFC 9552 §5.9).
				}
				id := l.nodeID(r, lsp)
				nodes[id] = withVersion(nodes[id], version{lsp, r, l})
			}
		}
	}
	var headless []string
	for id, fragments := range nodes {
		// Without its fragment 0, nothing of a node counts (ISO 10589 §7.2.5).
		first := fragments[0]
		nodes[id] = slices.DeleteFunc(fragments, func(v version) bool { return v.purged })
		if first.fragment != 0 && len(nodes[id]) > 0 {
			headless = append(headless, first.router.name())
		}
		if first.fragment != 0 || first.purged {
			delete(nodes, id)
		}
	}
	if len(headless) > 0 {
		d.warn("fragment 0 of the LSP of %s is missing, so the other fragments are left out", examples(headless))
	}
	return nodes
}

func withVersion(fragments []version, v version) []version {
	at, found := slices.BinarySearchFunc(fragments, v, func(a, b version) int { return cmp.Compare(a.fragment, b.fragment) })
	if !found {
		return slices.Insert(fragments, at, v)
	}
	if v.supersedes(fragments[at]) {
		fragments[at] = v
	}
	return fragments
}

// examples lists the first few of some names.
func examples(names []string) string {
	const few = 3
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	if len(names) <= few {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
}
