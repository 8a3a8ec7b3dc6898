package lab

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

var (
	errUnknownLSP   = wire.Code{Type: 19, Value: 3}
	errNameInUse    = wire.Code{Type: 23, Value: 1}
	errUnacceptable = wire.Code{Type: 24, Value: 1}
	errTooDeep      = wire.Code{Type: 10, Value: 3}
)

func (h *HeadEnd) obey(m wire.Message) {
	var err error
	if h.Intercept != nil {
		err = h.Intercept(m.Objects)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.orders++; err == nil {
		err = h.carryOut(m)
	}
	if code, refused := errors.AsType[wire.Code](err); refused {
		h.session.send(wire.New(wire.TypeError, wire.First[*wire.SRP](m.Objects), &wire.Error{Code: code}))
	}
}

func (h *HeadEnd) carryOut(m wire.Message) error {
	srp, header := wire.First[*wire.SRP](m.Objects), wire.First[*wire.LSP](m.Objects)
	if err := h.objection(m); err != nil {
		return err
	}
	if header.ID == 0 {
		name := header.TLVs.Text(wire.TLVName)
		if slices.ContainsFunc(h.lsps, func(l *LSP) bool { return l.Name == name }) {
			return errNameInUse
		}
		l := &LSP{Name: name, Endpoint: wire.First[*wire.EndPoints](m.Objects).Destinations[0], Setup: srp.TLVs.SetupType(), Created: true}
		h.add(l)
		header.ID = l.ID
	}
	at := h.find(header.ID)
	if at < 0 {
		return errUnknownLSP
	}
	l := h.lsps[at]
	switch {
	case !l.Delegated && (srp.Remove || m.Type == wire.TypeUpdate):
		return wire.NotDelegated
	case srp.Remove:
		h.drop(at, srp.ID)
		return nil
	}
	old := *l
	if header.Delegate && wire.First[*wire.ERO](m.Objects) != nil {
		l.take(m.Objects)
		h.signal(l, m.Objects)
	}
	l.Delegated = header.Delegate
	replaced := h.vendor.makesBeforeBreak && l.Orders > old.Orders && h.works(&old) && h.works(l)
	if replaced {
		l.Instance++
	}
	h.report(l, srp.ID, wire.LSP{})
	if replaced {
		h.report(&old, 0, wire.LSP{Remove: true})
	}
	return nil
}

// objection returns what a vendor's router has against an order.
func (h *HeadEnd) objection(m wire.Message) error {
	if h.vendor.Name == "" {
		return nil
	}
	if m.Type == wire.TypeInitiate && h.vendor.dreadsAssociations && wire.First[*wire.Association](m.Objects) != nil {
		h.session.conn.Close()
		return ErrSilence
	}
	for ero := range wire.All[*wire.ERO](m.Objects) {
		if len(ero.Hops) > int(h.Offer.MSD) && ero.Hops[0].Type == wire.HopSR {
			return errTooDeep
		}
	}
	color, optional := h.vendor.colorIn(m.Objects)
	if wire.First[*wire.LSP](m.Objects).ID == 0 && color == 0 && !optional {
		return errUnacceptable
	}
	return nil
}

// signal sets up an RSVP-TE LSP with the route and the bandwidth of an update.
func (h *HeadEnd) signal(l *LSP, update wire.Objects) {
	if !h.signals(l) {
		return
	}
	l.Recorded, l.Reserved = l.hops(), 0
	if len(l.Recorded) == 0 && h.vendor.followsIGP {
		l.Recorded = l.IGPRoute
	} else if bandwidth := wire.First[*wire.Bandwidth](update); bandwidth != nil && len(l.Recorded) > 0 {
		l.Reserved = bandwidth.Bytes
	}
}

// cleanUpAfter deletes what the controller has created, unless a new session replaces the lost one in time.
func (h *HeadEnd) cleanUpAfter(lost *session) {
	if h.vendor.cleanup == 0 {
		return
	}
	time.AfterFunc(h.vendor.cleanup, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.session == lost {
			h.lsps = slices.DeleteFunc(h.lsps, func(l *LSP) bool { return l.Created })
		}
	})
}

func (l *LSP) take(order wire.Objects) {
	var associations, attributes wire.Objects
	l.Told, l.Orders, l.Paths = order, l.Orders+1, nil
	for _, object := range order {
		switch o := object.(type) {
		case *wire.LSP:
			for _, b := range o.Bindings() {
				if l.BindingSID, l.SRv6BindingSID = b.Label, b.SID; b.Remove {
					l.BindingSID, l.SRv6BindingSID = 0, netip.Addr{}
				}
			}
		case *wire.ERO, *wire.PathAttrib:
			l.Paths = append(l.Paths, o)
		case *wire.Association:
			associations = append(associations, o)
		case *wire.LSPA:
			lspa := *o
			lspa.Enforce = false // As a router from before RFC 9488 would.
			attributes = append(attributes, &lspa)
		case *wire.Metric, *wire.Bandwidth, *wire.Vendor:
			attributes = append(attributes, o)
		}
	}
	if l.Created {
		l.Associations, l.Attributes = associations, attributes
	}
}
