package pcep

import (
	"context"
	"errors"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// order is a PCInitiate or PCUpd in the making.
type order struct {
	controller.Order
	track        *track // an empty one for an LSP that is to be created
	header       *wire.LSP
	associations []*wire.Association
	lspa         *wire.LSPA
	attributes   wire.Objects
}

// obey carries out the controller's orders, one to a message: FRR crashes on two.
func (s *session) obey(ctx context.Context) error {
	for {
		next, err := s.headEnd.Next(ctx)
		if err != nil {
			return closing(wire.CloseUnexplained, err)
		}
		m, err := s.message(next)
		if err == nil {
			err = s.send(ctx, m)
		}
		if err != nil {
			s.headEnd.Refused(next.ID, err)
		}
	}
}

var errFRRIPv6 = errors.New("a path to an IPv6 endpoint would crash FRR")

func (s *session) message(next controller.Order) (wire.Message, error) {
	o := &order{Order: next, track: &track{setup: wire.SetupSR}, header: &wire.LSP{ID: next.LSP, Delegate: true, AdminUp: true}}
	if o.Action != controller.Create {
		if o.track = s.track(o.LSP); o.track == nil { // FRR crashes on an update of what it does not have.
			return wire.Message{}, errors.New("the LSP is gone")
		}
	} else if o.Path.Constraints.Dataplane == pce.SRv6 {
		o.track.setup = wire.SetupSRv6
	}
	if slices.ContainsFunc(o.Lists, func(list *pce.List) bool { return !writable(list) }) {
		return wire.Message{}, errors.New("a link of the path has no address")
	}
	if s.frr.Load() && (o.Action == controller.Create && o.Path.Endpoint.Is6() ||
		o.Action != controller.Create && o.Action != controller.Remove && o.track.last.Endpoint.Is6()) {
		return wire.Message{}, errFRRIPv6
	}
	if o.Action != controller.Create {
		o.header.AdminUp = !o.track.last.Shut
		s.noteSent(o.LSP, sentOrder{order: o.ID, removes: o.Action == controller.Remove, unbinds: o.unbinds(), bandwidth: o.bandwidth()})
	}
	srp := &wire.SRP{ID: o.ID, Remove: o.Action == controller.Remove, TLVs: o.track.setup.TLVs()}
	switch o.Action {
	case controller.Remove:
		return wire.New(wire.TypeInitiate, srp, o.header), nil
	case controller.Adopt:
		m := wire.New(wire.TypeInitiate, srp, o.header)
		if last := o.track.last; s.mayBeFRR() && last.Endpoint.IsValid() { // FRR crashes without.
			m.Objects = append(m.Objects, endPoints(last.Source, last.Endpoint))
		}
		return m, nil
	case controller.Release:
		// An update has to have an ERO, and a router may take an empty one for the new path.
		o.header.Delegate = false
		return wire.New(wire.TypeUpdate, srp, o.header, o.track.present()), nil
	case controller.Reject:
		s.noteError("sent " + wire.CannotJoin.Error())
		return errorMessage(wire.CannotJoin, wire.Objects{o.header}), nil
	default:
		return s.install(o, srp), nil
	}
}

func (s *session) install(o *order, srp *wire.SRP) wire.Message {
	o.associations = slices.Collect(wire.All[*wire.Association](o.track.associations))
	if o.Path != nil {
		o.header.TLVs = wire.TLVs{{Type: wire.TLVName, Value: []byte(o.Path.Name)}}
		o.intend(attributesOf(o.Path.Constraints))
	} else {
		o.intend(o.track.attributes)
	}
	for _, e := range extensions {
		if e.order != nil {
			e.order(s, o)
		}
	}
	var associations wire.Objects
	for _, a := range o.associations {
		associations = append(associations, a)
	}
	head := wire.Objects{srp, o.header}
	if o.Action == controller.Create { // The association moves (RFC 8697 §6.3.1).
		head = append(head, endPoints(o.Path.HeadEnd, o.Path.Endpoint))
		return wire.New(wire.TypeInitiate, slices.Concat(head, o.paths(), associations, o.attributes)...)
	}
	return wire.New(wire.TypeUpdate, slices.Concat(head, associations, o.paths(), o.attributes)...)
}

func (o *order) constraints() *pce.Constraints {
	if o.Path != nil {
		return &o.Path.Constraints
	}
	return &o.track.last.Constraints
}

func (o *order) unbinds() bool {
	return o.Path != nil && o.Previous != nil && o.Previous.Binding != o.Path.Binding && o.Path.Binding == controller.Binding{}
}

// bandwidth returns what the LSP is to reserve.
func (o *order) bandwidth() ted.Bandwidth {
	if o.Reserve != nil {
		return *o.Reserve
	}
	return o.constraints().Bandwidth
}

// intend sets the order's attributes. An update has to have them all (RFC 8231 §6.2). An LSP that
// has no LSPA gets none, since that would change its priorities and its protection (RFC 5440 §7.11).
func (o *order) intend(attributes wire.Objects) {
	for of := range wire.All[*wire.OF](attributes) {
		o.attributes = append(o.attributes, of)
	}
	o.lspa = new(wire.LSPA)
	if known := wire.First[*wire.LSPA](attributes); known != nil {
		*o.lspa = *known
		o.lspa.Local, o.lspa.Enforce = o.constraints().Protection.Flags()
		o.lspa.TLVs = nil // To repeat one would be to claim to have heeded it.
		o.attributes = append(o.attributes, o.lspa)
	}
	for _, object := range attributes {
		switch a := object.(type) {
		case *wire.Metric:
			m := *a
			if list := o.Lists[0]; !m.Bound && list != nil {
				if value, ok := valueOf(list, m.Type); ok {
					m.Value = value
				}
			}
			o.attributes = append(o.attributes, &m)
		case *wire.Bandwidth:
			o.attributes = append(o.attributes, &wire.Bandwidth{Header: a.Header, Bytes: float32(o.bandwidth())})
		case *wire.IRO, *wire.XRO:
			o.attributes = append(o.attributes, a)
		}
	}
}

// paths returns one ERO, or for several lists a PATH-ATTRIB before each. A list with no
// path keeps its place, with an empty ERO.
func (o *order) paths() (objects wire.Objects) {
	if len(o.Lists) == 1 {
		return wire.Objects{eroOf(o.Lists[0])}
	}
	ids := slices.Clone(o.track.pathIDs)
	for id := uint32(1); len(ids) < len(o.Lists); id++ {
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	for i, list := range o.Lists {
		objects = append(objects, &wire.PathAttrib{ID: ids[i]}, eroOf(list))
	}
	return objects
}

func endPoints(source, destination netip.Addr) *wire.EndPoints {
	return &wire.EndPoints{Header: wire.Header{Mandatory: true}, Source: inFamilyOf(destination, source), Destinations: []netip.Addr{destination}}
}

// inFamilyOf returns an address if it is of the other's family, else that family's unspecified one.
func inFamilyOf(other, address netip.Addr) netip.Addr {
	if address.BitLen() != other.BitLen() {
		return netip.PrefixFrom(other, 0).Masked().Addr()
	}
	return address
}
