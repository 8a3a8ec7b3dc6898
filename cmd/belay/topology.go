package main

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/internal/layout"
	"github.com/belay-pce/belay/ted"
)

func (a *app) topologyCommand() *cobra.Command {
	cmd := a.withOutput(a.withTopology(command("topology", "Show the routers and links", func(ctx context.Context) error {
		s, err := a.snapshot(ctx)
		switch {
		case err != nil:
		case a.output == asDOT:
			_, err = a.stdout.Write(layout.New(s, nil).DOT())
		case a.output == asSVG:
			_, err = a.stdout.Write(layout.New(s, nil).SVG())
		default:
			err = show(a, s.Topology(), func(p *page) { p.topology(s) })
		}
		return err
	})), asDOT, asSVG)
	cmd.AddCommand(a.gapsCommand())
	return cmd
}

func (a *app) snapshot(ctx context.Context) (*ted.Snapshot, error) {
	if a.isOffline() {
		return a.loadTopology()
	}
	t, err := get[ted.Topology](ctx, a, "/v1/topology")
	if err != nil {
		return nil, err
	}
	return ted.New(t)
}

func (p *page) topology(s *ted.Snapshot) {
	p.row("NODE", "ROUTER IDS", "SRGB", "NODE SID", "MSD", "NOTES")
	for id := range ted.NodeID(s.NumNodes()) {
		n := s.At(id)
		p.row(n.Name, optional(join(n.RouterIDs, " ", netip.Addr.String)), optional(join(n.SRGB, " ", text)), optional(nodeSIDs(n)), pointed(n.MSD), nodeNotes(n))
	}
	p.line("")
	p.row("FROM", "TO", "AREA", "INTERFACE", "IGP", "TE", "DELAY", "ADJ-SIDS (* PROTECTED)", "NOTES")
	for id := range ted.NodeID(s.NumNodes()) {
		for _, e := range s.Out(id) {
			l := e.Link
			attributes := l.For(ted.SRPolicy)
			p.row(l.From, l.To, l.Area.String(), interfaceOf(l.Interfaces), text(l.IGP), pointed(attributes.TE), linkDelay(attributes), optional(strings.TrimSpace(join(l.AdjSIDs, " ", adjSID)+" "+join(l.EndX, " ", endX))),
				notes(map[string]bool{
					"one way": e.Back == nil, "incomplete": l.Incomplete, "stale": l.Stale, "TE only": l.TEOnly,
					fmt.Sprint("topology ", l.Topology):           l.Topology != 0,
					fmt.Sprint("groups ", attributes.AdminGroups): len(attributes.AdminGroups) > 0,
					fmt.Sprint("SRLGs ", attributes.SRLGs):        len(attributes.SRLGs) > 0,
				}))
		}
	}
	p.line("")
	p.line("%s, %s", plural(s.NumNodes(), "node"), plural(s.NumLinks(), "link"))
}

func nodeNotes(n *ted.Node) string {
	overload := n.Overload
	topologies := slices.Clone(n.OverloadedTopologies)
	var incomplete []ted.Area
	for _, state := range n.PerArea {
		overload = overload || state.Overload
		topologies = append(topologies, state.OverloadedTopologies...)
		if state.Incomplete {
			incomplete = append(incomplete, state.Area)
		}
	}
	slices.Sort(topologies)
	topologies = slices.Compact(topologies)
	return notes(map[string]bool{
		"LAN": n.LAN, "overloaded": overload, "incomplete": n.Incomplete, "stale": n.Stale, "no IPv4 SR-MPLS": n.NoMPLSIPv4,
		fmt.Sprint("overloaded in topologies ", topologies): len(topologies) > 0,
		"incomplete in " + join(incomplete, " ", text):      len(incomplete) > 0,
		fmt.Sprint("algorithms ", n.Algorithms):             len(n.Algorithms) > 0,
		"locator " + locators(n):                            locators(n) != "",
	})
}

func linkDelay(a ted.Attributes) string {
	switch {
	case a.Delay != nil:
		return microseconds(uint64(*a.Delay))
	case a.MinDelay != nil:
		return "min " + microseconds(uint64(*a.MinDelay))
	}
	return "-"
}

func nodeSIDs(n *ted.Node) string {
	var indexes []uint32
	for _, prefix := range n.Prefixes {
		for _, sid := range prefix.SIDs {
			if prefix.Node && !prefix.Anycast && !prefix.Leaked && sid.Algorithm == 0 && !slices.Contains(indexes, sid.Index) {
				indexes = append(indexes, sid.Index)
			}
		}
	}
	return join(indexes, " ", text)
}

func locators(n *ted.Node) string {
	var prefixes []netip.Prefix
	for _, prefix := range n.Prefixes {
		if prefix.Locator != nil && !prefix.Leaked && !slices.Contains(prefixes, prefix.Prefix) {
			prefixes = append(prefixes, prefix.Prefix)
		}
	}
	return join(prefixes, " ", text)
}

func interfaceOf(i ted.Interfaces) string {
	if i.LocalID != 0 && !i.Local.IsValid() && !i.Local6.IsValid() {
		return fmt.Sprint("#", i.LocalID)
	}
	return optional(cmp.Or(i.Local, i.Local6))
}

func adjSID(sid ted.AdjSID) string {
	return strings.TrimSuffix(starred(sid.Label, sid.Backup)+">"+sid.Neighbor, ">")
}

func endX(x ted.EndX) string { return strings.TrimSuffix(starred(x.SID, x.Backup)+">"+x.Neighbor, ">") }

func starred[T uint32 | netip.Addr](sid T, protected bool) string {
	if protected {
		return text(sid) + "*"
	}
	return text(sid)
}
