package pcep

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// readReport fills in the report. What a router need not repeat comes from its last.
func (s *session) readReport(r *report) error {
	t, h := r.track, r.header
	if r.before != nil {
		last := r.before.last
		r.Name, r.Source, r.Endpoint, r.Binding = last.Name, last.Source, last.Endpoint, last.Binding
	}
	r.Name, r.Status, r.Delegated, r.Created = cmp.Or(r.Name, h.TLVs.Text(wire.TLVName)), h.Status.String(), h.Delegate && s.offered.Update, h.Created
	if ids, ok := h.Identifiers(); ok && !ids.Endpoint.IsUnspecified() {
		r.Source, r.Endpoint = ids.Sender, ids.Endpoint
	}
	ends := wire.First[*wire.EndPoints](r.objects)
	if ends != nil && !ends.P2MP {
		r.Source, r.Endpoint = ends.Source, ends.Destinations[0]
	}
	t.mergeAssociations(r.objects)
	err := cmp.Or(r.readBinding(), r.readPaths())
	// An answer may leave the attributes out. But FRR repeats its last SRP-ID for ever, also
	// in the report that says that the last of them is gone.
	if intended := intendedAttributes(r.objects); len(intended) > 0 || r.order == 0 || r.order == t.attributesOrder {
		t.attributes, t.attributesOrder = intended, r.order
	}
	err = cmp.Or(s.readDemands(r), err)
	switch {
	case ends != nil && ends.P2MP:
		r.Unsupported = "it is point-to-multipoint"
	case h.Delegate && !s.offered.Update:
		return wire.NotDelegated
	case h.Created && !h.Delegate && r.before != nil && r.before.last.Delegated && r.Own():
		return wire.Irrevocable
	}
	for rro := range wire.All[*wire.RRO](r.objects) {
		err = cmp.Or(err, checkRecorded(rro))
	}
	return err
}

// readDemands returns only the faults that the router is to be told of.
func (s *session) readDemands(r *report) (err error) {
	t := r.track
	if r.Constraints, err = s.constraints(t.attributes, t.setup); err != nil {
		r.Unsupported = "it has a constraint that belay cannot heed: " + err.Error()
	}
	if _, known := dataplanes[t.setup]; !known {
		r.Unsupported = fmt.Sprintf("its path setup type is %d", t.setup)
	}
	lspa := wire.First[*wire.LSPA](t.attributes)
	if lspa != nil {
		r.Local = &lspa.Local
	}
	// A router that cannot set the flags may hand back the L flag that it was sent.
	local, _ := s.config.Unflagged.Flags()
	if t.unflagged = lspa == nil || !lspa.Enforce && (!lspa.Local || t.unflagged && local); t.unflagged && s.config.Unflagged != "" {
		r.Constraints.Protection = s.config.Unflagged
	}
	if t.setup == wire.SetupRSVPTE && r.header.Status != wire.StatusDown {
		r.Reserved = r.Constraints.Bandwidth
		for b := range wire.All[*wire.Bandwidth](r.objects) {
			if !slices.Contains(t.attributes, wire.Object(b)) && ted.Bandwidth(b.Bytes).Valid() {
				r.Reserved = ted.Bandwidth(b.Bytes)
			}
		}
	}
	if errors.Is(err, wire.AlgorithmNotAgreed) || errors.Is(err, wire.UnsupportedCombination) {
		return err
	}
	return nil
}

// intendedAttributes returns what a report asks of the path. Bandwidth and metrics
// between the ERO and an RRO are only what the path has now (RFC 8231 §6.1).
func intendedAttributes(objects wire.Objects) (intended wire.Objects) {
	actual := wire.First[*wire.RRO](objects) != nil
	for _, object := range objects {
		switch o := object.(type) {
		case *wire.RRO:
			actual = false
		case *wire.LSPA:
			intended, actual = append(intended, o), false
		case *wire.Bandwidth:
			if !actual && !o.Existing {
				intended = append(intended, o)
			}
		case *wire.Metric:
			if !actual || o.Bound {
				intended = append(intended, o)
			}
		case *wire.Unknown:
			if o.Class != wire.ClassBandwidth { // IOS XR adds one of type 5, with the P flag, to the one that counts.
				intended = append(intended, o)
			}
		case *wire.OF, *wire.IRO, *wire.XRO:
			intended = append(intended, o)
		}
	}
	return intended
}

func (r *report) readBinding() error {
	for _, b := range r.header.Bindings() {
		switch {
		case b.Label < ted.MinLabel && b.Label != 0:
			return wire.BadLabel
		case b.SID.IsValid() && !b.Remove:
			r.SRv6BindingSID = b.SID
		case b.SID.IsValid() && b.SID == r.SRv6BindingSID:
			r.SRv6BindingSID = netip.Addr{}
		case !b.Remove:
			r.BindingSID = b.Label
		case b.Label == r.BindingSID:
			r.BindingSID = 0
		}
	}
	return nil
}

// readPaths gives each path of a multipath LSP the same place in every report.
func (r *report) readPaths() error {
	t := r.track
	first := wire.First[*wire.ERO](r.objects)
	if t.ero = wire.Pack(first.Hops); wire.First[*wire.PathAttrib](r.objects) == nil {
		r.Routes = []pce.Route{routeOf(first)}
		return nil
	}
	var seen []uint32
	t.pathIDs = slices.Clone(t.pathIDs)
	for i, object := range r.objects[:len(r.objects)-1] {
		attrib, _ := object.(*wire.PathAttrib)
		ero, _ := r.objects[i+1].(*wire.ERO)
		switch {
		case attrib == nil || ero == nil || attrib.Reverse:
			continue
		case slices.Contains(seen, attrib.ID) && attrib.ID != 0:
			return wire.RepeatedPathID
		}
		id := cmp.Or(attrib.ID, uint32(len(seen)+1))
		if seen = append(seen, id); !slices.Contains(t.pathIDs, id) && len(t.pathIDs) <= pce.MaxPaths {
			t.pathIDs = append(t.pathIDs, id)
		}
		r.Routes = append(r.Routes, make([]pce.Route, len(t.pathIDs)-len(r.Routes))...)
		if at := slices.Index(t.pathIDs, id); at >= 0 {
			r.Routes[at] = routeOf(ero)
		}
	}
	return nil
}
