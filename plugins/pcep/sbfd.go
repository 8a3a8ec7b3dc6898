package pcep

import (
	"cmp"
	"fmt"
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
	request: func(s *session, r *request) error {
		_, err := s.sbfdIn(r.objects, r.setup)
		return err
	},
	report: func(s *session, r *report) (err error) {
		if r.SBFD, err = s.sbfdIn(r.track.attributes, r.track.setup); r.SBFD == nil {
			return err
		}
		return s.checkUniform(r)
	},
	order: (*session).writeSBFD,
}

const flagB = 0x1

func (s *session) hasSBFD() bool {
	flags, _ := s.open.TLVs.Word(s.points.SBFDCapabilityTLV)
	return flags&flagB != 0 && !s.config.PlainOpen
}

func (s *session) sbfdTypes() wire.SBFDTypes {
	return wire.SBFDTypes{Parameters: s.points.SBFDParametersTLV, Discriminator: s.points.SBFDDiscriminatorTLV}
}

// sbfdIn returns only parameters that are valid, so that no others are ever repeated.
func (s *session) sbfdIn(objects wire.Objects, setup wire.SetupType) (*controller.SBFD, error) {
	lspa := wire.First[*wire.LSPA](objects)
	if lspa == nil {
		return nil, nil
	}
	value, present := lspa.TLVs.Get(s.points.SBFDTLV)
	b, whole := wire.DecodeSBFD(value, s.sbfdTypes())
	switch {
	case !present:
		return nil, nil
	case !s.hasSBFD():
		return nil, fmt.Errorf("%w: S-BFD was not negotiated", wire.Code(s.points.SBFDNotNegotiatedError))
	case !whole:
		return nil, fmt.Errorf("%w: the LSP-SBFD TLV", wire.MalformedObject)
	case !b.Enabled || setup == wire.SetupRSVPTE:
		return nil, nil
	case b.Parameters != nil && b.Parameters.Multiplier == 0:
		return nil, fmt.Errorf("%w: the S-BFD multiplier is 0", wire.Code(s.points.SBFDMultiplierError))
	case b.Discriminator != nil && *b.Discriminator == 0:
		return nil, fmt.Errorf("%w: the S-BFD discriminator is 0", wire.Code(s.points.SBFDDiscriminatorError))
	}
	found := &controller.SBFD{Discriminator: b.Discriminator}
	if b.Parameters != nil {
		found.Interval = controller.Duration(time.Duration(b.Parameters.Milliseconds) * time.Millisecond)
		found.Multiplier = b.Parameters.Multiplier
	}
	return found, nil
}

func sameSBFD(a, b *controller.SBFD) bool {
	var none uint32
	return a.Interval == b.Interval && a.Multiplier == b.Multiplier && *cmp.Or(a.Discriminator, &none) == *cmp.Or(b.Discriminator, &none)
}

// checkUniform holds the LSPs of an association to the same parameters (§6). belay's own
// have those of their policy, and differ only while it changes them one by one.
func (s *session) checkUniform(r *report) error {
	if !s.config.UniformSBFD || r.Own() || len(r.track.associations) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	mismatch := wire.Code(s.points.SBFDMismatchError)
	for id, other := range s.tracks { // One that has been told that it differs is no measure.
		if id == r.ID || other.last.SBFD == nil || other.complaint == mismatch || sameSBFD(other.last.SBFD, r.SBFD) {
			continue
		}
		for mine := range wire.All[*wire.Association](r.track.associations) {
			for theirs := range wire.All[*wire.Association](other.associations) {
				if sameGroup(mine, theirs) {
					return fmt.Errorf("%w: its S-BFD parameters differ from those of %q", mismatch, other.last.Name)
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
