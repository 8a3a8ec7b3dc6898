package lab

import (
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
	Instance           uint16 // its LSP-ID

	// These are for RSVP-TE, on a vendor's router. Only an update changes them.
	Recorded []wire.Hop // where it is signalled; empty while it is down
	Reserved float32    // bytes a second
	IGPRoute []wire.Hop // where it would go with no ERO
}

func (l *LSP) hops() []wire.Hop {
	if ero := wire.First[*wire.ERO](l.Paths); ero != nil {
		return ero.Hops
	}
	return nil
}

// Color returns the colour that the router has taken an LSP to have.
func (h *HeadEnd) Color(l *LSP) uint32 {
	if h.vendor.Name == "" {
		color, _ := l.Policy()
		return color
	}
	color, _ := h.vendor.colorIn(slices.Concat(l.Associations, l.Attributes))
	return color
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
	l := LSP{Name: name, Endpoint: endpoint, Setup: wire.SetupSR, Delegated: true, Attributes: attributes}
	if h.vendor.Name == "" || h.vendor.policyType == wire.AssociationSRPolicy {
		l.Associations = wire.Objects{h.PolicyAssociation(color, endpoint)}
	}
	return h.Add(l)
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
	if h.vendor.makesBeforeBreak {
		l.Instance = 1
	}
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
	if h.vendor.needsPolicyOffer && l.Setup != wire.SetupRSVPTE && (h.Theirs == nil || !h.Theirs.TLVs.Has(wire.TLVSRPolicy)) {
		return
	}
	header.ID, header.Delegate, header.Created, header.AdminUp = l.ID, l.Delegated, l.Created, true
	ids := wire.Identifiers{Sender: h.Address, Endpoint: l.Endpoint, Instance: l.Instance}
	header.TLVs = wire.TLVs{ids.TLV(), {Type: wire.TLVName, Value: []byte(l.Name)}}
	if b := (wire.Binding{Label: l.BindingSID, SID: l.SRv6BindingSID}); b != (wire.Binding{}) {
		header.TLVs = append(header.TLVs, b.TLV())
	}
	if h.works(l) {
		header.Status = wire.StatusActive
	}
	paths := l.Paths
	if len(paths) == 0 {
		paths = wire.Objects{new(wire.ERO)}
	}
	head := wire.Objects{&wire.SRP{ID: order, TLVs: l.Setup.TLVs()}, &header}
	h.session.send(wire.New(wire.TypeReport, slices.Concat(head, l.Associations, paths, h.vendor.attributesOf(l))...))
}

func (h *HeadEnd) works(l *LSP) bool {
	if h.signals(l) {
		return len(l.Recorded) > 0
	}
	return len(l.Lists()) > 0
}

func (h *HeadEnd) signals(l *LSP) bool { return h.vendor.Name != "" && l.Setup == wire.SetupRSVPTE }
