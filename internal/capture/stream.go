package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// stream is the bytes that one side of a BGP or BMP session sent, in pieces that may overlap or leave gaps.
type stream struct {
	session  string
	live     bool // it was captured from a connection, so it should start where the session does
	segments []segment
}

type segment struct {
	offset int64
	data   []byte
	place  int // the number of its packet or line
}

// placed is a record, with the packet or line that completed it.
type placed struct {
	place int
	Record
}

func remark(place int, text string) placed { return placed{place, Record{Remark: text}} }

// visitInOrder visits the records of several streams by their places, which count in some unit.
func visitInOrder(found []placed, unit string, visit func(Record) error) error {
	slices.SortStableFunc(found, func(a, b placed) int { return cmp.Compare(a.place, b.place) })
	routers := monitors{sessions: map[string][]string{}, known: map[string]bool{}}
	for _, one := range found {
		one.Place = fmt.Sprint(unit, " ", one.place)
		for _, record := range routers.expand(one.Record) {
			if err := visit(record); err != nil {
				return err
			}
		}
	}
	return nil
}

// run is a part of a stream that has no gap.
type run struct {
	missing int64 // the bytes between it and the run before
	data    []byte
	marks   []mark
}

// mark says that a run was whole up to some length by some packet or line.
type mark struct{ length, place int }

func (r *run) placeOf(length int) int {
	i, _ := slices.BinarySearchFunc(r.marks, length, func(m mark, length int) int { return cmp.Compare(m.length, length) })
	return r.marks[i].place
}

// runs puts the segments in order, without what was sent twice.
func (s *stream) runs() []*run {
	slices.SortStableFunc(s.segments, func(a, b segment) int { return cmp.Compare(a.offset, b.offset) })
	var runs []*run
	var end int64
	place := 0
	for i, one := range s.segments {
		if i == 0 || one.offset > end {
			runs = append(runs, &run{missing: one.offset - end})
			end = one.offset
		}
		fresh := one.offset + int64(len(one.data)) - end
		if fresh <= 0 {
			continue
		}
		end += fresh
		place = max(place, one.place)
		r := runs[len(runs)-1]
		r.data = append(r.data, one.data[int64(len(one.data))-fresh:]...)
		r.marks = append(r.marks, mark{len(r.data), place})
	}
	return runs
}

// framing is what BGP and BMP differ in.
type framing struct {
	// next finds the first whole message in data, which may start in the middle of one. Without one its end is 0.
	next func(data []byte, aligned bool) (start, end int)
	// records returns what a message says.
	records func(session string, message []byte) []Record
	// late reports whether a stream that starts with that message has missed the start of its table.
	late func(first []byte) bool
}

var bgpFraming = framing{
	next:    func(data []byte, _ bool) (int, int) { return nextBGP(data) },
	records: func(session string, message []byte) []Record { return []Record{{Session: session, Message: message}} },
	late:    func(first []byte) bool { return carriesLinkState(first) },
}

// records cuts a stream into messages, and remarks on what is missing. In a whole file that includes its end.
func (s *stream) records(wholeFile bool) []placed {
	runs := s.runs()
	protocol := bgpFraming
	if slices.ContainsFunc(runs, carriesBMP) {
		protocol = bmpFraming
	}
	var found []placed
	messages := 0
	for i, r := range runs {
		if messages > 0 {
			found = append(found, remark(r.placeOf(1), fmt.Sprintf("%d bytes of %s were not captured, so routes may be missing", r.missing, s.session)))
		}
		done := 0
		for {
			start, end := protocol.next(r.data[done:], done > 0)
			if end == 0 {
				break
			}
			if start > 0 && done > 0 {
				found = append(found, remark(r.placeOf(done+1), fmt.Sprintf("%d bytes of %s are no message, so routes may be missing", start, s.session)))
			}
			message := slices.Clip(r.data[done+start : done+end])
			done += end
			messages++
			place := r.placeOf(done)
			if messages == 1 && !s.live && start > 0 {
				found = append(found, remark(r.placeOf(1), s.session+" starts in the middle of a message, so routes may be missing"))
			}
			if messages == 1 && s.live && protocol.late(message) {
				found = append(found, remark(place, fmt.Sprintf("the session %s began before the capture did, so what it had sent by then is missing", s.session)))
			}
			for _, record := range protocol.records(s.session, message) {
				found = append(found, placed{place, record})
			}
		}
		endsEarly := i == len(runs)-1 && messages > 0 && done < len(r.data)
		if endsEarly && wholeFile {
			found = append(found, remark(r.placeOf(len(r.data)), s.session+" is cut short in the middle of a message, so routes may be missing"))
		}
	}
	return found
}

func carriesLinkState(m lswire.Message) bool {
	if m.Type() != lswire.TypeUpdate {
		return false
	}
	u, _ := lswire.DetectPathIDs.DecodeUpdate(m.Body())
	return len(u.Announced)+len(u.Withdrawn) > 0
}

var marker = bytes.Repeat([]byte{0xff}, 16)

func nextBGP(data []byte) (start, end int) {
	for {
		at := bytes.Index(data[start:], marker)
		start += at
		if at < 0 || len(data)-start < lswire.HeaderLen {
			return 0, 0
		}
		// A length that starts with ff is far more often the marker's end, after a byte of the same.
		switch length, kind := int(binary.BigEndian.Uint16(data[start+16:])), data[start+18]; {
		case length < lswire.HeaderLen || length >= 0xff00 || kind < lswire.TypeOpen || kind > lswire.TypeRouteRefresh:
			start++
		case start+length > len(data):
			return 0, 0
		default:
			return start, start + length
		}
	}
}

func startsWithMessage(data []byte) bool { return bytes.HasPrefix(data, marker) || startsWithBMP(data) }

var errNoMessage = errors.New("it has no whole BGP message")

// readRaw reads what one side of a session sent, saved as it came.
func readRaw(data []byte, visit func(Record) error) error {
	const kilobyte = 1 << 10
	s := stream{session: "the file"}
	for at := 0; at < len(data); at += kilobyte {
		s.segments = append(s.segments, segment{int64(at), data[at:min(at+kilobyte, len(data))], 1 + at/kilobyte})
	}
	found := s.records(true)
	if len(found) == 0 {
		return errNoMessage
	}
	return visitInOrder(found, "kilobyte", visit)
}
