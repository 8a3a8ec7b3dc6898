package topofile

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/osrg/gobgp/v3/pkg/packet/mrt"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
)

// session returns what a reflector sends of a network, after a keepalive.
func session(n *lab.Network) []lswire.Message {
	messages := []lswire.Message{lswire.NewMessage(lswire.TypeKeepalive)}
	for _, u := range lab.Updates(n.Snapshot()) {
		messages = append(messages, u.Encode())
	}
	return messages
}

// frames cuts a stream into TCP segments of any size, on an odd port, whose sequence numbers wrap.
func frames(tb testing.TB, r *rand.Rand, stream []byte, ipv6 bool) (list [][]byte) {
	tb.Helper()
	mac, kind := net.HardwareAddr{2, 0, 0, 0, 0, 1}, layers.EthernetTypeIPv4
	var ip gopacket.SerializableLayer = &layers.IPv4{Version: 4, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
	if ipv6 {
		kind, ip = layers.EthernetTypeIPv6, &layers.IPv6{Version: 6, NextHeader: layers.IPProtocolTCP, SrcIP: net.ParseIP("2001:db8::1"), DstIP: net.ParseIP("2001:db8::2")}
	}
	for at := 0; at < len(stream); {
		end, frame := min(at+1+r.IntN(400), len(stream)), gopacket.NewSerializeBuffer()
		from := max(0, at-r.IntN(3)*r.IntN(20)) // Some overlap.
		must(tb, gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true},
			&layers.Ethernet{SrcMAC: mac, DstMAC: mac, EthernetType: layers.EthernetTypeDot1Q}, &layers.Dot1Q{VLANIdentifier: 7, Type: kind}, ip,
			&layers.TCP{SrcPort: 1790, DstPort: 40000, ACK: true, Seq: uint32(from - 1000)}, gopacket.Payload(stream[from:end])))
		list, at = append(list, frame.Bytes()), end
	}
	return list
}

func pcap(tb testing.TB, list [][]byte) []byte {
	tb.Helper()
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(tb, w.WriteFileHeader(65535, layers.LinkTypeEthernet))
	for _, frame := range list {
		must(tb, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	return file.Bytes()
}

func pcapng(tb testing.TB, list [][]byte) []byte {
	tb.Helper()
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	must(tb, err)
	for _, frame := range list {
		must(tb, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame))
	}
	must(tb, w.Flush())
	return file.Bytes()
}

func mrtRecord(tb testing.TB, subtype mrt.MRTSubTypeBGP4MP, body mrt.Body) []byte {
	tb.Helper()
	record, err := mrt.NewMRTMessage(1, mrt.BGP4MP, subtype, body)
	must(tb, err)
	data, err := record.Serialize()
	must(tb, err)
	return data
}

func mrtUpdates(tb testing.TB, messages []lswire.Message) (file []byte) {
	tb.Helper()
	for _, m := range messages {
		body := mrt.NewBGP4MPMessage(lab.ASN, lab.ASN, 0, "192.0.2.1", "192.0.2.2", true, nil)
		body.BGPMessagePayload = m
		file = append(file, mrtRecord(tb, mrt.MESSAGE_AS4, body)...)
	}
	return file
}

// mrtTable writes RIB_GENERIC records (RFC 6396 §4.3.3).
func mrtTable(n *lab.Network) (file []byte) {
	sized := func(data []byte) []byte {
		return append(binary.BigEndian.AppendUint16(nil, uint16(len(data))), data...)
	}
	for _, m := range session(n)[1:] {
		u, _ := lswire.DecodeUpdate(m.Body())
		body := slices.Concat([]byte{0, 0, 0, 1, 0x40, 4, 71, 0, byte(u.Announced[0].Type)}, sized(u.Announced[0].Raw),
			[]byte{0, 1, 0, 0, 0, 0, 0, 0}, sized(append([]byte{0x90, 29}, sized(u.Attribute)...)))
		file = slices.Concat(file, []byte{0, 0, 0, 1, 0, 13, 0, 6, 0, 0}, sized(body))
	}
	return file
}

func TestSegmentsInAnyOrderGiveTheSameTopology(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := lab.Random(r, 8, 24, 5)
		list := frames(t, r, slices.Concat(session(n)...), seed%2 == 0)
		for range 10 {
			i, j := r.IntN(len(list)), r.IntN(len(list))
			list[i], list[j] = list[j], list[i]
			list = append(list, list[i])
		}
		want := parse(t, hexFile(session(n)))
		for format, file := range map[string][]byte{"pcap": pcap(t, list), "pcapng": pcapng(t, list), "gzip": gzipped(t, pcapng(t, list))} {
			same(t, format, parse(t, file), want)
		}
	}
}

func TestACaptureThatLacksSomethingSaysSo(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	messages := session(lab.Random(r, 8, 24, 5))
	stream := slices.Concat(messages...)

	late := pcap(t, frames(t, r, stream[len(messages[0])+30:], false))
	same(t, "a late start", parse(t, late, "packet .*began before the capture did"), parse(t, hexFile(messages[2:])))

	last := len(stream) - len(messages[len(messages)-1])
	short := pcap(t, frames(t, r, stream[:last+1], false))
	same(t, "a cut file", parse(t, append(short, 1, 2, 3), "cut short"), parse(t, hexFile(messages[:len(messages)-1])))

	if holed := parse(t, pcap(t, slices.Delete(frames(t, r, stream, false), 10, 11)), `\d+ bytes .* were not captured`); holed.NumNodes() != 8 || holed.NumLinks() < 18 {
		t.Errorf("one lost segment left %d nodes and %d links", holed.NumNodes(), holed.NumLinks())
	}
	parse(t, pcap(t, [][]byte{frames(t, r, stream, false)[0][:60]}), "cut short as they were captured, 1 in all", "no BGP-LS route")
	refused(t, pcap(t, frames(t, r, []byte("GET / HTTP/1.1"), false)), "no packet has a whole BGP message; whole packets in the file: 1")
}

func TestMRT(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	before, after := lab.Random(r, 9, 30, 5), lab.Random(r, 8, 24, 5)
	want := parse(t, hexFile(session(after)))
	same(t, "updates", parse(t, mrtUpdates(t, session(after))), want)
	same(t, "a table", parse(t, mrtTable(after)), want)

	down := mrtRecord(t, mrt.STATE_CHANGE_AS4, mrt.NewBGP4MPStateChange(lab.ASN, lab.ASN, 0, "192.0.2.1", "192.0.2.2", true, mrt.ESTABLISHED, mrt.IDLE))
	again := append(session(after), (&lswire.Update{EndOfRIB: true}).Encode())
	same(t, "a second session", parse(t, slices.Concat(mrtUpdates(t, session(before)), down, mrtUpdates(t, again))), want)
}
