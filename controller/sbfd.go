package controller

import (
	"fmt"
	"time"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// SBFD has a head-end watch a path with Seamless BFD (RFC 7880).
type SBFD struct {
	Interval      Duration `json:"interval,omitzero" doc:"Between probes, in whole milliseconds, such as 50ms"`
	Multiplier    uint8    `json:"multiplier" doc:"Lost probes before the path is down"`
	Discriminator *uint32  `json:"discriminator,omitempty" doc:"The endpoint's; by default the one that it advertises"`
}

func (b *SBFD) validate() error {
	switch {
	case b == nil:
	case b.Interval <= 0 || b.Interval%Duration(time.Millisecond) != 0:
		return strict.Errorf("interval", "expected whole milliseconds above 0, found %s", b.Interval)
	case b.Interval > Duration(maxDuration):
		return strict.Errorf("interval", "expected at most %s, found %s", Duration(maxDuration), b.Interval)
	case b.Multiplier == 0:
		return strict.Errorf("multiplier", "expected 1 to 255, found 0")
	case b.Discriminator != nil && *b.Discriminator == 0:
		return strict.Errorf("discriminator", "expected a number above 0")
	}
	return nil
}

// sbfdFor returns what a policy's head-end is to be told, or why it is told nothing.
// The path is installed either way.
func sbfdFor(p *Policy, home *Session, s *ted.Snapshot) (*SBFD, string) {
	id, known := s.Find(p.Endpoint)
	switch {
	case p.SBFD == nil:
		return nil, ""
	case !home.headEnd.SBFD:
		return nil, fmt.Sprintf("S-BFD is off: the head-end %s does not have the capability", p.HeadEnd)
	case p.SBFD.Discriminator != nil:
		return p.SBFD, ""
	case !known || len(s.At(id).Discriminators) == 0:
		return nil, fmt.Sprintf("S-BFD is off: the endpoint %s advertises no discriminator, and the policy gives none", p.Endpoint)
	}
	return &SBFD{p.SBFD.Interval, p.SBFD.Multiplier, new(s.At(id).Discriminators[0])}, ""
}
