// Package srpolicy is the plugin that advertises the policies with via: bgp as SR Policy routes (RFC 9830).
package srpolicy

import (
	"context"
	"sync"
	"time"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
)

// New returns the plugin for a speaker, which something else has to run.
func New(s *bgpls.Speaker) controller.Plugin {
	return controller.PluginFunc(func(ctx context.Context, c *controller.Controller) error {
		a := &advertiser{Advertiser: c.Advertise(), speaker: s, keys: map[uint32]bgpls.PolicyKey{}, taken: map[bgpls.PolicyKey]bool{}}
		defer a.Close()
		var group sync.WaitGroup
		group.Go(func() { a.followAudience(ctx) })
		group.Go(func() {
			if a.Settle(ctx) == nil {
				s.EndOfRIB()
			}
		})
		a.obey(ctx)
		group.Wait()
		return nil
	})
}

// advertiser plays the head-ends' part towards the controller. Each LSP is one route, while it has a list.
type advertiser struct {
	*controller.Advertiser
	speaker *bgpls.Speaker
	lastLSP uint32
	keys    map[uint32]bgpls.PolicyKey // by LSP
	taken   map[bgpls.PolicyKey]bool
}

func (a *advertiser) followAudience(ctx context.Context) {
	for ticks := time.Tick(100 * time.Millisecond); ctx.Err() == nil; {
		var ipv4, ipv6 bool
		for _, peer := range a.speaker.Peers() {
			ipv4, ipv6 = ipv4 || peer.Policies4, ipv6 || peer.Policies6
		}
		a.Heard(ipv4, ipv6)
		select {
		case <-ticks:
		case <-ctx.Done():
		}
	}
}

func (a *advertiser) obey(ctx context.Context) {
	for o, err := a.Next(ctx); err == nil; o, err = a.Next(ctx) {
		if o.Action == controller.Create {
			a.lastLSP++
			o.LSP = a.lastLSP
		}
		if err := a.carryOut(ctx, o); err != nil && ctx.Err() == nil {
			_ = a.withdraw(ctx, o.LSP) // What it was to replace is not right any more.
			a.Refused(o.ID, err)
		}
	}
}

func (a *advertiser) carryOut(ctx context.Context, o controller.Order) (err error) {
	if o.Action == controller.Remove {
		if err = a.withdraw(ctx, o.LSP); err == nil {
			a.Removed(o.LSP)
		}
		return err
	}
	p, route := o.Path, o.Lists[0].Route()
	if len(route) == 0 {
		err = a.withdraw(ctx, o.LSP)
	} else {
		err = a.speaker.Advertise(ctx, bgpls.PolicyRoute{PolicyKey: a.keyFor(o.LSP, p), HeadEnd: p.HeadEnd, Rank: p.Turn, Tunnel: tunnel(p, route)})
	}
	if err == nil {
		a.Report(controller.LSP{
			ID: o.LSP, Name: p.Name, Color: p.Color, Endpoint: p.Endpoint, Binding: p.Binding,
			Created: true, Delegated: true, Routes: []pce.Route{route},
		}, o.ID)
	}
	return err
}

// keyFor returns the key that a path had before a restart too, unless another has the same hash.
func (a *advertiser) keyFor(lsp uint32, p *controller.Path) bgpls.PolicyKey {
	key, known := a.keys[lsp]
	if !known {
		for key = (bgpls.PolicyKey{Distinguisher: p.Discriminator, Color: p.Color, Endpoint: p.Endpoint}); a.taken[key]; {
			key.Distinguisher++
		}
		a.keys[lsp], a.taken[key] = key, true
	}
	return key
}

func (a *advertiser) withdraw(ctx context.Context, lsp uint32) error {
	key, known := a.keys[lsp]
	if !known {
		return nil
	}
	if err := a.speaker.Withdraw(ctx, key); err != nil {
		return err
	}
	delete(a.keys, lsp)
	delete(a.taken, key)
	return nil
}
