package ted

import "github.com/belay-pce/belay/internal/strict"

// FirstFlexAlgo is the lowest algorithm that a definition gives its meaning.
const FirstFlexAlgo = 128

// Definition is a Flexible Algorithm Definition, as one router advertises it in one area (RFC 9350).
type Definition struct {
	Algorithm uint8      `json:"algorithm"`
	Area      Area       `json:"area,omitzero"`
	Priority  uint8      `json:"priority,omitempty"`
	Metric    FlexMetric `json:"metric,omitempty" enum:"igp,te,delay"`

	ExcludeAny   []uint32 `json:"exclude_any,omitempty" doc:"Admin groups, as bit positions"`
	IncludeAny   []uint32 `json:"include_any,omitempty"`
	IncludeAll   []uint32 `json:"include_all,omitempty"`
	ExcludeSRLGs []uint32 `json:"exclude_srlgs,omitempty"`

	Unsupported bool `json:"unsupported,omitempty" doc:"It has something that belay does not understand, so the algorithm is not used"`
}

// FlexMetric is what a flexible algorithm minimises.
type FlexMetric string

// The metrics.
const (
	FlexIGP   FlexMetric = "igp" // the default
	FlexTE    FlexMetric = "te"
	FlexDelay FlexMetric = "delay" // the links' minimum delay
)

func (d *Definition) validate() error {
	if d.Algorithm < FirstFlexAlgo {
		return strict.Errorf("algorithm", "expected %d to 255, found %d", FirstFlexAlgo, d.Algorithm)
	}
	return strict.OneOf("metric", d.Metric, FlexIGP, FlexTE, FlexDelay)
}

// Algorithm is an SR algorithm: 0 the IGP's own, 1 its strict form, and from 128 a flexible one.
// A list of them is numbers in JSON, as one of bytes would not be.
type Algorithm uint16
