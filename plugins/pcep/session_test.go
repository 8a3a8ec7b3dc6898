package pcep

import (
	"context"
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

func TestHandshake(t *testing.T) {
	open, alive := scriptOpen(scriptOffer()), wire.New(wire.TypeKeepalive)
	counter := wire.New(wire.TypeError, &wire.Error{Code: wire.Negotiable}, &wire.Open{Version: 1, Keepalive: 25, Dead: 100})
	timers := func(keepalive, dead uint8) wire.Message {
		return wire.New(wire.TypeOpen, &wire.Open{Version: 1, Keepalive: keepalive, Dead: dead})
	}
	type says = []wire.Message
	for name, c := range map[string]struct {
		says says
		want string // within 61 s
	}{
		"up":                   {says{open, alive}, "open; keepalive; keepalive; keepalive"},
		"no Open":              {nil, "open; error 1/2; end"},
		"no Keepalive":         {says{open}, "open; keepalive; error 1/7; end"},
		"Keepalive first":      {says{alive}, "open; error 1/1; end"},
		"empty Open":           {says{wire.New(wire.TypeOpen)}, "open; error 1/1; end"},
		"version 2":            {says{wire.New(wire.TypeOpen, &wire.Open{Version: 2})}, "open; error 1/8; end"},
		"no common setup type": {says{scriptOpen(wire.Capabilities{SetupTypes: []wire.SetupType{2}})}, "open; error 21/2; end"},
		"request too early":    {says{open, wire.New(wire.TypeRequest, scriptRequest()...)}, "open; keepalive; error 1/1; end"},
		"second Open":          {says{open, alive, open}, "open; keepalive; error 1/1; close 1; end"},
		"other timers":         {says{open, counter, alive}, "open; keepalive; open; keepalive; keepalive"},
		"other timers twice":   {says{open, counter, counter}, "open; keepalive; open; error 1/6; end"},
		"dead timer":           {says{timers(5, 20), alive}, "open; keepalive; close 2; end"},
		"no keepalives":        {says{timers(0, 20), alive}, "open; keepalive; keepalive; keepalive"},
		"closed":               {says{open, alive, wire.New(wire.TypeClose, new(wire.Close))}, "open; keepalive; end"},
		"unknown messages": {
			says{open, alive, wire.New(99), wire.New(99), wire.New(99), wire.New(99), wire.New(99)},
			"open; keepalive; " + strings.Repeat("error 2/0; ", 5) + "close 5; end",
		},
		"malformed":           {says{open, alive, wire.New(wire.TypeRequest, &wire.Unknown{Class: wire.ClassRP, Type: 1})}, "open; keepalive; close 3; end"},
		"report if stateless": {says{timers(0, 0), alive, wire.New(wire.TypeReport, new(wire.LSP))}, "open; keepalive; error 19/5; close 1; end"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.start()
				s := r.script(lab.RouterID(0)).send(c.says...)
				r.pass(61 * time.Second)
				s.hears(c.want)
			})
		})
	}
}

func TestEarlyRouterGetsBothFormsOfTheSRCapability(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		h := lab.NewHeadEnd(lab.RouterID(0))
		h.Offer = wire.Capabilities{Stateful: true, EarlySR: true, MSD: 10}
		_, early := r.connect(h).Theirs.TLVs.Get(wire.TLVSR)
		if ours, err := h.Theirs.Capabilities(); err != nil || !early || len(ours.SetupTypes) != 3 || ours.MSD != 0 {
			t.Errorf("got %+v, %v", h.Theirs, err)
		}
	})
}

func TestSecondSessionLeavesTheFirst(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		first, second := r.synced(scriptOffer()), r.script(lab.RouterID(0)).send(scriptOpen(scriptOffer()))
		r.pass(2 * handoverWait)
		second.hears("open; error 9/1; end")
		first.ask(scriptRequest()...).hears("keepalive; reply [16004]")
		if peers := r.Peers(); len(peers) != 1 || peers[0].State != controller.PeerUp {
			t.Errorf("got %+v", peers)
		}
		third := r.script(lab.RouterID(0)).send(scriptOpen(scriptOffer()))
		first.conn.Close()
		third.hears("open; keepalive")
	})
}

// A signal ends a context with a cause of its own.
func TestStoppingClosesSessionsWhateverTheCause(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		r.listener = &pipes{conns: r.listener.conns, closed: make(chan struct{})}
		r.stop()
		ctx, stop := context.WithCancelCause(r.Context())
		go func() { _ = newServer(r.server.config.Load(), r.server.log, r.listener).Run(ctx, r.Controller) }()
		s := r.opened(scriptOffer())
		stop(errors.New("terminated"))
		s.hears("close 1; end")
	})
}

func TestWhoMayConnect(t *testing.T) {
	router, stranger := lab.RouterID(0), netip.MustParseAddr("192.0.2.9")
	only := []netip.Prefix{netip.PrefixFrom(stranger, 24)}
	for name, c := range map[string]struct {
		config  Config
		from    netip.Addr
		refusal string
	}{
		"a router":             {Config{}, router, ""},
		"a stranger":           {Config{}, stranger, "name its router with headend"},
		"a named head-end":     {Config{Peers: []PeerConfig{{Match: only[0], HeadEnd: "r0"}}}, stranger, ""},
		"allowed":              {Config{Allow: only}, stranger, ""},
		"a router not allowed": {Config{Allow: only}, router, "not in pcep.allow"},
		"nobody":               {Config{Allow: []netip.Prefix{}}, router, "not in pcep.allow"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, square(), func(r *rig) {
				r.config = c.config
				r.start()
				r.script(c.from).send(scriptOpen(scriptOffer())).hears(map[bool]string{true: "open; keepalive", false: "end"}[c.refusal == ""])
				if peers := r.Peers(); len(peers) != 1 || !strings.Contains(peers[0].LastError, c.refusal) {
					t.Errorf("got %+v", peers)
				}
			})
		})
	}
}

func TestRequestWaitsForTheFirstTopology(t *testing.T) {
	for wait, want := range map[time.Duration]string{readyWait / 2: "reply [16004]", 2 * readyWait: "reply none 1"} {
		inBubble(t, square(), func(r *rig) {
			r.boot()
			s := r.synced(scriptOffer()).ask(scriptRequest()...)
			r.pass(wait)
			r.publish()
			s.hears(want)
		})
	}
}

func TestLongestMatchNamesTheHeadEnd(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.config.Peers = []PeerConfig{
			{Match: netip.MustParsePrefix("127.0.0.0/8"), HeadEnd: "r1"},
			{Match: netip.MustParsePrefix("127.9.9.0/24"), HeadEnd: "r0"},
			{Match: netip.MustParsePrefix("127.9.0.0/16"), HeadEnd: "r2"},
		}
		r.start()
		h := r.connect(lab.NewHeadEnd(netip.MustParseAddr("127.9.9.9")))
		if r.apply(scriptPolicy()); len(h.LSPs()) != 1 || r.Peers()[0].Router != "r0" {
			t.Errorf("got %+v on %+v", h.LSPs(), r.Peers())
		}
	})
}

func TestDeafHeadEndDelaysNoOther(t *testing.T) {
	inBubble(t, square(), func(r *rig) {
		r.start()
		deaf := &script{r: r, conn: r.dial(lab.RouterID(0))}
		deaf.send(scriptOpen(lab.NewHeadEnd(lab.RouterID(0)).Offer), wire.New(wire.TypeKeepalive)).report(new(wire.LSP), new(wire.ERO))
		var policies []controller.Policy
		for i := range uint32(4 * queueLen) {
			policies = append(policies, controller.Policy{Name: lab.Name(int(i)), HeadEnd: "r0", Endpoint: "r3", Color: i + 1})
		}
		r.apply(policies...)
		deaf.ask(scriptRequest()...)
		other := r.router(1)
		r.apply(controller.Policy{Name: "other", HeadEnd: "r1", Endpoint: "r2", Color: 1, Constraints: pce.Constraints{Metric: pce.Hops}})
		if _, err := other.Ask(scriptRequest()); err != nil || r.status("other").State != controller.Installed {
			t.Errorf("got %v, %+v", err, r.status("other"))
		}
		if r.pass(writeWait + 2*farewellWait); !strings.Contains(r.Peers()[0].LastError, "read nothing") {
			t.Errorf("got %+v", r.Peers())
		}
	})
}
