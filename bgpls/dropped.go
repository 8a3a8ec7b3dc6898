package bgpls

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// drops counts what was left out of one router's attributes.
type drops []ted.Dropped

// maxReasons is how many reasons a router lists. Those beyond are counted together.
const maxReasons = 32

func (d *drops) add(where advert, reason string) {
	hasReason := func(known ted.Dropped) bool { return known.Reason == reason }
	if len(*d) >= maxReasons && !slices.ContainsFunc(*d, hasReason) {
		reason = "attributes were dropped for other reasons"
	}
	if i := slices.IndexFunc(*d, hasReason); i >= 0 {
		(*d)[i].Count++
		return
	}
	*d = append(*d, ted.Dropped{Reason: reason, Count: 1, Example: where.subject()})
}

// addUndecoded adds what was lost before the decoder, or left out by it.
func (d *drops) addUndecoded(a advert) {
	var reasons []string
	switch {
	case a.fault != nil:
		reasons = []string{fmt.Sprintf("the whole attribute of %s is malformed: %v", a.kind(), a.fault)}
	case a.link != nil:
		reasons = a.link.Ignored
	case a.prefix != nil:
		reasons = a.prefix.Ignored
	case a.lost() && a.Type != lswire.NodeNLRI && a.Type != lswire.LinkNLRI: // Those two are marked as incomplete.
		reasons = []string{a.kind() + " came without its attribute"}
	}
	for _, reason := range reasons {
		d.add(a, reason)
	}
}

func (a advert) kind() string {
	switch a.Type {
	case lswire.NodeNLRI:
		return "a node"
	case lswire.LinkNLRI:
		return "a link"
	case lswire.SRv6SIDNLRI:
		return "an SRv6 SID"
	}
	return "a prefix"
}

// subject names what an advert describes, among the others of its router.
func (a advert) subject() string {
	switch a.Type {
	case lswire.NodeNLRI:
		return "area " + a.area.String()
	case lswire.LinkNLRI:
		name := "link to " + a.to().router.name
		if address := cmp.Or(a.Local, a.Local6); address.IsValid() {
			return name + " from " + address.String()
		}
		return name
	case lswire.SRv6SIDNLRI:
		return "SID " + a.SID.String()
	}
	return "prefix " + a.Prefix.String()
}
