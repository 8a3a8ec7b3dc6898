package pcep

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/controller"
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
	t.status = h.Status
	if r.order != 0 {
		t.order, t.ordered = r.order, true
	}
	// A router should confirm that it has withdrawn a binding SID (RFC 9604 §5), but may only leave it out.
	if sent := s.lastSent(r.ID); sent.unbinds && sent.order == r.order {
		r.Binding = controller.Binding{}
	}
	r.Shut = s.readAdminFlag(r)
	t.mergeAssociations(r.objects)
	bindingFault, pathFault := r.readBinding(), s.readPaths(r)
	err := cmp.Or(s.readDemands(r), bindingFault, pathFault)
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

// adminFlag is what an LSP's reports have shown of the A flag.
type adminFlag uint8

const (
	adminUnknown adminFlag = iota
	adminUsed              // it has been set
	adminUnused            // it has been clear while the LSP was up, or was asked to be
)

// readAdminFlag reports whether the LSP is shut, which an update must not undo (RFC 8231 §7.3). Some
// routers never set the flag, and to send it back clear would take their working LSPs down.
func (s *session) readAdminFlag(r *report) bool {
	t := r.track
	answersCreation := r.before == nil && r.order != 0 && !r.header.Sync
	switch {
	case r.header.AdminUp:
		t.adminFlag = adminUsed
		return false
	case t.adminFlag == adminUnknown && (t.status != wire.StatusDown || answersCreation || s.frr.Load()):
		t.adminFlag = adminUnused
	}
	return t.adminFlag != adminUnused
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
func (s *session) readPaths(r *report) error {
	t := r.track
	first := wire.First[*wire.ERO](r.objects)
	t.ero = wire.Pack(first.Hops)
	if wire.First[*wire.PathAttrib](r.objects) == nil {
		r.Routes = []pce.Route{r.routeTaken(first)}
		return nil
	}
	if s.offered.Paths == 0 {
		r.Routes = []pce.Route{r.routeTaken(first)}
		r.Unsupported = "it has several paths, and the router's Open offers no multipath"
		return wire.UnexpectedPathAttrib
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
			r.Routes[at] = routeOf(ero.Hops)
		}
	}
	return nil
}

// routeTaken returns the ERO's route. Where that leaves the way open and the LSP is up, the RRO says more.
func (r *report) routeTaken(ero *wire.ERO) pce.Route {
	route := routeOf(ero.Hops)
	rro := wire.First[*wire.RRO](r.objects)
	vague := len(route) == 0 || slices.ContainsFunc(route, func(hop pce.Hop) bool { return hop.Loose || hop == pce.Hop{} })
	if vague && rro != nil && len(rro.Hops) > 0 && r.header.Status != wire.StatusDown {
		return routeOf(rro.Hops)
	}
	return route
}
