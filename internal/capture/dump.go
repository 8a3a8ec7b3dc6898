package capture

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

// A hex dump is blocks of rows, among lines of other text. Each block is a packet, a part of what
// one side of a session sent, or a whole capture file.

// block is rows whose offsets rise.
type block []row

// maxRepeated is how many bytes all the * lines of a dump may stand for.
const maxRepeated = 16 << 20

func readDump(text string, visit func(Record) error) error {
	var parts []dumped
	allowance := int64(maxRepeated)
	for _, b := range findBlocks(text) {
		segments, err := b.segments(&allowance)
		if err != nil {
			return err
		}
		if len(segments) > 0 {
			s := stream{segments: segments}
			parts = append(parts, dumped{segments, s.runs(), b[0].reply})
		}
	}
	if len(parts) == 0 {
		return ErrUnknown
	}
	var packets connections
	for _, part := range parts {
		data := part.start()
		if isPcap(data) {
			return part.readFile(readPcap, visit)
		}
		if !startsWithMessage(data) {
			packets.add(part.segments[0].place, data, len(data))
		}
	}
	var found []placed
	switch {
	case len(packets.all) > 0: // Any other block only repeats a part of the packets.
		found = packets.records(true)
	case isMRT(parts[0].start()):
		return parts[0].readFile(readMRT, visit)
	default:
		for _, s := range joinStreams(parts) {
			found = append(found, s.records(true)...)
		}
	}
	if len(found) > 0 {
		return visitInOrder(found, "line", visit)
	}
	if slices.ContainsFunc(parts, dumped.isSurelyADump) {
		return fmt.Errorf("it is a hex dump, but %w", errNoMessage)
	}
	return ErrUnknown
}

func findBlocks(text string) []block {
	var blocks []block
	latest := map[bool]int{} // by whether its rows are replies
	previous, number := 0, 0
	for line := range strings.Lines(text) {
		number++
		if strings.TrimSpace(line) == "*" && len(blocks) > 0 {
			b := blocks[previous]
			b[len(b)-1].repeats = true
		}
		r, ok := parseRow(line)
		if !ok {
			continue
		}
		r.line = number
		i, started := latest[r.reply]
		if !started { // A paste may have lost the indent of its first line.
			i = previous
		}
		switch {
		case len(blocks) > 0 && blocks[i].isContinuedBy(r):
			blocks[i] = append(blocks[i], r)
		case len(r.data) > 0:
			i = len(blocks)
			blocks = append(blocks, block{r})
		default:
			continue
		}
		latest[r.reply] = i
		previous = i
	}
	return blocks
}

func (b block) isContinuedBy(r row) bool {
	last := b[len(b)-1]
	return len(last.data) > 0 && len(r.offset) >= len(last.offset) && r.offsetIn(16) > last.offsetIn(16)
}

// base returns the one in which most offsets follow from the rows before: od counts in octal, or on request in decimal.
func (b block) base() int {
	best, most := 16, 0
	for _, base := range []int{16, 8, 10} {
		agreeing := 0
		for i := 1; i < len(b); i++ {
			spare := b[i-1].offsetIn(base) + int64(len(b[i-1].data)) - b[i].offsetIn(base)
			if spare == 0 || spare == 1 && len(b[i].data) == 0 { // A last odd byte is padded to a group.
				agreeing++
			}
		}
		if agreeing > most {
			best, most = base, agreeing
		}
	}
	return best
}

// segments returns the rows' bytes, and takes those that it has to repeat from an allowance.
func (b block) segments(allowance *int64) ([]segment, error) {
	base := b.base()
	var segments []segment
	for i, r := range b {
		offset, data := r.offsetIn(base), r.data
		if offset < 0 || len(data) == 0 {
			continue
		}
		room := int64(len(data))
		if i+1 < len(b) && b[i+1].offsetIn(base) > offset {
			room = b[i+1].offsetIn(base) - offset
		}
		if r.repeats {
			*allowance -= room
			if *allowance < 0 {
				return nil, fmt.Errorf("line %d: the dump's * lines stand for more than %d MiB; write it with -v", r.line, maxRepeated>>20)
			}
			data = bytes.Repeat(data, int(room)/len(data)+1)
		}
		segments = append(segments, segment{offset, data[:min(room, int64(len(data)))], r.line})
	}
	return segments, nil
}

// dumped is the bytes of one block.
type dumped struct {
	segments []segment
	runs     []*run
	reply    bool
}

// start returns the bytes up to the first missing row.
func (d dumped) start() []byte { return d.runs[0].data }

// isSurelyADump keeps a line of some other file, which happens to be numbers, from passing for one.
func (d dumped) isSurelyADump() bool { return d.segments[0].offset == 0 && len(d.start()) >= 16 }

// readFile reads a dump of a whole capture file.
func (d dumped) readFile(read func([]byte, func(Record) error) error, visit func(Record) error) error {
	if len(d.runs) > 1 {
		place := fmt.Sprint("line ", d.runs[1].placeOf(1))
		if err := visit(Record{Place: place, Remark: "rows are missing before this one, so the rest is left out"}); err != nil {
			return err
		}
	}
	return read(d.start(), visit)
}

// joinStreams takes a block that does not start with a message as the rest of the one before.
func joinStreams(parts []dumped) []*stream {
	var streams []*stream
	latest := map[bool]*stream{}
	for _, part := range parts {
		s := latest[part.reply]
		shift := -part.segments[0].offset
		if s == nil || bytes.HasPrefix(part.start(), marker) {
			s = &stream{session: "the dump"}
			if part.reply {
				s.session = "the dump's indented side"
			}
			latest[part.reply] = s
			streams = append(streams, s)
		} else {
			last := s.segments[len(s.segments)-1]
			shift += last.offset + int64(len(last.data))
		}
		for _, one := range part.segments {
			one.offset += shift
			s.segments = append(s.segments, one)
		}
	}
	return streams
}
