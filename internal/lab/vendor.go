package lab

import (
	"net/netip"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// Vendor is how one make of router opens, reports and reacts. The values here follow manuals and the
// published records of others' labs. None was compared with the router itself.
type Vendor struct {
	Name  string
	offer wire.Capabilities
	tlvs  wire.TLVs // more for its Open

	// policyType is the association that it takes a policy's colour from. With none, that is the VENDOR object, or nothing.
	policyType   uint16
	vendorObject bool
	// sidLimit is the metric type in which it reports its MSD as a bound on each policy, or 0.
	sidLimit uint8
	// oddBandwidth adds a BANDWIDTH of type 5 to its reports.
	oddBandwidth bool
	// twoSets reports present values with the P flag clear, and then constraints with the flag set.
	twoSets bool
	// makesBeforeBreak gives each new path a new LSP-ID, and then removes the old one.
	makesBeforeBreak bool
	// followsIGP signals an RSVP-TE LSP along the IGP on an empty ERO, where others take it down.
	followsIGP bool
	// needsPolicyOffer reports no SR path unless the controller's Open has the SR Policy capability.
	needsPolicyOffer bool
	// dreadsAssociations ends the session on a PCInitiate that has one.
	dreadsAssociations bool
	// cleanup is how long after it has lost the controller it deletes what that has created. 0 is never.
	cleanup time.Duration
}

const (
	enterpriseCisco   = 9
	enterpriseJuniper = 2636
	tlvVendor         = 7
)

var withRSVP = []wire.SetupType{wire.SetupRSVPTE, wire.SetupSR}

// The vendors.
var (
	// IOSXR is release 24.4.
	IOSXR = Vendor{
		Name:       "IOS XR",
		offer:      wire.Capabilities{SetupTypes: []wire.SetupType{wire.SetupSR, wire.SetupSRv6}, MSD: 10, Associations: []uint16{2, 3, 5, 6, 9}},
		policyType: wire.AssociationSRPolicy, sidLimit: wire.MetricSIDs, oddBandwidth: true, makesBeforeBreak: true,
	}
	// OlderIOSXR is from before the SR Policy association had its type.
	OlderIOSXR = Vendor{
		Name:         "older IOS XR",
		offer:        wire.Capabilities{MSD: 10, Associations: []uint16{wire.AssociationCiscoPolicy}},
		tlvs:         wire.TLVs{wire.Word(wire.TLVSR, 10)},
		vendorObject: true, sidLimit: 4, oddBandwidth: true, makesBeforeBreak: true,
	}
	// Junos is release 25.2.
	Junos = Vendor{
		Name:       "Junos",
		offer:      wire.Capabilities{SetupTypes: withRSVP, MSD: 5, Associations: []uint16{1, 6}, Paths: 128},
		tlvs:       wire.TLVs{wire.Word(tlvVendor, enterpriseJuniper)},
		policyType: wire.AssociationSRPolicy, followsIGP: true, cleanup: time.Minute,
	}
	// OlderJunos is from before the SR Policy association had its type.
	OlderJunos = Vendor{
		Name:       "older Junos",
		offer:      wire.Capabilities{SetupTypes: withRSVP, MSD: 5, Associations: []uint16{wire.AssociationJuniperPolicy}},
		policyType: wire.AssociationJuniperPolicy, followsIGP: true, cleanup: time.Minute,
	}
	// SROS is release 26.10.
	SROS = Vendor{
		Name:       "SR OS",
		offer:      wire.Capabilities{SetupTypes: withRSVP, MSD: 11, Associations: []uint16{2, 3, 6}, SRPolicy: true, Paths: 32},
		policyType: wire.AssociationSRPolicy, twoSets: true, makesBeforeBreak: true, needsPolicyOffer: true,
	}
	// OlderSROS is release 26.7, which takes no colour.
	OlderSROS = Vendor{
		Name:    "older SR OS",
		offer:   wire.Capabilities{SetupTypes: withRSVP, MSD: 11, Associations: []uint16{2, 3}},
		twoSets: true, makesBeforeBreak: true, dreadsAssociations: true,
	}
)

// HeadEnd returns a router of that make.
func (v *Vendor) HeadEnd(routerID netip.Addr) *HeadEnd {
	h := &HeadEnd{Address: routerID, Offer: v.offer, Drafts: v.tlvs, vendor: *v}
	h.Offer.Stateful, h.Offer.Update, h.Offer.Initiate = true, true, true
	return h
}

// colorIn returns the colour that the router reads from a PCInitiate, and whether it needs none.
func (v *Vendor) colorIn(order wire.Objects) (color uint32, optional bool) {
	for a := range wire.All[*wire.Association](order) {
		if a.Type == v.policyType {
			return colorOf(a), false
		}
	}
	if vendor := wire.First[*wire.Vendor](order); v.vendorObject && vendor != nil && vendor.Enterprise == enterpriseCisco {
		color, _ = vendor.TLVs().Word(ciscoColor)
	}
	return color, v.policyType == 0 && !v.vendorObject
}

// The TLVs of the VENDOR object, and of older Junos's association.
const (
	ciscoColor    = 1
	juniperPolicy = 0xffe3
)

func colorOf(a *wire.Association) uint32 {
	kind := uint16(wire.TLVExtendedID)
	if a.Type == wire.AssociationJuniperPolicy {
		kind = juniperPolicy
	}
	color, _ := a.TLVs.Word(kind)
	return color
}

// attributesOf returns what follows the ERO in the router's report of an LSP.
func (v *Vendor) attributesOf(l *LSP) (objects wire.Objects) {
	if len(l.Recorded) > 0 {
		objects = wire.Objects{&wire.Bandwidth{Bytes: l.Reserved}, &wire.RRO{Hops: l.Recorded}}
	}
	if v.twoSets {
		return append(objects, twoSetsOf(l)...)
	}
	objects = append(objects, l.Attributes...)
	if v.oddBandwidth {
		objects = append(objects, &wire.Unknown{Header: wire.Header{Mandatory: true}, Class: wire.ClassBandwidth, Type: 5, Body: make([]byte, 4)})
	}
	if v.sidLimit != 0 {
		objects = append(objects, &wire.Metric{Type: v.sidLimit, Bound: true, Value: float32(v.offer.MSD)})
	}
	return objects
}

// twoSetsOf returns an LSP's present values, among them its hop count as if that were a bound, and then its constraints.
func twoSetsOf(l *LSP) wire.Objects {
	const lowestPriority, anyHopCount = 7, 255
	mandatory := wire.Header{Mandatory: true}
	lspa := wire.LSPA{Setup: lowestPriority}
	if own := wire.First[*wire.LSPA](l.Attributes); own != nil {
		lspa = *own
	}
	present := lspa
	lspa.Header = mandatory
	objects := wire.Objects{
		&present, &wire.Bandwidth{Bytes: l.Reserved}, &wire.Metric{Type: wire.MetricHops, Bound: true, Value: float32(len(l.hops()))}, &lspa,
	}
	for _, object := range l.Attributes {
		switch o := object.(type) {
		case *wire.Bandwidth:
			objects = append(objects, &wire.Bandwidth{Header: mandatory, Bytes: o.Bytes})
		case *wire.Metric:
			objects = append(objects, &wire.Metric{Header: mandatory, Type: o.Type, Bound: o.Bound, Value: o.Value})
		case *wire.LSPA:
		default:
			objects = append(objects, o)
		}
	}
	return append(objects, &wire.Metric{Header: mandatory, Type: wire.MetricHops, Bound: true, Value: anyHopCount})
}
