package controller

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"regexp"

	"github.com/belay-pce/belay/pce"
)

// An LSP's symbolic name is all that outlives a session (RFC 8231 §7.3.2), so it is
// how belay knows its own: belay-STEM-HASH. The stem stands for the policy, and the
// hash for what cannot change in an LSP's life. Routers keep these names from one
// release to the next, so the way that they are made must not change.
var (
	ownName = regexp.MustCompile(`^belay-([\w.-]+)-[0-9a-f]{8}$`)
	unfit   = regexp.MustCompile(`[^\w-]+`)
)

// maxStem keeps names within what routers take.
const maxStem = 36

func stemOf(policy string) string {
	plain := unfit.ReplaceAllString(policy, "_")
	if plain == policy && len(plain) <= maxStem {
		return plain
	}
	sum := sha256.Sum256([]byte(policy))
	return fmt.Sprintf("%.*s.%x", maxStem-17, plain, sum[:8])
}

// stemIn returns the stem in the name of an LSP that some belay created.
func stemIn(l *LSP) (string, bool) {
	if found := ownName.FindStringSubmatch(l.Name); found != nil && l.Created {
		return found[1], true
	}
	return "", false
}

// Own reports whether some belay has created the LSP. FRR says of its own paths too
// that a PCE has.
func (l *LSP) Own() bool {
	_, own := stemIn(l)
	return own
}

func hash(text string) uint32 {
	sum := sha256.Sum256([]byte(text))
	return binary.BigEndian.Uint32(sum[:])
}

// identify names one of the tunnels of a candidate path. Number 0 is the only one.
func (p *Path) identify(tunnel int) {
	identity := fmt.Sprintf("%s/%d/%d/%t", p.Policy, p.Color, p.Preference, p.Replicate)
	if p.Constraints.Dataplane == pce.SRv6 {
		identity += "/srv6"
	}
	p.Discriminator = hash(identity)
	p.Name = fmt.Sprintf("belay-%s-%08x", stemOf(p.Policy), hash(fmt.Sprintf("%s/%d", identity, tunnel)))
}
