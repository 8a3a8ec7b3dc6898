package pcep

import (
	"cmp"
	"net/netip"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

func (s *session) answerIngress(e *pce.Engine, in *ingressRequest) (objects wire.Objects) {
	in.IngressRequest.Constraints, in.From = in.Request.Constraints, in.Ingress
	answer, err := e.BackupIngress(in.IngressRequest)
	if err != nil {
		return s.noPath(e, in.request, err.Error(), 0)
	}
	if answer.Backup == nil {
		return s.noPath(e, in.request, answer.NoPath, 0)
	}
	// An SR-ERO does not name its head, so END-POINTS does.
	root := routerID(e, answer.Backup.Node, in.ends != nil && in.ends.Source.Is6())
	var ends *wire.EndPoints
	grown := tree{}
	for i, next := range answer.NextHops {
		list := &answer.Backup.Lists[i]
		if !writable(list) || !root.IsValid() {
			return s.noPath(e, in.request, "a router or link of the backup has no address", 0)
		}
		leaf := inFamilyOf(root, routerID(e, next, root.Is6()))
		switch {
		case in.rp.Options&wire.RPP2MP == 0: // A node segment may have several next hops, and each gets a pair (§4.2.8).
			objects = append(objects, endPoints(root, leaf), eroOf(list))
		case ends == nil:
			ends = endPoints(root, leaf)
			ends.P2MP, ends.LeafType = true, 1
			objects = append(objects, ends, grown.branch(list, root))
		default:
			ends.Destinations, objects = append(ends.Destinations, leaf), append(objects, grown.branch(list, root))
		}
	}
	return append(objects, in.figures(answer.Backup)...)
}

// figures returns what the request asks to be told of a backup ingress.
func (in *ingressRequest) figures(backup *pce.BackupIngress) wire.Objects {
	objects := in.values(backup.Lists...)
	for m := range wire.All[*wire.Metric](objects) {
		if slices.Contains(in.summed, m.Type) {
			m.Type += treeMetric
		}
	}
	if m := in.hopMetric; m != nil && m.Computed {
		objects = append(objects, &wire.Metric{Type: m.Type, Value: float32(backup.Hops)})
	}
	return objects
}

// tree has the hop by which the branches so far reach each router.
type tree map[string]wire.Hop

// branch adds a list to the tree. After the first it is a SERO, which in RSVP-TE starts
// at the router where it leaves the tree for good (RFC 4875 §4.5).
func (t tree) branch(list *pce.List, root netip.Addr) *wire.ERO {
	ero, start, fork := eroOf(list), 0, wire.AddressHop(root)
	if ero.Secondary = len(t) > 0; list.Segments[0].Type != pce.HopSegment { // Its hops may be fewer than its segments.
		t[list.Segments[0].Node] = ero.Hops[0]
		return ero
	}
	for i, segment := range list.Segments {
		if hop, ok := t[segment.Node]; ok {
			start, fork = i+1, hop
		}
	}
	for i := start; i < len(list.Segments); i++ {
		t[list.Segments[i].Node] = ero.Hops[i]
	}
	if ero.Secondary {
		ero.Hops = append([]wire.Hop{fork}, ero.Hops[start:]...)
	}
	return ero
}

// routerID returns a router's ID, if it can of that family.
func routerID(e *pce.Engine, name string, ipv6 bool) (found netip.Addr) {
	id, _ := e.Snapshot().Find(name)
	for _, address := range e.Snapshot().At(id).RouterIDs {
		if address.Is6() == ipv6 {
			return address
		}
		found = cmp.Or(found, address)
	}
	return found
}
