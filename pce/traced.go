package pce

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/belay-pce/belay/ted"
)

// tracedLSP is the routers that an LSP's packets may pass.
type tracedLSP struct {
	ingress ted.NodeID
	next    []ted.NodeID // the ingress's next hops
	routers []ted.NodeID
	on      map[ted.NodeID]bool

	ipv6MPLS bool // as in the plane in which it was found
}

func (l *tracedLSP) add(id ted.NodeID) {
	if !l.on[id] {
		l.on[id], l.routers = true, append(l.routers, id)
	}
}

// These start a hop of an [IngressRequest] that is a node segment, and so takes the
// IGP's paths even to a neighbour.
const (
	NodeHop  = "node:"  // before its router
	IndexHop = "index:" // before its SID's index
)

// maxHops bounds the hops that describe one LSP.
const maxHops = 4096

// locate follows an LSP's hops through the topology.
func (e *Engine) locate(req IngressRequest) (*tracedLSP, error) {
	hops := slices.Concat(req.Hops...)
	if len(hops) == 0 || len(hops) > maxHops {
		return nil, fmt.Errorf("expected an LSP of 1 to %d hops, found %d", maxHops, len(hops))
	}
	if req.Ingress == "" {
		req.Ingress = hops[0]
	}
	ingress, err := e.router(req.Ingress)
	if err != nil {
		return nil, err
	}
	if req.Dataplane == RSVPTE { // Its hops may be labels all the same.
		req.Dataplane = MPLS
	}
	key := e.planeKeyOf(Request{From: req.Ingress, Constraints: Constraints{Dataplane: req.Dataplane, Algorithm: req.Algorithm}})
	l, err := e.locateIn(key, ingress, req)
	if err == nil || key.followsIPv6() || !hasLabelsIn(e.ted, ingress, ipv6Topology) {
		return l, err
	}
	key.ipv6MPLS = true // The hops may be the labels of the ingress's other topology.
	l, errIPv6 := e.locateIn(key, ingress, req)
	if errIPv6 != nil {
		return nil, err
	}
	return l, nil
}

func (e *Engine) locateIn(key planeKey, ingress ted.NodeID, req IngressRequest) (*tracedLSP, error) {
	l := &tracedLSP{ingress: ingress, ipv6MPLS: key.ipv6MPLS, on: map[ted.NodeID]bool{}}
	l.add(ingress)
	s := (&query{plane: e.planeOf(key)}).newSearch(0)
	defer s.release()
	for _, branch := range req.Hops {
		if err := l.follow(e, s, branch); err != nil {
			return nil, err
		}
	}
	for _, leaf := range req.Leaves {
		if id, err := e.router(leaf); err == nil {
			l.add(id)
		}
	}
	if len(l.next) == 0 {
		return nil, errors.New("the LSP does not leave its ingress")
	}
	return l, nil
}

func (l *tracedLSP) follow(e *Engine, s *search, branch []string) error {
	at := l.ingress
	for i, hop := range branch {
		name, segment := strings.CutPrefix(hop, NodeHop)
		number, indexed := strings.CutPrefix(hop, IndexHop)
		to, err := e.router(name)
		var steps []step
		address, notAddress := netip.ParseAddr(hop)
		switch value, notNumber := strconv.ParseUint(number, 10, 20); {
		case err != nil && s.plane.dataplane == SRv6 && notAddress == nil:
			to, steps, err = s.crossHop(at, Hop{SID: address})
		case err != nil && notNumber == nil:
			to, steps, err = s.crossSID(at, uint32(value), indexed)
		case err == nil && to != at && (i > 0 || !l.on[to]):
			steps = s.crossTo(at, to, segment)
			if len(steps) == 0 && at == l.ingress && !slices.Contains(l.next, to) { // The link may be down by now.
				l.next = append(l.next, to)
			}
		}
		if err != nil {
			return err
		}
		for _, one := range steps {
			if l.add(one.arc.node); one.from == l.ingress && !slices.Contains(l.next, one.arc.node) {
				l.next = append(l.next, one.arc.node)
			}
		}
		l.add(to)
		at = to
	}
	return nil
}

// crossTo returns the link to a neighbour, and for any other router or a node segment the IGP's paths.
func (s *search) crossTo(at, to ted.NodeID, segment bool) []step {
	if direct := s.plane.between(at, to); len(direct) > 0 && !segment {
		return []step{{from: at, arc: &direct[0]}}
	}
	for area := range s.plane.areas {
		if steps := s.footprint(at, to, areaID(area)); len(steps) > 0 {
			return steps
		}
	}
	return nil
}

func (s *search) crossSID(at ted.NodeID, value uint32, indexed bool) (ted.NodeID, []step, error) {
	if !indexed {
		return s.crossHop(at, Hop{Label: value})
	}
	for _, area := range s.plane.areas {
		if label, ok := s.plane.ted.At(at).In(area).SRGB.Label(value); ok {
			if to, steps, err := s.crossHop(at, Hop{Label: label}); err == nil {
				return to, steps, nil
			}
		}
	}
	return at, nil, fmt.Errorf("%s has no route up for index %d", s.plane.ted.At(at).Name, value)
}

func (s *search) crossHop(at ted.NodeID, hop Hop) (ted.NodeID, []step, error) {
	if hop == (Hop{}) {
		return at, nil, fmt.Errorf("the hop after %s is neither strict nor a label", s.plane.ted.At(at).Name)
	}
	for _, r := range s.readings(&label{node: at}, hop) {
		to, steps := at, []step(nil)
		if r.sid != nil {
			if to, steps = r.sid.node, slices.Clone(s.footprint(at, r.sid.node, r.area)); len(steps) == 0 && to != at {
				continue
			}
		}
		if r.arc != nil {
			to, steps = r.arc.node, append(steps, step{from: to, arc: r.arc})
		}
		if !r.rest.IsValid() {
			return to, steps, nil
		}
		to, more, err := s.crossHop(to, Hop{SID: r.rest})
		return to, append(steps, more...), err
	}
	return at, nil, fmt.Errorf("%s has no link or route up for %s", s.plane.ted.At(at).Name, hop.sid())
}

// Protect sets the LSP to one that has those routes from its head-end. Constraints that
// say where its traffic may not go hold for the backup too, unless r has its own.
func (r *IngressRequest) Protect(lsp Request) {
	r.Ingress, r.Hops = lsp.From, [][]string{{lsp.From}}
	for _, route := range lsp.Current {
		var branch []string // That of a tree may start at any router of an earlier one.
		for _, hop := range route {
			branch = append(branch, hop.ingressName(lsp.Dataplane))
		}
		r.Hops = append(r.Hops, branch)
	}
	c := lsp.Constraints
	c.Waypoints = nil
	c.Redundancy = nil
	c.MaxSIDs = 0
	c.MaxIGP, c.MaxTE, c.MaxDelay, c.MaxMinDelay, c.MaxHops = nil, nil, nil, nil, nil
	r.Constraints = r.Or(c)
}
