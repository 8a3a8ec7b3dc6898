// Package pcepwire turns PCEP messages (RFC 5440 and its extensions) into plain
// structs and back. It knows their layout, not what a session may do with them.
//
// Decoded structs share memory with the bytes that they came from.
package pcepwire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
)

// Type is a message's type.
type Type uint8

// The message types.
const (
	TypeOpen         Type = 1
	TypeKeepalive    Type = 2
	TypeRequest      Type = 3
	TypeReply        Type = 4
	TypeNotification Type = 5
	TypeError        Type = 6
	TypeClose        Type = 7
	TypeReport       Type = 10
	TypeUpdate       Type = 11
	TypeInitiate     Type = 12
	TypeStartTLS     Type = 13
)

func (t Type) known() bool {
	return TypeOpen <= t && t <= TypeClose || TypeReport <= t && t <= TypeInitiate
}

const (
	version   = 1 << 5
	headerLen = 4
)

// The faults of a message as a whole.
var (
	ErrMalformed = errors.New("malformed PCEP message")
	ErrVersion   = fmt.Errorf("%w: the version is not 1", ErrMalformed)
	ErrTooLong   = errors.New("the PCEP message would be longer than 65,535 bytes")
)

// Message is a PCEP message. One of an unknown type has no objects.
type Message struct {
	Type    Type
	Objects Objects
}

// New returns a message.
func New(t Type, objects ...Object) Message { return Message{t, objects} }

// Read reads and decodes one message.
func Read(r io.Reader) (Message, error) {
	var header [headerLen]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return Message{}, err
	}
	m, length := Message{Type: Type(header[1])}, int(binary.BigEndian.Uint16(header[2:]))
	switch {
	case header[0]&0xe0 != version:
		return m, ErrVersion
	case length < headerLen:
		return m, fmt.Errorf("%w: its length is %d, less than its header", ErrMalformed, length)
	}
	body := make([]byte, length-headerLen)
	if n, err := io.ReadFull(r, body); err != nil {
		return m, fmt.Errorf("the message ends after %d of its %d bytes: %w", headerLen+n, length, err)
	}
	for m.Type.known() && len(body) > 0 {
		own := body
		if m.Type == TypeReport && len(body) >= headerLen { // What is kept of one LSP must not keep the whole message.
			own = bytes.Clone(body[:min(max(int(binary.BigEndian.Uint16(body[2:])), headerLen), len(body))])
		}
		object, rest, err := decodeObject(own)
		if err != nil {
			return m, fmt.Errorf("%w: at byte %d, %w", ErrMalformed, length-len(body), err)
		}
		m.Objects, body = append(m.Objects, object), body[len(own)-len(rest):]
	}
	return m, nil
}

// Encode returns the message's bytes.
func (m Message) Encode() ([]byte, error) {
	w := append(make(writer, 0, 128), version, byte(m.Type), 0, 0)
	for _, object := range m.Objects {
		w.object(object)
	}
	if len(w) > math.MaxUint16 {
		return nil, ErrTooLong
	}
	binary.BigEndian.PutUint16(w[2:], uint16(len(w)))
	return w, nil
}

// Objects is a run of objects: a message, or one request or report in it.
type Objects []Object

// Size returns how many bytes the objects take in a message.
func (objects Objects) Size() int {
	w := make(writer, 0, 256)
	for _, object := range objects {
		w.object(object)
	}
	return len(w)
}

// All returns the objects of one Go type.
func All[T Object](objects Objects) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, object := range objects {
			if one, ok := object.(T); ok && !yield(one) {
				return
			}
		}
	}
}

// First returns the first object of one Go type, or nil.
func First[T Object](objects Objects) (first T) {
	for first = range All[T](objects) {
		break
	}
	return first
}

// Requests splits a PCReq or PCRep before each RP. What comes before the first is the preamble.
func (objects Objects) Requests() (preamble Objects, requests []Objects) {
	for _, object := range objects {
		if _, starts := object.(*RP); starts {
			requests = append(requests, nil)
		}
		if last := len(requests) - 1; last >= 0 {
			requests[last] = append(requests[last], object)
		} else {
			preamble = append(preamble, object)
		}
	}
	return preamble, requests
}

// Reports splits a PCRpt, PCUpd or PCInitiate into what it says of each LSP.
func (objects Objects) Reports() (reports []Objects) {
	start, hasLSP := 0, false
	for i, object := range objects {
		_, srp := object.(*SRP)
		_, lsp := object.(*LSP)
		if i > start && (srp || lsp && hasLSP) {
			reports, start, hasLSP = append(reports, objects[start:i:i]), i, false
		}
		hasLSP = hasLSP || lsp
	}
	return append(reports, objects[start:])
}
