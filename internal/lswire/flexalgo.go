package lswire

// Flexible Algorithm TLVs (RFC 9351).
const (
	tlvDefinition      = 1039
	tlvExcludeAny      = 1040
	tlvIncludeAny      = 1041
	tlvIncludeAll      = 1042
	tlvDefinitionFlags = 1043
	tlvExcludeSRLGs    = 1045

	flagPrefixMetric = 0x80 // M, which concerns only prefixes of other areas
)

// Definition is a Flexible Algorithm Definition. Its admin groups are masks.
type Definition struct {
	Algorithm, Metric, Calculation, Priority uint8
	ExcludeAny, IncludeAny, IncludeAll       []uint32
	ExcludeSRLGs                             []uint32
	// Unknown is set if it has a sub-TLV or a flag that is not understood here, or was not by the producer.
	Unknown bool
}

func decodeDefinition(kind uint16, value []byte) (d Definition, err error) {
	if len(value) < 4 {
		return d, sized(kind, value, 4)
	}
	d = Definition{Algorithm: value[0], Metric: value[1], Calculation: value[2], Priority: value[3]}
	err = eachTLV(value[4:], func(kind uint16, value []byte) error {
		if list := d.lists()[kind]; list != nil {
			more, err := words(kind, value)
			d.Unknown, *list = d.Unknown || *list != nil && kind != tlvExcludeSRLGs, append(more, *list...)
			return err
		}
		for i, flags := range value {
			d.Unknown = d.Unknown || flags&^bit(i == 0, flagPrefixMetric) != 0
		}
		d.Unknown = d.Unknown || kind != tlvDefinitionFlags
		return nil
	})
	return d, err
}

func (d *Definition) lists() map[uint16]*[]uint32 {
	return map[uint16]*[]uint32{tlvExcludeAny: &d.ExcludeAny, tlvIncludeAny: &d.IncludeAny, tlvIncludeAll: &d.IncludeAll, tlvExcludeSRLGs: &d.ExcludeSRLGs}
}

func (d *Definition) encode(t *tlvs) {
	const tlvUnsupported = 1046
	value := tlvs{d.Algorithm, d.Metric, d.Calculation, d.Priority}
	for _, kind := range []uint16{tlvExcludeAny, tlvIncludeAny, tlvIncludeAll, tlvExcludeSRLGs} {
		value.addWords(kind, *d.lists()[kind])
	}
	if d.Unknown {
		value.add(tlvUnsupported, []byte{byte(ISISLevel2), 0xff})
	}
	t.add(tlvDefinition, value)
}
