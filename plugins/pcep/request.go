package pcep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// request is one request of a PCReq.
type request struct {
	pce.Request
	objects wire.Objects
	rp      *wire.RP
	setup   wire.SetupType

	// Extensions may set these.
	echo       *wire.RP // heads the reply
	redundancy *pce.Redundancy
	group      *wire.Association
	unmet      wire.Objects                   // follows a NO-PATH
	serve      func(*pce.Engine) wire.Objects // returns what follows the RP, in place of the core
}

func (s *session) onRequests(ctx context.Context, objects wire.Objects) error {
	preamble, all := objects.Requests()
	if len(all) == 0 || wire.First[*wire.EndPoints](preamble) != nil {
		s.complain(ctx, wire.MissingRP, nil)
	}
	common := s.bind(preamble)
	for _, objects := range all {
		r, err := s.parse(objects)
		switch err = cmp.Or(err, common); {
		case errors.Is(err, wire.UnsupportedSetupType):
			return fatal(err, r.rp) // RFC 8408 §5
		case err != nil:
			s.complain(ctx, err, wire.Objects{r.rp})
			if s.cancel(r.rp.ID); errors.Is(err, wire.UnknownRequest) && s.unknownRequests.exceeded() {
				return closing(wire.CloseUnknownRequests, errors.New("too many requests with ID 0"))
			}
		case !s.bonds.park(r):
			s.answer(ctx, r)
		}
	}
	s.answerBonds(ctx)
	return nil
}

func (s *session) parse(objects wire.Objects) (r *request, err error) {
	rp := wire.First[*wire.RP](objects)
	r = &request{objects: objects, rp: rp, setup: rp.TLVs.SetupType()}
	r.echo = &wire.RP{Header: wire.Header{Mandatory: true}, Options: rp.Options & (wire.RPPriority | wire.RPReoptimise), ID: rp.ID, TLVs: r.setup.TLVs()}
	switch _, known := dataplanes[r.setup]; {
	case rp.ID == 0:
		return r, wire.UnknownRequest
	case !rp.Mandatory:
		return r, fmt.Errorf("%w: on the RP", wire.NotMandatory)
	case !known:
		return r, fmt.Errorf("%w: %d", wire.UnsupportedSetupType, r.setup)
	case r.setup == wire.SetupSRv6 && !s.setsUp(r.setup):
		return r, wire.SRv6NotAgreed
	case !s.agreesOn(r.setup):
		return r, fmt.Errorf("%w: %d is not in the router's Open", wire.MismatchedSetupType, r.setup)
	case len(s.bonds.open) > 0 && objects.Size() > maxParked:
		return r, fmt.Errorf("%w: a request of more than %d bytes among synchronised ones", wire.UnsupportedParameter, maxParked)
	case rp.Options&wire.RPBidirectional != 0:
		return r, fmt.Errorf("%w: a bidirectional path", wire.UnsupportedParameter)
	}
	for _, e := range extensions {
		if e.request != nil {
			if err := e.request(s, r); err != nil {
				return r, err
			}
		}
	}
	if r.serve == nil {
		if err := r.readEnds(); err != nil {
			return r, err
		}
	}
	if r.Constraints, err = s.constraints(r.objects, r.setup); err != nil {
		return r, err
	}
	if r.Redundancy = r.redundancy; r.setup != wire.SetupRSVPTE {
		if r.setup == wire.SetupSR && s.offered.MSD != 0 && r.MaxSIDs > int(s.offered.MSD) && !s.isOlderXR() {
			return r, wire.DeeperThanSession
		}
		limit := s.maxSIDs(r.setup)
		r.MaxSIDs = min(cmp.Or(r.MaxSIDs, limit), cmp.Or(limit, r.MaxSIDs))
	}
	if s.frr.Load() {
		s.spareFRR(r)
	}
	return r, r.readCurrent()
}

func (s *session) spareFRR(r *request) {
	if ends := wire.First[*wire.EndPoints](r.objects); ends != nil && ends.Source.Is6() {
		r.serve = func(e *pce.Engine) wire.Objects { return s.noPath(e, r, errFRRIPv6.Error(), 0) }
	}
	// It has one place for each metric, where the path's value would take that of a bound.
	for m := range wire.All[*wire.Metric](r.objects) {
		m.Computed = m.Computed && !m.Bound
	}
}

func (r *request) readEnds() error {
	ends := wire.First[*wire.EndPoints](r.objects)
	switch {
	case r.rp.Options&wire.RPP2MP != 0 || ends != nil && ends.P2MP:
		return wire.NoP2MP
	case ends == nil && slices.ContainsFunc(r.objects, unknownEnds):
		return fmt.Errorf("%w: END-POINTS", wire.UnsupportedType)
	case ends == nil:
		return wire.MissingEndPoints
	case !ends.Mandatory:
		return fmt.Errorf("%w: on END-POINTS", wire.NotMandatory)
	}
	r.From, r.To = ends.Source.String(), ends.Destinations[0].String()
	return nil
}

func unknownEnds(object wire.Object) bool {
	o, ok := object.(*wire.Unknown)
	return ok && o.Class == wire.ClassEndPoints
}

// readCurrent reads what a path that is to be reoptimised has now (RFC 5440 §7.4.1).
func (r *request) readCurrent() error {
	if r.rp.Options&wire.RPReoptimise == 0 {
		return nil
	}
	rro := wire.First[*wire.RRO](r.objects)
	if rro == nil {
		if r.Bandwidth > 0 {
			return wire.MissingRRO
		}
		return nil
	}
	r.Current, r.Reserved = []pce.Route{routeOf(rro.Hops)}, r.Bandwidth
	for b := range wire.All[*wire.Bandwidth](r.objects) {
		if b.Existing && ted.Bandwidth(b.Bytes).Valid() {
			r.Reserved = ted.Bandwidth(b.Bytes)
		}
	}
	return nil
}

// query runs compute, unless there is no topology: then the requests get NO-PATH.
func (s *session) query(ctx context.Context, requests []*request, compute func(*pce.Engine) []wire.Objects) {
	replies := slices.Repeat([]wire.Objects{{&wire.NoPath{Reasons: wire.NoPathUnavailable}}}, len(requests))
	if s.awaitTopology(ctx) && s.controller.Query(ctx, func(e *pce.Engine) { replies = compute(e) }) != nil {
		return
	}
	for i, r := range requests { // One reply to a message: FRR crashes on two.
		echo := *r.echo
		if wire.First[*wire.OF](replies[i]) != nil { // RFC 5541 §3.3
			echo.Options |= wire.RPSupplyOF
		}
		head := wire.Objects{&echo}
		if lsp := wire.First[*wire.LSP](r.objects); lsp != nil {
			head = append(head, &wire.LSP{ID: lsp.ID})
		}
		if s.send(ctx, wire.New(wire.TypeReply, slices.Concat(head, replies[i])...)) != nil {
			_ = s.send(ctx, wire.New(wire.TypeReply, r.echo, new(wire.NoPath)))
		}
	}
}

func (s *session) answer(ctx context.Context, r *request) {
	s.query(ctx, []*request{r}, func(e *pce.Engine) []wire.Objects { return []wire.Objects{s.reply(e, r)} })
}

func (s *session) reply(e *pce.Engine, r *request) (objects wire.Objects) {
	if r.serve != nil {
		return r.serve(e)
	}
	answer := e.Compute(r.Request)
	if len(answer.Lists) == 0 {
		return s.noPath(e, r, answer.NoPath, 0)
	}
	for i := range answer.Lists {
		if !writable(&answer.Lists[i]) {
			return s.noPath(e, r, "a link of the path has no address", 0)
		}
		objects = append(objects, r.path(&answer.Lists[i])...)
	}
	return objects
}

// path returns a list's ERO, and the values that the request asks for.
func (r *request) path(list *pce.List) wire.Objects {
	return append(wire.Objects{eroOf(list)}, r.values(*list)...)
}

// values returns what the request asks to be told of a path, which for a tree is summed over its lists.
func (r *request) values(lists ...pce.List) (objects wire.Objects) {
	if r.rp.Options&wire.RPSupplyOF != 0 {
		objects = append(objects, &wire.OF{Code: wire.OFLeastCost})
	}
	for m := range wire.All[*wire.Metric](r.objects) {
		total, known := &wire.Metric{Type: m.Type}, m.Computed
		for i := range lists {
			value, ok := valueOf(&lists[i], m.Type)
			total.Value, known = total.Value+value, known && ok
		}
		if known {
			objects = append(objects, total)
		}
	}
	return objects
}

// noPath logs the cause, which PCEP has no words for.
func (s *session) noPath(e *pce.Engine, r *request, why string, reasons uint32) wire.Objects {
	for reason, router := range map[uint32]string{wire.NoPathSource: r.From, wire.NoPathDestination: r.To} {
		if _, ok := e.Snapshot().Find(router); !ok && router != "" {
			reasons |= reason
		}
	}
	if s.noPaths++; s.noPaths < 64 || s.noPaths&(s.noPaths-1) == 0 {
		s.log.WithField("from", r.From).WithField("to", r.To).Info("no path: " + why)
	}
	return append(wire.Objects{&wire.NoPath{Reasons: reasons}}, r.unmet...)
}

func (s *session) onNotification(ctx context.Context, objects wire.Objects) {
	if n := wire.First[*wire.Notification](objects); n != nil && n.Notice == wire.NoticeCancelled {
		for rp := range wire.All[*wire.RP](objects) {
			s.cancel(rp.ID)
		}
		s.answerBonds(ctx)
	}
}
