package capture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/crypto/cryptobyte"
)

// The containers are read here, and the packets by gopacket. Its own readers take the
// lengths in a file on trust, and allocate them.

const (
	pcapngSection   = 0x0a0d0d0a
	pcapngInterface = 1
	pcapngSimple    = 3
	pcapngEnhanced  = 6
	pcapngMagic     = 0x1a2b3c4d
)

func orderOf(data []byte, magics ...uint32) binary.ByteOrder {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 4 && slices.Contains(magics, order.Uint32(data)) {
			return order
		}
	}
	return nil
}

func pcapOrder(data []byte) binary.ByteOrder { return orderOf(data, 0xa1b2c3d4, 0xa1b23c4d) }

func isPcap(data []byte) bool { return pcapOrder(data) != nil || orderOf(data, pcapngSection) != nil }

func readPcap(data []byte, visit func(Record) error) error {
	packets, clipped, read := 0, 0, eachBlock
	if pcapOrder(data) != nil {
		read = eachPacket
	}
	connections := connections{current: map[string]*stream{}}
	cut := read(data, func(link uint32, frame []byte) {
		packets++
		packet := gopacket.NewPacket(frame, layers.LinkType(link), gopacket.DecodeOptions{Lazy: true, NoCopy: true})
		if tcp, ok := packet.TransportLayer().(*layers.TCP); ok && packet.NetworkLayer() != nil {
			connections.add(packets, packet.NetworkLayer().NetworkFlow(), tcp)
			if packet.Metadata().Truncated {
				clipped++
			}
		}
	})
	var found []timed
	for _, s := range connections.all {
		found = append(found, s.records()...)
	}
	if clipped > 0 {
		found = append(found, timed{1, Record{Remark: fmt.Sprintf("%d packets were cut short as they were captured; capture with -s 0", clipped)}})
	}
	if len(found) == 0 {
		return fmt.Errorf("none of its %d packets has a whole BGP message", packets)
	}
	slices.SortStableFunc(found, func(a, b timed) int { return cmp.Compare(a.packet, b.packet) })
	if cut != nil {
		found = append(found, timed{packets + 1, Record{Remark: "the file is cut short or damaged here, and the rest is left out"}})
	}
	for _, one := range found {
		one.Place = fmt.Sprint("packet ", one.packet)
		if err := visit(one.Record); err != nil {
			return err
		}
	}
	return nil
}

func eachPacket(data []byte, visit func(link uint32, frame []byte)) error {
	order, rest := pcapOrder(data), cryptobyte.String(data)
	var file, header, frame []byte
	if !rest.ReadBytes(&file, 24) {
		return io.ErrUnexpectedEOF
	}
	for !rest.Empty() {
		if !rest.ReadBytes(&header, 16) || !rest.ReadBytes(&frame, int(order.Uint32(header[8:]))) {
			return io.ErrUnexpectedEOF
		}
		visit(order.Uint32(file[20:])&0xffff, frame)
	}
	return nil
}

func eachBlock(data []byte, visit func(link uint32, frame []byte)) error {
	var order binary.ByteOrder
	var links []uint32
	for rest := cryptobyte.String(data); !rest.Empty(); {
		if len(rest) >= 12 && bytes.HasPrefix(rest, data[:4]) {
			order, links = orderOf(rest[8:], pcapngMagic), nil
		}
		var block []byte
		if order == nil || len(rest) < 12 || !rest.ReadBytes(&block, int(order.Uint32(rest[4:]))) || len(block) < 12 {
			return io.ErrUnexpectedEOF
		}
		switch kind, body := order.Uint32(block), block[8:len(block)-4]; {
		case kind == pcapngInterface && len(body) >= 2:
			links = append(links, uint32(order.Uint16(body)))
		case kind == pcapngSimple && len(body) >= 4 && len(links) > 0:
			visit(links[0], body[4:])
		case kind == pcapngEnhanced:
			if len(body) < 20 || int64(order.Uint32(body)) >= int64(len(links)) || int64(order.Uint32(body[12:])) > int64(len(body)-20) {
				return errors.New("a packet does not fit its block")
			}
			visit(links[order.Uint32(body)], body[20:20+order.Uint32(body[12:])])
		}
	}
	return nil
}
