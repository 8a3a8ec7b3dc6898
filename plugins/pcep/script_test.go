package pcep

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"testing/synctest"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// script is a head-end that does nothing by itself, and sees every message.
type script struct {
	r     *rig
	conn  net.Conn
	inbox chan wire.Message
	last  wire.Objects
}

func (r *rig) script(from netip.Addr) *script {
	s := &script{r: r, conn: r.dial(from), inbox: make(chan wire.Message, 4096)}
	go func() {
		defer close(s.inbox)
		for m, err := wire.Read(s.conn); err == nil; m, err = wire.Read(s.conn) {
			s.inbox <- m
		}
	}()
	return s
}

// scriptOffer is stateful with both setup types, and without the SR Policy association.
func scriptOffer() wire.Capabilities {
	offer := lab.NewHeadEnd(lab.RouterID(0)).Offer
	offer.SRPolicy, offer.Associations = false, nil
	return offer
}

func scriptOpen(offer wire.Capabilities) wire.Message {
	return wire.New(wire.TypeOpen, &wire.Open{Version: 1, Keepalive: 30, Dead: 120, TLVs: offer.TLVs()})
}

// opened returns r0 with a session that is yet to be synchronised.
func (r *rig) opened(offer wire.Capabilities) *script {
	r.Helper()
	s := r.script(lab.RouterID(0))
	s.send(scriptOpen(offer), wire.New(wire.TypeKeepalive)).hears("open; keepalive")
	return s
}

func (r *rig) synced(offer wire.Capabilities) *script {
	r.Helper()
	return r.opened(offer).report(new(wire.LSP), new(wire.ERO))
}

// likeFRR returns r0 with a session that starts as FRR's does.
func (r *rig) likeFRR() *script {
	r.Helper()
	offer := scriptOffer()
	offer.SetupTypes = []wire.SetupType{wire.SetupSR}
	return r.synced(offer)
}

func (s *script) send(messages ...wire.Message) *script {
	for _, m := range messages {
		data, err := m.Encode()
		s.r.must(err)
		s.write(data...)
	}
	return s
}

func (s *script) write(data ...byte) *script {
	_, _ = s.conn.Write(data) // A session that has ended shows in what is heard.
	synctest.Wait()
	return s
}

func (s *script) report(objects ...wire.Object) *script {
	return s.send(wire.New(wire.TypeReport, objects...))
}

func (s *script) ask(objects ...wire.Object) *script {
	return s.send(wire.New(wire.TypeRequest, objects...))
}

// heard returns in words what has come since it was last called.
func (s *script) heard() string {
	s.r.pass(10 * time.Millisecond)
	var words []string
	for {
		select {
		case m, open := <-s.inbox:
			if !open {
				return strings.Join(append(words, "end"), "; ")
			}
			words, s.last = append(words, scriptWords(m)), m.Objects
		default:
			return strings.Join(words, "; ")
		}
	}
}

func (s *script) hears(want string) {
	s.r.Helper()
	if got := s.heard(); got != want {
		s.r.Errorf("heard %q, want %q", got, want)
	}
}

func scriptWords(m wire.Message) string {
	words := []string{[...]string{1: "open", "keepalive", 4: "reply", "notify", "error", "close", 11: "update", "initiate"}[m.Type]}
	say := func(format string, args ...any) { words = append(words, fmt.Sprintf(format, args...)) }
	for _, object := range m.Objects {
		switch o := object.(type) {
		case *wire.Error:
			say("%d/%d", o.Code.Type, o.Code.Value)
		case *wire.Close:
			say("%d", o.Reason)
		case *wire.NoPath:
			say("none %d", o.Reasons)
		case *wire.Metric:
			say("m%d%s%v", o.Type, map[bool]string{false: "=", true: "<="}[o.Bound], o.Value)
		case *wire.SRP:
			if o.Remove {
				say("remove")
			}
		case *wire.LSP:
			if m.Type == wire.TypeUpdate && !o.Delegate {
				say("returned")
			}
		case *wire.ERO:
			var hops []any
			for _, h := range o.Hops {
				hops = append(hops, map[bool]any{true: h.SR.SID, false: h.Prefix.Addr()}[h.Type == wire.HopSR])
			}
			say("%v", hops)
		}
	}
	return strings.Join(words, " ")
}

// scriptLSP returns the header of an instance of LSP 1, which is delegated and goes from r0 to r3.
func scriptLSP(instance uint16, edits ...func(*wire.LSP)) *wire.LSP {
	l := &wire.LSP{ID: 1, Delegate: true, AdminUp: true, Status: wire.StatusUp, TLVs: wire.TLVs{
		wire.Identifiers{Sender: lab.RouterID(0), Endpoint: lab.RouterID(3), Instance: instance}.TLV(), {Type: wire.TLVName, Value: []byte("one")},
	}}
	for _, edit := range edits {
		edit(l)
	}
	return l
}

func scriptSRP(id uint32) *wire.SRP { return &wire.SRP{ID: id, TLVs: wire.SetupSR.TLVs()} }

func scriptLabels(labels ...uint32) *wire.ERO {
	ero := new(wire.ERO)
	for _, label := range labels {
		ero.Hops = append(ero.Hops, wire.Hop{Type: wire.HopSR, SR: wire.SR{SID: label}})
	}
	return ero
}

func scriptHops(addresses ...string) (hops []wire.Hop) {
	for _, a := range addresses {
		hops = append(hops, wire.AddressHop(netip.MustParseAddr(a)))
	}
	return hops
}

func scriptRequest(more ...wire.Object) wire.Objects {
	return lab.Request(1, lab.RouterID(0), lab.RouterID(3), more...)
}

func scriptPolicy() controller.Policy {
	return controller.Policy{Name: "gold", HeadEnd: "r0", Endpoint: "r3", Color: 42}
}

// insisted sets an object's P flag.
func insisted(object wire.Object) wire.Object {
	object.Flags().Mandatory = true
	return object
}
