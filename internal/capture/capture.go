// Package capture finds the BGP messages in the files that people have: pcap, pcapng, MRT,
// BMP, hex, and hex dumps of any of those.
package capture

import (
	"errors"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/strict"
)

// ErrUnknown means that a file is of none of the formats.
var ErrUnknown = errors.New("not a capture of BGP messages")

// Record is one thing that a file holds: a message, the end of a session, or a remark.
type Record struct {
	Place   string // such as "line 3" or "packet 17"
	Session string // tells apart the speakers, if there are several
	Message lswire.Message
	Ended   bool
	Remark  string // on something that is missing from the file

	monitor   string // the router that relayed it, in BMP
	restarted bool   // that router has started its BMP session anew
}

// Read tells the format from the content, and calls visit in the order of the file.
func Read(data []byte, visit func(Record) error) error {
	switch {
	case isPcap(data):
		return readPcap(data, visit)
	case isMRT(data):
		return readMRT(data, visit)
	case startsWithMessage(data):
		return readRaw(data, visit)
	}
	text, err := strict.Text(data)
	if err != nil {
		return err
	}
	if isHex(text) {
		return readHex(text, visit)
	}
	return readDump(text, visit)
}
