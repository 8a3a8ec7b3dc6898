package pcepwire

import (
	"fmt"
	"slices"
)

// Capabilities are what an Open's standard TLVs say.
type Capabilities struct {
	Stateful, Update, Initiate bool
	SetupTypes                 []SetupType
	MSD                        uint8 // for SR; 0 is no limit
	SRv6MSD                    uint8 // 0 if it is not stated
	Algorithms, SRv6Algorithms bool  // RFC 9933
	EarlySR                    bool  // the SR TLV stands alone, as it did before RFC 8664 (its appendix A)
	Objectives                 []uint16
	Associations               []uint16
	SRPolicy                   bool
	Paths                      uint16 // lists that one LSP can have; 0 without multipath
}

const (
	statefulUpdate   = 0x01
	statefulInitiate = 0x04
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
	_, c.SRPolicy = o.TLVs.Get(TLVSRPolicy)
	multipath, _ := o.TLVs.Word(TLVMultipath)
	c.Paths, c.Objectives, c.Associations = uint16(multipath>>16), o.TLVs.halves(TLVObjectives), o.TLVs.halves(TLVAssociationTypes)
	if lists := slices.DeleteFunc(slices.Clone(o.TLVs), func(t TLV) bool { return t.Type != TLVAssociationTypes }); len(lists) > 1 {
		return c, fmt.Errorf("%w: two lists of association types", BadOpen)
	}
	err := c.readSetupTypes(o.TLVs)
	return c, err
}

func (c *Capabilities) readSetupTypes(tlvs TLVs) error {
	c.SetupTypes = []SetupType{SetupRSVPTE}
	if value, ok := tlvs.Get(TLVSetupTypes); ok {
		r := reader{rest: value}
		count := int(uint8(r.uint32()))
		c.SetupTypes = nil
		for _, kind := range r.bytes(count) {
			c.SetupTypes = append(c.SetupTypes, SetupType(kind))
		}
		r.bytes(min(-count&3, len(r.rest)))
		if tlvs = r.tlvs(); r.err != nil || count == 0 {
			return fmt.Errorf("%w: the list of path setup types", MalformedObject)
		}
	} else if _, c.EarlySR = tlvs.Get(TLVSR); c.EarlySR {
		c.SetupTypes = append(c.SetupTypes, SetupSR)
	}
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
		list = append(list, Word(TLVStateful, flag[uint32](c.Update, statefulUpdate)|flag[uint32](c.Initiate, statefulInitiate)))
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
	if c.SRPolicy {
		list = append(list, Word(TLVSRPolicy, policyStateless))
	}
	if c.Paths > 0 {
		list = append(list, Word(TLVMultipath, uint32(c.Paths)<<16))
	}
	return list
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
