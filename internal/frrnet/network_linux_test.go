package frrnet

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// router N is named rN, has the router ID 10.0.0.N and the SID index N, and is host N on every subnet.
type router int

func (r router) String() string { return fmt.Sprintf("r%d", int(r)) }
func (r router) id() string     { return fmt.Sprintf("10.0.0.%d", int(r)) }

// srgb differs between neighbours, so that a label from the wrong router's block is noticed.
func (r router) srgb() int { return 16000 + 1000*(int(r)%3) }

// circuit is a point-to-point link, or with more than two routers a LAN.
type circuit struct {
	subnet  int // the third byte of its addresses
	routers []router
	level   int // in IS-IS
	metric  int
	delay   int
}

func (c circuit) name() string { return fmt.Sprint("e", c.subnet) }
func (c circuit) isLAN() bool  { return len(c.routers) > 2 }

func (c circuit) address(r router) string { return fmt.Sprintf("10.1.%d.%d", c.subnet, int(r)) }

// igp is what differs between IS-IS and OSPF.
type igp struct {
	daemon string
	// configure returns a router's configuration, given the circuits that it is on.
	configure func(router, []circuit) string
	// isUp reports whether a router has that many adjacencies.
	isUp func(s sandbox, adjacencies int) error
	// labels returns a router's label table.
	labels func(sandbox) (labelTable, error)
}

type network struct {
	igp
	circuits []circuit // those that are up
	routers  map[router]sandbox
}

func newNetwork(t *testing.T, igp igp, circuits []circuit) *network {
	t.Helper()
	needFRR(t, igp.daemon)
	n := &network{igp: igp, circuits: circuits, routers: map[router]sandbox{}}
	for _, c := range circuits {
		for _, r := range c.routers {
			if _, exists := n.routers[r]; !exists {
				n.routers[r] = newSandbox(t, r.String())
			}
		}
	}
	must(t, newSandbox(t, "switch").wire(n.wiring()))
	must(t, n.onEachRouter(n.boot))
	// FRR leaves the neighbour's address out of link parameters that are older than the adjacency.
	must(t, retry(func() error { return n.onEachRouter(n.hasNeighbors) }))
	must(t, n.onEachRouter(n.setLinkParameters))
	return n
}

func (n *network) wiring() (commands []string) {
	for _, c := range n.circuits {
		end := func(r router) string { return fmt.Sprintf("name %s netns %d", c.name(), n.routers[r].pid) }
		if !c.isLAN() {
			commands = append(commands, fmt.Sprintf("link add %s type veth peer %s", end(c.routers[0]), end(c.routers[1])))
			continue
		}
		commands = append(commands, fmt.Sprintf("link add name %s up type bridge", c.name()))
		for _, r := range c.routers {
			commands = append(commands, fmt.Sprintf("link add name %s%s up master %s type veth peer %s", c.name(), r, c.name(), end(r)))
		}
	}
	return commands
}

func (n *network) circuitsOf(r router) []circuit {
	return slices.DeleteFunc(slices.Clone(n.circuits), func(c circuit) bool { return !slices.Contains(c.routers, r) })
}

func (n *network) onEachRouter(do func(router) error) error {
	var group sync.WaitGroup
	failures := make(chan error, len(n.routers))
	for r := range n.routers {
		group.Go(func() {
			if err := do(r); err != nil {
				failures <- fmt.Errorf("%s: %w", r, err)
			}
		})
	}
	group.Wait()
	close(failures)
	return <-failures
}

func (n *network) boot(r router) error {
	s := n.routers[r]
	commands := []string{fmt.Sprintf("address add %s/32 dev lo", r.id())}
	for _, c := range n.circuitsOf(r) {
		commands = append(commands,
			fmt.Sprintf("address add %s/24 dev %s", c.address(r), c.name()),
			fmt.Sprintf("link set %s up", c.name()))
	}
	if err := errors.Join(s.wire(commands), s.start("zebra"), s.start(n.daemon)); err != nil {
		return err
	}
	// ospfd refuses a Prefix-SID until zebra has told it of the loopback.
	return retry(func() error {
		_, err := s.vty(n.daemon, "configure terminal\n"+n.configure(r, n.circuitsOf(r)))
		return err
	})
}

func (n *network) hasNeighbors(r router) error {
	adjacencies := 0
	for _, c := range n.circuitsOf(r) {
		adjacencies += len(c.routers) - 1
	}
	return n.isUp(n.routers[r], adjacencies)
}

func (n *network) setLinkParameters(r router) error {
	var config strings.Builder
	for _, c := range n.circuitsOf(r) {
		if c.isLAN() {
			continue // With them, isisd 8.4 frees the LAN's edges twice in its TE database, and may crash.
		}
		fmt.Fprintf(&config, `
			interface %s
			 link-params
			  enable
			  metric %d
			  delay %d
			 exit-link-params
			exit`, c.name(), c.teMetric(), c.delay)
	}
	_, err := n.routers[r].vty("zebra", "configure terminal"+config.String())
	return err
}

// teMetric favours the links that the IGP avoids.
func (c circuit) teMetric() int { return 1000 / c.metric }

// fail takes a point-to-point link down.
func (n *network) fail(t *testing.T, subnet int) {
	t.Helper()
	at := slices.IndexFunc(n.circuits, func(c circuit) bool { return c.subnet == subnet })
	c := n.circuits[at]
	n.circuits = slices.Delete(slices.Clone(n.circuits), at, at+1)
	must(t, n.routers[c.routers[0]].wire([]string{fmt.Sprintf("link set %s down", c.name())}))
}

// retry waits for the routers to settle, and returns the last error if they never do.
func retry(try func() error) error {
	deadline := time.Now().Add(patience)
	for {
		err := try()
		if err == nil || errors.Is(err, errDaemonDied) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(250 * time.Millisecond)
	}
}
