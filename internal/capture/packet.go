package capture

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Routers write many link types, some with private headers of no fixed length, and a hex dump
// does not say which it has. So the link layer is not decoded: the IP header is searched for.
// That also sees through VLAN tags, MPLS labels, and the tunnels that mirrored traffic comes in.

const (
	maxLinkHeader = 256 // how far into a frame the IP header may start
	maxTrailer    = 8   // a frame check sequence, and a file's padding

	ipv4HeaderLen = 20
	ipv6HeaderLen = 40
)

// connections sorts TCP segments into streams.
type connections struct {
	current map[[2]gopacket.Flow]*connection // by addresses and ports
	all     []*connection
	clipped int // packets that were captured only in part
}

// connection is one direction of a TCP connection.
type connection struct {
	stream
	first uint32 // the first sequence number that was seen
	last  int64  // the offset of the latest segment, by which the numbers may wrap
}

// add takes a frame if it holds a TCP segment. Its length is the one that it had on the wire.
func (c *connections) add(place int, frame []byte, length int) {
	packet, tcp := findTCP(frame, length)
	if tcp == nil {
		return
	}
	if packet.Metadata().Truncated {
		c.clipped++
	}
	addresses := packet.NetworkLayer().NetworkFlow()
	key, seq := [2]gopacket.Flow{addresses, tcp.TransportFlow()}, tcp.Seq
	if tcp.SYN {
		seq++
	}
	s := c.current[key]
	if s == nil || tcp.SYN && seq != s.first {
		if c.current == nil {
			c.current = map[[2]gopacket.Flow]*connection{}
		}
		s = &connection{stream: stream{session: addresses.String(), live: true}, first: seq}
		c.current[key] = s
		c.all = append(c.all, s)
	}
	if len(tcp.Payload) > 0 {
		s.last += int64(int32(seq - s.first - uint32(s.last)))
		s.segments = append(s.segments, segment{s.last, tcp.Payload, place})
	}
}

// records returns what all the connections hold. A file or a packet that is cut short explains why they end early.
func (c *connections) records(wholeFile bool) []placed {
	var found []placed
	for _, s := range c.all {
		found = append(found, s.records(wholeFile && c.clipped == 0)...)
	}
	if c.clipped > 0 {
		found = append(found, remark(1, fmt.Sprintf("packets were cut short as they were captured, %d in all; capture with -s 0", c.clipped)))
	}
	return found
}

// findTCP returns the first IP packet in a frame that itself carries TCP, or nil.
func findTCP(frame []byte, length int) (gopacket.Packet, *layers.TCP) {
	for at := range min(len(frame), maxLinkHeader+1) {
		var first gopacket.LayerType
		switch {
		case isIPv4(frame[:at], frame[at:], length-at):
			first = layers.LayerTypeIPv4
		case isIPv6(frame[:at], frame[at:], length-at):
			first = layers.LayerTypeIPv6
		default:
			continue
		}
		packet := gopacket.NewPacket(frame[at:], first, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
		tcp, ok := packet.TransportLayer().(*layers.TCP)
		if ok && !isTunnel(packet) {
			return packet, tcp
		}
	}
	return nil, nil
}

// isTunnel reports whether a packet holds another, whose addresses are then the session's.
func isTunnel(packet gopacket.Packet) bool {
	return slices.ContainsFunc(packet.Layers()[1:], func(l gopacket.Layer) bool {
		return l.LayerType() == layers.LayerTypeIPv4 || l.LayerType() == layers.LayerTypeIPv6
	})
}

// isIPv4 wants a header that is no fragment and may lead to TCP, and one more sign that it is no chance.
func isIPv4(before, ip []byte, room int) bool {
	if len(ip) < ipv4HeaderLen || ip[0]>>4 != 4 {
		return false
	}
	headerLen := 4 * int(ip[0]&0x0f)
	isFragment := binary.BigEndian.Uint16(ip[6:])&0x3fff != 0
	protocol := layers.IPProtocol(ip[9])
	if headerLen < ipv4HeaderLen || headerLen > len(ip) || isFragment || protocol != layers.IPProtocolTCP && protocol != layers.IPProtocolAH {
		return false
	}
	length := int(binary.BigEndian.Uint16(ip[2:]))
	isOffloaded := length == 0 && headerLen == ipv4HeaderLen  // The network card was to cut it up, and fill in the lengths.
	isFirst := len(before) == 0 && headerLen == ipv4HeaderLen // As a MAC address this would be a group's, to which no TCP goes.
	return fills(length, room) || endsWithType(before, layers.EthernetTypeIPv4) || isOffloaded || isFirst || hasValidChecksum(ip[:headerLen])
}

var ipv6NextHeaders = []layers.IPProtocol{
	layers.IPProtocolTCP, layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolAH, layers.IPProtocolIPv6Destination,
}

func isIPv6(before, ip []byte, room int) bool {
	if len(ip) < ipv6HeaderLen || ip[0]>>4 != 6 || !slices.Contains(ipv6NextHeaders, layers.IPProtocol(ip[6])) {
		return false
	}
	length := ipv6HeaderLen + int(binary.BigEndian.Uint16(ip[4:]))
	return fills(length, room) || endsWithType(before, layers.EthernetTypeIPv6)
}

// fills reports whether a packet of some length ends where its frame does.
func fills(length, room int) bool { return length <= room && room <= length+maxTrailer }

func endsWithType(header []byte, kind layers.EthernetType) bool {
	return len(header) >= 2 && binary.BigEndian.Uint16(header[len(header)-2:]) == uint16(kind)
}

func hasValidChecksum(header []byte) bool {
	sum := 0
	for word := range slices.Chunk(header, 2) {
		sum += int(binary.BigEndian.Uint16(word))
	}
	return sum%0xffff == 0 // This is the ones' complement sum of RFC 1071.
}
