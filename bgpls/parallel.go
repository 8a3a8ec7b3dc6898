package bgpls

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// Several link NLRIs that lead to one neighbour are parallel links, or copies of one link. Copies that
// pass for two links make paths look disjoint that are not. Two links that pass for one hide a link that
// the IGP spreads traffic over. So NLRIs are merged only where something shows that they are one link.

func compareNeighbors(a, b advert) int {
	return cmp.Or(compareAreas(a, b), strings.Compare(a.to().router.name, b.to().router.name))
}

func compareLinks(a, b advert) int {
	if order := compareNeighbors(a, b); order != 0 {
		return order
	}
	return cmp.Or(a.Local.Compare(b.Local), a.Remote.Compare(b.Remote), a.Local6.Compare(b.Local6), a.Remote6.Compare(b.Remote6),
		cmp.Compare(a.LocalID, b.LocalID), cmp.Compare(a.RemoteID, b.RemoteID))
}

// interfaces returns all that identifies a link. A numbered link has its IDs in the attribute (RFC 9552 §5.2.2).
func (a advert) interfaces() ted.Interfaces {
	ends := ted.Interfaces{
		Local: specified(a.Local), Remote: specified(a.Remote), Local6: specified(a.Local6), Remote6: specified(a.Remote6),
		LocalID: a.LocalID, RemoteID: a.RemoteID,
	}
	if a.link != nil {
		ends.LocalID = cmp.Or(ends.LocalID, a.link.LocalID)
		ends.RemoteID = cmp.Or(ends.RemoteID, a.link.RemoteID)
	}
	return ends
}

// specified takes an address of zeros as unknown (RFC 3630 §2.5.4), or the link would never match its reverse.
func specified(a netip.Addr) netip.Addr {
	if a.IsUnspecified() {
		return netip.Addr{}
	}
	return a
}

// maxParallel is how many NLRIs to one neighbour are compared, each with every other. With more, each counts as a link.
const maxParallel = 1024

// maxParallelSIDs is the same for their SIDs, of which one NLRI can have thousands.
const maxParallelSIDs = 8192

// mergeLinks merges the copies among links that are in the order of compareLinks.
func mergeLinks(links []advert) []advert {
	merged := links[:0]
	for toNeighbor := range runs(links, func(a, b advert) bool { return compareNeighbors(a, b) == 0 }) {
		if len(toNeighbor) == 1 || len(toNeighbor) > maxParallel || countSIDs(toNeighbor) > maxParallelSIDs {
			merged = append(merged, toNeighbor...)
			continue
		}
		for _, link := range findParallel(toNeighbor) {
			merged = append(merged, link.merged())
		}
	}
	return merged
}

func countSIDs(links []advert) int {
	total := 0
	for _, a := range links {
		if a.link != nil {
			total += len(a.link.AdjSIDs) + len(a.link.EndX)
		}
	}
	return total
}

// linkCopies is the adverts of one link, and all that they say of its interfaces.
type linkCopies struct {
	copies []advert
	ends   ted.Interfaces
}

// findParallel starts with the adverts that have the most descriptors, which tie the others together.
func findParallel(adverts []advert) []*linkCopies {
	known := func(a advert) int { return compareEnds(a.interfaces(), a.interfaces()).agree }
	slices.SortStableFunc(adverts, func(a, b advert) int { return cmp.Compare(known(b), known(a)) })
	var links []*linkCopies
	for _, a := range adverts {
		matches := bestMatches(links, a)
		switch len(matches) {
		case 0:
			links = append(links, &linkCopies{copies: []advert{a}, ends: a.interfaces()})
		case 1:
			matches[0].add(a)
		default: // It is a copy, but nothing says of which link, so none may take its attributes.
		}
	}
	return links
}

func bestMatches(links []*linkCopies, a advert) []*linkCopies {
	var matches []*linkCopies
	strongest := sameAttribute
	for _, link := range links {
		switch found := link.evidenceFor(a); {
		case found > strongest:
			strongest = found
			matches = []*linkCopies{link}
		case found == strongest:
			matches = append(matches, link)
		}
	}
	return matches
}

// evidence is what shows that an advert is a copy of a link, from the weakest to the strongest.
type evidence int

const (
	noEvidence    evidence = iota
	sameAttribute          // and the advert has no descriptors, so nothing at all sets it apart
	sameInterface
	sameSID
)

func (l *linkCopies) evidenceFor(a advert) evidence {
	own := a.interfaces()
	if differ(l.ends.LocalID, own.LocalID) { // Unnumbered links may all borrow one address, and be given one SID.
		return noEvidence
	}
	ends := compareEnds(l.ends, own)
	sharesSID := slices.ContainsFunc(l.copies, a.sharesSID)
	sharesAttribute := slices.ContainsFunc(l.copies, func(other advert) bool { return bytes.Equal(a.attribute, other.attribute) })
	switch {
	case sharesSID && (ends.differ == 0 || ends.agree > 0): // Producers may pick different addresses of one interface.
		return sameSID
	case ends.differ > 0:
		return noEvidence
	case ends.agree > 0:
		return sameInterface
	case sharesAttribute && own == ted.Interfaces{}:
		return sameAttribute
	}
	return noEvidence
}

// sharesSID reports whether two adverts have a SID in common that stands for a single adjacency. If each
// also has one that the other lacks, they are parallel links, which an operator has given a common SID.
func (a advert) sharesSID(other advert) bool {
	if a.link == nil || other.link == nil {
		return false
	}
	singleAdjSID := func(sid lswire.AdjSID) bool { return !sid.Set && !sid.PeerNode }
	singleEndX := func(x lswire.EndX) bool { return !x.Set }
	return nested(a.link.AdjSIDs, other.link.AdjSIDs, singleAdjSID) || nested(a.link.EndX, other.link.EndX, singleEndX)
}

// nested reports whether one of two lists has items that count, and the other has them all.
func nested[T comparable](a, b []T, counts func(T) bool) bool {
	isWithin := func(inner, outer []T) bool {
		isMissing := func(item T) bool { return counts(item) && !slices.Contains(outer, item) }
		return slices.ContainsFunc(inner, counts) && !slices.ContainsFunc(inner, isMissing)
	}
	return isWithin(a, b) || isWithin(b, a)
}

// tally counts the descriptors that two adverts both have.
type tally struct{ agree, differ int }

func compareEnds(a, b ted.Interfaces) tally {
	var t tally
	t.countAddress(a.Local, b.Local)
	t.countAddress(a.Remote, b.Remote)
	t.countAddress(a.Local6, b.Local6)
	t.countAddress(a.Remote6, b.Remote6)
	count(&t, a.LocalID, b.LocalID)
	count(&t, a.RemoteID, b.RemoteID)
	return t
}

// countAddress passes over a link-local address that agrees: every interface may have fe80::1.
func (t *tally) countAddress(a, b netip.Addr) {
	if a != b || !a.IsLinkLocalUnicast() {
		count(t, a, b)
	}
}

func count[T comparable](t *tally, a, b T) {
	var unknown T
	switch {
	case a == unknown || b == unknown:
	case a == b:
		t.agree++
	default:
		t.differ++
	}
}

func (l *linkCopies) add(a advert) {
	l.copies = append(l.copies, a)
	l.ends = completeEnds(l.ends, a.interfaces())
}

func completeEnds(ends, other ted.Interfaces) ted.Interfaces {
	return ted.Interfaces{
		Local:    cmp.Or(ends.Local, other.Local),
		Remote:   cmp.Or(ends.Remote, other.Remote),
		Local6:   cmp.Or(ends.Local6, other.Local6),
		Remote6:  cmp.Or(ends.Remote6, other.Remote6),
		LocalID:  cmp.Or(ends.LocalID, other.LocalID),
		RemoteID: cmp.Or(ends.RemoteID, other.RemoteID),
	}
}

// merged takes no descriptor of a stale copy into a live link: an old one could keep the link from matching its reverse.
func (l *linkCopies) merged() advert {
	allStale := !slices.ContainsFunc(l.copies, func(a advert) bool { return !a.stale() })
	var ends ted.Interfaces
	for _, a := range l.copies {
		if a.stale() == allStale {
			ends = completeEnds(ends, a.interfaces())
		}
	}
	a := merge(l.copies)
	a.Local, a.Remote = ends.Local, ends.Remote
	a.Local6, a.Remote6 = ends.Local6, ends.Remote6
	a.LocalID, a.RemoteID = ends.LocalID, ends.RemoteID
	return a
}
