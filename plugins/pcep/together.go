package pcep

import (
	"cmp"
	"slices"
	"strings"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// diverseSets returns copies of the bonds that keep requests apart, by the requests that depend on each other.
func diverseSets(cluster []*bond) [][]*bond {
	var apart []*bond
	for _, b := range cluster {
		if b.group != "" || b.diverse&diverse != 0 {
			apart = append(apart, &bond{ids: slices.Clone(b.ids), diverse: b.diverse, group: b.group})
		}
	}
	return clusters(apart)
}

// replyTogether answers requests that are bound. Those in no set are only synchronised.
func (s *session) replyTogether(e *pce.Engine, sets [][]*bond, requests []*request) (replies []wire.Objects) {
	answers := map[*request]wire.Objects{}
	for _, set := range sets {
		ids := idsOf(set)
		members := slices.DeleteFunc(slices.Clone(requests), func(r *request) bool { return !slices.Contains(ids, r.rp.ID) })
		for i, reply := range s.replyApart(e, set, members) {
			answers[members[i]] = reply
		}
	}
	for _, r := range requests {
		if answers[r] == nil {
			answers[r] = s.reply(e, r)
		}
		replies = append(replies, answers[r])
	}
	return replies
}

// replyApart answers a set, unless there is nothing to keep apart. An SVEC has all its paths
// or none, but in an association only those go without that have to (RFC 8800 §5.2).
func (s *session) replyApart(e *pce.Engine, set []*bond, requests []*request) (replies []wire.Objects) {
	g, places := s.groupOf(set, requests)
	special := slices.ContainsFunc(requests, func(r *request) bool { return r.serve != nil || r.Redundancy != nil })
	if len(g.Diversity) == 0 || special && len(g.Requests) == 1 {
		return nil
	}
	if special || len(g.Requests) > pce.MaxPaths {
		for _, r := range requests {
			replies = append(replies, s.noPath(e, r, "only plain paths can be kept apart, and not that many", wire.NoPathUnsupported))
		}
		return replies
	}
	placed := e.Place(g)
	if why := distrust(&g, &placed); why != "" {
		for _, r := range requests {
			replies = append(replies, s.noPath(e, r, why, wire.NoPathDisjoint))
		}
		return replies
	}
	lacks := func(list *pce.List) bool { return list == nil || !writable(list) }
	spoilt := slices.ContainsFunc(placed.Lists[:len(requests)], lacks) && slices.ContainsFunc(set, func(b *bond) bool { return b.group == "" })
	for i, r := range requests {
		var reply wire.Objects
		switch list, why := placed.Lists[i], placed.Why[i]; {
		case lacks(list) && !strings.HasSuffix(why, pce.CannotKeepApart):
			reply = s.noPath(e, r, cmp.Or(why, "a link of the path has no address"), 0)
		case lacks(list) || spoilt:
			reply = s.noPath(e, r, cmp.Or(why, "another request of its set has none"), wire.NoPathDisjoint)
		default:
			if at, ok := places[r]; ok && s.hasGroups() {
				reply = wire.Objects{withStatus(r.group, list, placed.Achieved[at])}
			}
			reply = append(reply, r.path(list)...)
		}
		replies = append(replies, reply)
	}
	return replies
}

// distrust takes back the diversity of each association that has a member whose route cannot
// be followed. If one of those is strict, it says why there is no answer.
func distrust(g *pce.Group, placed *pce.Placement) (why string) {
	for i, d := range g.Diversity {
		for _, member := range d.Members {
			if !slices.Contains(g.Pinned, member) || len(g.Requests[member].Current[0]) == 0 || placed.Lists[member] != nil {
				continue
			}
			placed.Achieved[i] = ""
			if !d.Loose {
				why = "no path is known to be disjoint, since the route of another member cannot be followed: " + placed.Why[member]
			}
		}
	}
	return why
}

// groupOf also returns where each request's association is among the group's diversity.
// Reported members of an association stay as they are.
func (s *session) groupOf(set []*bond, requests []*request) (g pce.Group, places map[*request]int) {
	places = map[*request]int{}
	for _, r := range requests {
		g.Requests = append(g.Requests, r.Request)
	}
	for _, b := range set {
		var d pce.Diversity
		var asking []uint32
		for i, r := range requests {
			if !slices.Contains(b.ids, r.rp.ID) {
				continue
			}
			if d.Members = append(d.Members, i); b.group == "" {
				d.Disjoint = disjointnessOf(b.diverse)
			} else if r.group != nil && askedBy(r.group).Name != "" {
				asked := askedBy(r.group)
				d.Disjoint, d.Loose, places[r] = asked.Disjoint, asked.Loose, len(g.Diversity)
				if asking = append(asking, lspID(r.objects)); asked.Shortest {
					d.Shortest = append(d.Shortest, i)
				}
			}
		}
		if d.Disjoint == "" {
			continue
		}
		for _, other := range s.headEnd.Members(b.group, asking...) {
			if d.Members, g.Pinned = append(d.Members, len(g.Requests)), append(g.Pinned, len(g.Requests)); other.Shortest {
				d.Shortest = append(d.Shortest, len(g.Requests))
			}
			g.Requests = append(g.Requests, other.Request)
		}
		g.Diversity = append(g.Diversity, d)
	}
	return g, places
}
