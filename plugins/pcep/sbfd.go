package pcep

import (
	"fmt"
	"reflect"
	"time"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// sbfdExtension is draft-fizgeer-pcep-bfd-parameters-00.
var sbfdExtension = extension{
	offer: func(s *session, _ *wire.Capabilities) wire.TLVs {
		return wire.TLVs{wire.Word(s.points.SBFDCapabilityTLV, flagB)}
	},
	opened: func(s *session, h *controller.HeadEnd) { h.SBFD = s.hasSBFD() },
	report: (*session).readSBFD,
	order:  (*session).writeSBFD,
}

const flagB = 0x1

func (s *session) hasSBFD() bool {
	flags, _ := s.open.TLVs.Word(s.points.SBFDCapabilityTLV)
	return flags&flagB != 0 && !s.config.PlainOpen
}

func (s *session) sbfdTypes() wire.SBFDTypes {
	return wire.SBFDTypes{Parameters: s.points.SBFDParametersTLV, Discriminator: s.points.SBFDDiscriminatorTLV}
}

// readSBFD takes in only parameters that are valid, so that no others are ever repeated.
func (s *session) readSBFD(r *report) error {
	lspa := wire.First[*wire.LSPA](r.track.attributes)
	if lspa == nil {
		return nil
	}
	value, present := lspa.TLVs.Get(s.points.SBFDTLV)
	b, whole := wire.DecodeSBFD(value, s.sbfdTypes())
	switch {
	case !present:
		return nil
	case !s.hasSBFD():
		return fmt.Errorf("%w: S-BFD was not negotiated", wire.Code(s.points.SBFDNotNegotiatedError))
	case !whole:
		return fmt.Errorf("%w: the LSP-SBFD TLV", wire.MalformedObject)
	case !b.Enabled || r.track.setup == wire.SetupRSVPTE:
		return nil
	case b.Parameters != nil && b.Parameters.Multiplier == 0:
		return fmt.Errorf("%w: the S-BFD multiplier is 0", wire.Code(s.points.SBFDMultiplierError))
	case b.Discriminator != nil && *b.Discriminator == 0:
		return fmt.Errorf("%w: the S-BFD discriminator is 0", wire.Code(s.points.SBFDDiscriminatorError))
	}
	if r.SBFD = (&controller.SBFD{Discriminator: b.Discriminator}); b.Parameters != nil {
		r.SBFD.Interval = controller.Duration(time.Duration(b.Parameters.Milliseconds) * time.Millisecond)
		r.SBFD.Multiplier = b.Parameters.Multiplier
	}
	return s.checkUniform(r)
}

// checkUniform holds the LSPs of an association to the same parameters (§6). belay's own
// have those of their policy, and differ only while it changes them one by one.
func (s *session) checkUniform(r *report) error {
	if !s.config.UniformSBFD || r.Own() || len(r.track.associations) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, other := range s.tracks {
		if id == r.ID || other.last.SBFD == nil || reflect.DeepEqual(other.last.SBFD, r.SBFD) {
			continue
		}
		for mine := range wire.All[*wire.Association](r.track.associations) {
			for theirs := range wire.All[*wire.Association](other.associations) {
				if sameGroup(mine, theirs) {
					return fmt.Errorf("%w: its S-BFD parameters differ from those of %q", wire.Code(s.points.SBFDMismatchError), other.last.Name)
				}
			}
		}
	}
	return nil
}

// writeSBFD repeats the parameters in every order, since a router may take their absence
// for their removal, and removes them in so many words, since it may not (§4.2).
func (s *session) writeSBFD(o *order) {
	var wanted, reported *controller.SBFD
	if o.track.last != nil {
		wanted, reported = o.track.last.SBFD, o.track.last.SBFD
	}
	mayBeOn := reported != nil
	if o.Path != nil {
		wanted, mayBeOn = o.Path.SBFD, mayBeOn || o.Action == controller.Update && (o.Previous == nil || o.Previous.SBFD != nil)
	}
	if !s.hasSBFD() || wanted == nil && !mayBeOn {
		return
	}
	var b wire.SBFD
	if b.Enabled = wanted != nil; b.Enabled {
		if b.Discriminator = wanted.Discriminator; wanted.Multiplier != 0 {
			b.Parameters = &wire.SBFDParameters{Milliseconds: uint32(time.Duration(wanted.Interval).Milliseconds()), Multiplier: wanted.Multiplier}
		}
	}
	o.lspa.TLVs = append(o.lspa.TLVs, wire.TLV{Type: s.points.SBFDTLV, Value: b.Encode(s.sbfdTypes())})
}
