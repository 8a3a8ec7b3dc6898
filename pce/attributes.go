package pce

import (
	"cmp"
	"slices"

	"github.com/belay-pce/belay/ted"
)

// attributes returns those of a link that constraints and bounds read in this plane. A flexible
// algorithm has its own (RFC 9933 §5.2.2), and SR Policy's fill in what they leave out. The SRLGs
// of both count, since a shared risk is physical.
func (p *plane) attributes(link *ted.Link) ted.Attributes {
	common := p.withGroupsOfTwin(link, link.For(p.app))
	if !p.flexible() {
		return common
	}
	own := link.For(ted.FlexAlgo)
	own.TE = cmp.Or(own.TE, common.TE)
	own.Delay = cmp.Or(own.Delay, common.Delay)
	own.MinDelay = cmp.Or(own.MinDelay, common.MinDelay)
	if own.AdminGroups == nil {
		own.AdminGroups = common.AdminGroups
	}
	own.SRLGs = bothSRLGs(own.SRLGs, common.SRLGs)
	return own
}

// withGroupsOfTwin fills in the SRLGs and admin groups of a link in another topology than the default one. They
// belong to the interface, and a router may advertise them only once.
func (p *plane) withGroupsOfTwin(link *ted.Link, own ted.Attributes) ted.Attributes {
	if link.Topology == 0 || own.SRLGs != nil && own.AdminGroups != nil {
		return own
	}
	from, _ := p.ted.Named(link.From)
	to, _ := p.ted.Named(link.To)
	twin := defaultTwin(p.ted.Between(from, to), link)
	if twin == nil {
		return own
	}
	theirs := twin.For(p.app)
	if own.SRLGs == nil {
		own.SRLGs = theirs.SRLGs
	}
	if own.AdminGroups == nil {
		own.AdminGroups = theirs.AdminGroups
	}
	return own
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
	return bothSRLGs(p.attributes(a.link).SRLGs, p.attributes(a.back).SRLGs)
}

// bothSRLGs allocates only in the rare case that the two lists differ.
func bothSRLGs(a, b []uint32) []uint32 {
	switch {
	case len(a) == 0:
		return b
	case len(b) == 0 || slices.Equal(a, b):
		return a
	}
	return slices.Concat(a, b)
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
