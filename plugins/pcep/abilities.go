package pcep

import (
	"cmp"
	"fmt"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// describe returns what the controller needs to know of the peer.
func (s *session) describe() controller.HeadEnd {
	h := controller.HeadEnd{
		Router: s.config.HeadEnd, Address: s.address,
		MaxSIDs: s.maxSIDs(wire.SetupSR), MaxSRv6SIDs: s.maxSIDs(wire.SetupSRv6),
		NoMPLS: !s.setsUp(wire.SetupSR), NoSRv6: !s.setsUp(wire.SetupSRv6),
		NoIPv6: s.frr.Load() || s.isOlderJunos(), OneCandidate: s.frr.Load(),
	}
	for _, e := range extensions {
		if e.opened != nil {
			e.opened(s, &h)
		}
	}
	switch {
	case !s.offered.Initiate || !s.offered.Update:
		h.CannotCreate = "does not let a PCE create and update paths"
	case h.NoMPLS && h.NoSRv6:
		h.CannotCreate = "does not offer segment routing"
	}
	return h
}

func (s *session) setsUp(kind wire.SetupType) bool { return s.offered.SetsUp(kind) }

// maxSIDs returns the session's limit, or 0 if the peer has said nothing of one.
func (s *session) maxSIDs(setup wire.SetupType) int {
	configured := s.config.MaxSIDs
	if setup == wire.SetupSRv6 {
		return int(min(cmp.Or(s.offered.SRv6MSD, configured), cmp.Or(configured, s.offered.SRv6MSD)))
	}
	if s.mayBeFRR() {
		configured = cmp.Or(configured, frrSIDs)
	}
	if !s.setsUp(wire.SetupSR) || s.offered.EarlySR && s.offered.MSD == 0 {
		return int(configured)
	}
	return int(min(cmp.Or(s.offered.MSD, noLimit), cmp.Or(configured, noLimit)))
}

// profile returns what an operator is shown of the peer.
func (s *session) profile(h controller.HeadEnd) *controller.PeerProfile {
	p := &controller.PeerProfile{Dialect: string(s.dialect), DialectReason: s.dialectReason, Can: []string{}, Cannot: []string{}}
	note := func(able bool, what string) {
		if able {
			p.Can = append(p.Can, what)
		} else {
			p.Cannot = append(p.Cannot, what)
		}
	}
	if h.CannotCreate != "" {
		note(false, "policies (it "+h.CannotCreate+")")
	} else {
		note(true, "policies")
		note(!h.NoColor, "colours")
		note(!h.OneCandidate && !h.NoPreference, "several candidate paths")
		note(!h.NoIPv6, "IPv6 endpoints")
		note(h.Replicates, "replication")
		note(h.SBFD, "S-BFD parameters")
	}
	note(s.offered.Update, "delegation")
	note(!h.NoMPLS, withLimit("SR-MPLS", h.MaxSIDs, !h.NoMPLS))
	note(!h.NoSRv6, withLimit("SRv6", h.MaxSRv6SIDs, !h.NoSRv6))
	note(s.setsUp(wire.SetupRSVPTE), "RSVP-TE")
	note(s.hasGroups(), "disjoint groups")
	return p
}

func withLimit(dataplane string, sids int, offered bool) string {
	if !offered || sids == 0 || sids == noLimit {
		return dataplane
	}
	return fmt.Sprintf("%s with an MSD of %d", dataplane, sids)
}
