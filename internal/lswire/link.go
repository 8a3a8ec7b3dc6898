package lswire

import (
	"errors"
	"math"
	"net/netip"
	"slices"

	"golang.org/x/crypto/cryptobyte"
)

// Link attribute TLVs.
const (
	tlvLinkMSD        = 267
	tlvAdminGroup     = 1088
	tlvBandwidth      = 1089
	tlvReservable     = 1090
	tlvUnreserved     = 1091
	tlvTEMetric       = 1092
	tlvProtection     = 1093
	tlvIGPMetric      = 1095
	tlvSRLG           = 1096
	tlvLinkName       = 1098
	tlvAdjSID         = 1099
	tlvLANAdjSID      = 1100
	tlvPeerNodeSID    = 1101
	tlvPeerAdjSID     = 1102
	tlvPeerSetSID     = 1103
	tlvOldLinkMSD     = 1110 // from before the code point was assigned
	tlvDelay          = 1114
	tlvDelayRange     = 1115
	tlvASLA           = 1122
	tlvExtendedGroups = 1173
)

// Link holds the properties of a link NLRI.
type Link struct {
	Name              string
	RouterIDs         []netip.Addr // of the local node
	LocalID, RemoteID uint32
	IGPMetric         *uint32
	TE
	ASLAs []ASLA

	Bandwidth, Reservable *float32 // in bytes per second
	Unreserved            []float32

	AdjSIDs    []AdjSID
	EndX       []EndX
	MSD        *uint8
	SRv6MSD    SRv6MSD
	Protection uint8 // the mask of RFC 5307 §1.2

	Ignored []string // a reason for each TLV that was understood, but cannot be used
}

// TE holds the attributes that can also be application-specific. What was not sent is nil.
type TE struct {
	Metric, Delay  *uint32
	MinDelay       *uint32
	AdminGroup     *uint32
	ExtendedGroups []uint32
	SRLGs          []uint32
}

// ASLA is a set of application-specific attributes (RFC 9294).
type ASLA struct {
	Any  bool  // both masks are empty
	Apps uint8 // the first byte of the standard mask
	TE
}

// The bits of [ASLA.Apps].
const (
	AppRSVPTE   = 0x80
	AppSRPolicy = 0x40
	AppLFA      = 0x20
	AppFlexAlgo = 0x10
)

// DecodeLink decodes a link's attribute. See [DecodeNode] for errors.
func DecodeLink(p Protocol, attribute []byte) (*Link, error) {
	l := new(Link)
	return l, eachTLV(attribute, func(kind uint16, value []byte) (err error) {
		switch kind {
		case tlvLinkName:
			l.Name = string(value)
		case tlvRouterID4, tlvRouterID6:
			l.RouterIDs, err = appendRouterID(l.RouterIDs, kind, value)
		case tlvLinkIDs:
			l.LocalID, l.RemoteID, err = linkIDs(value)
		case tlvIGPMetric: // RFC 9552 gives a metric of one byte six bits, but FRR uses all eight.
			l.IGPMetric, err = new(number(value)), sized(kind, value, 1, 2, 3, 4)
		case tlvBandwidth:
			l.Bandwidth, err = new(math.Float32frombits(number(value))), sized(kind, value, 4)
		case tlvReservable:
			l.Reservable, err = new(math.Float32frombits(number(value))), sized(kind, value, 4)
		case tlvUnreserved:
			l.Unreserved, err = nil, sized(kind, value, 32)
			for one := range slices.Chunk(value, 4) {
				l.Unreserved = append(l.Unreserved, math.Float32frombits(number(one)))
			}
		case tlvProtection: // Its second byte is reserved, so nothing is lost without it.
			l.Protection, err = uint8(number(value[:min(1, len(value))])), sized(kind, value, 1, 2)
		case tlvEndX, tlvISISLANEndX, tlvOSPFLANEndX:
			return l.decodeEndX(kind, value)
		case tlvAdjSID, tlvLANAdjSID, tlvPeerNodeSID, tlvPeerAdjSID, tlvPeerSetSID:
			return l.decodeAdjSID(p, kind, value)
		case tlvLinkMSD, tlvOldLinkMSD:
			l.MSD, err = decodeMSD(kind, value, l.MSD)
			l.SRv6MSD.decode(value)
		case tlvASLA:
			return l.decodeASLA(value)
		default:
			return l.TE.decode(kind, value)
		}
		return err
	})
}

func (te *TE) decode(kind uint16, value []byte) (err error) {
	switch kind {
	case tlvTEMetric: // Older IS-IS producers send the IGP's three bytes.
		te.Metric, err = new(number(value)), sized(kind, value, 3, 4)
	case tlvDelay:
		te.Delay, err = new(number(value)&0xffffff), sized(kind, value, 4)
	case tlvDelayRange:
		te.MinDelay, err = new(number(value[:len(value)/2])&0xffffff), sized(kind, value, 8)
	case tlvAdminGroup:
		te.AdminGroup, err = new(number(value)), sized(kind, value, 4)
	case tlvExtendedGroups:
		te.ExtendedGroups, err = words(kind, value)
	case tlvSRLG:
		earlier := te.SRLGs
		te.SRLGs, err = words(kind, value)
		te.SRLGs = append(te.SRLGs, earlier...)
	}
	return err
}

func (l *Link) decodeASLA(value cryptobyte.String) error {
	var standardLen, userLen uint8
	var standard []byte
	if !value.ReadUint8(&standardLen) || !value.ReadUint8(&userLen) || !value.Skip(2) ||
		!value.ReadBytes(&standard, int(standardLen)) || !value.Skip(int(userLen)) {
		return errors.New("the masks of TLV 1122 are longer than the TLV")
	}
	asla := ASLA{Any: standardLen == 0 && userLen == 0, Apps: uint8(number(standard[:min(1, len(standard))]))}
	err := eachTLV(value, asla.TE.decode)
	l.ASLAs = append(l.ASLAs, asla)
	return err
}

// Encode returns the attribute.
func (l *Link) Encode(p Protocol) []byte {
	t := tlvs{}
	encodeMSD(&t, tlvLinkMSD, l.MSD, l.SRv6MSD)
	t.addNumber(tlvIGPMetric, l.IGPMetric, 3-int(bit(p.IsOSPF(), 1)))
	l.TE.encode(&t)
	for i, bandwidth := range []*float32{l.Bandwidth, l.Reservable} {
		if bandwidth != nil {
			t.addWords(uint16(tlvBandwidth+i), []uint32{math.Float32bits(*bandwidth)})
		}
	}
	var unreserved []uint32
	for _, bandwidth := range l.Unreserved {
		unreserved = append(unreserved, math.Float32bits(bandwidth))
	}
	t.addWords(tlvUnreserved, unreserved)
	if l.Protection != 0 {
		t.add(tlvProtection, []byte{l.Protection, 0})
	}
	if l.Name != "" {
		t.add(tlvLinkName, []byte(l.Name))
	}
	for _, sid := range l.AdjSIDs {
		sid.encode(&t, p)
	}
	for i := range l.EndX {
		l.EndX[i].encode(&t)
	}
	for _, asla := range l.ASLAs {
		value := tlvs{4, 0, 0, 0, asla.Apps, 0, 0, 0}
		if asla.Any {
			value = make(tlvs, 4)
		}
		asla.encode(&value)
		t.add(tlvASLA, value)
	}
	return t
}

func (te *TE) encode(t *tlvs) {
	t.addNumber(tlvAdminGroup, te.AdminGroup, 4)
	t.addNumber(tlvTEMetric, te.Metric, 4)
	t.addWords(tlvSRLG, te.SRLGs)
	t.addNumber(tlvDelay, te.Delay, 4)
	if te.MinDelay != nil {
		t.addWords(tlvDelayRange, []uint32{*te.MinDelay, *te.MinDelay})
	}
	t.addWords(tlvExtendedGroups, te.ExtendedGroups)
}
