package bgpls

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/belay-pce/belay/internal/lswire"
)

// source is one session's view of the topology, or a file's.
type source struct {
	routes int
	load   int  // their weight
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
	stale   int    // the weight of the stale routes
	topology
}

type routeKey struct {
	kind lswire.NLRIType
	raw  string
}

// route is kept as the bytes that came, which take a third of what they decode to.
type route struct {
	routeKey
	ends     [2]*member // its node's and its neighbour's, if belay models it
	versions []version  // one for each source, or a single stale one
}

// version is a route's properties as one source sent them.
type version struct {
	source    *source // nil when stale
	at        uint64
	attribute []byte       // nil when it was lost
	routerIDs []netip.Addr // those in a link's attribute
}

// weight is what a route counts for against the limits: one, and one more for each kilobyte.
func (r *route) weight(v version) int { return 1 + (len(r.raw)+len(v.attribute))>>10 }

// maxStale keeps a peer from piling up what it has sent in one session after another.
const maxStale = 2 * defaultRoutes

func (v version) lost() bool { return v.attribute == nil }

// properties is a decoded attribute.
type properties struct {
	node   *lswire.Node
	link   *lswire.Link
	prefix *lswire.Prefix
	sid    *lswire.SRv6SID
}

func newRIB() *rib { return &rib{routes: map[routeKey]*route{}, topology: newTopology()} }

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
		known = &route{routeKey: key}
		r.routes[key] = known
		r.file(known, &nlri)
	}
	r.changed(known)
	fresh := version{source: from, at: r.clock}
	for _, v := range known.versions {
		if attribute != nil && !v.lost() && bytes.Equal(v.attribute, attribute) {
			fresh.attribute, fresh.routerIDs = v.attribute, v.routerIDs
		}
	}
	if fresh.lost() {
		var p properties
		if p, err = decode(&nlri, attribute); err == nil {
			fresh.attribute = bytes.Clone(attribute)
		}
		if p.link != nil {
			fresh.routerIDs = p.link.RouterIDs
		}
	}
	r.drop(known, from)
	r.drop(known, nil)
	known.versions = append(known.versions, fresh)
	from.routes, from.load = from.routes+1, from.load+known.weight(fresh)
	return err
}

func decode(nlri *lswire.NLRI, attribute []byte) (p properties, err error) {
	switch {
	case attribute == nil:
	case nlri.Type == lswire.NodeNLRI:
		p.node, err = lswire.DecodeNode(attribute)
	case nlri.Type == lswire.LinkNLRI:
		p.link, err = lswire.DecodeLink(nlri.Protocol, attribute)
	case nlri.Type == lswire.SRv6SIDNLRI:
		p.sid, err = lswire.DecodeSRv6SID(attribute)
	default:
		p.prefix, err = lswire.DecodePrefix(nlri.Protocol, attribute)
	}
	if err != nil {
		return properties{}, err
	}
	return p, nil
}

func (r *rib) changed(known *route) {
	r.clock++
	r.touch(known.ends[:]...)
}

// drop takes away a source's version of a route, or with nil the stale one.
func (r *rib) drop(known *route, from *source) bool {
	i := slices.IndexFunc(known.versions, func(v version) bool { return v.source == from })
	if i < 0 {
		return false
	}
	weight := known.weight(known.versions[i])
	known.versions = slices.Delete(known.versions, i, i+1)
	if r.changed(known); from == nil {
		r.stale -= weight
	} else {
		from.routes, from.load = from.routes-1, from.load-weight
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
	covered := r.stale > maxStale || slices.ContainsFunc(r.sources, func(s *source) bool { return s.covers })
	for key, known := range r.routes {
		if !covered && len(known.versions) == 1 && known.versions[0].source == lost {
			known.versions[0].source = nil
			r.changed(known)
			r.stale += known.weight(known.versions[0])
		} else {
			r.remove(key, known, lost)
		}
	}
}
