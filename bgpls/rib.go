package bgpls

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"github.com/belay-pce/belay/internal/lswire"
)

// source is one session's view of the topology, or a file's.
type source struct {
	routes int
	full   bool // it has sent its whole table
	// covers means that it can stand in for a lost peer. An empty table cannot, nor
	// can one that is filling up again: a reflector that has just restarted sends those.
	covers bool
	grew   time.Time
}

// rib merges what all peers say. An NLRI stays while any of them has it.
type rib struct {
	routes  map[routeKey]*route
	sources []*source
	clock   uint64 // counts changes
	stale   int
}

type routeKey struct {
	kind lswire.NLRIType
	raw  string
}

type route struct {
	lswire.NLRI
	versions []version // one for each source, or a single stale one
}

// version is a route's properties as one source sent them.
type version struct {
	source *source // nil when stale
	at     uint64
	*properties
}

// properties is a decoded attribute. With no node, link or prefix it was lost.
type properties struct {
	raw    []byte
	node   *lswire.Node
	link   *lswire.Link
	prefix *lswire.Prefix
}

func (p *properties) lost() bool { return p.node == nil && p.link == nil && p.prefix == nil }

func newRIB() *rib { return &rib{routes: map[routeKey]*route{}} }

func (r *rib) open() *source {
	r.sources = append(r.sources, new(source))
	return r.sources[len(r.sources)-1]
}

// beats prefers a live version to a stale one, then a whole one, then the newer.
func (v version) beats(other version) bool {
	if (v.source == nil) != (other.source == nil) {
		return v.source != nil
	}
	if v.lost() != other.lost() {
		return other.lost()
	}
	return v.at > other.at
}

func (r *route) best() version {
	best := r.versions[0]
	for _, v := range r.versions[1:] {
		if v.beats(best) {
			best = v
		}
	}
	return best
}

// apply takes in an UPDATE and returns what was wrong with it.
func (r *rib) apply(from *source, u *lswire.Update) []error {
	faults := u.Faults
	for _, nlri := range u.Withdrawn {
		key := routeKey{nlri.Type, string(nlri.Raw)}
		if known := r.routes[key]; known != nil {
			r.remove(key, known, from)
			r.remove(key, known, nil)
		}
	}
	for _, nlri := range u.Announced {
		if err := r.announce(from, nlri, u.Attribute); err != nil {
			faults = append(faults, fmt.Errorf("the attribute of an NLRI of type %d was discarded: %w", nlri.Type, err))
		}
	}
	from.covers = from.covers && from.routes > 0
	if u.EndOfRIB {
		r.complete(from)
	}
	return faults
}

func (r *rib) announce(from *source, nlri lswire.NLRI, attribute []byte) (err error) {
	key := routeKey{nlri.Type, string(nlri.Raw)}
	known := r.routes[key]
	if known == nil {
		nlri.Raw = nil
		known = &route{NLRI: nlri}
		r.routes[key] = known
	}
	r.clock++
	fresh := version{source: from, at: r.clock}
	for _, v := range known.versions {
		if !v.lost() && attribute != nil && bytes.Equal(v.raw, attribute) {
			fresh.properties = v.properties
		}
	}
	if fresh.properties == nil {
		fresh.properties, err = decode(&nlri, attribute)
	}
	r.drop(known, from)
	r.drop(known, nil)
	known.versions = append(known.versions, fresh)
	from.routes++
	return err
}

func decode(nlri *lswire.NLRI, attribute []byte) (p *properties, err error) {
	p = &properties{raw: bytes.Clone(attribute)}
	switch {
	case attribute == nil:
	case nlri.Type == lswire.NodeNLRI:
		p.node, err = lswire.DecodeNode(attribute)
	case nlri.Type == lswire.LinkNLRI:
		p.link, err = lswire.DecodeLink(nlri.Protocol, attribute)
	default:
		p.prefix, err = lswire.DecodePrefix(nlri.Protocol, attribute)
	}
	if err != nil {
		return new(properties), err
	}
	return p, nil
}

// drop takes away a source's version of a route, or with nil the stale one.
func (r *rib) drop(known *route, from *source) bool {
	i := slices.IndexFunc(known.versions, func(v version) bool { return v.source == from })
	if i < 0 {
		return false
	}
	known.versions = slices.Delete(known.versions, i, i+1)
	if r.clock++; from == nil {
		r.stale--
	} else {
		from.routes--
	}
	return true
}

func (r *rib) remove(key routeKey, known *route, from *source) {
	if r.drop(known, from) && len(known.versions) == 0 {
		delete(r.routes, key)
	}
}

// complete notes that a source has sent its whole table, which settles the fate
// of the stale routes: those that it has not announced again are gone.
func (r *rib) complete(from *source) {
	if from.full, from.covers = true, from.routes > 0; !from.covers || r.stale == 0 {
		return
	}
	for key, known := range r.routes {
		r.remove(key, known, nil)
	}
}

// close forgets a lost source. Unless another has the whole topology, what only
// it knew stays as stale: losing BGP says nothing about the network.
func (r *rib) close(lost *source) {
	r.sources = slices.DeleteFunc(r.sources, func(s *source) bool { return s == lost })
	covered := slices.ContainsFunc(r.sources, func(s *source) bool { return s.covers })
	for key, known := range r.routes {
		if !covered && len(known.versions) == 1 && known.versions[0].source == lost {
			known.versions[0].source = nil
			r.clock, r.stale = r.clock+1, r.stale+1
		} else {
			r.remove(key, known, lost)
		}
	}
}
