package pcep

import (
	"cmp"
	"fmt"
	"slices"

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
	report:  func(_ *session, r *report) error { r.noteBranches(); return nil },
}

// ingressRequest is a request with the I flag.
type ingressRequest struct {
	pce.IngressRequest
	*request
	ends    *wire.EndPoints
	sources int
	// The reply's metrics keep the types that the request has.
	summed    []uint8
	hopMetric *wire.Metric
}

func (s *session) readIngress(r *request) error {
	if r.rp.Options&s.points.IngressFlag == 0 {
		return nil
	}
	// A PCE that does not know the flag answers with an ordinary path, so the echo tells the two apart.
	r.echo.Options |= r.rp.Options & (s.points.IngressFlag | wire.RPP2MP)
	in, rest := &ingressRequest{request: r}, wire.Objects(nil)
	for _, object := range r.objects {
		if left, err := in.take(object, s.points); err != nil {
			return err
		} else if left != nil {
			rest = append(rest, left)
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

// take reads an object that means something else, or nothing, in an ordinary request,
// and returns what is left of it for the core.
func (in *ingressRequest) take(object wire.Object, points *CodePoints) (wire.Object, error) {
	switch o := object.(type) {
	case *wire.EndPoints:
		if in.takeEnds(o, points); !o.Mandatory && in.ends == o {
			return nil, fmt.Errorf("%w: on END-POINTS", wire.NotMandatory)
		}
		return nil, nil
	case *wire.RRO:
		if len(o.Hops) > 0 {
			in.Hops = append(in.Hops, hopNames(o.Hops))
		}
		for i := range o.Hops { // One by one, since a branch of SR hops may start with a router's address.
			if err := checkRecorded(&wire.RRO{Hops: o.Hops[i : i+1]}); err != nil {
				return nil, err
			}
		}
	case *wire.IRO:
		rest := &wire.IRO{Header: o.Header}
		for _, h := range o.Hops {
			switch {
			case h.Prefix.IsValid():
				in.Candidates = append(in.Candidates, prefixName(h.Prefix))
			case h.SR.Remote.IsValid():
				in.Candidates = append(in.Candidates, h.SR.Remote.String())
			default:
				rest.Hops = append(rest.Hops, h)
			}
		}
		return rest, nil
	case *wire.Metric:
		return in.takeMetric(*o), nil
	case *wire.Unknown:
		if o.Class == wire.Class(points.SourceClass) && (o.Type == 1 || o.Type == 2) {
			return nil, in.takeSource(o.Body)
		}
	}
	return object, nil
}

const treeMetric = wire.MetricP2MPIGP - wire.MetricIGP

func (in *ingressRequest) takeMetric(m wire.Metric) wire.Object {
	switch {
	case m.Bound && (m.Type == wire.MetricHops || m.Type == wire.MetricP2MPHops):
		if in.hopMetric == nil {
			in.hopMetric, in.HopLimit = &m, new(boundOf(&m))
		}
		return nil
	case !m.Bound && wire.MetricP2MPIGP <= m.Type && m.Type <= wire.MetricP2MPHops: // The sum over the lists is what is minimised.
		m.Type -= treeMetric
		in.summed = append(in.summed, m.Type)
	}
	return &m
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

// hopNames returns a route as the engine takes it. An NAI says more than a SID, which
// has a meaning only in its router's SRGB, and only while its link is up.
func hopNames(hops []wire.Hop) (names []string) {
	for _, h := range hops {
		switch named := h.SR.Remote.IsValid() && !h.SR.Remote.IsUnspecified(); {
		case h.Prefix.IsValid():
			names = append(names, h.Prefix.Addr().String())
		case !h.Type.IsSegment():
		case h.SR.Kind == wire.SIDAddress:
			names = append(names, h.SR.Address.String())
		case named && h.SR.Local.IsValid():
			names = append(names, h.SR.Remote.String())
		case named:
			names = append(names, pce.NodeHop+h.SR.Remote.String())
		case h.SR.Kind == wire.SIDIndex:
			names = append(names, fmt.Sprint(pce.IndexHop, h.SR.SID))
		default:
			names = append(names, fmt.Sprint(h.SR.SID))
		}
	}
	return names
}

// noteBranches keeps what a request may refer to: a recorded route that is not out of
// date, and every branch of a tree.
func (r *report) noteBranches() {
	recorded := slices.Collect(wire.All[*wire.RRO](r.objects))
	if r.track.recorded = nil; len(recorded) == 1 && len(recorded[0].Hops) > 0 {
		r.track.recorded = wire.Pack(recorded[0].Hops)
	}
	if ends := wire.First[*wire.EndPoints](r.objects); ends == nil || !ends.P2MP {
		return
	}
	r.Routes = nil
	for _, rro := range recorded {
		r.Routes = append(r.Routes, routeOf(rro.Hops))
	}
	for ero := range wire.All[*wire.ERO](r.objects) {
		if len(recorded) == 0 {
			r.Routes = append(r.Routes, routeOf(ero.Hops))
		}
	}
}

// referTo fills in the route of the reported LSP that a request names.
func (s *session) referTo(in *ingressRequest) {
	t := s.track(lspID(in.objects))
	if t == nil {
		return
	}
	switch in.Ingress = cmp.Or(in.Ingress, s.config.HeadEnd); {
	case len(t.last.Routes) != 1:
		in.Protect(pce.Request{From: in.Ingress, Current: t.last.Routes})
	case t.recorded != nil:
		in.Hops = [][]string{hopNames(t.recorded.Hops())}
	default:
		in.Hops = [][]string{hopNames(t.ero.Hops())}
	}
}
