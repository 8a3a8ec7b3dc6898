package pcep

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/belay-pce/belay/controller"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// report is what a PCRpt says of one LSP, on its way to the controller.
type report struct {
	controller.LSP
	objects wire.Objects
	header  *wire.LSP
	order   uint32
	// before is what was known of the LSP, and track what will be. They are nil and new for its first report.
	before, track *track
}

// The limits on what one head-end reports.
const (
	defaultLSPs = 100_000
	bytesPerLSP = 512 // on average
	spareBytes  = 1 << 20
)

func (s *session) onReports(ctx context.Context, objects wire.Objects) error {
	if !s.offered.Stateful {
		return fatal(wire.NotStateful)
	}
	for _, objects := range objects.Reports() {
		r := &report{objects: objects, header: wire.First[*wire.LSP](objects)}
		var err error
		switch {
		case r.header == nil:
			s.complain(ctx, wire.MissingLSP, nil)
		case r.header.ID == 0 && !r.header.Sync:
			s.endSync()
		case r.header.ID == 0:
		default:
			err = s.onReport(r)
		}
		if _, ends := errors.AsType[*ending](err); ends {
			return err
		} else if err != nil {
			s.complain(ctx, err, wire.Objects{r.header})
		}
	}
	return nil
}

func (s *session) endSync() {
	s.note(func(p *controller.Peer) { p.State = controller.PeerUp })
	s.headEnd.Synced()
}

func (s *session) onReport(r *report) error {
	r.ID, r.before, r.track = r.header.ID, s.track(r.header.ID), new(track)
	if r.before != nil {
		*r.track = *r.before
	}
	if srp := wire.First[*wire.SRP](r.objects); srp != nil {
		if r.order = srp.ID; r.before == nil || srp.TLVs.SetupType() != wire.SetupRSVPTE {
			r.track.setup = srp.TLVs.SetupType()
		}
	}
	if failure, ok := r.header.TLVs.Word(wire.TLVErrorCode); ok && failure != 0 && r.order != 0 {
		s.headEnd.Refused(r.order, fmt.Errorf("LSP error code %d", failure))
	}
	if r.header.Remove {
		s.onRemoval(r)
		return nil
	}
	if err := s.admitReport(r); err != nil {
		return err
	}
	newest, old := r.track, r.olderInstance()
	if old != nil {
		r.before, r.track, r.order = old, new(*old), 0
	} else {
		r.enterInstance()
	}
	err := s.readReport(r)
	for _, e := range extensions {
		if e.report != nil {
			err = cmp.Or(e.report(s, r), err)
		}
		if _, ends := errors.AsType[*ending](err); ends {
			return err
		}
	}
	// A router repeats its fault in every report, and is told once.
	code, _ := errors.AsType[wire.Code](err)
	r.track.complaint = code
	if r.before != nil && r.before.complaint == code {
		err = nil
	}
	r.track.last = new(r.LSP) // A copy, which does not keep the whole message.
	r.track.size = r.size()
	if old != nil {
		newest = newest.withOlder(r.track)
	}
	newest.delegated = r.Delegated
	newest.removes = newest.removes || r.header.Sync && len(newest.older) > 0
	newest.markSuperseded()
	if most := spareBytes + bytesPerLSP*int(s.config.MaxLSPs); s.setTrack(r.ID, newest) > most {
		return overfull(fmt.Errorf("its LSPs take more than the %d bytes that max_lsps allows", most))
	}
	s.headEnd.Report(newest.shown(), r.order)
	return err
}

// size returns about how many bytes of messages are kept for an LSP.
func (r *report) size() int {
	t := r.track
	size := len(r.Name) + len(t.ero) + len(t.recorded) + t.attributes.Size() + t.associations.Size()
	for _, route := range r.Routes[min(1, len(r.Routes)):] {
		size += 8 * len(route)
	}
	return size
}

// admitReport returns what keeps a report from counting at all.
func (s *session) admitReport(r *report) error {
	ero := wire.First[*wire.ERO](r.objects)
	if ero != nil && len(ero.Hops) > 0 && ero.Hops[0].Type == wire.HopSR {
		r.track.setup = wire.SetupSR // Early routers do not name it.
	}
	_, identified := r.header.Identifiers()
	switch {
	case ero == nil:
		return wire.MissingERO
	case r.track.setup == wire.SetupSRv6 && !s.setsUp(wire.SetupSRv6), r.track.setup != wire.SetupSRv6 && len(ero.Hops) > 0 && ero.Hops[0].Type == wire.HopSRv6:
		return wire.SRv6NotAgreed
	case r.track.setup == wire.SetupRSVPTE && !identified && len(ero.Hops) > 0:
		return fatal(wire.MissingIdentifiers, r.header)
	case r.before == nil && s.peer().LSPs >= int(s.config.MaxLSPs):
		return overfull(fmt.Errorf("it has more than max_lsps, %d", s.config.MaxLSPs))
	}
	return nil
}

// overfull ends a session as RFC 8231 §5.6 says.
func overfull(cause error) error {
	full := wire.New(wire.TypeNotification, &wire.Notification{Notice: wire.NoticeResourceLimit})
	return &ending{cause, []wire.Message{full, wire.New(wire.TypeClose, &wire.Close{Reason: wire.CloseUnexplained})}}
}
