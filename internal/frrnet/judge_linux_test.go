package frrnet

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/topofile"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// view is one way for belay to learn the network.
type view struct {
	name    string
	command string
	on      []router // each gives one file
	level   int      // the only one that it shows, if it does not show all
	warning string   // a part of the only one that is due
}

// judge fails unless there comes a moment when belay, in each view, agrees with all the routers.
// Until the IGP has converged they do not even agree with each other. But no wrong or empty answer
// passes meanwhile, because the view must have exactly the links that are up, and a path for every pair.
func (n *network) judge(t *testing.T, views []view) {
	t.Helper()
	for _, v := range views {
		var c *comparison
		err := retry(func() (err error) {
			c, err = n.observe(v)
			if err != nil {
				return err
			}
			return c.run()
		})
		if err != nil {
			t.Fatalf("with %d circuits up, from %s: %v", len(n.circuits), v.name, err)
		}
		t.Logf("with %d circuits up, from %s: %d labels and %d segment lists agree; belay does not use %d labels",
			len(n.circuits), v.name, c.labels, c.lists, c.declined)
	}
}

// comparison is one view and the routers' tables, at one time.
type comparison struct {
	engine   *pce.Engine
	circuits []circuit // that the view should show
	routers  []router  // on them
	hidden   []int     // the subnets of the others that are up
	byName   map[string]router
	tables   tables

	labels, lists int // that have been compared
	declined      int // labels that work, and that belay does not use
}

func (n *network) observe(v view) (*comparison, error) {
	snapshot, err := n.read(v)
	if err != nil {
		return nil, err
	}
	c := &comparison{engine: pce.New(snapshot, pce.Options{}), byName: map[string]router{}, tables: tables{}}
	for _, circuit := range n.circuits {
		if v.level == 0 || circuit.level == v.level {
			c.circuits = append(c.circuits, circuit)
			c.routers = append(c.routers, circuit.routers...)
		} else {
			c.hidden = append(c.hidden, circuit.subnet)
		}
	}
	slices.Sort(c.routers)
	c.routers = slices.Compact(c.routers)
	for r, s := range n.routers {
		c.byName[r.String()] = r
		c.byName[r.id()] = r // OSPF has no hostnames.
		c.tables[r], err = n.labels(s)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r, err)
		}
	}
	return c, nil
}

func (n *network) read(v view) (*ted.Snapshot, error) {
	var files []topofile.File
	for _, r := range v.on {
		text, err := n.routers[r].vty(n.daemon, v.command)
		if err != nil {
			return nil, err
		}
		files = append(files, topofile.File{Name: r.String(), Data: []byte(text)})
	}
	snapshot, warnings, err := topofile.ParseAll(files)
	isDue := func(warning error) bool { return v.warning != "" && strings.Contains(warning.Error(), v.warning) }
	return snapshot, errors.Join(err, errors.Join(slices.DeleteFunc(warnings, isDue)...))
}

func (c *comparison) run() error {
	for _, check := range []func() error{c.checkLinks, c.checkRoutersLabels, c.checkAdjSIDs, c.checkPaths} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// checkLinks compares belay's links with those that were built.
func (c *comparison) checkLinks() error {
	const (
		toLAN    = "%s to the LAN: metric %d"
		toRouter = "%s to %s: metric %d, TE metric %d, delay %d"
	)
	var want, got []string
	for _, circuit := range c.circuits {
		for i, r := range circuit.routers {
			if circuit.isLAN() {
				want = append(want, fmt.Sprintf(toLAN, r, circuit.metric))
			} else {
				far := circuit.routers[1-i]
				want = append(want, fmt.Sprintf(toRouter, circuit.address(r), far, circuit.metric, circuit.teMetric(), circuit.delay))
			}
		}
	}
	for _, l := range c.engine.Snapshot().Topology().Links {
		from, fromRouter := c.byName[l.From]
		to, endsAtRouter := c.byName[l.To]
		switch {
		case !fromRouter:
		case !endsAtRouter:
			got = append(got, fmt.Sprintf(toLAN, from, l.IGP))
		case l.TE == nil || l.Delay == nil:
			return fmt.Errorf("the link from %s to %s has no TE attributes", from, to)
		default:
			got = append(got, fmt.Sprintf(toRouter, l.Local, to, l.IGP, *l.TE, *l.Delay))
		}
	}
	slices.Sort(want)
	slices.Sort(got)
	if !slices.Equal(got, want) {
		return fmt.Errorf("belay has the links\n%s\nand the network has\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return nil
}

// checkRoutersLabels asks belay what each label in each router's table does.
func (c *comparison) checkRoutersLabels() error {
	for _, r := range c.routers {
		for _, label := range slices.Sorted(maps.Keys(c.tables[r])) {
			taken, err := c.tables.forward(r, label)
			if err != nil {
				return err
			}
			if !c.shows(taken) {
				continue
			}
			request := pce.Request{From: r.id(), To: taken.end().id(), Current: []pce.Route{{{Label: label}}}}
			reading := c.engine.Inspect(pce.Group{Requests: []pce.Request{request}})
			if reading.Lists[0] == nil && c.changesLevel(taken) {
				c.declined++ // belay may keep off a label that a router on the way takes into another level.
				continue
			}
			if reading.Lists[0] == nil {
				return fmt.Errorf("%s sends the label %d along %s, and belay says: %s", r, label, taken, reading.Why[0])
			}
			if err := c.checkList(r, taken.end(), reading.Lists[0]); err != nil {
				return err
			}
			c.labels++
		}
	}
	return nil
}

// shows reports whether a footprint keeps out of the circuits that are up in another level than the view's.
func (c *comparison) shows(f footprint) bool {
	for s := range f.steps {
		if slices.Contains(c.hidden, s.subnet) {
			return false
		}
	}
	return true
}

func (c *comparison) changesLevel(f footprint) bool {
	levels := map[int]bool{}
	for s := range f.steps {
		for _, circuit := range c.circuits {
			if circuit.subnet == s.subnet {
				levels[circuit.level] = true
			}
		}
	}
	return len(levels) > 1
}

// checkAdjSIDs looks for each of belay's Adj-SIDs in its router's table.
func (c *comparison) checkAdjSIDs() error {
	for _, l := range c.engine.Snapshot().Topology().Links {
		from, fromRouter := c.byName[l.From]
		if fromRouter && len(l.AdjSIDs) == 0 {
			return fmt.Errorf("the link from %s to %s has no Adj-SID", l.From, l.To)
		}
		for _, sid := range l.AdjSIDs {
			to := cmp.Or(sid.Neighbor, l.To)
			segment := pce.Segment{Label: sid.Label, Node: to, Links: []pce.Link{{From: l.From, To: to, Interfaces: l.Interfaces}}}
			if err := c.checkSegment(from, segment); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkPaths computes a path between each two routers, in ways that need different lists.
func (c *comparison) checkPaths() error {
	wishes := []pce.Constraints{{}, {Metric: pce.Delay}, {Metric: pce.TE}, {Protection: pce.UnprotectedMandatory}}
	for _, from := range c.routers {
		for _, to := range c.routers {
			if from == to {
				continue
			}
			for _, constraints := range wishes {
				answer := c.engine.Compute(pce.Request{From: from.id(), To: to.id(), Constraints: constraints})
				if len(answer.Lists) == 0 {
					return fmt.Errorf("from %s to %s: %s", from, to, answer.NoPath)
				}
				if err := c.checkList(from, to, &answer.Lists[0]); err != nil {
					return err
				}
				c.lists++
			}
		}
	}
	return nil
}

func (c *comparison) checkList(from, to router, list *pce.List) error {
	at := from
	for _, segment := range list.Segments {
		if err := c.checkSegment(at, segment); err != nil {
			return fmt.Errorf("%v from %s to %s: %w", list.Labels(), from, to, err)
		}
		at = c.byName[segment.Node]
	}
	if at != to {
		return fmt.Errorf("%v from %s to %s ends at %s", list.Labels(), from, to, at)
	}
	return nil
}

func (c *comparison) checkSegment(at router, segment pce.Segment) error {
	said := newFootprint()
	said.ends[c.byName[segment.Node]] = true
	for _, l := range segment.Links {
		said.steps[step{c.byName[l.From], c.byName[l.To], c.subnet(l)}] = true
	}
	taken, err := c.tables.forward(at, segment.Label)
	if err == nil && !taken.equal(said) {
		return fmt.Errorf("%s sends the label %d along %s, and belay says %s", at, segment.Label, taken, said)
	}
	return err
}

// subnet returns that of a link. Only those across the network's one LAN have no address.
func (c *comparison) subnet(l pce.Link) int {
	lan := slices.IndexFunc(c.circuits, circuit.isLAN)
	switch {
	case l.Local.Is4():
		return int(l.Local.As4()[2])
	case lan >= 0:
		return c.circuits[lan].subnet
	}
	return 0
}
