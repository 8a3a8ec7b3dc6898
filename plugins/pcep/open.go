package pcep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
)

const (
	keepaliveSeconds = 30
	openWait         = time.Minute // also KeepWait (RFC 5440 §6.2)
	// openPeek is how long belay's Open waits for the peer's, to answer an early router in its own form.
	openPeek = 250 * time.Millisecond
	noLimit  = 255
)

func (s *session) handshake(ctx context.Context) error {
	ours := &wire.Open{Version: 1, Keepalive: keepaliveSeconds, Dead: 4 * keepaliveSeconds, SessionID: s.server.nextSessionID()}
	offer := func() {
		ours.TLVs = s.offer()
		_ = s.send(ctx, wire.New(wire.TypeOpen, ours))
	}
	peerFirst := s.arrives(time.Now().Add(openPeek))
	if !peerFirst {
		offer()
	}
	err := s.awaitOpen()
	if peerFirst && !errors.Is(err, wire.OnlyPlain) {
		offer()
	}
	if err != nil {
		return err
	}
	if err := s.server.register(s); err != nil {
		return refusal(err)
	}
	if s.outdated(s.server.config.Load()) { // A reload may have come in between.
		return errOutdated
	}
	_ = s.send(ctx, wire.New(wire.TypeKeepalive))
	if err := s.awaitKeepalive(ctx, ours); err != nil {
		return err
	}
	if ours.Keepalive > 0 {
		s.pace <- time.Duration(ours.Keepalive) * time.Second
	}
	return nil
}

// offer returns the TLVs of belay's Open. The drafts' go last, since FRR reads no further.
func (s *session) offer() (drafts wire.TLVs) {
	ours := wire.Capabilities{
		Stateful: true, Update: true, Initiate: true, SetupTypes: []wire.SetupType{wire.SetupRSVPTE, wire.SetupSR, wire.SetupSRv6},
		EarlySR: s.offered.EarlySR, EarlySRv6: s.offered.EarlySRv6, Objectives: []uint16{wire.OFLeastCost},
	}
	for _, e := range extensions {
		if e.offer != nil {
			drafts = append(drafts, e.offer(s, &ours)...)
		}
	}
	if s.config.PlainOpen {
		ours.Paths, drafts = 0, nil
	}
	return append(ours.TLVs(), drafts...)
}

// opening reads a message while the session is being set up.
func (s *session) opening(late wire.Code) (wire.Message, error) {
	m, err := s.read(time.Now().Add(openWait))
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return m, refusal(late)
	case errors.Is(err, wire.ErrVersion):
		return m, refusal(wire.BadVersion)
	case errors.Is(err, wire.ErrMalformed):
		return m, refusal(fmt.Errorf("%w: %w", wire.BadOpen, err))
	case err == nil && m.Type == wire.TypeStartTLS && late != wire.NoStartTLS:
		if late == wire.NoOpen && s.chain == nil && s.sent.Load() == 0 {
			return m, refusal(wire.OnlyPlain)
		}
		return m, refusal(wire.LateStartTLS)
	case err == nil && m.Type == wire.TypeClose:
		return m, closedBy(m)
	}
	return m, err
}

func (s *session) awaitOpen() (err error) {
	m, err := s.opening(wire.NoOpen)
	if err != nil {
		return err
	}
	switch s.open = wire.First[*wire.Open](m.Objects); {
	case m.Type != wire.TypeOpen || s.open == nil:
		return refusal(wire.BadOpen)
	case s.open.Version != 1:
		return refusal(wire.BadVersion)
	}
	if s.offered, err = s.open.Capabilities(); err != nil {
		return refusal(err)
	}
	if !s.setsUp(wire.SetupSR) && !s.setsUp(wire.SetupSRv6) && !s.setsUp(wire.SetupRSVPTE) {
		return refusal(fmt.Errorf("%w: the peer has none that belay has", wire.MismatchedSetupType))
	}
	s.chooseDialect()
	return nil
}

// awaitKeepalive takes one proposal for other timers (RFC 5440 §6.2).
func (s *session) awaitKeepalive(ctx context.Context, ours *wire.Open) error {
	for try := 0; ; try++ {
		m, err := s.opening(wire.NoKeepalive)
		fault, proposal := wire.First[*wire.Error](m.Objects), wire.First[*wire.Open](m.Objects)
		switch {
		case err != nil || m.Type == wire.TypeKeepalive:
			return err
		case m.Type != wire.TypeError || fault == nil:
			return refusal(wire.BadOpen)
		case fault.Code != wire.Negotiable:
			return fmt.Errorf("the peer refused the session: %w", fault.Code)
		case proposal == nil || try > 0:
			return refusal(wire.BadProposal)
		}
		ours.Keepalive, ours.Dead = proposal.Keepalive, proposal.Dead
		_ = s.send(ctx, wire.New(wire.TypeOpen, ours))
	}
}
