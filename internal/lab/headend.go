package lab

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/internal/tcp"
)

// HeadEnd is a router's PCEP side. It installs what it is told and reports it back,
// and keeps its LSPs from one session to the next. Its fields are set before it connects.
type HeadEnd struct {
	Address netip.Addr
	Offer   wire.Capabilities
	Drafts  wire.TLVs // more for its Open
	// Intercept sees each order first. It may refuse it with a code, or swallow it with ErrSilence.
	Intercept func(order wire.Objects) error

	// Theirs is the controller's Open.
	Theirs *wire.Open

	vendor Vendor // the zero one follows the RFCs

	mu      sync.Mutex
	lsps    []*LSP
	lastID  uint32
	orders  int
	session *session
}

// ErrSilence makes a head-end neither carry out an order nor answer it.
var ErrSilence = errors.New("no answer")

// NewHeadEnd returns a head-end with everything that RFC 9862 asks of one.
func NewHeadEnd(address netip.Addr) *HeadEnd {
	return &HeadEnd{Address: address, Offer: wire.Capabilities{
		Stateful: true, Update: true, Initiate: true, SetupTypes: []wire.SetupType{wire.SetupRSVPTE, wire.SetupSR}, MSD: 10,
		Associations: []uint16{wire.AssociationDisjoint, wire.AssociationSRPolicy}, SRPolicy: true,
	}}
}

// session never blocks its sender, so that it works over a pipe with no buffer.
type session struct {
	conn    net.Conn
	inbox   chan wire.Message // what is no order
	mu      sync.Mutex
	outbox  []byte
	more    chan struct{}
	ended   chan struct{}
	running sync.WaitGroup
	silence atomic.Int64
}

// Dial connects from an address, or with the zero one from any, and synchronises.
func (h *HeadEnd) Dial(ctx context.Context, from netip.Addr, controller netip.AddrPort) error {
	conn, err := tcp.Dialer{From: from}.Dial(ctx, controller)
	if err != nil {
		return err
	}
	return h.Connect(conn)
}

// Connect opens a session on conn and synchronises.
func (h *HeadEnd) Connect(conn net.Conn) error {
	if err := h.Open(conn); err != nil {
		return err
	}
	h.Synchronise()
	return nil
}

// Open opens a session on conn, and reports nothing yet.
func (h *HeadEnd) Open(conn net.Conn) error {
	s := &session{conn: conn, inbox: make(chan wire.Message, 1024), more: make(chan struct{}, 1), ended: make(chan struct{})}
	h.mu.Lock()
	h.session = s
	h.mu.Unlock()
	s.running.Go(s.write)
	s.running.Go(func() { h.read(s) })
	h.Send(wire.New(wire.TypeOpen, &wire.Open{Version: 1, Keepalive: 30, Dead: 120, TLVs: append(h.Offer.TLVs(), h.Drafts...)}))
	open, err := h.Expect(wire.TypeOpen)
	if err == nil {
		h.Theirs = wire.First[*wire.Open](open)
		h.Send(wire.New(wire.TypeKeepalive))
		_, err = h.Expect(wire.TypeKeepalive)
	}
	if err != nil {
		h.Close()
	}
	return err
}

// Close ends the session without a word, as a failure would.
func (h *HeadEnd) Close() {
	if s := h.current(); s != nil {
		s.conn.Close()
		s.running.Wait()
	}
}

func (h *HeadEnd) current() *session {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.session
}

func (h *HeadEnd) read(s *session) {
	defer close(s.ended)
	defer close(s.inbox)
	defer h.cleanUpAfter(s)
	for up, reader := false, bufio.NewReader(s.conn); ; {
		start := time.Now()
		m, err := wire.Read(reader)
		s.silence.Store(max(s.silence.Load(), int64(time.Since(start))))
		switch {
		case err != nil:
			return
		case m.Type == wire.TypeUpdate || m.Type == wire.TypeInitiate:
			h.obey(m)
		case m.Type == wire.TypeKeepalive && up:
			s.send(m)
		default:
			up = up || m.Type == wire.TypeKeepalive
			select {
			case s.inbox <- m:
			default:
			}
		}
	}
}

func (s *session) write() {
	for {
		select {
		case <-s.ended:
			return
		case <-s.more:
		}
		s.mu.Lock()
		data := s.outbox
		s.outbox = nil
		s.mu.Unlock()
		_, _ = s.conn.Write(data)
	}
}

func (s *session) send(m wire.Message) {
	data, err := m.Encode()
	if err != nil {
		panic(err)
	}
	s.sendRaw(data)
}

func (s *session) sendRaw(data []byte) {
	if s == nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outbox = append(s.outbox, data...)
	select {
	case s.more <- struct{}{}:
	default:
	}
}

// Send sends a message.
func (h *HeadEnd) Send(m wire.Message) { h.current().send(m) }

// SendRaw sends bytes as they are.
func (h *HeadEnd) SendRaw(data []byte) { h.current().sendRaw(data) }

// Inbox has the messages that are neither orders nor keepalives. It is closed when the session ends.
func (h *HeadEnd) Inbox() <-chan wire.Message { return h.current().inbox }

// Silence returns the longest that the controller has said nothing in this session.
func (h *HeadEnd) Silence() time.Duration { return time.Duration(h.current().silence.Load()) }

const patience = 5 * time.Minute

// Expect returns the next message of the inbox, if it is of that type.
func (h *HeadEnd) Expect(want wire.Type) (wire.Objects, error) {
	select {
	case m, open := <-h.Inbox():
		if !open {
			return nil, errors.New("the session has ended")
		}
		if fault := wire.First[*wire.Error](m.Objects); m.Type != want && fault != nil {
			return m.Objects, fault.Code
		} else if m.Type != want {
			return m.Objects, fmt.Errorf("got a message of type %d, want %d", m.Type, want)
		}
		return m.Objects, nil
	case <-time.After(patience):
		return nil, fmt.Errorf("no message of type %d", want)
	}
}

// Request returns the RP and END-POINTS of a request for an SR path.
func Request(id uint32, from, to netip.Addr, more ...wire.Object) wire.Objects {
	mandatory := wire.Header{Mandatory: true}
	return append(wire.Objects{
		&wire.RP{Header: mandatory, ID: id, TLVs: wire.SetupSR.TLVs()},
		&wire.EndPoints{Header: mandatory, Source: from, Destinations: []netip.Addr{to}},
	}, more...)
}

// Ask sends a PCReq and returns the reply. A PCErr is returned as its [wire.Code].
func (h *HeadEnd) Ask(request wire.Objects) (wire.Objects, error) {
	h.Send(wire.New(wire.TypeRequest, request...))
	return h.Expect(wire.TypeReply)
}

// Labels returns the label stack of each ERO.
func Labels(objects wire.Objects) (lists [][]uint32) {
	for ero := range wire.All[*wire.ERO](objects) {
		var labels []uint32
		for _, hop := range ero.Hops {
			labels = append(labels, hop.SR.SID)
		}
		lists = append(lists, labels)
	}
	return lists
}
