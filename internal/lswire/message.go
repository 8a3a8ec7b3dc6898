// Package lswire turns BGP-LS UPDATEs (RFC 9552) into plain structs and back.
//
// Decoded structs may share memory with the bytes that they came from.
package lswire

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
)

// BGP message types.
const (
	TypeOpen         = 1
	TypeUpdate       = 2
	TypeNotification = 3
	TypeKeepalive    = 4
	TypeRouteRefresh = 5
)

// HeaderLen is the length of a BGP message's marker, length and type.
const HeaderLen = 19

var marker = bytes.Repeat([]byte{0xff}, 16)

// Message is one whole BGP message.
type Message []byte

// NewMessage puts a header before body.
func NewMessage(kind uint8, body ...byte) Message {
	m := append(make(Message, 0, HeaderLen+len(body)), marker...)
	m = binary.BigEndian.AppendUint16(m, uint16(HeaderLen+len(body)))
	return append(append(m, kind), body...)
}

// Type returns the message's type.
func (m Message) Type() uint8 { return m[HeaderLen-1] }

// Body returns what follows the header.
func (m Message) Body() []byte { return m[HeaderLen:] }

// Error is a fault that ends the session, with the codes for its NOTIFICATION.
type Error struct {
	Code, Subcode uint8
	Reason        string
}

func (e *Error) Error() string { return e.Reason }

// Notification returns the message that tells the peer.
func (e *Error) Notification() Message { return NewMessage(TypeNotification, e.Code, e.Subcode) }

// Read reads one message of up to 65,535 bytes (RFC 8654).
func Read(r io.Reader) (Message, error) {
	var header [HeaderLen]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	length := int(binary.BigEndian.Uint16(header[len(marker):]))
	switch {
	case !bytes.HasPrefix(header[:], marker):
		return nil, &Error{1, 1, "the message does not start with BGP's marker of sixteen ff bytes"}
	case length < HeaderLen:
		return nil, &Error{1, 2, fmt.Sprintf("the message's length is %d, less than its header", length)}
	}
	m := append(make(Message, 0, length), header[:]...)[:length]
	if n, err := io.ReadFull(r, m[HeaderLen:]); err != nil {
		return nil, fmt.Errorf("the message ends after %d of its %d bytes: %w", HeaderLen+n, length, err)
	}
	return m, nil
}
