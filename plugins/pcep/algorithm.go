package pcep

import (
	"fmt"
	"slices"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// algorithmExtension is RFC 9933: the SR algorithm as a constraint.
var algorithmExtension = extension{
	offer: func(_ *session, ours *wire.Capabilities) wire.TLVs {
		ours.Algorithms, ours.SRv6Algorithms = true, true
		return nil
	},
	request: func(_ *session, r *request) error {
		if lspa := wire.First[*wire.LSPA](r.objects); lspa != nil {
			if _, asked := lspa.TLVs.Get(wire.TLVAlgorithm); asked {
				r.unmet = append(r.unmet, lspa)
			}
		}
		return nil
	},
	order: (*session).writeAlgorithm,
}

const strictAlgorithm = 0x100

func (s *session) hasAlgorithms(setup wire.SetupType) bool {
	return setup == wire.SetupSR && s.offered.Algorithms || setup == wire.SetupSRv6 && s.offered.SRv6Algorithms
}

func (s *session) readAlgorithm(lspa *wire.LSPA, setup wire.SetupType, c *pce.Constraints) error {
	word, asked := lspa.TLVs.Word(wire.TLVAlgorithm)
	switch algorithm := uint8(word); {
	case !asked || setup == wire.SetupRSVPTE:
	case !s.hasAlgorithms(setup):
		return wire.AlgorithmNotAgreed
	case 1 < algorithm && algorithm < ted.FirstFlexAlgo:
		return fmt.Errorf("%w: algorithm %d", wire.UnsupportedCombination, algorithm)
	case algorithm != 0:
		c.Algorithm, c.AlgorithmOptional = algorithm, word&strictAlgorithm == 0
	}
	return nil
}

// isObjective reports whether an object picks the metric, which a flexible algorithm does itself (§5.2.2).
func isObjective(object wire.Object) bool {
	m, ok := object.(*wire.Metric)
	return ok && !m.Bound
}

// writeAlgorithm leaves out the TLV for a router that does not know it, which needs only the SIDs.
func (s *session) writeAlgorithm(o *order) {
	c := o.constraints()
	if c.Algorithm >= ted.FirstFlexAlgo {
		o.attributes = slices.DeleteFunc(o.attributes, isObjective)
	}
	asked := c.Algorithm != 0
	if lspa := wire.First[*wire.LSPA](o.track.attributes); lspa != nil && o.Path == nil {
		_, asked = lspa.TLVs.Get(wire.TLVAlgorithm)
	}
	if word := uint32(c.Algorithm); asked && s.hasAlgorithms(o.track.setup) {
		if !c.AlgorithmOptional {
			word |= strictAlgorithm
		}
		o.lspa.TLVs = append(o.lspa.TLVs, wire.Word(wire.TLVAlgorithm, word))
	}
}
