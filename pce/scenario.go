package pce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/ted"
)

// Scenario is what might happen to a network. Links are named as in [Constraints.ExcludeLinks].
type Scenario struct {
	FailLinks []string       `json:"fail_links,omitzero" doc:"A-B for all links between two routers, an interface address, or ROUTER#ID"`
	FailNodes []string       `json:"fail_nodes,omitzero"`
	FailSRLGs []uint32       `json:"fail_srlgs,omitzero"`
	Metrics   []MetricChange `json:"metrics,omitzero"`
}

// MetricChange gives both directions of a link new values.
type MetricChange struct {
	Link  string  `json:"link"`
	IGP   *uint32 `json:"igp,omitempty"`
	TE    *uint32 `json:"te,omitempty"`
	Delay *uint32 `json:"delay,omitempty" doc:"In microseconds"`
}

// maxEvents bounds a scenario, since a name may take a look at every link.
const maxEvents = 1000

// draft is the routers that a scenario has changed so far.
type draft struct {
	*ted.Snapshot
	nodes map[string]*ted.Node
	links map[*ted.Link]*ted.Link // nil for one that has failed
}

// Suppose returns the engine for a copy of the topology in which a scenario has happened, and
// what has changed. An error names something that is not in the topology.
func (e *Engine) Suppose(scenario Scenario) (*Engine, *Change, error) {
	if len(scenario.FailLinks)+len(scenario.FailNodes)+len(scenario.FailSRLGs)+len(scenario.Metrics) > maxEvents {
		return nil, nil, fmt.Errorf("expected at most %d failures and changes", maxEvents)
	}
	d := draft{e.ted, map[string]*ted.Node{}, map[*ted.Link]*ted.Link{}}
	err := strict.First(each("metrics", scenario.Metrics, d.changeMetric), each("fail_links", scenario.FailLinks, d.failLink),
		each("fail_nodes", scenario.FailNodes, d.failNode), each("fail_srlgs", scenario.FailSRLGs, d.failSRLG))
	if err != nil {
		return nil, nil, err
	}
	s, err := e.ted.Update(d.routers(), nil)
	if err != nil {
		return nil, nil, err
	}
	next, change := e.Next(s)
	return next, change, nil
}

func each[T any](key string, items []T, do func(T) error) error {
	for i, item := range items {
		if err := do(item); err != nil {
			return strict.AtItem(key, i, err)
		}
	}
	return nil
}

func (d *draft) find(name string) ([]ted.Edge, error) {
	edges := findLinks(d.Snapshot, name)
	if len(edges) == 0 {
		return nil, fmt.Errorf("the link %q is not in the topology; write A-B, an interface address or ROUTER#ID", name)
	}
	return edges, nil
}

func (d *draft) fail(edges []ted.Edge) {
	for _, named := range edges {
		for _, e := range append(sureTwins(d.Snapshot, named), named) {
			if d.links[e.Link] = nil; e.Back != nil {
				d.links[e.Back] = nil
			}
		}
	}
}

func (d *draft) failLink(name string) error {
	edges, err := d.find(name)
	d.fail(edges)
	return err
}

// failNode keeps the node itself, so that the others keep their IDs.
func (d *draft) failNode(name string) error {
	id, ok := d.Find(name)
	if !ok {
		return fmt.Errorf("%w%s", unknownRouter(name), d.Suggest(name))
	}
	silent := *d.At(id)
	silent.Prefixes, silent.Definitions, d.nodes[silent.Name] = nil, nil, &silent
	d.fail(d.Out(id))
	return nil
}

func (d *draft) failSRLG(srlg uint32) error {
	err := fmt.Errorf("no link is in the SRLG %d", srlg)
	for id := range ted.NodeID(d.NumNodes()) {
		if edges := edgesWhere(d.Out(id), func(e ted.Edge) bool { return slices.Contains(e.Link.AllSRLGs(), srlg) }); edges != nil {
			d.fail(edges)
			err = nil
		}
	}
	return err
}

func (d *draft) changeMetric(c MetricChange) error {
	if c.IGP == nil && c.TE == nil && c.Delay == nil {
		return fmt.Errorf("expected igp, te or delay for the link %q", c.Link)
	}
	set := func(a *ted.Attributes, own bool) {
		for _, value := range []struct {
			now    **uint32
			wanted *uint32
		}{{&a.TE, c.TE}, {&a.Delay, c.Delay}, {&a.MinDelay, c.Delay}} {
			if own || *value.now != nil {
				*value.now = cmp.Or(value.wanted, *value.now)
			}
		}
	}
	edges, err := d.find(c.Link)
	for _, e := range edges {
		for _, l := range []*ted.Link{e.Link, e.Back} {
			if from, _ := d.Named(cmp.Or(l, e.Link).From); l == nil || d.At(from).LAN {
				continue
			}
			changed := *cmp.Or(d.links[l], l)
			changed.IGP, changed.PerApp, d.links[l] = *cmp.Or(c.IGP, &changed.IGP), slices.Clone(changed.PerApp), &changed
			set(&changed.Attributes, true)
			for i := range changed.PerApp {
				set(&changed.PerApp[i].Attributes, false)
			}
		}
	}
	return err
}

func (d *draft) routers() (routers []ted.Router) {
	for l := range d.links {
		id, _ := d.Named(l.From)
		d.nodes[l.From] = cmp.Or(d.nodes[l.From], d.At(id))
	}
	for name, node := range d.nodes {
		id, _ := d.Named(name)
		r := ted.Router{Node: *node}
		for _, e := range d.Out(id) {
			if changed, touched := d.links[e.Link]; !touched || changed != nil {
				r.Links = append(r.Links, *cmp.Or(changed, e.Link))
			}
		}
		routers = append(routers, r)
	}
	return routers
}
