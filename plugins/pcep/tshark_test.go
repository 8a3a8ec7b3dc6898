package pcep

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/need"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// overheard copies what is read from a connection.
type overheard struct {
	net.Conn
	copied io.Writer
}

func (o overheard) Read(p []byte) (int, error) { return io.TeeReader(o.Conn, o.copied).Read(p) }

// dissect returns tshark's reading of each message in a stream.
func dissect(t *testing.T, stream []byte) []string {
	var dump bytes.Buffer
	for len(stream) > 0 {
		length := int(stream[2])<<8 | int(stream[3])
		fmt.Fprintf(&dump, "000000 % x\n", stream[:length])
		stream = stream[length:]
	}
	data := dump.Bytes()
	for _, command := range [][]string{{"text2pcap", "-q", "-T", "4189,4189", "-", "-"}, {"tshark", "-n", "-r", "-", "-O", "pcep"}} {
		run := exec.CommandContext(t.Context(), command[0], command[1:]...)
		var err error
		run.Stdin = bytes.NewReader(data)
		if data, err = run.Output(); err != nil {
			t.Fatalf("%s: %v", command[0], err)
		}
	}
	return strings.Split(string(data), "\nFrame ")
}

func TestTsharkReadsWhatIsSent(t *testing.T) {
	need.Program(t, "tshark", "text2pcap")
	var stream bytes.Buffer
	inBubble(t, square(), func(r *rig) {
		r.config.Peers = []PeerConfig{{Match: netip.PrefixFrom(lab.RouterID(1), 32), Dialect: Cisco}}
		r.start()
		h, gold := lab.NewHeadEnd(lab.RouterID(0)), scriptPolicy()
		r.must(h.Connect(overheard{r.dial(h.Address), &stream}))
		rsvp := scriptRequest()
		wire.First[*wire.RP](rsvp).TLVs = nil
		for _, request := range []wire.Objects{
			scriptRequest(&wire.Metric{Type: wire.MetricTE, Computed: true}), rsvp, lab.Request(7, h.Address, lab.RouterID(9)), scriptRequest()[:1],
		} {
			_, _ = h.Ask(request)
		}
		gold.Protection, gold.ExcludeAny, gold.BindingSID = pce.ProtectionMandatory, []uint32{4}, 1111
		r.apply(gold)
		gold.Metric = pce.Delay
		r.apply(gold)
		r.pass(readyWait)
		r.must(r.Delete(context.Background(), "a test", "gold"))
		r.pass(readyWait)
		other := lab.NewHeadEnd(lab.RouterID(1))
		h.SendRaw([]byte{0, 0, 0, 0})
		r.pass(readyWait)
		r.must(other.Connect(overheard{r.dial(other.Address), &stream}))
		gold.HeadEnd = "r1"
		r.apply(gold)
		other.Close()
	})
	want := [][]string{
		{"Open (1)", "Keepalive: 30", "Deadtime: 120", "Assoc-Type: 2", "Start-Assoc: 1", "Range: 65534"},
		{"Keepalive (2)"},
		{"(PCRep) (4)", "SID/Label: 16004", "127.1.0.4", "Metric Value: 20"},
		{"(PCRep) (4)", "IPv4 Address: 10.0.0.1", "IPv4 Address: 10.0.0.3"},
		{"(PCRep) (4)", "Requested ID Number: 0x00000007", "NO-PATH object", "Unknown destination: True"},
		{"(PCErr) (6)", "Requested ID Number: 0x00000001", "END-POINTS object missing (3)"},
		{"(PCInitiate) (12)", "belay-gold-", "Color: 42", "Preference: 100", "Exclude-Any: 0x00000010", "Flags: 0x03", "Destination IPv4 Address: 127.1.0.4"},
		{"(PCUpd) (11)", "PLSP-ID: 1", "Delegate (D): Set", "SID/Label: 24003", "Metric Value: 200"},
		{"(PCInitiate) (12)", "Remove (R): Set", "PLSP-ID: 1"},
		{"Close (7)", "Malformed PCEP Message (3)"},
		{"(PCInitiate) (12)", "Enterprise Number: ciscoSystems (9)"},
	}
	frames := dissect(t, stream.Bytes())
	for _, frame := range frames {
		// Wireshark 4.0 reads an association range, and then loses its place in the Open.
		frame, _, _ = strings.Cut(frame, "Range: 65534")
		if strings.Contains(frame, "[Malformed") || strings.Contains(frame, "Expert Info (Error") {
			t.Errorf("malformed:\n%s", frame)
		}
	}
	for _, words := range want {
		if !slices.ContainsFunc(frames, func(frame string) bool {
			return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(frame, word) })
		}) {
			t.Errorf("no message has %q", words)
		}
	}
	if t.Failed() {
		t.Log(frames)
	}
}
