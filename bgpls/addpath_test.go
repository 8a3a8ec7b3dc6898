package bgpls

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
)

func onPath(id uint32, u lswire.Update) lswire.Update {
	u.Announced, u.AddPath = slices.Clone(u.Announced), true
	u.Announced[0].PathID = id
	return u
}

func TestARouteStaysUntilItsLastPathGoes(t *testing.T) {
	older, newer := onPath(1, isis.node(a, nameA)), onPath(2, isis.node(a, nameB))
	checkFeeds(t, map[string]feed{
		"both":           {[]lswire.Update{older, newer}, "nodes: [{name: b}]"},
		"one withdrawn":  {[]lswire.Update{older, newer, withdrawal(newer)}, "nodes: [{name: a}]"},
		"an unknown one": {[]lswire.Update{older, withdrawal(newer)}, "nodes: [{name: a}]"},
		"none":           {[]lswire.Update{older, newer, withdrawal(newer), withdrawal(older)}, "nodes: []"},
	})
}

func TestThePathsOfOneRouteAreLimited(t *testing.T) {
	var updates []lswire.Update
	for id := range uint32(maxPaths + 1) {
		updates = append(updates, onPath(id, isis.node(a, nameA)))
	}
	s, faults, err := ParseCapture([]byte(hexFile(append(updates, onPath(0, isis.node(a, nameB)))...)))
	must(t, err)
	if len(faults) != 1 || !errors.Is(faults[0], errTooManyPaths) || s.At(0).Name != "b" {
		t.Errorf("got %s and %v", s.At(0).Name, faults)
	}
}

func TestASessionWithAddPath(t *testing.T) {
	for name, c := range map[string]struct {
		family  bgp.RouteFamily
		mode    bgp.BGPAddPathMode
		pathIDs bool
	}{
		"send":           {bgp.RF_LS, bgp.BGP_ADD_PATH_SEND, true},
		"both":           {bgp.RF_LS, bgp.BGP_ADD_PATH_BOTH, true},
		"receive":        {bgp.RF_LS, bgp.BGP_ADD_PATH_RECEIVE, false},
		"another family": {bgp.RF_IPv4_UC, bgp.BGP_ADD_PATH_BOTH, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, passive(first))
			conn := s.dial(first)
			addPath := bgp.NewCapAddPath([]*bgp.CapAddPathTuple{bgp.NewCapAddPathTuple(c.family, c.mode)})
			sent := []lswire.Message{open(t, 90, bgp.NewCapMultiProtocol(bgp.RF_LS), addPath), keepalive}
			for _, u := range lab.Updates(chain(2).Snapshot()) {
				if !c.pathIDs {
					sent = append(sent, u.Encode())
					continue
				}
				for _, one := range []lswire.Update{onPath(1, u), onPath(2, u), onPath(3, u), withdrawal(onPath(1, u))} {
					sent = append(sent, one.Encode())
				}
			}
			_, err := conn.Write(slices.Concat(append(sent, endOfRIB.Encode())...))
			must(t, err)
			ours, err := lswire.Read(conn)
			must(t, err)
			if !bytes.Contains(ours, unhex("45 04 400447 01")) {
				t.Errorf("the OPEN does not offer to receive paths: %x", ours)
			}
			s.expect(chain(2).Snapshot(), true)

			conn.Close()
			s.expect(staleFrom(0, 2), true)
			must(t, s.reflector(first).Advertise(chain(3).Snapshot()))
			s.expect(chain(3).Snapshot(), true)
		})
	}
}
