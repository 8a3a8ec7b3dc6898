package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func (a *app) demoCommand() *cobra.Command {
	var serve bool
	var listen string
	var cmd *cobra.Command
	cmd = command("demo", "Run the controller against a simulated network, and show what happens", func(ctx context.Context) error {
		if !serve && cmd.Flags().Changed("listen") {
			return errors.New("--listen needs --serve")
		} else if !serve {
			listen = "127.0.0.1:0"
		}
		if err := checkListen(listen); err != nil {
			return err
		}
		return runLab(ctx, listen, func(ctx context.Context, l *demoLab) error {
			d := demo{l, newPage(a.stdout)}
			for _, scene := range []func(context.Context) error{d.showNetwork, d.showModes, d.loseBackupFlag, d.repair, d.replicate, d.showVendors} {
				if err := errors.Join(scene(ctx), d.flush()); err != nil {
					return err
				}
			}
			if serve {
				l.network = demoNetwork() // With the links that have failed back, there is more to try.
				if err := l.advertise(ctx); err != nil {
					return err
				}
				fmt.Fprintf(a.stdout, "\nThe lab has its links back, and stays up until you interrupt it. Its map is at %s\nTry: belay audit --server %[1]s\n", l.api.URL())
				<-ctx.Done()
			}
			return nil
		})
	})
	cmd.Flags().BoolVar(&serve, "serve", false, "stay up afterwards")
	cmd.Flags().StringVar(&listen, "listen", "127.0.0.1:8080", "with --serve, the API's `address`; port 0 picks a free one")
	return cmd
}

type demo struct {
	*demoLab
	*page
}

func (d demo) showNetwork(context.Context) error {
	s := d.controller.Engine().Snapshot()
	d.line("A simulated reflector has sent belay %d routers over BGP-LS. Each link, with its IGP metric", s.NumNodes())
	d.line("and its Adj-SIDs, P for protected and U for unprotected:")
	var cells []string
	for _, l := range s.Topology().Links {
		if has := func(backup bool) bool {
			return slices.ContainsFunc(l.AdjSIDs, func(sid ted.AdjSID) bool { return sid.Backup == backup })
		}; l.From < l.To {
			cells = append(cells, fmt.Sprintf("  %s-%s %d %s", l.From, l.To, l.IGP, strings.ReplaceAll(notes(map[string]bool{"P": has(true), "U": has(false)}), ", ", "")))
		}
	}
	for row := range slices.Chunk(cells, 5) {
		d.row(row...)
	}
	return nil
}

func (d demo) showModes(context.Context) error {
	d.line("")
	d.line("r0 asks over PCEP for a path to r5, in each mode of RFC 9488 (* marks a protected SID):")
	for _, mode := range pce.Protections() {
		if err := d.ask(mode); err != nil {
			return err
		}
	}
	return nil
}

func (d demo) ask(mode pce.Protection) error {
	lspa := new(wire.LSPA)
	lspa.Local, lspa.Enforce = mode.Flags()
	reply, err := d.headEnd.Ask(lab.Request(1, lab.RouterID(0), lab.RouterID(5), lspa))
	for _, labels := range lab.Labels(reply) {
		d.list(string(mode), labels)
	}
	return err
}

// list shows where the lab's routers take a label stack.
func (d demo) list(title string, labels []uint32) {
	req := pce.Request{From: "r0", To: "r5", Current: make([]pce.Route, 1)}
	for _, label := range labels {
		req.Current[0] = append(req.Current[0], pce.Hop{Label: label})
	}
	held := d.controller.Engine().Inspect(pce.Group{Requests: []pce.Request{req}})
	if held.Lists[0] == nil {
		d.row("  "+title, held.Why[0])
		return
	}
	ways := join(lab.NewForwarder(d.network.Snapshot()).Send("r0", labels), " or ", func(j lab.Journey) string {
		return "r0 " + join(j.Links, " ", func(l *ted.Link) string { return l.To })
	})
	d.row("  "+title, fmt.Sprint("cost ", held.Lists[0].Cost), ways,
		join(held.Lists[0].Segments, " ", func(s pce.Segment) string { return starred(s.Label, s.Protected) }))
}

func (d demo) loseBackupFlag(ctx context.Context) error {
	for i := range d.network.Links {
		if l := &d.network.Links[i]; lab.Joins(l, 2, 4) {
			l.AdjSIDs = slices.DeleteFunc(slices.Clone(l.AdjSIDs), func(sid ted.AdjSID) bool { return sid.Backup })
		}
	}
	if err := d.advertise(ctx); err != nil {
		return err
	}
	d.line("")
	d.line("r2-r4 loses its backup flag, and r0 asks again:")
	return d.ask(pce.ProtectionMandatory)
}

// install applies a policy and shows what the head-end has of it.
func (d demo) install(ctx context.Context, p controller.Policy) error {
	if _, err := d.controller.Apply(ctx, "the demo", []controller.Policy{p}); err != nil {
		return err
	}
	_, err := d.settled(ctx, p.Name)
	for _, labels := range d.installed(p.Color) {
		d.list("installed", labels)
	}
	return err
}

// fail cuts a link, and shows what the head-end has once the policy is repaired.
func (d demo) fail(ctx context.Context, p controller.Policy, a, b int) error {
	start := time.Now()
	d.network.Cut(a, b)
	if err := d.advertise(ctx); err != nil {
		return err
	}
	_, err := d.settled(ctx, p.Name)
	title := fmt.Sprint("repaired in ", time.Since(start).Round(time.Millisecond))
	for _, labels := range d.installed(p.Color) {
		d.list(title, labels)
		title = ""
	}
	return err
}

func (d demo) repair(ctx context.Context) error {
	gold := controller.Policy{Name: "gold", HeadEnd: "r0", Endpoint: "r5", Color: 100}
	d.line("")
	d.line("The policy gold is applied, and then r2-r5 fails:")
	if err := d.install(ctx, gold); err != nil {
		return err
	}
	return d.fail(ctx, gold, 2, 5)
}

func (d demo) replicate(ctx context.Context) error {
	video := controller.Policy{Name: "video", HeadEnd: "r0", Endpoint: "r5", Color: 200}
	video.Redundancy = &pce.Redundancy{Paths: 2, Disjoint: pce.NodeDisjoint}
	d.line("")
	d.line("The policy video copies each packet onto two node-disjoint lists, and then r2-r4 fails:")
	if err := d.install(ctx, video); err != nil {
		return err
	}
	routers, lists := lab.NewForwarder(d.network.Snapshot()), d.installed(video.Color)
	routers.Failed = func(l *ted.Link) bool { return lab.Joins(l, 2, 4) }
	arriving, verdict := 0, "packets are lost"
	for _, labels := range lists {
		if routers.Delivers("r0", "r5", labels) {
			arriving, verdict = arriving+1, "every packet is delivered"
		}
	}
	d.line("  before anything reacts, %d of %d copies arrive: %s", arriving, len(lists), verdict)
	return d.fail(ctx, video, 2, 4)
}

// showVendors installs a policy on each of three head-ends that have no settings.
func (d demo) showVendors(ctx context.Context) error {
	d.line("")
	d.line("Three more simulated head-ends connect, with no dialect configured, and each gets a policy:")
	for i, vendor := range []*lab.Vendor{&lab.OlderIOSXR, &lab.Junos, &lab.SROS} {
		router := 1 + i
		h, err := d.connect(ctx, vendor, router)
		if errors.Is(err, syscall.EADDRNOTAVAIL) {
			d.line("  they need the loopback addresses from %s on, which this system does not have", lab.RouterID(1))
			return nil
		} else if err != nil {
			return err
		}
		p := controller.Policy{Name: "from-" + lab.Name(router), HeadEnd: lab.Name(router), Endpoint: "r5", Color: 100}
		if _, err := d.controller.Apply(ctx, "the demo", []controller.Policy{p}); err != nil {
			return err
		}
		if _, err := d.settled(ctx, p.Name); err != nil {
			return err
		}
		installed := h.LSPs()[0]
		d.row(fmt.Sprintf("  %s, like %s", p.HeadEnd, vendor.Name), "dialect "+d.dialectOf(p.HeadEnd),
			fmt.Sprint("colour ", h.Color(&installed)), join(installed.Lists()[0], " ", text))
	}
	return nil
}
