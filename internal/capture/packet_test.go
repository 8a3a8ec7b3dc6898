package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/need"
)

func tcpSegment(seq int, payload []byte) []byte {
	return slices.Concat(unhex(fmt.Sprintf("00b3 9c40 %08x 00000001 5018 ffff 0000 0000", seq)), payload)
}

// ipv4 leaves the checksum at 0, as a sender does whose network card fills it in.
func ipv4(seq int, payload []byte) []byte {
	return slices.Concat(unhex(fmt.Sprintf("4500 %04x 0001 4000 4006 0000 c0000201 c0000202", 40+len(payload))), tcpSegment(seq, payload))
}

const addresses6 = "20010db8000000000000000000000001 20010db8000000000000000000000002"

func ipv6(seq int, payload []byte) []byte {
	return slices.Concat(unhex(fmt.Sprintf("60000000 %04x 06 40", 20+len(payload))+addresses6), tcpSegment(seq, payload))
}

type linkType struct {
	name string
	code uint16
	// header has placeholders for what depends on the packet: its Ethernet type, PPP's, BSD's and Junos's numbers for it, and lengths.
	header string
}

const macs = "620000000001 060000000002" // These look like the start of an IPv6 header for TCP.

var linkTypes = []linkType{
	{"null", 0, "BSD 000000"},
	{"loop", 108, "000000 BSD"},
	{"Ethernet", 1, macs + "TYPE"},
	{"two VLANs", 1, macs + "88a8 0007 8100 0008 TYPE"},
	{"MPLS", 1, macs + "8847 03e810ff 05dc01ff"},
	{"pseudowire", 1, macs + "8847 05dc01ff 00000c000001 00000c000002 TYPE"},
	{"PPPoE", 1, macs + "8864 1100 0001 LEN+2 PPP"},
	{"GRE", 1, macs + "0800 4500 LEN+24 0001 0000 402f 0000 c6336401 c6336402 0000 TYPE"},
	{"ERSPAN", 1, macs + "0800 4500 LEN+50 0001 0000 402f 0000 c6336401 c6336402 1000 88be 00000001 1000000100000000" + macs + "TYPE"},
	{"VXLAN", 1, macs + "0800 4500 LEN+50 0001 0000 4011 0000 c6336401 c6336402 c000 12b5 LEN+30 0000 0800000000000100" + macs + "TYPE"},
	{"SRv6", 1, macs + "86dd 60000000 LEN+24 2b 40" + strings.Repeat("fc", 32) + "NEXT 02 04 00 00 00 0000" + strings.Repeat("fc", 16)},
	{"PPP", 9, "ff03 PPP"},
	{"PPP in HDLC", 50, "ff03 PPP"},
	{"raw", 101, ""},
	{"Cisco HDLC", 104, "0f00 TYPE"},
	{"Frame Relay", 107, "0401 03 NLPID"},
	{"Linux cooked", 113, "0000 0001 0006 0200000000010000 TYPE"},
	{"Linux cooked 2", 276, "TYPE 0000 00000002 0001 00 06 0200000000010000"},
	{"Juniper Ethernet", 178, "4d4743 80 0006 030101 06010e" + macs + "TYPE"},
	{"Juniper, no extensions", 178, "4d4743 00" + macs + "TYPE"},
	{"Juniper, no layer 2", 178, "4d4743 83 0006 030101 06010e JUNOS 000000"},
	{"Juniper PPP", 179, "4d4743 00 ff03 PPP"},
	{"Juniper HDLC", 181, "4d4743 00 0f00 TYPE"},
}

func (l linkType) frame(ip []byte) []byte {
	values := []string{"TYPE", "0800", "PPP", "0021", "BSD", "02", "JUNOS", "02", "NEXT", "04", "NLPID", "cc"}
	if ip[0]>>4 == 6 {
		values = []string{"TYPE", "86dd", "PPP", "0057", "BSD", "18", "JUNOS", "06", "NEXT", "29", "NLPID", "8e"}
	}
	for _, more := range []int{24, 30, 50, 2} {
		values = append(values, fmt.Sprint("LEN+", more), fmt.Sprintf("%04x", len(ip)+more))
	}
	return slices.Concat(unhex(strings.NewReplacer(values...).Replace(l.header)), ip)
}

func littleWords(words ...int) (data []byte) {
	for _, word := range words {
		data = binary.LittleEndian.AppendUint32(data, uint32(word))
	}
	return data
}

func pcapOf(link uint16, frames ...[]byte) []byte { return snapped(link, 1<<16, frames...) }

func snapped(link uint16, most int, frames ...[]byte) []byte {
	file := append(unhex("d4c3b2a1 0200 0400"), littleWords(0, 0, most, int(link))...)
	for _, frame := range frames {
		kept := frame[:min(most, len(frame))]
		file = slices.Concat(file, littleWords(1, 0, len(kept), len(frame)), kept)
	}
	return file
}

func pcapngBlock(kind int, body ...[]byte) []byte {
	padded := slices.Concat(body...)
	padded = append(padded, make([]byte, -len(padded)&3)...)
	return slices.Concat(littleWords(kind, len(padded)+12), padded, littleWords(len(padded)+12))
}

var pcapngStart = pcapngBlock(pcapngSection, unhex("4d3c2b1a 0100 0000 ffffffffffffffff"))

func pcapngInterface(link uint16) []byte { return pcapngBlock(1, littleWords(int(link), 0)) }

func pcapngPacket(kind, link int, frame []byte) []byte {
	return pcapngBlock(kind, littleWords(link, 0, 0, len(frame), len(frame)), frame)
}

func TestEveryLinkType(t *testing.T) {
	want := session(t)
	stream := slices.Concat(want...)
	for _, link := range linkTypes {
		for version, ip := range map[string]func(int, []byte) []byte{"IPv4": ipv4, "IPv6": ipv6} {
			t.Run(link.name+" "+version, func(t *testing.T) {
				first, second := link.frame(ip(0, stream[:101])), link.frame(ip(101, stream[101:]))
				same(t, read(t, pcapOf(link.code, first, append(second, 1, 2, 3, 4))), want)

				simple := pcapngBlock(pcapngSimple, littleWords(len(second)), second)
				same(t, read(t, slices.Concat(pcapngStart, pcapngInterface(link.code), pcapngPacket(pcapngEnhanced, 0, first), simple)), want)

				same(t, read(t, snapped(link.code, len(first)-10, first), "cut short as they were captured, 1 in all"), want[:2])
				must(t, Read(pcapOf(link.code, first), func(r Record) error {
					if r.Message != nil && r.Session != "192.0.2.1->192.0.2.2" && r.Session != "2001:db8::1->2001:db8::2" {
						return fmt.Errorf("the session is %s", r.Session)
					}
					return nil
				}))
			})
		}
	}
}

// This shows that the headers above are the real ones.
func TestTsharkFindsBGPInEveryLinkType(t *testing.T) {
	need.Program(t, "tshark")
	keepalive := lswire.NewMessage(lswire.TypeKeepalive)
	file := slices.Clone(pcapngStart)
	for i, link := range linkTypes {
		file = slices.Concat(file, pcapngInterface(link.code), pcapngPacket(pcapngEnhanced, i, link.frame(ipv4(i*len(keepalive), keepalive))))
	}
	tshark := exec.CommandContext(t.Context(), "tshark", "-n", "-r", "-", "-T", "fields", "-e", "frame.protocols")
	tshark.Stdin = bytes.NewReader(file)
	out, err := tshark.Output()
	must(t, err)
	lines := strings.Fields(string(out))
	if len(lines) != len(linkTypes) {
		t.Fatalf("tshark wrote %s", out)
	}
	for i, link := range linkTypes {
		if !strings.HasSuffix(lines[i], "tcp:bgp") {
			t.Errorf("%s: tshark finds %s", link.name, lines[i])
		}
	}
}

func TestUnusualPackets(t *testing.T) {
	want := session(t)
	packet := ipv4(0, slices.Concat(want...))
	offloaded := slices.Concat(packet[:2], []byte{0, 0}, packet[4:])
	segment := tcpSegment(0, slices.Concat(want...))
	withOptions := slices.Concat(unhex(fmt.Sprintf("60000000 %04x 3c 40", 8+len(segment))+addresses6+"06 00 0104 00000000"), segment)
	modified := slices.Concat(unhex("34cdb2a1"), pcapOf(101)[4:], littleWords(1, 0, len(packet), len(packet), 0, 0), packet)
	for name, file := range map[string][]byte{
		"segmentation offload":   pcapOf(101, offloaded),
		"an extension header":    pcapOf(101, withOptions),
		"a long trailer":         pcapOf(1, slices.Concat(unhex(macs+"0800"), packet, make([]byte, 40))),
		"the modified pcap":      modified,
		"pcapng's older packets": slices.Concat(pcapngStart, pcapngInterface(101), pcapngPacket(pcapngObsolete, 0, packet)),
	} {
		t.Run(name, func(t *testing.T) { same(t, read(t, file), want) })
	}
	refused(t, pcapOf(101, slices.Concat(make([]byte, maxLinkHeader+1), packet)), "no packet has a whole BGP message")
}
