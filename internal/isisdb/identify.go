package isisdb

import (
	"cmp"
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
)

// identify gives every router a system ID, and every link the ID of its neighbour. It
// returns the IDs that it had to make up.
//
// Routers print a hostname in place of a system ID where they know one. Most do so
// everywhere, and then any ID will do. FRR does so only in LSP IDs, so which LSP a
// neighbour has must be worked out.
func (d *Database) identify() (madeUp map[string]bool) {
	for _, l := range d.listings {
		l.identifyByAddress()
	}
	known := d.knownNames()
	for _, l := range d.listings {
		l.identifyByName(known, l.unclaimedIDs())
		if l.format.sorted {
			l.identifyByOrder()
		}
	}
	known = d.knownNames()
	for _, l := range d.listings {
		l.identifyByName(known, nil)
	}
	madeUp = d.makeUpIDs()
	known = d.knownNames()
	for _, l := range d.listings {
		l.findNeighbors(known)
	}
	return madeUp
}

// directory holds the system ID for each key, or "" for a key that several routers have.
type directory[K comparable] map[K]systemID

func (d directory[K]) add(key K, id systemID) {
	if earlier, ok := d[key]; ok && earlier != id {
		id = ""
	}
	d[key] = id
}

// names returns the routers that have an ID, by hostname, and by what else their LSP IDs say.
func names(routers []*router) directory[string] {
	whole := directory[string]{}
	all := directory[string]{}
	for _, r := range routers {
		if r.id != "" {
			whole.add(r.name(), r.id)
			all.add(r.printed, r.id)
		}
	}
	for name, id := range whole {
		all.add(name, id)
	}
	return all
}

func (d *Database) knownNames() directory[string] {
	var routers []*router
	for _, l := range d.listings {
		routers = append(routers, l.routers...)
	}
	known := names(routers)
	for _, row := range d.hostnames {
		known.add(row.name, row.id)
	}
	return known
}

// ends names a link by its two addresses, in one direction.
type ends struct{ local, remote netip.Addr }

func (l *link) ends() (ends, bool) {
	e := ends{l.local, l.remote}
	if !e.local.IsValid() {
		e = ends{l.local6, l.remote6}
	}
	return e, e.local.IsValid() && e.remote.IsValid() && l.pseudonode == 0
}

func (e ends) reversed() ends { return ends{e.remote, e.local} }

// identifyByAddress finds a router's ID at the far end of one of its links.
func (l *listing) identifyByAddress() {
	leadsTo := directory[ends]{}
	for _, r := range l.routers {
		for _, link := range r.links(false) {
			if e, ok := link.ends(); ok {
				leadsTo.add(e, parseSystemID(link.neighbor))
			}
		}
	}
	// A link whose addresses another router has too, as after a replacement, proves nothing.
	owners := map[ends][]*router{}
	for _, r := range l.routers {
		for _, link := range r.links(false) {
			if e, ok := link.ends(); ok && !slices.Contains(owners[e], r) && len(owners[e]) < 2 {
				owners[e] = append(owners[e], r)
			}
		}
	}
	for _, r := range l.routers {
		for _, link := range r.links(false) {
			if e, ok := link.ends(); ok && len(owners[e]) == 1 {
				r.id = cmp.Or(r.id, leadsTo[e.reversed()])
			}
		}
	}
}

// unclaimedIDs returns the system IDs that links lead to, and that no router has yet.
func (l *listing) unclaimedIDs() map[systemID]bool {
	ids := map[systemID]bool{}
	for _, r := range l.routers {
		for _, link := range r.links(true) {
			ids[parseSystemID(link.neighbor)] = true
		}
	}
	delete(ids, "")
	for _, r := range l.routers {
		delete(ids, r.id)
	}
	return ids
}

// sharedNames returns the hostnames that several routers of the listing have.
func (l *listing) sharedNames() map[string]bool {
	seen := map[string]bool{}
	shared := map[string]bool{}
	for _, r := range l.routers {
		if r.lsps[0].pseudonode != 0 || r.lsps[0].fragment != 0 {
			continue // These are further LSPs of a router that is listed elsewhere.
		}
		if seen[r.name()] {
			shared[r.name()] = true
		}
		seen[r.name()] = true
	}
	return shared
}

// identifyByName takes IDs from other listings. Unless among is nil, it takes only those.
func (l *listing) identifyByName(known directory[string], among map[systemID]bool) {
	shared := l.sharedNames()
	for _, r := range l.routers {
		id := known[r.name()]
		if r.id == "" && !shared[r.name()] && (among == nil || among[id]) {
			r.id = id
		}
	}
}

// identifyByOrder deals out the unclaimed IDs in ascending order, as the LSPs are listed.
// An LSP that nobody has a link to, or a missing one, would shift them. So the result
// stands only if the links then come in pairs.
func (l *listing) identifyByOrder() {
	ids := slices.Sorted(maps.Keys(l.unclaimedIDs()))
	var guessed []*router
	var previous systemID
	for _, r := range l.routers {
		for len(ids) > 0 && ids[0] < previous {
			ids = ids[1:]
		}
		if r.id == "" && len(ids) > 0 && len(r.links(true)) > 0 {
			r.id = ids[0]
			ids = ids[1:]
			guessed = append(guessed, r)
		}
		previous = max(previous, r.id)
	}
	if len(guessed) > 0 && !l.linksAreMutual(guessed) {
		for _, r := range guessed {
			r.id = ""
		}
	}
}

// linksAreMutual reports whether each of some routers is listed by all the neighbours that
// it lists, as far as the output has their LSPs.
func (l *listing) linksAreMutual(routers []*router) bool {
	lists := map[[2]systemID]bool{}
	present := map[systemID]bool{}
	// The last router's LSP may be cut short, so its silence says nothing.
	for _, r := range l.routers[:len(l.routers)-1] {
		present[r.id] = true
		for _, link := range r.links(true) {
			lists[[2]systemID{r.id, parseSystemID(link.neighbor)}] = true
		}
	}
	for _, r := range routers {
		for _, link := range r.links(true) {
			to := parseSystemID(link.neighbor)
			isLoop := to == r.id && link.pseudonode == 0 && !r.hasPseudonode()
			if isLoop || present[to] && to != r.id && !lists[[2]systemID{to, r.id}] {
				return false
			}
		}
	}
	return true
}

func (r *router) hasPseudonode() bool { return r.lsps[len(r.lsps)-1].pseudonode != 0 }

// makeUpIDs gives an ID to each router that has none. Routers of one name are one router,
// unless a listing has two of them: then their router IDs tell them apart.
func (d *Database) makeUpIDs() map[string]bool {
	shared := map[string]bool{}
	for _, l := range d.listings {
		maps.Copy(shared, l.sharedNames())
	}
	type key struct {
		name     string
		routerID netip.Addr
	}
	unidentified := map[key][]*router{}
	for _, l := range d.listings {
		var lost []string
		for _, r := range l.routers {
			if r.id != "" {
				continue
			}
			k := key{name: r.name()}
			if shared[k.name] {
				k.routerID = r.routerID()
			}
			unidentified[k] = append(unidentified[k], r)
			if l.format == frr && len(r.links(false)) > 0 {
				lost = append(lost, r.name())
			}
		}
		if len(lost) > 0 && len(l.unclaimedIDs()) > 0 {
			d.warn("%s: the output does not show which system ID belongs to %s, so links are missing: add the output of `show isis hostname`", l.place, examples(lost))
		}
	}
	// The IDs show in the names of twins and break ties, so they must not follow the order of the files.
	compare := func(a, b key) int { return cmp.Or(cmp.Compare(a.name, b.name), a.routerID.Compare(b.routerID)) }
	madeUp := map[string]bool{}
	for i, k := range slices.SortedFunc(maps.Keys(unidentified), compare) {
		id := systemID(binary.BigEndian.AppendUint32([]byte{0xff, 0xfe}, uint32(i)))
		madeUp[id.String()] = true
		for _, r := range unidentified[k] {
			r.id = id
		}
	}
	return madeUp
}

func (r *router) routerID() netip.Addr {
	for _, l := range r.lsps {
		if len(l.node.RouterIDs) > 0 {
			return l.node.RouterIDs[0]
		}
	}
	return r.lsps[0].capabilityID
}
