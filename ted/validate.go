package ted

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
)

func (n *Node) validate() error {
	if n.Name == "" {
		return strict.Errorf("name", "must not be empty")
	}
	if slices.Contains(n.Discriminators, 0) {
		return strict.Errorf("sbfd_discriminators", "expected numbers above 0")
	}
	if p := n.Position; p != nil && !(math.Abs(p.X) <= 1e9 && math.Abs(p.Y) <= 1e9) {
		return strict.Errorf("position", "expected coordinates of at most 1e9")
	}
	for i, state := range n.PerArea {
		if err := state.SRGB.Validate(); err != nil {
			return strict.AtItem("per_area", i, strict.At("srgb", err))
		}
	}
	for i, p := range n.Prefixes {
		if p.Node && !p.Prefix.IsSingleIP() {
			return strict.AtItem("prefixes", i, strict.Errorf("node", "only a /32 or /128 can identify a router"))
		}
		if err := p.Locator.validate(p.Prefix); err != nil {
			return strict.AtItem("prefixes", i, strict.At("locator", err))
		}
	}
	for i := range n.Definitions {
		if err := n.Definitions[i].validate(); err != nil {
			return strict.AtItem("flex_algos", i, err)
		}
	}
	if slices.ContainsFunc(n.Algorithms, func(a Algorithm) bool { return a > 255 }) {
		return strict.Errorf("algorithms", "expected numbers up to 255")
	}
	return strict.At("srgb", n.SRGB.Validate())
}

func (s *Snapshot) validateLink(l *Link) error {
	from, errFrom := s.named(l.From)
	to, errTo := s.named(l.To)
	if err := strict.First(strict.At("from", errFrom), strict.At("to", errTo)); err != nil {
		return err
	}
	switch {
	case from == to:
		return strict.Errorf("to", "a link cannot end where it starts")
	case from.LAN && to.LAN:
		return strict.Errorf("to", "a link cannot join two LANs")
	case len(l.Unreserved) != 0 && len(l.Unreserved) != 8:
		return strict.Errorf("unreserved", "expected 8 values, one for each priority, found %d", len(l.Unreserved))
	}
	for i, sid := range l.AdjSIDs {
		if err := s.validateAdjSID(sid, to); err != nil {
			return strict.AtItem("adj_sids", i, err)
		}
	}
	for i, x := range l.EndX {
		if err := strict.First(x.validate(IsEndX), s.validateNeighbor(x.Neighbor, to)); err != nil {
			return strict.AtItem("end_x", i, err)
		}
	}
	for i, attributes := range l.PerApp {
		for _, app := range attributes.Apps {
			if err := strict.OneOf("apps", app, RSVPTE, SRPolicy, LFA, FlexAlgo); err != nil {
				return strict.AtItem("per_app", i, err)
			}
		}
	}
	return strict.First(family("local", l.Local, 4), family("remote", l.Remote, 4),
		family("local6", l.Local6, 6), family("remote6", l.Remote6, 6))
}

func (s *Snapshot) validateAdjSID(sid AdjSID, to *Node) error {
	if sid.Label < MinLabel || sid.Label > MaxLabel {
		return strict.Errorf("label", "expected a label from %d to %d, found %d", MinLabel, MaxLabel, sid.Label)
	}
	return s.validateNeighbor(sid.Neighbor, to)
}

func (s *Snapshot) validateNeighbor(neighbor string, to *Node) error {
	switch {
	case to.LAN && neighbor == "":
		return strict.At("neighbor", errors.New("is required on a link to a LAN"))
	case to.LAN:
		_, err := s.named(neighbor)
		return strict.At("neighbor", err)
	case neighbor != "":
		return strict.Errorf("neighbor", "is only for a link to a LAN, which %q is not", to.Name)
	}
	return nil
}

func (s *Snapshot) named(name string) (*Node, error) {
	id, ok := s.names[name]
	if !ok {
		return nil, fmt.Errorf("expected the name of a node, found %q%s", name, s.Suggest(name))
	}
	return s.nodes[id], nil
}

func family(key string, address netip.Addr, version int) error {
	if address.IsValid() && address.Is4() != (version == 4) {
		return strict.Errorf(key, "expected an IPv%d address, found %s", version, address)
	}
	return nil
}
