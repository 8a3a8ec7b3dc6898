package lab

import (
	"errors"
	"net/netip"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// LSP is a path on a lab head-end.
type LSP struct {
	ID                 uint32
	Name               string
	Endpoint           netip.Addr
	Setup              wire.SetupType
	Created, Delegated bool
	BindingSID         uint32
	SRv6BindingSID     netip.Addr
	Associations       wire.Objects
	Paths              wire.Objects // EROs, each perhaps after a PATH-ATTRIB
	Attributes         wire.Objects
	Told               wire.Objects // its last order with a path
	Orders             int
}

// Lists returns the label stacks that are not empty.
func (l *LSP) Lists() [][]uint32 {
	return slices.DeleteFunc(Labels(l.Paths), func(labels []uint32) bool { return len(labels) == 0 })
}

// Policy returns the LSP's colour and preference, in the standard association.
func (l *LSP) Policy() (color, preference uint32) {
	for a := range wire.All[*wire.Association](l.Associations) {
		if a.Type == wire.AssociationSRPolicy {
			color, _ = a.TLVs.Word(wire.TLVExtendedID)
			preference, _ = a.TLVs.Word(wire.TLVPreference)
		}
	}
	return color, preference
}

// PolicyAssociation returns the association of a candidate path that the head-end has configured.
func (h *HeadEnd) PolicyAssociation(color uint32, endpoint netip.Addr, more ...wire.TLV) *wire.Association {
	const configured = 30
	return &wire.Association{Type: wire.AssociationSRPolicy, ID: 1, Source: h.Address, TLVs: append(wire.TLVs{
		{Type: wire.TLVExtendedID, Value: wire.PolicyID{Color: color, Endpoint: endpoint}.Encode()},
		{Type: wire.TLVCandidateID, Value: wire.CandidateID{Origin: configured, Originator: h.Address, Discriminator: 1}.Encode()},
	}, more...)}
}

// Delegate configures an SR LSP in a policy of its own, with no path yet, and returns its ID.
func (h *HeadEnd) Delegate(name string, endpoint netip.Addr, attributes ...wire.Object) uint32 {
	h.mu.Lock()
	color := 1_000_000 + h.lastID
	h.mu.Unlock()
	return h.Add(LSP{
		Name: name, Endpoint: endpoint, Setup: wire.SetupSR, Delegated: true,
		Associations: wire.Objects{h.PolicyAssociation(color, endpoint)}, Attributes: attributes,
	})
}

// Add configures an LSP, reports it if there is a session, and returns its ID.
func (h *HeadEnd) Add(l LSP) uint32 {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.add(&l)
	h.report(&l, 0, wire.LSP{})
	return l.ID
}

func (h *HeadEnd) add(l *LSP) {
	h.lastID++
	l.ID, h.lsps = h.lastID, append(h.lsps, l)
}

func (h *HeadEnd) find(id uint32) int {
	at, found := slices.BinarySearchFunc(h.lsps, id, func(l *LSP, id uint32) int { return int(l.ID) - int(id) })
	if !found {
		return -1
	}
	return at
}

// Change edits an LSP, if it is there, and reports it.
func (h *HeadEnd) Change(id uint32, edit func(*LSP)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if at := h.find(id); at >= 0 {
		edit(h.lsps[at])
		h.report(h.lsps[at], 0, wire.LSP{})
	}
}

// Drop removes an LSP, if it is there, and reports that.
func (h *HeadEnd) Drop(id uint32) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.drop(h.find(id), 0)
}

func (h *HeadEnd) drop(at int, order uint32) {
	if at >= 0 {
		h.report(h.lsps[at], order, wire.LSP{Remove: true})
		h.lsps = slices.Delete(h.lsps, at, at+1)
	}
}

// LSPs returns the LSPs as they are now, by ID.
func (h *HeadEnd) LSPs() []LSP {
	h.mu.Lock()
	defer h.mu.Unlock()
	list := make([]LSP, len(h.lsps))
	for i, l := range h.lsps {
		list[i] = *l
	}
	return list
}

// Orders returns how many orders have come, in all sessions.
func (h *HeadEnd) Orders() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.orders
}

// Synchronise reports every LSP, and that there are no more.
func (h *HeadEnd) Synchronise() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, l := range h.lsps {
		h.report(l, 0, wire.LSP{Sync: true})
	}
	if h.Offer.Stateful {
		h.session.send(wire.New(wire.TypeReport, new(wire.LSP), new(wire.ERO)))
	}
}

func (h *HeadEnd) report(l *LSP, order uint32, header wire.LSP) {
	header.ID, header.Delegate, header.Created, header.AdminUp = l.ID, l.Delegated, l.Created, true
	header.TLVs = wire.TLVs{wire.Identifiers{Sender: h.Address, Endpoint: l.Endpoint}.TLV(), {Type: wire.TLVName, Value: []byte(l.Name)}}
	if b := (wire.Binding{Label: l.BindingSID, SID: l.SRv6BindingSID}); b != (wire.Binding{}) {
		header.TLVs = append(header.TLVs, b.TLV())
	}
	paths := l.Paths
	if len(paths) == 0 {
		paths = wire.Objects{new(wire.ERO)}
	} else if len(l.Lists()) > 0 {
		header.Status = wire.StatusActive
	}
	head := wire.Objects{&wire.SRP{ID: order, TLVs: l.Setup.TLVs()}, &header}
	h.session.send(wire.New(wire.TypeReport, slices.Concat(head, l.Associations, paths, l.Attributes)...))
}

var (
	errUnknownLSP = wire.Code{Type: 19, Value: 3}
	errNameInUse  = wire.Code{Type: 23, Value: 1}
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
	case header.Delegate && wire.First[*wire.ERO](m.Objects) != nil:
		l.take(m.Objects)
	}
	l.Delegated = header.Delegate
	h.report(l, srp.ID, wire.LSP{})
	return nil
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
