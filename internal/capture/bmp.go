package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"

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
	length := bmpLength(data)
	if length == 0 || bmpType(data) > bmpLastType {
		return false
	}
	return isRouteMonitoring(data) || length == len(data) || length < len(data) && bmpLength(data[length:]) > 0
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
