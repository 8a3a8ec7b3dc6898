package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/belay-pce/belay/internal/lswire"
)

// connections sorts TCP segments into streams.
type connections struct {
	current map[string]*stream // by addresses and ports
	all     []*stream
}

// stream is one direction of a connection.
type stream struct {
	session  string
	first    uint32 // the first sequence number that was seen
	last     int64  // the offset of the latest segment, by which the numbers may wrap
	segments []segment
}

type segment struct {
	offset int64
	data   []byte
	packet int
}

// timed is a record, with the packet that completed it.
type timed struct {
	packet int
	Record
}

func (c *connections) add(packet int, addresses gopacket.Flow, tcp *layers.TCP) {
	key, seq := fmt.Sprint(addresses, tcp.TransportFlow()), tcp.Seq
	if tcp.SYN {
		seq++
	}
	s := c.current[key]
	if s == nil || tcp.SYN && seq != s.first {
		s = &stream{session: addresses.String(), first: seq}
		c.current[key], c.all = s, append(c.all, s)
	}
	if len(tcp.Payload) > 0 {
		s.last += int64(int32(seq - s.first - uint32(s.last)))
		s.segments = append(s.segments, segment{s.last, tcp.Payload, packet})
	}
}

// records puts the segments in order, without what was sent twice, and cuts them into
// messages. At the start and after a gap it looks for the next header.
func (s *stream) records() (found []timed) {
	slices.SortStableFunc(s.segments, func(a, b segment) int { return cmp.Compare(a.offset, b.offset) })
	var pending []byte
	var end int64
	packet, messages := 0, 0
	remark := func(text string) { found = append(found, timed{packet, Record{Remark: text}}) }
	for i, one := range s.segments {
		if packet = max(packet, one.packet); i == 0 || one.offset > end {
			if messages > 0 {
				remark(fmt.Sprintf("%d bytes of %s were not captured, so routes may be missing", one.offset-end, s.session))
			}
			pending, end = nil, one.offset
		}
		if fresh := one.offset + int64(len(one.data)) - end; fresh > 0 {
			pending, end = append(pending, one.data[int64(len(one.data))-fresh:]...), end+fresh
		}
		for m := nextMessage(&pending); m != nil; m = nextMessage(&pending) {
			if messages++; messages == 1 && m.Type() == lswire.TypeUpdate && carriesLinkState(m) {
				remark(fmt.Sprintf("the session %s began before the capture did, so what it had sent by then is missing", s.session))
			}
			found = append(found, timed{packet, Record{Session: s.session, Message: m}})
		}
	}
	return found
}

func carriesLinkState(m lswire.Message) bool {
	u, _ := lswire.DecodeUpdate(m.Body())
	return len(u.Announced)+len(u.Withdrawn) > 0
}

var marker = bytes.Repeat([]byte{0xff}, 16)

// nextMessage takes a whole message from pending, and whatever comes before it.
func nextMessage(pending *[]byte) lswire.Message {
	for {
		at := bytes.Index(*pending, marker)
		if at < 0 {
			at = max(0, len(*pending)-len(marker))
		}
		data := (*pending)[at:]
		if *pending = data; len(data) < lswire.HeaderLen {
			return nil
		}
		// A length that starts with ff is far more often the marker's end, after a byte of the same.
		switch length, kind := int(binary.BigEndian.Uint16(data[16:])), data[18]; {
		case length < lswire.HeaderLen || length >= 0xff00 || kind < lswire.TypeOpen || kind > lswire.TypeRouteRefresh:
			*pending = data[1:]
		case length > len(data):
			return nil
		default:
			*pending = data[length:]
			return data[:length:length]
		}
	}
}
