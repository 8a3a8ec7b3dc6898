package lab

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/internal/tcp"
	"github.com/belay-pce/belay/ted"
)

// Reflector is a BGP-LS peer that advertises topologies.
type Reflector struct {
	// Open is the controller's OPEN.
	Open lswire.Message

	conn  net.Conn
	mu    sync.Mutex
	sent  map[string]lswire.Update // by NLRI; nil before the first table
	ended chan struct{}
	cause error
}

// DialReflector opens an iBGP session from one address to a controller.
func DialReflector(ctx context.Context, from netip.Addr, controller netip.AddrPort) (*Reflector, error) {
	conn, err := tcp.Dialer{From: from}.Dial(ctx, controller)
	if err != nil {
		return nil, err
	}
	return NewReflector(conn, ASN)
}

// NewReflector opens a session on conn.
func NewReflector(conn net.Conn, asn uint16) (*Reflector, error) {
	r := &Reflector{conn: conn, ended: make(chan struct{})}
	as := binary.BigEndian.AppendUint16(nil, asn)
	capabilities := slices.Concat([]byte{1, 4, 0x40, 0x04, 0, 71, 65, 4, 0, 0}, as) // link-state, 4-byte AS numbers
	open := slices.Concat([]byte{4}, as, []byte{0, 90, 192, 0, 2, 2, byte(2 + len(capabilities)), 2, byte(len(capabilities))}, capabilities)
	err := r.Write(lswire.NewMessage(lswire.TypeOpen, open...), lswire.NewMessage(lswire.TypeKeepalive))
	if err == nil {
		r.Open, err = r.read()
	}
	if err == nil {
		_, err = r.read()
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	go r.answerKeepalives()
	return r, nil
}

func (r *Reflector) read() (lswire.Message, error) {
	m, err := lswire.Read(r.conn)
	if err == nil && m.Type() == lswire.TypeNotification {
		return nil, fmt.Errorf("NOTIFICATION %v", m.Body()[:2])
	}
	return m, err
}

func (r *Reflector) answerKeepalives() {
	defer close(r.ended)
	for r.cause == nil {
		var m lswire.Message
		if m, r.cause = r.read(); r.cause == nil && m.Type() == lswire.TypeKeepalive {
			r.cause = r.Write(m)
		}
	}
}

// Write sends messages as they are.
func (r *Reflector) Write(messages ...lswire.Message) error {
	_, err := r.conn.Write(slices.Concat(messages...))
	return err
}

// Send sends UPDATEs.
func (r *Reflector) Send(updates ...lswire.Update) error {
	messages := make([]lswire.Message, len(updates))
	for i := range updates {
		messages[i] = updates[i].Encode()
	}
	return r.Write(messages...)
}

// Advertise sends what has changed since the last call. The first call sends
// everything, and End-of-RIB.
func (r *Reflector) Advertise(s *ted.Snapshot) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	var changes []lswire.Update
	now := map[string]lswire.Update{}
	for _, u := range Updates(s) {
		key := fmt.Sprintf("%d %s", u.Announced[0].Type, u.Announced[0].Encode())
		if before, ok := r.sent[key]; !ok || !bytes.Equal(before.Attribute, u.Attribute) {
			changes = append(changes, u)
		}
		now[key] = u
		delete(r.sent, key)
	}
	for _, gone := range r.sent {
		changes = append(changes, lswire.Update{Withdrawn: gone.Announced})
	}
	if r.sent == nil {
		changes = append(changes, lswire.Update{EndOfRIB: true})
	}
	r.sent = now
	return r.Send(changes...)
}

// Wait returns why the session ended, once it has.
func (r *Reflector) Wait() error {
	<-r.ended
	return r.cause
}

// Close ends the session without a word, as a failure would.
func (r *Reflector) Close() {
	r.conn.Close()
	<-r.ended
}
