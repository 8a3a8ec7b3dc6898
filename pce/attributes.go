package pce

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// attributes returns those of a link that constraints and bounds read in this plane.
func (p *plane) attributes(link *ted.Link) ted.Attributes {
	return link.For(p.app)
}

// delayOf returns a link's average or minimum delay. Some routers advertise only one, which then stands for both.
func delayOf(a ted.Attributes, minimum bool) *uint32 {
	if minimum {
		return cmp.Or(a.MinDelay, a.Delay)
	}
	return cmp.Or(a.Delay, a.MinDelay)
}

// srlgs returns an arc's shared risks, which are physical: a risk that either
// end of the link advertises applies to both directions.
func (p *plane) srlgs(a *arc) []uint32 {
	near, far := p.attributes(a.link).SRLGs, p.attributes(a.back).SRLGs
	if len(far) == 0 || slices.Equal(near, far) {
		return near
	}
	return slices.Concat(near, far)
}

// srlgsOf is srlgs for a link that need not be up.
func (p *plane) srlgsOf(e ted.Edge) []uint32 {
	return p.srlgs(&arc{link: e.Link, back: cmp.Or(e.Back, e.Link)})
}

// msd returns how many SIDs a head-end can push onto packets that leave over a, or nil if it does not say.
func (p *plane) msd(headEnd ted.NodeID, a *arc) *uint8 {
	head := p.ted.At(headEnd)
	if p.dataplane != SRv6 {
		return cmp.Or(a.link.MSD, head.MSD)
	}
	encaps := cmp.Or(a.link.SRv6Encaps, head.SRv6MSD.Encaps)
	statesLimits := encaps != nil || head.SRv6MSD.SegmentsLeft != nil
	if statesLimits && (encaps == nil || *encaps == 0) {
		// A router that states its limits, and none for this, can still push one SID (RFC 9352 §4.3).
		return new(uint8(1))
	}
	return encaps
}
