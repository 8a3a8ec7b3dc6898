package pcep

import (
	"errors"
	"fmt"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/ted"
)

// readDemands reads what a report asks of its LSP's path. It returns only the faults that the router is
// to be told of. For the rest, the delegation is returned.
func (s *session) readDemands(r *report) (err error) {
	t := r.track
	// An answer may leave the attributes out. But FRR repeats its last SRP-ID for ever, also
	// in the report that says that the last of them is gone.
	if intended := intendedAttributes(r.objects); len(intended) > 0 || r.order == 0 || r.order == t.attributesOrder {
		t.attributes, t.attributesOrder = intended, r.order
	}
	r.Constraints, err = s.reportedConstraints(t.attributes, t.setup)
	switch _, known := dataplanes[t.setup]; {
	case !known:
		r.Unsupported = fmt.Sprintf("its path setup type is %d", t.setup)
	case !s.agreesOn(t.setup):
		r.Unsupported = fmt.Sprintf("its path setup type, %d, is not in the router's Open", t.setup)
	case err != nil:
		r.Unsupported = "it has a constraint that belay cannot heed: " + err.Error()
	case len(t.associationsWhere(isBidirectional)) > 0:
		r.Unsupported = "it is one direction of a bidirectional LSP"
	}
	s.readProtection(r)
	r.Reserved = s.reservation(r)
	if errors.Is(err, wire.AlgorithmNotAgreed) || errors.Is(err, wire.UnsupportedCombination) {
		return err
	}
	return nil
}

// agreesOn reports whether the peer may be sent a route of a setup type (RFC 8408 §5). Early
// routers use SR with no word of it in their Open, so only one that lists its types is held to them.
func (s *session) agreesOn(setup wire.SetupType) bool {
	return s.setsUp(setup) || !s.open.TLVs.Has(wire.TLVSetupTypes)
}

func isBidirectional(a *wire.Association) bool {
	return a.Type == wire.AssociationSingleSided || a.Type == wire.AssociationDoubleSided || a.Type == wire.AssociationBidirectional
}

func (s *session) readProtection(r *report) {
	t := r.track
	lspa := wire.First[*wire.LSPA](t.attributes)
	if lspa != nil {
		r.Local = &lspa.Local
	}
	// A router that cannot set the flags may hand back the L flag that it was sent.
	local, _ := s.config.Unflagged.Flags()
	t.unflagged = lspa == nil || !lspa.Enforce && (!lspa.Local || t.unflagged && local)
	if t.unflagged && s.config.Unflagged != "" {
		r.Constraints.Protection = s.config.Unflagged
	}
}

// reservation returns the bandwidth that an LSP holds. Not every router reports that beside the bandwidth
// that it wants. A delegated LSP then keeps what it has until an update or a new instance changes it.
func (s *session) reservation(r *report) ted.Bandwidth {
	if r.track.setup != wire.SetupRSVPTE || r.header.Status == wire.StatusDown {
		return 0
	}
	for b := range wire.All[*wire.Bandwidth](r.objects) {
		if !slices.Contains(r.track.attributes, wire.Object(b)) && ted.Bandwidth(b.Bytes).Valid() {
			return ted.Bandwidth(b.Bytes)
		}
	}
	if sent := s.lastSent(r.ID); r.Delegated && sent.order != 0 && sent.order == r.track.order {
		return sent.bandwidth
	}
	if before := r.before; r.Delegated && before != nil && before.instance == r.track.instance && before.status != wire.StatusDown {
		return before.last.Reserved
	}
	return r.Constraints.Bandwidth
}

// intendedAttributes returns what a report asks of the path, which is also what an update repeats.
func intendedAttributes(objects wire.Objects) (intended wire.Objects) {
	// Bandwidth and metrics between the ERO and an RRO are only what the path has now (RFC 8231 §6.1).
	actual := wire.First[*wire.RRO](objects) != nil
	taken := map[attributeKind]bool{}
	for _, object := range withoutPresentValues(objects) {
		wanted := false
		switch o := object.(type) {
		case *wire.RRO:
			actual = false
		case *wire.LSPA:
			wanted, actual = true, false
		case *wire.Bandwidth:
			wanted = !actual && !o.Existing
		case *wire.Metric:
			wanted = !actual || o.Bound
		case *wire.Unknown:
			// IOS XR adds a BANDWIDTH of type 5 to the one that counts. A FLOWSPEC says what takes the path, not where it goes.
			wanted = o.Class != wire.ClassBandwidth && o.Class != wire.ClassFlowSpec
		case *wire.OF, *wire.IRO, *wire.XRO:
			wanted = true
		}
		kind := kindOf(object)
		if wanted && !taken[kind] {
			intended = append(intended, object)
			taken[kind] = kind != attributeKind{}
		}
	}
	return intended
}

// attributeKind is the same for attributes of which only the first counts (RFC 5440 §7.8, RFC 5521 §2.1.2).
// It is zero for other objects.
type attributeKind struct {
	class  wire.Class
	metric uint8
	bound  bool
}

func kindOf(object wire.Object) attributeKind {
	switch o := object.(type) {
	case *wire.LSPA:
		return attributeKind{class: wire.ClassLSPA}
	case *wire.Bandwidth:
		return attributeKind{class: wire.ClassBandwidth}
	case *wire.Metric:
		return attributeKind{wire.ClassMetric, o.Type, o.Bound}
	case *wire.XRO:
		return attributeKind{class: wire.ClassXRO}
	}
	return attributeKind{}
}

// withoutPresentValues drops the attributes that SR OS reports ahead of the constraints. It sends a first set
// with the P flag clear, where even a bound is only the path's value, and then the constraints with the flag set.
func withoutPresentValues(objects wire.Objects) (rest wire.Objects) {
	flaggedLater := map[attributeKind]bool{}
	twoSets := len(slices.Collect(wire.All[*wire.LSPA](objects))) > 1
	for _, object := range slices.Backward(objects) {
		kind := kindOf(object)
		inFirstSet := twoSets && flaggedLater[attributeKind{class: wire.ClassLSPA}]
		switch {
		case kind == attributeKind{}:
		case object.Flags().Mandatory:
			flaggedLater[kind] = true
		case flaggedLater[kind] || inFirstSet:
			continue
		}
		rest = append(rest, object)
	}
	slices.Reverse(rest)
	return rest
}
