package pcep

import (
	"fmt"
	"slices"
	"strings"
	"testing/synctest"
	"time"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// These helpers are for the tests of the extensions.

// extCables returns a network of cables that are given as two routers, a metric and any SRLGs.
func extCables(routers int, cables ...[]int) *lab.Network {
	n := lab.NewNetwork(routers)
	for _, c := range cables {
		cable := lab.Cable{IGP: uint32(c[2]), SIDs: lab.Both}
		for _, group := range c[3:] {
			cable.SRLGs = append(cable.SRLGs, uint32(group))
		}
		n.Connect(c[0], c[1], cable)
	}
	return n
}

// extWay returns the routers that a label stack takes packets past, as "0 1 3", and several ways with "|" between.
func extWay(r *rig, from int, labels []uint32) string {
	var ways []string
	for _, j := range lab.NewForwarder(r.network.Snapshot()).Send(lab.Name(from), labels) {
		way := fmt.Sprint(from)
		for _, l := range j.Links {
			way += " " + l.To[1:]
		}
		if j.Lost != nil {
			way = "lost"
		}
		ways = append(ways, way)
	}
	slices.Sort(ways)
	return strings.Join(slices.Compact(ways), "|")
}

func extWays(r *rig, from int, lists [][]uint32) string {
	var ways []string
	for _, labels := range lists {
		ways = append(ways, extWay(r, from, labels))
	}
	return strings.Join(ways, ", ")
}

func extLists(h *lab.HeadEnd) (lists [][]uint32) {
	for _, l := range h.LSPs() {
		lists = append(lists, l.Lists()...)
	}
	return lists
}

// extInstalled returns the ways of all lists on a head-end, sorted.
func extInstalled(r *rig, h *lab.HeadEnd) string {
	from, _ := r.network.Snapshot().Find(h.Address.String())
	var number int
	_, err := fmt.Sscanf(r.network.Snapshot().At(from).Name, "r%d", &number)
	r.must(err)
	return strings.Join(slices.Sorted(strings.SplitSeq(extWays(r, number, extLists(h)), ", ")), ", ")
}

// extHeard empties a head-end's inbox, and words each message.
func extHeard(h *lab.HeadEnd, word func(wire.Message) string) string {
	var heard []string
	for synctest.Wait(); len(h.Inbox()) > 0; {
		heard = append(heard, word(<-h.Inbox()))
	}
	return strings.Join(heard, "; ")
}

func extCode(m wire.Message) string {
	if fault := wire.First[*wire.Error](m.Objects); fault != nil {
		return fmt.Sprintf("%d/%d", fault.Code.Type, fault.Code.Value)
	}
	return fmt.Sprint("a message of type ", m.Type)
}

// extErrors returns the errors that a head-end has been sent, as "26/7; 6/15".
func extErrors(h *lab.HeadEnd) string { return extHeard(h, extCode) }

func extEqual[T comparable](r *rig, what string, got, want T) {
	r.Helper()
	if got != want {
		r.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

func extPolicy(to int) controller.Policy {
	return controller.Policy{Name: "gold", HeadEnd: "r0", Endpoint: lab.Name(to), Color: 100}
}

// extRestartsQuietly restarts the controller, has the head-ends come back some seconds apart, and expects no order.
func extRestartsQuietly(r *rig, heads ...*lab.HeadEnd) {
	r.Helper()
	r.pass(time.Minute)
	r.start()
	var before []int
	for _, h := range heads {
		h.Close()
		before = append(before, h.Orders())
		r.connect(h)
		r.pass(5 * time.Second)
	}
	r.pass(2 * time.Minute)
	for i, h := range heads {
		extEqual(r, "orders after a restart", h.Orders()-before[i], 0)
		extEqual(r, "errors after a restart", extErrors(h), "")
	}
}
