package pcepwire

import (
	"cmp"
	"fmt"
	"slices"
)

// Capabilities are what an Open's standard TLVs say.
type Capabilities struct {
	Stateful, Update, Initiate bool
	Color                      bool // an LSP object can have a colour (RFC 9863)
	SetupTypes                 []SetupType
	MSD                        uint8 // for SR; 0 is no limit
	SRv6MSD                    uint8 // 0 if it is not stated
	Algorithms, SRv6Algorithms bool  // RFC 9933
	EarlySR                    bool  // the SR TLV stands alone, as it did before RFC 8664 (its appendix A)
	EarlySRv6                  bool  // so does the SRv6 TLV, as it did before RFC 9603
	Objectives                 []uint16
	Associations               []uint16
	SRPolicy                   bool
	Paths                      uint16 // lists that one LSP can have; 0 without multipath
}

// Lists reports whether an association type is offered.
func (c *Capabilities) Lists(association uint16) bool {
	return slices.Contains(c.Associations, association)
}

// SetsUp reports whether a path setup type is offered.
func (c *Capabilities) SetsUp(kind SetupType) bool { return slices.Contains(c.SetupTypes, kind) }

// UnlimitedPaths is the value of [Capabilities.Paths] that sets no limit.
const UnlimitedPaths = 255

const (
	statefulUpdate   = 0x01
	statefulInitiate = 0x04
	statefulColor    = 0x800
	srNoLimit        = 0x100
	srAlgorithms     = 0x400
	srv6Algorithms   = 0x04
	policyStateless  = 0x10
)

// Capabilities reads an Open. An error wraps the [Code] that refuses it.
func (o *Open) Capabilities() (Capabilities, error) {
	var c Capabilities
	stateful, ok := o.TLVs.Word(TLVStateful)
	c.Stateful, c.Update, c.Initiate = ok, stateful&statefulUpdate != 0, stateful&statefulInitiate != 0
	c.Color = stateful&statefulColor != 0
	_, c.SRPolicy = o.TLVs.Get(TLVSRPolicy)
	if multipath, offered := o.TLVs.Word(TLVMultipath); offered {
		c.Paths = cmp.Or(uint16(multipath>>16), UnlimitedPaths) // RFC 10066 gives 0 that meaning too.
	}
	c.Objectives = o.TLVs.halves(TLVObjectives)
	c.Associations = o.TLVs.halves(TLVAssociationTypes)
	if lists := slices.DeleteFunc(slices.Clone(o.TLVs), func(t TLV) bool { return t.Type != TLVAssociationTypes }); len(lists) > 1 {
		return c, fmt.Errorf("%w: two lists of association types", BadOpen)
	}
	err := c.readSetupTypes(o.TLVs)
	return c, err
}

// readSetupTypes also takes the TLVs of SR and SRv6 from the top level of the Open, where routers
// had them before there was a list of setup types. Some send the list and still leave them there.
func (c *Capabilities) readSetupTypes(top TLVs) error {
	var nested TLVs
	value, listed := top.Get(TLVSetupTypes)
	if listed {
		r := reader{rest: value}
		count := int(uint8(r.uint32()))
		for _, kind := range r.bytes(count) {
			c.SetupTypes = append(c.SetupTypes, SetupType(kind))
		}
		r.bytes(min(-count&3, len(r.rest)))
		nested = r.tlvs()
		if r.err != nil || count == 0 {
			return fmt.Errorf("%w: the list of path setup types", MalformedObject)
		}
	}
	c.EarlySR = top.Has(TLVSR) && !nested.Has(TLVSR)
	c.EarlySRv6 = top.Has(TLVSRv6) && !nested.Has(TLVSRv6)
	if !listed {
		c.SetupTypes = []SetupType{SetupRSVPTE}
		if c.EarlySR {
			c.SetupTypes = append(c.SetupTypes, SetupSR)
		}
		if c.EarlySRv6 {
			c.SetupTypes = append(c.SetupTypes, SetupSRv6)
		}
	}
	tlvs := slices.Concat(nested, top)
	if slices.Contains(c.SetupTypes, SetupSRv6) {
		if err := c.readSRv6(tlvs); err != nil {
			return err
		}
	}
	sr, ok := tlvs.Word(TLVSR)
	switch c.Algorithms = sr&srAlgorithms != 0; {
	case !slices.Contains(c.SetupTypes, SetupSR), sr&srNoLimit != 0:
	case !ok:
		return MissingSRCapability
	case uint8(sr) == 0 && !c.EarlySR:
		return ZeroMSD
	default:
		c.MSD = uint8(sr)
	}
	return nil
}

// TLVs returns c for an Open. The oldest TLVs go first, because FRR stops
// reading at the first that it does not know.
func (c *Capabilities) TLVs() (list TLVs) {
	if c.Stateful {
		flags := flag[uint32](c.Update, statefulUpdate) | flag[uint32](c.Initiate, statefulInitiate) | flag[uint32](c.Color, statefulColor)
		list = append(list, Word(TLVStateful, flags))
	}
	sr, types := Word(TLVSR, flag[uint32](c.MSD == 0, srNoLimit)|flag[uint32](c.Algorithms, srAlgorithms)|uint32(c.MSD)), writer{0, 0, 0, byte(len(c.SetupTypes))}
	for _, kind := range c.SetupTypes {
		types.bytes(byte(kind))
	}
	if slices.Contains(c.SetupTypes, SetupSR) {
		types.pad()
		types.tlvs(TLVs{sr})
	}
	if slices.Contains(c.SetupTypes, SetupSRv6) {
		types.pad()
		types.tlvs(TLVs{c.srv6TLV()})
	}
	if len(c.SetupTypes) > 0 {
		list = append(list, TLV{TLVSetupTypes, types})
	}
	if c.EarlySR {
		list = append(list, sr)
	}
	list = list.withHalves(TLVObjectives, c.Objectives).withHalves(TLVAssociationTypes, c.Associations)
	if c.Lists(AssociationDisjoint) {
		list = append(list, configuredRange(AssociationDisjoint))
	}
	if c.EarlySRv6 {
		list = append(list, c.srv6TLV())
	}
	if c.SRPolicy {
		list = append(list, Word(TLVSRPolicy, policyStateless))
	}
	if c.Paths > 0 {
		list = append(list, Word(TLVMultipath, uint32(c.Paths)<<16))
	}
	return list
}

// configuredRange leaves every ID of an association type to the operator (RFC 8697 §5), as suits
// a speaker that makes no groups of its own. RFC 8800 §5.1 requires a range for disjoint groups.
func configuredRange(kind uint16) TLV {
	const firstID, count = 1, 0xfffe
	var w writer
	w.uint16(0)
	w.uint16(kind)
	w.uint16(firstID)
	w.uint16(count)
	return TLV{TLVAssociationRange, w}
}

func (t TLVs) halves(kind uint16) (list []uint16) {
	value, _ := t.Get(kind)
	for r := (reader{rest: value}); len(r.rest) >= 2; {
		list = append(list, r.uint16())
	}
	return list
}

func (t TLVs) withHalves(kind uint16, list []uint16) TLVs {
	if len(list) == 0 {
		return t
	}
	var value writer
	for _, n := range list {
		value.uint16(n)
	}
	return append(t, TLV{kind, value})
}
