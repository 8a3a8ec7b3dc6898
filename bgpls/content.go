package bgpls

import (
	"cmp"
	"iter"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// advert is a route, decoded, with the version that counts. With no node, link or
// prefix its attribute was lost.
type advert struct {
	*lswire.NLRI
	version
	properties
	fault error // why a malformed attribute was lost
	route *route
	area  ted.Area
}

func (r *route) advert() advert {
	nlri, _ := lswire.DecodeNLRI(r.kind, []byte(r.raw))
	a := advert{NLRI: &nlri, version: r.best(), route: r}
	a.area, _ = areaOf(a.NLRI)
	a.properties, a.fault = decode(a.NLRI, a.attribute)
	return a
}

func (a advert) stale() bool { return a.source == nil }

// to returns the member that a link leads to.
func (a advert) to() *member { return a.route.ends[1] }

// content is what one IGP instance says of a router, decoded. It is large, and kept only while it is needed.
type content struct {
	*member           // the first of the twins
	twins   []*member // the router's members in this instance
	others  *directory
	dropped *drops

	nodes, links, prefixes, sids []advert
	srgb                         ted.SRGB
	algorithms                   []uint8
	live                         bool // a route that is not stale names it
}

// read decodes the routes of some twins. There is a node NLRI for each of their areas.
func (d *directory) read(twins []*member, dropped *drops) *content {
	c := &content{member: twins[0], twins: twins, others: d, dropped: dropped}
	for _, m := range twins {
		m.watchesOthers = false
		for _, r := range m.routes {
			c.live = c.live || r.best().source != nil
			if r.ends[0] == m {
				c.add(r.advert())
			}
		}
	}
	c.nodes = distinct(c.nodes, compareNodes)
	c.links = mergeLinks(distinct(c.links, compareLinks))
	c.prefixes = distinct(c.prefixes, comparePrefixes)
	c.sids = distinct(c.sids, compareSIDs)
	if c.isLAN() {
		return c
	}
	for _, a := range c.nodes {
		if a.node == nil {
			continue
		}
		c.algorithms = appendNew(c.algorithms, a.node.Algorithms...)
		if c.srgb == nil {
			c.srgb = srgbOf(a.node)
		}
	}
	for _, adverts := range [][]advert{c.nodes, c.links, c.prefixes, c.sids} {
		for _, a := range adverts {
			dropped.addUndecoded(a)
		}
	}
	return c
}

func (c *content) add(a advert) {
	switch a.Type {
	case lswire.NodeNLRI:
		c.nodes = append(c.nodes, a)
	case lswire.LinkNLRI:
		c.links = append(c.links, a)
	case lswire.SRv6SIDNLRI:
		c.sids = append(c.sids, a)
	default:
		c.prefixes = append(c.prefixes, a)
	}
}

func compareAreas(a, b advert) int {
	return cmp.Or(a.area.Compare(b.area), cmp.Compare(a.Topology, b.Topology))
}

// runs cuts a list into stretches whose items all belong with the first.
func runs[T any](list []T, together func(first, other T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for start := 0; start < len(list); {
			end := start + 1
			for end < len(list) && together(list[start], list[end]) {
				end++
			}
			if !yield(list[start:end:end]) {
				return
			}
			start = end
		}
	}
}
