package pcep

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"net/netip"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

var metrics = map[uint8]pce.Metric{
	wire.MetricIGP: pce.IGP, wire.MetricTE: pce.TE, wire.MetricHops: pce.Hops, wire.MetricSIDs: pce.SIDs,
	wire.MetricDelay: pce.Delay, wire.MetricMinDelay: pce.MinDelay,
}

// olderXRSIDs is the metric type that IOS XR had for the SID depth before type 11 was assigned.
const olderXRSIDs = 4

// dataplanes has the setup types that belay computes for.
var dataplanes = map[wire.SetupType]pce.Dataplane{wire.SetupRSVPTE: pce.RSVPTE, wire.SetupSR: "", wire.SetupSRv6: pce.SRv6}

// constraints reads what a request asks of a path. What belay cannot heed is an
// error if its P flag is set, and is otherwise left out (RFC 5440 §7.2).
func (s *session) constraints(objects wire.Objects, setup wire.SetupType) (pce.Constraints, error) {
	return s.readConstraints(objects, setup, func(object wire.Object) bool { return object.Flags().Mandatory })
}

// reportedConstraints takes every constraint as mandatory. In a report the P flag means nothing unless
// both sides agree that it does (RFC 9753 §3.1), which belay does not offer. IOS XR always clears it.
func (s *session) reportedConstraints(objects wire.Objects, setup wire.SetupType) (pce.Constraints, error) {
	return s.readConstraints(objects, setup, func(wire.Object) bool { return true })
}

func (s *session) readConstraints(objects wire.Objects, setup wire.SetupType, mandatory func(wire.Object) bool) (pce.Constraints, error) {
	r := reading{olderXR: s.isOlderXR()}
	r.Protection, r.Dataplane = cmp.Or(s.config.Unflagged, pce.ProtectionPreferred), dataplanes[setup]
	if lspa := wire.First[*wire.LSPA](objects); lspa != nil {
		if lspa.Local || lspa.Enforce || s.config.Unflagged == "" {
			r.Protection = pce.ProtectionOf(lspa.Local, lspa.Enforce)
		}
		r.ExcludeAny, r.IncludeAny, r.IncludeAll = groupsOf(lspa.ExcludeAny), groupsOf(lspa.IncludeAny), groupsOf(lspa.IncludeAll)
		r.SetupPriority = new(min(lspa.Setup, lowestPriority))
		if err := s.readAlgorithm(lspa, setup, &r.Constraints); err != nil {
			return r.Constraints, err
		}
	}
	for _, object := range objects {
		if err := r.read(object); err != nil && mandatory(object) {
			return r.Constraints, err
		}
	}
	if err := r.Validate(); err != nil {
		return r.Constraints, fmt.Errorf("%w: %w", wire.UnsupportedParameter, err)
	}
	return r.Constraints, nil
}

const lowestPriority = 7

type reading struct {
	pce.Constraints
	bounded      []uint8 // Only the first METRIC of a type counts (RFC 5440 §7.8).
	hasBandwidth bool
	hasXRO       bool // Only the first counts (RFC 5521 §2.1.2).
	olderXR      bool
}

func (r *reading) read(object wire.Object) error {
	switch o := object.(type) {
	case *wire.Metric:
		return r.readMetric(o)
	case *wire.Bandwidth:
		if !ted.Bandwidth(o.Bytes).Valid() {
			return fmt.Errorf("%w: a bandwidth of %v", wire.UnsupportedParameter, o.Bytes)
		}
		if !o.Existing && !r.hasBandwidth {
			r.Bandwidth, r.hasBandwidth = ted.Bandwidth(o.Bytes), true
		}
	case *wire.OF:
		if o.Code != wire.OFLeastCost && o.Code != wire.OFLeastCumulativeCost {
			return fmt.Errorf("%w: objective function %d", wire.UnsupportedParameter, o.Code)
		}
	case *wire.IRO:
		return r.include(o.Hops)
	case *wire.XRO:
		if !r.hasXRO {
			r.hasXRO = true
			return r.exclude(o.Hops, func(wire.HopType) wire.Code { return wire.UnsupportedParameter })
		}
	case *wire.Vendor:
		if o.Enterprise != enterpriseCisco {
			return fmt.Errorf("%w: information of enterprise %d", wire.UnsupportedClass, o.Enterprise)
		}
	case *wire.Unknown:
		if o.Class.Known() {
			return fmt.Errorf("%w: type %d of class %d", wire.UnknownType, o.Type, o.Class)
		}
		return fmt.Errorf("%w: %d", wire.UnknownClass, o.Class)
	}
	return nil
}

// readMetric leaves the constraints as they were if the metric cannot go with them.
func (r *reading) readMetric(m *wire.Metric) error {
	metric, known := metrics[m.Type]
	if r.olderXR && m.Type == olderXRSIDs && m.Bound {
		metric, known = pce.SIDs, true
	}
	next := r.Constraints
	switch {
	case !m.Bound && r.Algorithm >= ted.FirstFlexAlgo:
		return nil
	case m.Type == wire.MetricVariation:
		return fmt.Errorf("%w: delay variation, metric type %d", wire.UnsupportedBound, m.Type)
	case m.Type == wire.MetricLoss:
		return fmt.Errorf("%w: loss, metric type %d", wire.UnsupportedBound, m.Type)
	case !known:
		return fmt.Errorf("%w: metric type %d", wire.UnsupportedParameter, m.Type)
	case !m.Bound:
		next.Metric = cmp.Or(next.Metric, metric)
	case slices.Contains(r.bounded, m.Type):
		return nil
	case math.IsNaN(float64(m.Value)):
		return fmt.Errorf("%w: a bound that is no number", wire.UnsupportedParameter)
	case metric == pce.SIDs && boundOf(m) == 0: // No path has no SID, and none has no hop.
		next.Bound(pce.Hops, 0)
	default:
		next.Bound(metric, boundOf(m))
	}
	if err := next.Validate(); err != nil {
		return fmt.Errorf("%w: %w", wire.UnsupportedParameter, err)
	}
	r.Constraints = next
	if m.Bound {
		r.bounded = append(r.bounded, m.Type)
	}
	return nil
}

func boundOf(m *wire.Metric) uint64 {
	if m.Value > 0 {
		return uint64(min(m.Value, 1<<60))
	}
	return 0
}

// prefixName returns a prefix as the engine takes it, or "".
func prefixName(p netip.Prefix) string {
	switch {
	case p.IsSingleIP():
		return p.Addr().String()
	case p.IsValid():
		return p.String()
	}
	return ""
}

// interfaceName returns an address as the engine takes it, with the ID of an unnumbered interface.
func interfaceName(address netip.Addr, id uint32) string {
	if id == 0 {
		return address.String()
	}
	return fmt.Sprint(address, "#", id)
}

// include takes every hop as loose. An interface stands for its link (RFC 5440 §7.12).
// Exclusions between two hops apply to the whole path.
func (r *reading) include(hops []wire.Hop) (err error) {
	for _, h := range hops {
		switch nai := h.SR.NAI; {
		case h.Type == wire.HopExclusions:
			err = cmp.Or(err, r.exclude(h.Exclusions, wire.UnknownExclusion))
		case h.Prefix.IsSingleIP():
			r.Waypoints = append(r.Waypoints, interfaceName(h.Prefix.Addr(), h.Number))
		case nai.Local.IsValid():
			r.Waypoints = append(r.Waypoints, interfaceName(nai.Local, nai.LocalID), interfaceName(nai.Remote, nai.RemoteID))
		case nai.Remote.IsValid():
			r.Waypoints = append(r.Waypoints, nai.Remote.String())
		default:
			err = fmt.Errorf("%w: an IRO subobject of type %d that names no router or link", wire.UnsupportedParameter, h.Type)
		}
	}
	return err
}

func (r *reading) exclude(hops []wire.Hop, refusal func(wire.HopType) wire.Code) (err error) {
	for _, h := range hops {
		nodes, links, srlgs, srlgsOf := &r.ExcludeNodes, &r.ExcludeLinks, &r.ExcludeSRLGs, &r.ExcludeSRLGsOf
		if h.Loose {
			nodes, links, srlgs, srlgsOf = &r.Avoid.Nodes, &r.Avoid.Links, &r.Avoid.SRLGs, &r.Avoid.SRLGsOf
		}
		name := prefixName(h.Prefix)
		if h.Type == wire.HopUnnumbered && h.Attribute != wire.ExcludeNode {
			name = fmt.Sprint(name, "#", h.Number)
		}
		switch nai := h.SR.NAI; {
		case h.Type == wire.HopSRLG:
			*srlgs = append(*srlgs, h.Number)
		case nai.Local.IsValid():
			*links = append(*links, interfaceName(nai.Local, nai.LocalID))
		case nai.Remote.IsValid():
			*nodes = append(*nodes, nai.Remote.String())
		case !h.Prefix.IsValid() || h.Attribute > wire.ExcludeSRLGs:
			if !h.Loose {
				err = fmt.Errorf("%w: an exclusion of type %d, attribute %d", refusal(h.Type), h.Type, h.Attribute)
			}
		case h.Attribute == wire.ExcludeNode:
			*nodes = append(*nodes, name)
		case h.Attribute == wire.ExcludeSRLGs:
			*srlgsOf = append(*srlgsOf, name)
			fallthrough
		default:
			*links = append(*links, name)
		}
	}
	return err
}

func groupsOf(mask uint32) (groups []uint32) {
	for ; mask != 0; mask &= mask - 1 {
		groups = append(groups, uint32(bits.TrailingZeros32(mask)))
	}
	return groups
}

// maskOf reports whether every group fits into an LSPA.
func maskOf(groups []uint32) (mask uint32, whole bool) {
	for _, group := range groups {
		mask |= 1 << group
	}
	return mask, !slices.ContainsFunc(groups, func(group uint32) bool { return group > 31 })
}

// attributesOf returns the objects that tell a router a policy's constraints.
func attributesOf(c pce.Constraints) wire.Objects {
	priority := *cmp.Or(c.SetupPriority, new(uint8(lowestPriority)))
	lspa := &wire.LSPA{Setup: priority, Hold: priority}
	lspa.ExcludeAny, _ = maskOf(c.ExcludeAny)
	lspa.IncludeAll, _ = maskOf(c.IncludeAll)
	if mask, whole := maskOf(c.IncludeAny); whole { // A part of it would be a stricter demand.
		lspa.IncludeAny = mask
	}
	objects := wire.Objects{lspa}
	if c.Bandwidth > 0 {
		objects = append(objects, &wire.Bandwidth{Bytes: float32(c.Bandwidth)})
	}
	for kind, metric := range metrics {
		if metric == c.Metric {
			objects = append(objects, &wire.Metric{Type: kind})
		}
	}
	return objects
}

// valueOf returns a list's value in a metric type, if it has one.
func valueOf(list *pce.List, kind uint8) (float32, bool) {
	metric, known := metrics[kind]
	if !known {
		return 0, false
	}
	value, ok := list.Value(metric)
	return float32(value), ok
}
