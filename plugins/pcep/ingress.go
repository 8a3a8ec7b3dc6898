package pcep

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// ingressExtension is draft-chen-pce-compute-backup-ingress-23.
var ingressExtension = extension{
	offer: func(s *session, _ *wire.Capabilities) wire.TLVs {
		const p2mp, p2p = 0x10, 0x08
		return wire.TLVs{{Type: s.points.IngressCapabilityTLV, Value: []byte{0, p2mp | p2p}}}
	},
	request: (*session).readIngress,
}

// ingressRequest is a request with the I flag.
type ingressRequest struct {
	pce.IngressRequest
	*request
	ends    *wire.EndPoints
	sources int
}

func (s *session) readIngress(r *request) error {
	if r.rp.Options&s.points.IngressFlag == 0 {
		return nil
	}
	// A PCE that does not know the flag answers with an ordinary path, so the echo tells the two apart.
	r.echo.Options |= r.rp.Options & (s.points.IngressFlag | wire.RPP2MP)
	in, rest := &ingressRequest{request: r}, wire.Objects(nil)
	for _, object := range r.objects {
		if taken, err := in.take(object, s.points); err != nil {
			return err
		} else if !taken {
			rest = append(rest, object)
		}
	}
	if r.objects = rest; in.Hops == nil {
		s.referTo(in)
	}
	switch {
	case r.rp.Options&wire.RPFragment != 0:
		return fmt.Errorf("%w: a request in fragments", wire.UnsupportedParameter)
	case in.sources > 1:
		return fmt.Errorf("%w: a second external source", wire.MalformedObject)
	case in.Ingress == "":
		return wire.MissingEndPoints
	case in.Hops == nil:
		return wire.MissingRRO
	}
	r.serve = func(e *pce.Engine) wire.Objects { return s.answerIngress(e, in) }
	return nil
}

// take reads an object that means something else, or nothing, in an ordinary request.
func (in *ingressRequest) take(object wire.Object, points *CodePoints) (bool, error) {
	switch o := object.(type) {
	case *wire.EndPoints:
		in.takeEnds(o, points)
		if !o.Mandatory && in.ends == o {
			return true, fmt.Errorf("%w: on END-POINTS", wire.NotMandatory)
		}
	case *wire.RRO:
		in.Hops = append(in.Hops, hopNames(o.Hops))
	case *wire.IRO:
		in.Candidates = append([]string{}, in.Candidates...)
		for _, h := range o.Hops {
			in.Candidates = append(in.Candidates, cmp.Or(prefixName(h.Prefix), h.SR.Remote.String()))
		}
	case *wire.Metric:
		if o.Type >= wire.MetricP2MPIGP && o.Type <= wire.MetricP2MPHops && !o.Bound { // The sum over the lists is what is minimised.
			o.Type -= wire.MetricP2MPIGP - wire.MetricIGP
		}
		if o.Type != wire.MetricHops || !o.Bound {
			return false, nil
		}
		in.HopLimit = cmp.Or(in.HopLimit, new(boundOf(o)))
	case *wire.Unknown:
		if o.Class != wire.Class(points.SourceClass) || o.Type != 1 && o.Type != 2 {
			return false, nil
		}
		return true, in.takeSource(o.Body)
	default:
		return false, nil
	}
	return true, nil
}

func (in *ingressRequest) takeEnds(o *wire.EndPoints, points *CodePoints) {
	if o.P2MP && o.LeafType == points.SourceLeafType && len(o.Destinations) == 0 {
		in.sources, in.Source = in.sources+1, []string{o.Source.String()}
		return
	}
	if in.ends == nil {
		in.ends, in.Ingress = o, o.Source.String()
	}
	for _, leaf := range o.Destinations {
		in.Leaves = append(in.Leaves, leaf.String())
	}
}

func (in *ingressRequest) takeSource(body []byte) error {
	hops, err := wire.DecodeHops(body)
	if in.sources++; err != nil || len(hops) == 0 {
		return fmt.Errorf("%w: the external source", wire.MalformedObject)
	}
	for _, h := range hops {
		if h.Type != wire.HopIPv4 && h.Type != wire.HopIPv6 {
			return fmt.Errorf("%w: a subobject of type %d as the external source", wire.UnsupportedParameter, h.Type)
		}
		in.Source = append(in.Source, prefixName(h.Prefix))
	}
	return nil
}

// hopNames returns a route as the engine takes it. An SR hop's label says most, unless it is of a named adjacency.
func hopNames(hops []wire.Hop) (names []string) {
	for _, h := range hops {
		switch {
		case h.Type == wire.HopSR && h.Raw == nil && h.SR.Kind == wire.SIDLabel && !h.SR.Local.IsValid():
			names = append(names, strconv.Itoa(int(h.SR.SID)))
		case h.Type == wire.HopSR:
			names = append(names, h.SR.Remote.String())
		case h.Prefix.IsValid():
			names = append(names, h.Prefix.Addr().String())
		}
	}
	return names
}

// referTo fills in the route of the reported LSP that a request names.
func (s *session) referTo(in *ingressRequest) {
	t := s.track(lspID(in.objects))
	if t == nil {
		return
	}
	in.Ingress = cmp.Or(in.Ingress, s.config.HeadEnd)
	switch {
	case t.recorded != nil:
		in.Hops = [][]string{hopNames(t.recorded.Hops)}
	case len(t.last.Routes) == 1:
		in.Hops = [][]string{hopNames(t.ero.Hops)}
	default:
		in.Protect(pce.Request{From: in.Ingress, Current: t.last.Routes})
	}
}

func (s *session) answerIngress(e *pce.Engine, in *ingressRequest) wire.Objects {
	in.IngressRequest.Constraints, in.From = in.Request.Constraints, in.Ingress
	answer, err := e.BackupIngress(in.IngressRequest)
	if err != nil {
		return s.noPath(e, in.request, err.Error(), 0)
	}
	if answer.Backup == nil {
		return s.noPath(e, in.request, answer.NoPath, 0)
	}
	// An SR-ERO does not name its head, so END-POINTS does.
	ipv6 := in.ends != nil && in.ends.Source.Is6()
	ends := &wire.EndPoints{Source: routerID(e, answer.Backup.Node, ipv6), P2MP: in.rp.Options&wire.RPP2MP != 0 || len(answer.NextHops) > 1}
	if ends.P2MP {
		ends.LeafType = 1
	}
	objects := wire.Objects{ends}
	for i, next := range answer.NextHops {
		if !writable(&answer.Backup.Lists[i]) || !ends.Source.IsValid() {
			return s.noPath(e, in.request, "a router or link of the backup has no address", 0)
		}
		ends.Destinations = append(ends.Destinations, inFamilyOf(ends.Source, routerID(e, next, ends.Source.Is6())))
		objects = append(objects, branch(answer.Backup.Lists[:i+1], ends.Source))
	}
	return append(objects, in.values(answer.Backup.Lists...)...)
}

// branch returns the last of some lists. After the first they are SEROs, which in RSVP-TE
// start at the router where they leave the tree for good (RFC 4875 §4.5).
func branch(lists []pce.List, root netip.Addr) *wire.ERO {
	list, earlier := &lists[len(lists)-1], lists[:len(lists)-1]
	ero := eroOf(list)
	if ero.Secondary = len(earlier) > 0; !ero.Secondary || list.Segments[0].Type != pce.HopSegment {
		return ero
	}
	for i, segment := range slices.Backward(list.Segments) {
		for _, other := range earlier {
			if at := slices.IndexFunc(other.Segments, func(s pce.Segment) bool { return s.Node == segment.Node }); at >= 0 {
				ero.Hops = append(eroOf(&other).Hops[at:at+1], ero.Hops[i+1:]...)
				return ero
			}
		}
	}
	ero.Hops = slices.Insert(ero.Hops, 0, wire.AddressHop(root))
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
