package capture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/crypto/cryptobyte"
)

// The containers are read here, and the packets by gopacket. Its own readers take the
// lengths in a file on trust, and allocate them.

const (
	pcapMicroseconds = 0xa1b2c3d4
	pcapNanoseconds  = 0xa1b23c4d
	pcapModified     = 0xa1b2cd34 // with eight more bytes before each packet

	pcapngSection  = 0x0a0d0d0a
	pcapngObsolete = 2
	pcapngSimple   = 3
	pcapngEnhanced = 6
	pcapngMagic    = 0x1a2b3c4d
)

func orderOf(data []byte, magics ...uint32) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 4 && slices.Contains(magics, order.Uint32(data)) {
			return order
		}
	}
	return nil
}

func pcapOrder(data []byte) binary.ByteOrder {
	return orderOf(data, pcapMicroseconds, pcapNanoseconds, pcapModified)
}

func isPcap(data []byte) bool { return pcapOrder(data) != nil || orderOf(data, pcapngSection) != nil }

// visitFrame takes a frame as it was captured, and the length that it had on the wire.
type visitFrame func(frame []byte, length int)

func readPcap(data []byte, visit func(Record) error) error {
	read := eachBlock
	if pcapOrder(data) != nil {
		read = eachPacket
	}
	var c connections
	packets := 0
	cut := read(data, func(frame []byte, length int) {
		packets++
		c.add(packets, frame, length)
	})
	found := c.records(cut == nil)
	if len(found) == 0 {
		return fmt.Errorf("no packet has a whole BGP message; whole packets in the file: %d", packets)
	}
	if cut != nil {
		found = append(found, remark(packets+1, "the file is cut short or damaged here, and the rest is left out"))
	}
	return visitInOrder(found, "packet", visit)
}

func eachPacket(data []byte, visit visitFrame) error {
	order, rest := pcapOrder(data), cryptobyte.String(data)
	headerLen := 16
	if order.Uint32(data) == pcapModified {
		headerLen = 24
	}
	if !rest.Skip(24) {
		return io.ErrUnexpectedEOF
	}
	for !rest.Empty() {
		var header, frame []byte
		if !rest.ReadBytes(&header, headerLen) || !rest.ReadBytes(&frame, int(order.Uint32(header[8:]))) {
			return io.ErrUnexpectedEOF
		}
		visit(frame, int(order.Uint32(header[12:])))
	}
	return nil
}

func eachBlock(data []byte, visit visitFrame) error {
	var order binary.ByteOrder
	for rest := cryptobyte.String(data); !rest.Empty(); {
		if len(rest) >= 12 && bytes.HasPrefix(rest, data[:4]) {
			order = orderOf(rest[8:], pcapngMagic)
		}
		var block []byte
		if order == nil || len(rest) < 12 || !rest.ReadBytes(&block, int(order.Uint32(rest[4:]))) || len(block) < 12 {
			return io.ErrUnexpectedEOF
		}
		switch kind, body := order.Uint32(block), block[8:len(block)-4]; {
		case kind == pcapngSimple && len(body) >= 4:
			visit(body[4:], int(order.Uint32(body)))
		case kind == pcapngEnhanced, kind == pcapngObsolete: // Both have the lengths and the frame in the same places.
			if len(body) < 20 || int64(order.Uint32(body[12:])) > int64(len(body)-20) {
				return errors.New("a packet does not fit its block")
			}
			visit(body[20:20+order.Uint32(body[12:])], int(order.Uint32(body[16:])))
		}
	}
	return nil
}
