package bgpls

import (
	"errors"
	"fmt"

	"github.com/belay-pce/belay/internal/capture"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// ErrNotCapture means that a file is of none of the formats that [ParseCapture] reads.
var ErrNotCapture = capture.ErrUnknown

// maxFaults is how many faults of one file are worth reading.
const maxFaults = 20

// maxSessions is how many sessions of one file may have link-state routes at a time.
const maxSessions = 4096

// ParseCapture returns the topology at the end of a pcap, pcapng, MRT or BMP file, of BGP messages
// in hex, or of a hex dump. It also returns what is missing from the file, or was malformed and
// left out, as a live session would leave it out.
func ParseCapture(data []byte) (s *ted.Snapshot, faults []error, err error) {
	r, sessions, left := newRIB(), map[string]*source{}, 0
	err = capture.Read(data, func(record capture.Record) error {
		found, err := r.replay(sessions, record)
		if err != nil && record.Session == "" {
			return fmt.Errorf("%s: %w", record.Place, err)
		} else if err != nil { // The rest of a recording is worth having.
			found = append(found, fmt.Errorf("an UPDATE is left out: %w", err))
		}
		for _, fault := range found {
			if len(faults) < maxFaults {
				faults = append(faults, fmt.Errorf("%s: %w", record.Place, fault))
			} else {
				left++
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if left > 0 {
		faults = append(faults, fmt.Errorf("and %d more faults", left))
	}
	s, err = r.snapshot()
	return s, faults, err
}

func (r *rib) replay(sessions map[string]*source, record capture.Record) ([]error, error) {
	from, m := sessions[record.Session], record.Message
	switch {
	case record.Remark != "":
		return []error{errors.New(record.Remark)}, nil
	case from != nil && (record.Ended || m != nil && m.Type() == lswire.TypeOpen):
		r.close(from)
		delete(sessions, record.Session)
	case m != nil && m.Type() == lswire.TypeUpdate:
		u, err := lswire.DetectPathIDs.DecodeUpdate(m.Body())
		if err != nil {
			return nil, err
		}
		if from == nil {
			if len(u.Announced)+len(u.Withdrawn) == 0 && !u.EndOfRIB { // It may be a session for other families.
				return u.Faults, nil
			}
			if len(sessions) == maxSessions {
				return nil, fmt.Errorf("the file has more than %d sessions", maxSessions)
			}
			from = r.open()
			sessions[record.Session] = from
		}
		return r.apply(from, &u), nil
	}
	return nil, nil
}
