package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) peersCommand() *cobra.Command {
	return a.withOutput(command("peers", "List the BGP and PCEP sessions", func(ctx context.Context) error {
		list, err := get[api.Peers](ctx, a, "/v1/peers")
		if err != nil {
			return err
		}
		return show(a, list, func(p *page) {
			p.row("PROTOCOL", "ADDRESS", "ROUTER", "STATE", "FOR", "HOLDS", "RECEIVED", "SENT", "ERRORS", "LAST ERROR")
			for _, peer := range list.Peers {
				holds := plural(peer.LSPs, "LSP")
				if peer.Protocol == "bgp" {
					holds = plural(peer.Routes, "route")
				}
				p.row(peer.Protocol, peer.Address.String(), optional(peer.Router), string(peer.State), ago(peer.Since), holds,
					text(peer.Received), text(peer.Sent), text(peer.Errors), peer.LastError)
			}
			for _, peer := range list.Peers {
				describeHeadEnd(p, &peer)
			}
		})
	}))
}

// describeHeadEnd follows the table of sessions with what has no room in a row.
func describeHeadEnd(p *page, peer *controller.Peer) {
	profile := peer.Profile
	if profile == nil || peer.State == controller.PeerDown {
		return
	}
	p.line("")
	p.line("PCEP session from %s", peer.Address)
	if peer.Router != "" {
		p.row("  head-end:", peer.Router)
	} else {
		p.row("  head-end:", "none: "+cmp.Or(peer.Unmatched, "there is no whole topology yet"))
	}
	p.row("  dialect:", cmp.Or(profile.Dialect, "none")+", since "+profile.DialectReason)
	p.row("  can:", optional(strings.Join(profile.Can, "; ")))
	p.row("  cannot:", optional(strings.Join(profile.Cannot, "; ")))
}

func (a *app) lspCommand() *cobra.Command {
	return parent("lsp", "See the LSPs that head-ends report", a.withOutput(command("list", "List them, with their states", func(ctx context.Context) error {
		list, err := get[api.LSPs](ctx, a, "/v1/lsps")
		if err != nil {
			return err
		}
		return show(a, list, func(p *page) {
			p.row("HEAD-END", "ID", "NAME", "ENDPOINT", "COLOR", "DELEGATED", "STATUS", "ROUTE", "STATE")
			for _, l := range list.LSPs {
				state := stateOf(l.State, l.Reason)
				for _, warning := range l.Warnings {
					state += "; warning: " + warning
				}
				status := l.Status
				if l.Shut {
					status += ", shut"
				}
				if b := l.SBFD; b != nil {
					state += fmt.Sprintf("; S-BFD %s x %d to %s", b.Interval, b.Multiplier, pointed(b.Discriminator))
				}
				p.row(l.HeadEnd, text(l.ID), l.Name, optional(l.Endpoint), optional(l.Color), yesNo(l.Delegated), status, join(l.Routes, " | ", route), state)
			}
		})
	})))
}

func route(r pce.Route) string {
	return optional(join(r, " ", func(hop pce.Hop) string {
		switch address := cmp.Or(hop.Address, hop.SID); {
		case hop.Indexed:
			return fmt.Sprint(pce.IndexHop, hop.Index)
		case hop.Loose:
			return "loose:" + address.String()
		case address.IsValid():
			return address.String()
		}
		return optional(hop.Label)
	}))
}

func (a *app) eventsCommand() *cobra.Command {
	return a.withOutput(command("events", "Follow what happens, until interrupted", func(ctx context.Context) error {
		err := a.follow(ctx, "/v1/events", func(_ string, data []byte) error { return a.showEvent(string(data)) })
		if ctx.Err() == nil {
			return cmp.Or(err, errors.New("the event stream has ended: the controller has stopped, its tokens have changed, or this reader fell too far behind"))
		}
		return nil
	}))
}

// showEvent writes JSON as one event a line.
func (a *app) showEvent(data string) error {
	var e controller.Event
	err := json.Unmarshal([]byte(data), &e)
	if err != nil {
		return err
	}
	if a.output != asJSON {
		about := strings.Join(strings.Fields(e.HeadEnd+" "+cmp.Or(e.Policy, e.LSP)), " ")
		if e.By != "" {
			e.Message += " by " + e.By
		}
		data = strict.Printable(fmt.Sprintf("%s  %-8s  %s", e.Time.Local().Format(time.TimeOnly+".000"), e.Kind, strings.TrimPrefix(about+": "+e.Message, ": ")))
	}
	_, err = fmt.Fprintln(a.stdout, safeJSON(data))
	return err
}
