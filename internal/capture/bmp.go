package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/lswire"
)

// BMP (RFC 7854) relays the UPDATEs of all of a router's peers. Each peer is a session of its own here, and so is
// each view of it: before and after policy, and what the router sends to it (RFC 8671). A route that one view
// lacks is still in the network if another has it.

const (
	bmpVersion    = 3
	bmpHeaderLen  = 6
	bmpPeerEnd    = bmpHeaderLen + 42 // where the per-peer header ends
	maxBMPMessage = 1 << 20

	bmpRouteMonitoring = 0
	bmpPeerDown        = 2
	bmpPeerUp          = 3
	bmpInitiation      = 4
	bmpLastType        = 6

	bmpLocalRIB   = 3 // a peer type, whose flags mean other things (RFC 9069 §4.2)
	bmpPostPolicy = 0x40
	bmpRIBOut     = 0x10
)

var bmpFraming = framing{
	next:    nextBMP,
	records: bmpRecords,
	late:    func(first []byte) bool { return bmpType(first) != bmpInitiation && bmpType(first) != bmpPeerUp },
}

func bmpType(message []byte) byte { return message[bmpHeaderLen-1] }

// bmpLength returns the length of the message that data starts with, or 0 if that is no BMP header.
func bmpLength(data []byte) int {
	if len(data) < bmpHeaderLen || data[0] != bmpVersion {
		return 0
	}
	length := binary.BigEndian.Uint32(data[1:])
	if length < bmpHeaderLen || length > maxBMPMessage {
		return 0
	}
	return int(length)
}

// startsWithBMP does not trust one header alone: the message must hold an UPDATE, or end where another starts.
func startsWithBMP(data []byte) bool {
	if bmpLength(data) == 0 || bmpType(data) > bmpLastType {
		return false
	}
	return isRouteMonitoring(data) || endsAtBoundary(data)
}

// endsAtBoundary reports whether the message that data starts with ends where data does, or where another starts.
func endsAtBoundary(data []byte) bool {
	length := bmpLength(data)
	return length == len(data) || length < len(data) && bmpLength(data[length:]) > 0
}

// carriesBMP reports whether some BGP message in a run is wrapped in route monitoring. The header must lie outside
// the BGP message before: SRv6 SIDs and SRLGs often have its bytes. Before the first message there may be the
// rest of another, so there the header's length must fit too.
func carriesBMP(r *run) bool {
	for done := 0; ; {
		start, end := nextBGP(r.data[done:])
		if end == 0 {
			return false
		}
		if start >= bmpPeerEnd {
			wrapped := r.data[done+start-bmpPeerEnd:]
			fits := bmpLength(wrapped) == bmpPeerEnd+end-start
			if isRouteMonitoring(wrapped) && (done > 0 || fits || endsAtBoundary(wrapped)) {
				return true
			}
		}
		done += end
	}
}

func isRouteMonitoring(data []byte) bool {
	return bmpLength(data) >= bmpPeerEnd+lswire.HeaderLen && bmpType(data) == bmpRouteMonitoring &&
		len(data) >= bmpPeerEnd && bytes.HasPrefix(data[bmpPeerEnd:], marker)
}

// findRouteMonitoring returns where the first such message starts, or -1. It is the one kind that can be told anywhere in a stream.
func findRouteMonitoring(data []byte) int {
	for start := 0; start+bmpPeerEnd < len(data); start++ {
		at := bytes.Index(data[start+bmpPeerEnd:], marker)
		if at < 0 {
			break
		}
		start += at
		if isRouteMonitoring(data[start:]) {
			return start
		}
	}
	return -1
}

func nextBMP(data []byte, aligned bool) (start, end int) {
	atHeader := aligned && bmpLength(data) > 0 || startsWithBMP(data)
	if !atHeader {
		start = findRouteMonitoring(data)
	}
	if start < 0 {
		return 0, 0
	}
	end = start + bmpLength(data[start:])
	if end > len(data) {
		return 0, 0
	}
	return start, end
}

func bmpRecords(router string, message []byte) []Record {
	if bmpType(message) == bmpInitiation {
		return []Record{{monitor: router, restarted: true}}
	}
	records := peerRecords(router, message)
	for i := range records {
		records[i].monitor = router
	}
	return records
}

// monitors has the sessions that each router has relayed messages of, in the order of the first ones.
type monitors struct {
	sessions map[string][]string
	known    map[string]bool
}

// expand returns the records that one stands for. A router that starts anew sends every table again,
// and never says which routes and peers it has lost in between, so all its sessions end.
func (m *monitors) expand(r Record) []Record {
	if !r.restarted {
		if r.monitor != "" && r.Message != nil && !m.known[r.Session] {
			m.known[r.Session] = true
			m.sessions[r.monitor] = append(m.sessions[r.monitor], r.Session)
		}
		return []Record{r}
	}
	var ends []Record
	for _, session := range slices.Backward(m.sessions[r.monitor]) { // The fullest view tends to come first, and should end last.
		ends = append(ends, Record{Place: r.Place, Session: session, Ended: true})
		delete(m.known, session)
	}
	delete(m.sessions, r.monitor)
	return ends
}

func peerRecords(router string, message []byte) []Record {
	if len(message) < bmpPeerEnd {
		return nil
	}
	header := message[bmpHeaderLen:bmpPeerEnd]
	peerType, view := header[0], header[1]&(bmpPostPolicy|bmpRIBOut)
	if peerType == bmpLocalRIB {
		view = 0
	}
	distinguisherAndAddress := header[2:26]
	session := func(view byte) string {
		return fmt.Sprintf("%s %d %x %d", router, peerType, distinguisherAndAddress, view)
	}
	switch bmpType(message) {
	case bmpRouteMonitoring:
		return monitored(session(view), message[bmpPeerEnd:])
	case bmpPeerUp: // Some routers send one for each view, just before its routes.
		return []Record{{Session: session(view), Ended: true}}
	case bmpPeerDown: // The fullest view ends last, so that its routes are the ones that stay, as stale.
		return []Record{
			{Session: session(bmpRIBOut | bmpPostPolicy), Ended: true},
			{Session: session(bmpRIBOut), Ended: true},
			{Session: session(bmpPostPolicy), Ended: true},
			{Session: session(0), Ended: true},
		}
	}
	return nil
}

// monitored returns the UPDATE of a route monitoring message, or all of them if it has several.
func monitored(session string, body []byte) []Record {
	var records []Record
	for reader := bytes.NewReader(body); reader.Len() > 0; {
		m, err := lswire.Read(reader)
		if err != nil {
			return append(records, Record{Remark: "a BMP message is left out: " + err.Error()})
		}
		records = append(records, Record{Session: session, Message: m})
	}
	return records
}
