package pcep

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// ending is a fault that ends the session, with the messages that tell the peer.
type ending struct {
	error
	last []wire.Message
}

func (e *ending) Unwrap() error { return e.error }

func closing(reason wire.CloseReason, cause error) error {
	return &ending{cause, []wire.Message{wire.New(wire.TypeClose, &wire.Close{Reason: reason})}}
}

// refusal ends a session that is not up yet, with the error that cause wraps.
func refusal(cause error) error { return &ending{cause, []wire.Message{errorMessage(cause, nil)}} }

// fatal is refusal for a session that is up, and has to be closed too.
func fatal(cause error, about ...wire.Object) error {
	return &ending{cause, []wire.Message{errorMessage(cause, about), wire.New(wire.TypeClose, &wire.Close{Reason: wire.CloseUnexplained})}}
}

func farewell(cause error) []wire.Message {
	if e, ok := errors.AsType[*ending](cause); ok {
		return e.last
	}
	return nil
}

// errorMessage puts the RPs that an error is about before it, and an LSP after it.
func errorMessage(cause error, about wire.Objects) wire.Message {
	code, _ := errors.AsType[wire.Code](cause)
	m := wire.New(wire.TypeError)
	for rp := range wire.All[*wire.RP](about) {
		m.Objects = append(m.Objects, &wire.RP{Options: rp.Options, ID: rp.ID, TLVs: rp.TLVs.SetupType().TLVs()})
	}
	m.Objects = append(m.Objects, &wire.Error{Code: code})
	for lsp := range wire.All[*wire.LSP](about) {
		m.Objects = append(m.Objects, &wire.LSP{ID: lsp.ID, Delegate: lsp.Delegate})
	}
	return m
}

// complain sends the error that cause wraps. The session stays up.
func (s *session) complain(ctx context.Context, cause error, about wire.Objects) {
	s.noteError("sent " + cause.Error())
	m := errorMessage(cause, about)
	// FRR hangs on a PCErr that starts with an RP. RFC 5440 §6.7 allows an error before it.
	if fault := wire.First[*wire.Error](m.Objects); s.frr.Load() && m.Objects[0] != fault {
		m.Objects = slices.Insert(m.Objects, 0, wire.Object(fault))
	}
	_ = s.send(ctx, m)
}

// noteError thins out the log, since one peer can fill it.
func (s *session) noteError(text string) {
	var count int
	s.note(func(p *controller.Peer) { p.Errors, p.LastError, count = p.Errors+1, text, p.Errors+1 })
	if count < 8 || count&(count-1) == 0 {
		s.log.WithField("errors", count).Warn(text)
	}
}

// onErrors matches each run of errors to the orders whose SRPs come before it. FRR
// puts its SRP after them.
func (s *session) onErrors(objects wire.Objects) {
	var orders []uint32
	var last error
	refuse := func() {
		for _, id := range orders {
			s.headEnd.Refused(id, last)
		}
		orders = nil
	}
	for _, object := range objects {
		switch o := object.(type) {
		case *wire.SRP:
			orders = append(orders, o.ID)
		case *wire.Error:
			last = o.Code
			s.noteError("received " + last.Error())
			refuse()
		}
	}
	if last != nil {
		refuse()
	}
}

func closedBy(m wire.Message) error {
	reason := wire.CloseUnexplained
	if c := wire.First[*wire.Close](m.Objects); c != nil {
		reason = c.Reason
	}
	return fmt.Errorf("the peer closed the session: %s", reason)
}

// rate counts faults of one kind, of which five in a minute end a session (RFC 5440 §6.9).
type rate []time.Time

func (r *rate) exceeded() bool {
	*r = append(slices.DeleteFunc(*r, func(at time.Time) bool { return time.Since(at) >= time.Minute }), time.Now())
	return len(*r) >= 5
}
