package pcepwire

import "net/netip"

// Status is an LSP's operational status.
type Status uint8

// The statuses (RFC 8231 §7.3).
const (
	StatusDown Status = iota
	StatusUp
	StatusActive
	StatusGoingDown
	StatusGoingUp
)

func (s Status) String() string {
	if s > StatusGoingUp {
		return "unknown"
	}
	return [...]string{"down", "up", "active", "going down", "going up"}[s]
}

// LSP identifies an LSP in a session, and holds its state.
type LSP struct {
	Header
	ID                                       uint32
	Delegate, Sync, Remove, AdminUp, Created bool
	Status                                   Status
	TLVs                                     TLVs
}

const (
	lspDelegate uint32 = 0x01
	lspSync     uint32 = 0x02
	lspRemove   uint32 = 0x04
	lspAdminUp  uint32 = 0x08
	lspCreated  uint32 = 0x80
)

func (o *LSP) decode(_ uint8, r *reader) {
	word := r.uint32()
	o.Delegate, o.Sync, o.Remove = word&lspDelegate != 0, word&lspSync != 0, word&lspRemove != 0
	o.AdminUp, o.Created = word&lspAdminUp != 0, word&lspCreated != 0
	o.ID, o.Status, o.TLVs = word>>12, Status(word>>4&7), r.tlvs()
}

func (o *LSP) encode(w *writer) (Class, uint8) {
	w.uint32(o.ID<<12 | uint32(o.Status)<<4 | flag(o.Delegate, lspDelegate) | flag(o.Sync, lspSync) |
		flag(o.Remove, lspRemove) | flag(o.AdminUp, lspAdminUp) | flag(o.Created, lspCreated))
	w.tlvs(o.TLVs)
	return ClassLSP, 1
}

// Identifiers tell the instances of one LSP apart while it is being replaced.
type Identifiers struct {
	Sender, Endpoint netip.Addr
	Instance, Tunnel uint16
}

// Identifiers returns the LSP-IDENTIFIERS TLV of either family, if it is whole.
func (o *LSP) Identifiers() (ids Identifiers, ok bool) {
	value, ipv4 := o.TLVs.Get(TLVIdentifiers4)
	if !ipv4 {
		value, _ = o.TLVs.Get(TLVIdentifiers6)
	}
	r := reader{rest: value}
	ids.Sender, ids.Instance, ids.Tunnel = r.address(!ipv4), r.uint16(), r.uint16()
	r.address(!ipv4)
	if ids.Endpoint = r.address(!ipv4); r.err != nil {
		return Identifiers{}, false
	}
	return ids, true
}

// TLV returns the LSP-IDENTIFIERS TLV.
func (ids Identifiers) TLV() TLV {
	var w writer
	w.address(ids.Sender)
	w.uint16(ids.Instance)
	w.uint16(ids.Tunnel)
	w.address(ids.Sender)
	w.address(ids.Endpoint)
	return TLV{uint16(byFamily(TLVIdentifiers4, ids.Sender)), w}
}

// Binding is a binding SID: a label, or an SRv6 SID.
type Binding struct {
	SID    netip.Addr
	Label  uint32
	Remove bool
}

const (
	// TLVEarlyBinding is where IOS XR and FRR have the binding SID.
	TLVEarlyBinding = 65505
	bindingRemove   = 0x80
	bindingSRv6     = 2
)

// Bindings returns the LSP's binding SIDs, in either form.
func (o *LSP) Bindings() (list []Binding) {
	for _, t := range o.TLVs {
		r := reader{rest: t.Value}
		kind, flags := r.uint8(), r.uint8()
		var b Binding
		switch {
		case t.Type == TLVEarlyBinding:
			b.Label = r.uint32() >> 12
		case t.Type == TLVBinding && kind <= 1: // A label, or a whole stack entry (RFC 9604 §4).
			r.uint16()
			b = Binding{Label: uint32(r.uint16())<<4 | uint32(r.uint8())>>4, Remove: flags&bindingRemove != 0}
		case t.Type == TLVBinding && (kind == bindingSRv6 || kind == bindingSRv6+1): // The latter adds its structure.
			r.uint16()
			b = Binding{SID: r.address(true), Remove: flags&bindingRemove != 0}
		default:
			continue
		}
		if r.err == nil {
			list = append(list, b)
		}
	}
	return list
}

// TLV returns the TE-PATH-BINDING TLV.
func (b Binding) TLV() TLV {
	w := writer{0, flag[uint8](b.Remove, bindingRemove), 0, 0}
	if b.SID.IsValid() {
		w[0] = bindingSRv6
		w.address(b.SID)
		return TLV{TLVBinding, w}
	}
	w.uint32(b.Label << 12)
	return TLV{TLVBinding, w[:7]}
}

// EarlyTLV returns the form that came before RFC 9604.
func (b Binding) EarlyTLV() TLV {
	w := writer{0, 0}
	w.uint32(b.Label << 12)
	return TLV{TLVEarlyBinding, w}
}

// SRP numbers an order, and whatever answers it.
type SRP struct {
	Header
	Remove bool
	ID     uint32
	TLVs   TLVs
}

func (o *SRP) decode(_ uint8, r *reader) {
	o.Remove, o.ID, o.TLVs = r.uint32()&1 != 0, r.uint32(), r.tlvs()
}

func (o *SRP) encode(w *writer) (Class, uint8) {
	w.uint32(flag[uint32](o.Remove, 1))
	w.uint32(o.ID)
	w.tlvs(o.TLVs)
	return ClassSRP, 1
}
