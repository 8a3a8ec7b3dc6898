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
	versions []version  // one for each source and path ID, or a single stale one
	host     *host      // set for a prefix of one address
}

// version is a route's properties as one source sent them.
type version struct {
	source    *source // nil when stale
	pathID    uint32  // 0 without ADD-PATH, and when stale
	malformed bool    // its attribute is kept only to say what is wrong with it
	at        uint64
	attribute []byte       // nil when none came
	routerIDs []netip.Addr // those in a link's attribute
}

// weight is what a route counts for against the limits: one, and one more for each kilobyte.
func (r *route) weight(v version) int { return 1 + (len(r.raw)+len(v.attribute))>>10 }

// maxStale keeps a peer from piling up what it has sent in one session after another.
const maxStale = 2 * defaultRoutes

// maxPaths is how many versions of one NLRI a source may send with ADD-PATH.
const maxPaths = 64

var errTooManyPaths = fmt.Errorf("a path was dropped: its NLRI has %d from this peer already", maxPaths)

func (v version) lost() bool { return v.attribute == nil || v.malformed }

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

func (r *route) gone() bool { return len(r.versions) == 0 }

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
		if known := r.routes[routeKey{nlri.Type, string(nlri.Raw)}]; known != nil {
			r.remove(known, from, nlri.PathID)
			r.remove(known, nil, 0)
		}
	}
	for _, nlri := range u.Announced {
		if err := r.announce(from, nlri, u.Attribute); err != nil {
			faults = append(faults, err)
		}
	}
	from.covers = from.covers && from.routes > 0
	if u.EndOfRIB {
		r.complete(from)
	}
	return faults
}

func (r *rib) announce(from *source, nlri lswire.NLRI, attribute []byte) error {
	key := routeKey{nlri.Type, string(nlri.Raw)}
	known := r.routes[key]
	if known == nil {
		known = &route{routeKey: key}
		r.routes[key] = known
		r.file(known, &nlri)
	}
	fresh, err := known.newVersion(&nlri, attribute)
	r.drop(known, from, nlri.PathID)
	if known.pathsFrom(from) == maxPaths {
		return errTooManyPaths
	}
	r.drop(known, nil, 0)
	r.changed(known)
	fresh.source = from
	fresh.at = r.clock
	known.versions = append(known.versions, fresh)
	from.routes++
	from.load += known.weight(fresh)
	return err
}

// newVersion checks an attribute, unless another version has the same one, whose memory it then shares.
func (r *route) newVersion(nlri *lswire.NLRI, attribute []byte) (version, error) {
	fresh := version{pathID: nlri.PathID}
	if attribute == nil {
		return fresh, nil
	}
	for _, v := range r.versions {
		if !v.lost() && bytes.Equal(v.attribute, attribute) {
			fresh.attribute, fresh.routerIDs = v.attribute, v.routerIDs
			return fresh, nil
		}
	}
	fresh.attribute = bytes.Clone(attribute)
	p, err := decode(nlri, attribute)
	if err != nil {
		fresh.malformed = true
		return fresh, fmt.Errorf("the attribute of an NLRI of type %d was discarded: %w", nlri.Type, err)
	}
	if p.link != nil {
		fresh.routerIDs = p.link.RouterIDs
	}
	return fresh, nil
}

func (r *route) pathsFrom(from *source) int {
	paths := 0
	for _, v := range r.versions {
		if v.source == from {
			paths++
		}
	}
	return paths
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
	r.touchHost(known.host)
}

// drop takes away a source's version of a route, or with nil the stale one.
func (r *rib) drop(known *route, from *source, pathID uint32) bool {
	i := slices.IndexFunc(known.versions, func(v version) bool { return v.source == from && v.pathID == pathID })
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

func (r *rib) remove(known *route, from *source, pathID uint32) {
	if r.drop(known, from, pathID) && len(known.versions) == 0 {
		delete(r.routes, known.routeKey)
	}
}

// complete notes that a source has sent its whole table, which settles the fate
// of the stale routes: those that it has not announced again are gone.
func (r *rib) complete(from *source) {
	if from.full, from.covers = true, from.routes > 0; !from.covers || r.stale == 0 {
		return
	}
	for _, known := range r.routes {
		r.remove(known, nil, 0)
	}
}

// close forgets a lost source. Unless another has the whole topology, what only
// it knew stays as stale: losing BGP says nothing about the network.
func (r *rib) close(lost *source) {
	r.sources = slices.DeleteFunc(r.sources, func(s *source) bool { return s == lost })
	covered := r.stale > maxStale || slices.ContainsFunc(r.sources, func(s *source) bool { return s.covers })
	if lost.routes == 0 {
		return
	}
	for _, known := range r.routes {
		paths := known.pathsFrom(lost)
		switch {
		case paths == 0:
			continue
		case paths < len(known.versions):
			known.versions = slices.DeleteFunc(known.versions, func(v version) bool { return v.source == lost })
		case covered:
			known.versions = nil
			delete(r.routes, known.routeKey)
		default:
			kept := known.best()
			kept.source, kept.pathID = nil, 0
			known.versions = slices.Replace(known.versions, 0, paths, kept)
			r.stale += known.weight(kept)
		}
		r.changed(known)
	}
}
