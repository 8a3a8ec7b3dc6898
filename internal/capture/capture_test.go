package capture

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lswire"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

func fixture(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	must(tb, err)
	return data
}

// read returns a file's messages, and wants a remark for each pattern and no other.
func read(t *testing.T, file []byte, patterns ...string) []lswire.Message {
	t.Helper()
	var messages []lswire.Message
	var remarks []string
	must(t, Read(file, func(r Record) error {
		if r.Remark != "" {
			remarks = append(remarks, r.Place+": "+r.Remark)
		}
		if r.Message != nil {
			messages = append(messages, r.Message)
		}
		return nil
	}))
	if !slices.EqualFunc(remarks, patterns, func(remark, p string) bool { return regexp.MustCompile(p).MatchString(remark) }) {
		t.Errorf("got the remarks %q, want %q", remarks, patterns)
	}
	return messages
}

func same(t *testing.T, got, want []lswire.Message) {
	t.Helper()
	if len(want) == 0 || fmt.Sprintf("%x", got) != fmt.Sprintf("%x", want) {
		t.Errorf("got %d messages, want %d:\n%x\n%x", len(got), len(want), got, want)
	}
}

func refused(t *testing.T, file []byte, pattern string) {
	t.Helper()
	err := Read(file, func(Record) error { return nil })
	if err == nil || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("got %v, want %q", err, pattern)
	}
}

// The files in testdata/dumps are what each tool wrote for session.hex: as a stream of bytes, or as TCP segments.
func session(t *testing.T) []lswire.Message {
	t.Helper()
	return read(t, fixture(t, "session.hex"))
}

func TestTheDumpsOfEachTool(t *testing.T) {
	names, _ := filepath.Glob("testdata/dumps/*.txt")
	if len(names) == 0 {
		t.Fatal("there are no dumps")
	}
	for _, name := range names {
		t.Run(filepath.Base(name), func(t *testing.T) {
			file, err := os.ReadFile(name)
			must(t, err)
			same(t, read(t, file), session(t))

			pasted := "\ufeffuser@host:~$ some command\n" + string(file) + "user@host:~$ "
			if strings.Contains(name, "xxd-p") {
				pasted = string(file)
			}
			same(t, read(t, []byte(strings.ReplaceAll(pasted, "\n", "  \r\n"))), session(t))
		})
	}
}

func dumpLines(t *testing.T, name string) []string {
	t.Helper()
	return slices.Collect(strings.Lines(string(fixture(t, "dumps/"+name))))
}

func joined(lines ...[]string) []byte { return []byte(strings.Join(slices.Concat(lines...), "")) }

func TestADumpThatLacksSomethingSaysSo(t *testing.T) {
	want := session(t)
	xxd, plain, tcpdump := dumpLines(t, "xxd.txt"), dumpLines(t, "xxd-p.txt"), dumpLines(t, "tcpdump-x.txt")
	same(t, read(t, joined(xxd[:8]), "^line 8: the dump is cut short"), want[:2])
	same(t, read(t, joined(xxd[1:]), "^line 1: the dump starts in the middle of a message"), want[1:])
	same(t, read(t, joined(plain[:4]), "^line 4: the file is cut short"), want[:2])
	same(t, read(t, joined(xxd[:6], xxd[7:]), "^line 7: 16 bytes of the dump were not captured"), slices.Concat(want[:2], want[3:]))
	same(t, read(t, joined(plain[:6], []string{"0102\n"}, plain[6:]), "^line 7: 2 bytes of the file are no message"), want)
	read(t, joined(tcpdump[:len(tcpdump)-2]), "packets were cut short as they were captured, 1 in all")
	refused(t, joined(xxd[:2]), "it is a hex dump, but it has no whole BGP message")
	refused(t, joined(plain[:3], []string{"hello\n"}), "line 4: expected pairs of hex digits")
}

func TestADumpOfEachMessage(t *testing.T) {
	var file, indented string
	for i, m := range session(t) {
		file += fmt.Sprintf("message %d:\n%s", i, hex.Dump(m))
	}
	same(t, read(t, []byte(file)), session(t))

	for line := range strings.Lines(hex.Dump(slices.Concat(session(t)...))) {
		indented += "    " + line
	}
	same(t, read(t, []byte(strings.TrimSpace(indented))), session(t))
}

func TestRepeatedRowsAreLimited(t *testing.T) {
	refused(t, []byte("00000000  ff ff ff ff\n*\n7fffffff\n"), `line 1: .*more than 16 MiB`)
}

func TestOtherTextIsNoDump(t *testing.T) {
	for _, text := range []string{
		"", "2026 12 23\n", "0000: 1234\n", "nodes:\n  - name: 0000\n", "*\n", "0000.0000.0001.00-00  0x0000000a  0x1234  1199\n",
		"1001 10 20 30 40 50 60 70 80 90 10 20 30 40 50 60 70 80\n", "0300001: a\n",
	} {
		if err := Read([]byte(text), func(Record) error { return nil }); !errors.Is(err, ErrUnknown) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestBytesAsTheyCame(t *testing.T) {
	want := session(t)
	stream := slices.Concat(want...)
	same(t, read(t, stream), want)
	same(t, read(t, stream[:len(stream)-1], "^kilobyte 1: the file is cut short"), want[:len(want)-1])
	refused(t, stream[:20], "no whole BGP message")
}

// Whatever the file, each message that it gives is whole, and has a place.
func FuzzRead(f *testing.F) {
	names, _ := filepath.Glob("testdata/dumps/*.txt")
	for _, name := range names {
		file, err := os.ReadFile(name)
		must(f, err)
		f.Add(file)
	}
	f.Add(fixture(f, "session.hex"))
	keepalive := []byte(lswire.NewMessage(lswire.TypeKeepalive))
	monitoring := slices.Concat(unhex("03 00000043 00"), make([]byte, 42), keepalive)
	f.Add(slices.Concat(unhex("03 00000006 04"), monitoring))
	f.Add(slices.Concat(unhex("00000001 0010 0009 00000027 00000001 00000001 0000 0001 c0000201 c0000202"), keepalive))
	f.Add(unhex("00000001 000d 000c 0000001b 00000001 400447 00000001 0001 0001 02 0001 0000 00000000 0000"))
	for _, link := range linkTypes {
		f.Add(pcapOf(link.code, link.frame(ipv4(0, monitoring))))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		_ = Read(file, func(r Record) error {
			m := r.Message
			if r.Place == "" || m != nil && (!bytes.HasPrefix(m, marker) || len(m) < 1<<16 && int(binary.BigEndian.Uint16(m[16:])) != len(m)) {
				t.Errorf("got %+v", r)
			}
			return nil
		})
	})
}
