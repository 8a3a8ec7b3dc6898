package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/crypto/cryptobyte"

	"github.com/belay-pce/belay/internal/lswire"
)

// The types and subtypes of RFC 6396 and RFC 8050.
const (
	mrtTable        = 12
	mrtTable2       = 13
	mrtBGP          = 16
	mrtBGPPrecise   = 17
	ribGeneric      = 6
	ribGenericPaths = 12

	stateChange      = 0
	stateChange4     = 5
	message          = 1
	message4         = 4
	localMessage     = 6
	localMessage4    = 7
	stateEstablished = 6

	messagePaths       = 8
	message4Paths      = 9
	localMessagePaths  = 10
	localMessage4Paths = 11
)

// withoutPaths has the subtype that each of ADD-PATH's is laid out like. Path IDs are told from the NLRIs themselves.
var withoutPaths = map[uint16]uint16{
	messagePaths: message, message4Paths: message4, localMessagePaths: localMessage, localMessage4Paths: localMessage4,
}

// isMRT goes by the first record's type, since the format has no signature. No text has such bytes there.
func isMRT(data []byte) bool {
	return len(data) >= 12 && data[6] == 0 && slices.Contains([]uint16{mrtTable, mrtTable2, mrtBGP, mrtBGPPrecise}, binary.BigEndian.Uint16(data[4:])) &&
		!bytes.HasPrefix(data, []byte{0xfe, 0xff})
}

func readMRT(file []byte, visit func(Record) error) error {
	data := cryptobyte.String(file)
	for number := 1; !data.Empty(); number++ {
		place := fmt.Sprint("record ", number)
		var kind, subtype uint16
		var length uint32
		var body []byte
		if !data.Skip(4) || !data.ReadUint16(&kind) || !data.ReadUint16(&subtype) || !data.ReadUint32(&length) || !data.ReadBytes(&body, int(length)) {
			return visit(Record{Place: place, Remark: "the file is cut short here"})
		}
		var records []Record
		var err error
		switch {
		case kind == mrtTable2 && (subtype == ribGeneric || subtype == ribGenericPaths):
			records, err = tableEntries(body, subtype == ribGenericPaths)
		case kind == mrtBGP:
			records, err = sessionEvent(subtype, body)
		case kind == mrtBGPPrecise:
			records, err = sessionEvent(subtype, body[min(4, len(body)):])
		}
		if err != nil {
			records = []Record{{Remark: "it is left out: " + err.Error()}}
		}
		for _, r := range records {
			r.Place = place
			if err := visit(r); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxTableRecord bounds the copies of one NLRI, of which each entry gets its own.
const maxTableRecord = 16 << 20

var errShortRecord = errors.New("it is too short")

func sessionEvent(subtype uint16, body cryptobyte.String) ([]Record, error) {
	subtype = cmp.Or(withoutPaths[subtype], subtype)
	asnSize := 2
	if subtype == stateChange4 || subtype == message4 || subtype == localMessage4 {
		asnSize = 4
	}
	var family, before, after uint16
	var addresses []byte
	if !body.Skip(2*asnSize+2) || !body.ReadUint16(&family) || !body.ReadBytes(&addresses, map[uint16]int{1: 8, 2: 32}[family]) {
		return nil, errShortRecord
	}
	r := Record{Session: fmt.Sprint(addresses, subtype >= localMessage)}
	var err error
	switch subtype {
	case stateChange, stateChange4:
		r.Ended = body.ReadUint16(&before) && body.ReadUint16(&after) && before == stateEstablished && after != before
	case message, message4, localMessage, localMessage4:
		r.Message, err = lswire.Read(bytes.NewReader(body))
	}
	return []Record{r}, err
}

// tableEntries returns each peer's version of a route as the UPDATE that it came in. RFC 8050 §4.2 puts
// a path ID before the NLRI. If none is there, each entry has one, as in the tables of other families.
func tableEntries(body cryptobyte.String, addPath bool) ([]Record, error) {
	const linkState = 16388<<8 | 71
	var family uint32
	if !body.Skip(4) || !body.ReadUint24(&family) || family != linkState {
		return nil, nil
	}
	var nlri lswire.NLRI
	var count uint16
	idBeforeNLRI := addPath && lswire.StartsWithPathID(body)
	idInEntries := addPath && !idBeforeNLRI
	if idBeforeNLRI && !body.ReadUint32(&nlri.PathID) {
		return nil, errShortRecord
	}
	if !body.ReadUint16((*uint16)(&nlri.Type)) || !body.ReadUint16LengthPrefixed((*cryptobyte.String)(&nlri.Raw)) || !body.ReadUint16(&count) {
		return nil, errShortRecord
	}
	if int(count)*len(nlri.Raw) > maxTableRecord {
		return nil, fmt.Errorf("its entries come to more than %d MiB", maxTableRecord>>20)
	}
	var records []Record
	for range count {
		var peer uint16
		var attributes cryptobyte.String
		if !body.ReadUint16(&peer) || !body.Skip(4) || idInEntries && !body.ReadUint32(&nlri.PathID) || !body.ReadUint16LengthPrefixed(&attributes) {
			return nil, errShortRecord
		}
		u := lswire.Update{Announced: []lswire.NLRI{nlri}, AddPath: addPath, Attribute: lswire.LinkStateIn(attributes)}
		records = append(records, Record{Session: fmt.Sprint(peer), Message: u.Encode()})
	}
	return records, nil
}
