package bgpls

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lswire"
)

// routersIn returns a file's routers, with a ? after each that is stale. It wants a fault for each pattern, and no other.
func routersIn(t *testing.T, file []byte, patterns ...string) string {
	t.Helper()
	s, faults, err := ParseCapture(file)
	must(t, err)
	if !slices.EqualFunc(faults, patterns, func(fault error, p string) bool { return regexp.MustCompile(p).MatchString(fault.Error()) }) {
		t.Errorf("got the faults %q, want %q", faults, patterns)
	}
	var names []string
	for _, n := range s.Topology().Nodes {
		if n.Stale {
			n.Name += "?"
		}
		names = append(names, n.Name)
	}
	return strings.Join(names, " ")
}

// inPcap puts a stream into raw IPv4 packets of 100 bytes, and leaves out those with the numbers given.
func inPcap(stream []byte, lost ...int) []byte {
	file := unhex("a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000065")
	for i, payload := range slices.Collect(slices.Chunk(stream, 100)) {
		if slices.Contains(lost, i) {
			continue
		}
		length := 40 + len(payload)
		const format = "00000001 00000000 %08[1]x %08[1]x 4500 %04[1]x 0001 4000 4006 0000 c0000201 c0000202 9c40 06fe %08[2]x 00000001 5018 ffff 00000000"
		file = slices.Concat(file, unhex(fmt.Sprintf(format, length, 100*i)), payload)
	}
	return file
}

func bmp(kind byte, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return slices.Concat(binary.BigEndian.AppendUint32([]byte{3}, uint32(6+len(joined))), []byte{kind}, joined)
}

// bmpPeer is one view of one monitored peer.
type bmpPeer struct{ kind, flags, distinguisher, address byte }

func (p bmpPeer) header() []byte {
	header := make([]byte, 42)
	header[0], header[1], header[9], header[25] = p.kind, p.flags, p.distinguisher, p.address
	header[41] = 0xff // A timestamp may end like the marker starts.
	return header
}

func (p bmpPeer) up() []byte {
	open := lswire.NewMessage(lswire.TypeOpen, unhex("04 fde8 005a c0000201 00")...)
	return bmp(3, p.header(), make([]byte, 20), open, open)
}

func (p bmpPeer) down() []byte { return bmp(2, p.header(), []byte{4}) }

func (p bmpPeer) sends(updates ...lswire.Update) (stream []byte) {
	for _, u := range updates {
		stream = append(stream, bmp(0, p.header(), u.Encode())...)
	}
	return stream
}

var (
	initiation   = bmp(4, unhex("0002 0002 7272"))
	nodeA, nodeB = isis.node(a, nameA), isis.node(b, nameB)
)

func TestBMP(t *testing.T) {
	one, two, inVRF := bmpPeer{address: 1}, bmpPeer{address: 2}, bmpPeer{kind: 1, distinguisher: 7, address: 1}
	post, out := bmpPeer{flags: 0x40, address: 1}, bmpPeer{flags: 0x10, address: 1}
	local, filtered := bmpPeer{kind: 3}, bmpPeer{kind: 3, flags: 0x80}
	for name, c := range map[string]struct {
		messages [][]byte
		want     string
	}{
		"two peers":              {[][]byte{one.up(), one.sends(nodeA, endOfRIB), two.up(), two.sends(nodeB, endOfRIB)}, "a b"},
		"one of two withdraws":   {[][]byte{one.sends(nodeA), two.sends(nodeA, withdrawal(nodeA))}, "a"},
		"one address in a VRF":   {[][]byte{one.sends(nodeA), inVRF.up(), inVRF.sends(nodeA, withdrawal(nodeA))}, "a"},
		"the only peer is down":  {[][]byte{one.sends(nodeA, endOfRIB), one.down()}, "a?"},
		"another stands in":      {[][]byte{one.sends(nodeA, endOfRIB), two.sends(nodeB, endOfRIB), one.down()}, "b"},
		"a peer comes back":      {[][]byte{one.sends(nodeA, endOfRIB), one.down(), one.up(), one.sends(nodeB, endOfRIB)}, "b"},
		"policy rejects a route": {[][]byte{one.sends(nodeA, nodeB), post.up(), post.sends(nodeA, nodeB, withdrawal(nodeB))}, "a b"},
		"both views withdraw":    {[][]byte{one.sends(nodeA, nodeB), post.sends(nodeA, withdrawal(nodeA)), one.sends(withdrawal(nodeA))}, "b"},
		"every view goes down":   {[][]byte{one.sends(nodeA, nodeB, endOfRIB), post.sends(nodeA, endOfRIB), out.sends(nodeA), post.down()}, "a? b?"},
		"the local RIB":          {[][]byte{local.sends(nodeA, nodeB), filtered.sends(withdrawal(nodeA))}, "b"},
		"ADD-PATH":               {[][]byte{one.sends(onPath(1, nodeA), onPath(2, nodeA), withdrawal(onPath(2, nodeA))), two.sends(nodeB)}, "a b"},
		"the router reconnects":  {[][]byte{one.up(), post.sends(nodeA, nodeB, endOfRIB), initiation, one.up(), post.sends(nodeA, endOfRIB)}, "a"},
		"a peer went meanwhile":  {[][]byte{two.sends(nodeA, nodeB, endOfRIB), initiation, one.up(), one.sends(nodeA, endOfRIB)}, "a"},
		"other messages":         {[][]byte{bmp(1, one.header(), make([]byte, 4)), bmp(200, nodeB.Encode()), one.sends(nodeA), bmp(5)}, "a"},
	} {
		stream := slices.Concat(initiation, slices.Concat(c.messages...))
		for format, file := range map[string][]byte{
			"pcap": inPcap(stream), "raw": stream, "hex": fmt.Appendf(nil, "%x\n", stream), "dump": []byte(hex.Dump(stream)),
		} {
			if got := routersIn(t, file); got != c.want {
				t.Errorf("%s, as %s: got %q, want %q", name, format, got, c.want)
			}
		}
	}
}

func TestBMPThatLacksSomethingSaysSo(t *testing.T) {
	one, two := bmpPeer{address: 1}, bmpPeer{address: 2}
	stream := slices.Concat(initiation, one.sends(nodeB, nodeA), two.sends(nodeA, withdrawal(nodeA)))
	spoilt := slices.Concat(stream, bmp(0, one.header(), nodeB.Encode()[:30]))
	for pattern, c := range map[string]struct {
		file []byte
		want string
	}{
		"began before the capture did":   {inPcap(stream[len(initiation)+10:]), "a"},
		"100 bytes .* were not captured": {inPcap(slices.Concat(initiation, one.sends(nodeB, nodeB, nodeB, nodeA), two.sends(withdrawal(nodeA))), 2), "a b"},
		"in the middle of a message":     {inPcap(stream[:len(stream)-5]), "a b"},
		"a BMP message is left out":      {inPcap(spoilt), "a b"},
	} {
		if got := routersIn(t, c.file, pattern); got != c.want {
			t.Errorf("%s: got %q, want %q", pattern, got, c.want)
		}
	}
}

// The SID fc00:0:3:1:: has the bytes of a BMP header, and may lie where one would before the next message.
func TestBGPIsNotTakenForBMP(t *testing.T) {
	const endX = "04520016 0005 00 00 0000 fc000000000300010000000000000000"
	link := isis.link(a, b, metric+endX+"044a0021"+strings.Repeat("61", 33))
	stream := slices.Concat(nodeA.Encode(), link.Encode(), nodeB.Encode())
	if got := routersIn(t, stream); got != "a b" {
		t.Errorf("got %q", got)
	}
	if got := routersIn(t, inPcap(stream[len(nodeA.Encode())+20:]), "began before the capture did"); got != "b" {
		t.Errorf("from the middle of that UPDATE: got %q", got)
	}
}

func mrtRecord(kind, subtype int, body ...[]byte) []byte {
	joined := slices.Concat(body...)
	return append(unhex(fmt.Sprintf("00000001 %04x %04x %08x", kind, subtype, len(joined))), joined...)
}

func TestAddPathInFiles(t *testing.T) {
	updates := []lswire.Update{onPath(1, nodeA), onPath(2, nodeA), onPath(1, nodeB), withdrawal(onPath(2, nodeA)), withdrawal(onPath(1, nodeB))}
	var stream []byte
	files := map[string][]byte{}
	for _, u := range updates {
		stream = append(stream, u.Encode()...)
		for subtype, asns := range map[int]string{8: "0001 0001", 9: "00000001 00000001", 10: "0001 0001", 11: "00000001 00000001"} {
			name := fmt.Sprint("MRT subtype ", subtype)
			files[name] = append(files[name], mrtRecord(16, subtype, unhex(asns+"0000 0001 c0000201 c0000202"), u.Encode())...)
		}
	}
	key := nodeA.Announced[0].Encode()
	nlri, attributes := fmt.Sprintf("0001 %04x %x", len(key), key), "0008 801d05"+nameA
	files["a table"] = mrtRecord(13, 12, unhex("00000001 400447 00000007"+nlri+"0001 0000 00000000"+attributes))
	files["a table with IDs in its entries"] = mrtRecord(13, 12, unhex("00000001 400447"+nlri+"0002 0000 00000000 00000001"+attributes+"0000 00000000 00000002 0000"))
	for name, file := range files {
		if got := routersIn(t, file); got != "a" {
			t.Errorf("%s: got %q", name, got)
		}
	}
	if got := routersIn(t, inPcap(stream), "began before the capture did"); got != "a" {
		t.Errorf("a pcap without the OPENs: got %q", got)
	}
}

func TestSmallCaptures(t *testing.T) {
	for name, want := range map[string]string{"add-path.pcap": "r1", "bmp-two-peers.pcap": "r1 r2 r7 r8", "juniper-link-type.pcap": "r1 r2"} {
		file, err := os.ReadFile("testdata/" + name)
		must(t, err)
		if got := routersIn(t, file); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestTheSessionsOfAFileAreLimited(t *testing.T) {
	var stream []byte
	for i := range maxSessions {
		stream = append(stream, bmpPeer{distinguisher: byte(i >> 8), address: byte(i)}.sends(endOfRIB)...)
	}
	stream = slices.Concat(stream, bmpPeer{}.sends(nodeA), bmpPeer{kind: 1}.sends(nodeB))
	if got := routersIn(t, stream, "more than 4096 sessions"); got != "a" {
		t.Errorf("got %q", got)
	}
}
