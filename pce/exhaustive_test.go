package pce

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
)

// option is one right list, as far as disjointness cares.
type option struct {
	cost, slowest, fastest uint64
	cables, nodes, srlgs   uint64 // as sets
	ends                   uint64
	loops                  bool
}

// over returns x after a segment. The lab gives the two ends of cable n the addresses 2n and 2n+1.
func (o *oracle) over(req Request, x option, segment oracleSegment) option {
	fastest, before := uint64(math.MaxUint32), x.nodes
	for _, p := range segment.paths {
		var delay uint64
		for _, h := range p {
			if lan := o.id(h.link.To); o.At(lan).LAN {
				x.cables |= 1 << (63 - lan)
			} else {
				x.cables |= 1 << (min(h.link.Local.As4()[3], h.back.Local.As4()[3]) / 2)
			}
			for _, group := range slices.Concat(h.link.SRLGs, h.back.SRLGs) {
				x.srlgs |= 1 << group
			}
			x.loops = x.loops || before&(1<<h.to) != 0
			x.nodes, delay = x.nodes|1<<h.to, delay+uint64(*cmp.Or(o.delay(req, h), new(uint32)))
		}
		fastest = min(fastest, delay)
	}
	x.fastest += fastest
	return x
}

func (o *oracle) noOption(req Request) option {
	return option{nodes: 1 << o.id(req.From), ends: 1<<o.id(req.From) | 1<<o.id(req.To)}
}

// options returns every right list, cheapest first.
func (o *oracle) options(req Request) []option {
	all := map[option]bool{}
	var extend func(walk, option)
	extend = func(w walk, x option) {
		if s, done := o.done(req, w); done {
			x.cost, x.slowest = s.cost, w.costs[delay]
			all[x] = true
			return
		}
		for _, segment := range o.segments(w.at, req.Dataplane) {
			if next, ok := o.take(req, w, segment); ok {
				extend(next, o.over(req, x, segment))
			}
		}
	}
	extend(o.start(req), o.noOption(req))
	return slices.SortedFunc(maps.Keys(all), func(a, b option) int { return cmp.Compare(a.cost, b.cost) })
}

// optionOf checks that a list is right, and returns it as an option.
func (o *oracle) optionOf(req Request, list *List) (option, error) {
	s, err := o.forward(req, *list)
	if err != nil {
		return option{}, err
	}
	x, at := o.noOption(req), o.id(req.From)
	for _, claimed := range list.Segments {
		segments := o.segments(at, req.Dataplane)
		segment := segments[slices.IndexFunc(segments, func(s oracleSegment) bool {
			return s.label == claimed.Label && (s.label != 0 || s.paths[0][0].back.Local == claimed.Links[0].Remote)
		})]
		x, at = o.over(req, x, segment), segment.to
	}
	x.cost, x.slowest = s.cost, *cmp.Or(list.MinDelay, list.Delay, new(uint64))
	return x, nil
}

// pairRule says whether two lists can be in one set.
type pairRule func(i, j int, a, b option) bool

func keepApart(kind Disjointness, spread *uint64) pairRule {
	nodes, srlgs := kind.Flags()
	return func(_, _ int, a, b option) bool {
		return a.cables&b.cables == 0 && (!nodes || a.nodes&b.nodes&^(a.ends&b.ends) == 0) && (!srlgs || a.srlgs&b.srlgs == 0) &&
			(spread == nil || a.slowest <= b.fastest+*spread && b.slowest <= a.fastest+*spread)
	}
}

const noSet = math.MaxUint64

// cheapestSet tries every choice of one option for each member.
func cheapestSet(options [][]option, fits pairRule) uint64 {
	best := uint64(noSet)
	var choose func(member int, left [][]option, cost uint64)
	choose = func(member int, left [][]option, cost uint64) {
		least := cost
		for _, some := range left {
			if len(some) == 0 {
				return
			}
			least += some[0].cost
		}
		if len(left) == 0 {
			best = min(best, cost)
			return
		}
		for _, x := range left[0] {
			if least-left[0][0].cost+x.cost >= best {
				return
			}
			var rest [][]option
			for j, some := range left[1:] {
				rest = append(rest, slices.DeleteFunc(slices.Clone(some), func(y option) bool { return !fits(member, member+1+j, x, y) }))
			}
			choose(member+1, rest, cost+x.cost)
		}
	}
	choose(0, options, 0)
	return best
}

// judgeSet checks that the lists that are there are right and fit together, and returns their cost.
func (o *oracle) judgeSet(requests []Request, lists []*List, fits pairRule) (cost uint64, err error) {
	chosen := make([]option, len(lists))
	for i, list := range lists {
		if list == nil {
			continue
		}
		if chosen[i], err = o.optionOf(requests[i], list); err != nil {
			return 0, err
		}
		for j := range i {
			if lists[j] != nil && !fits(j, i, chosen[j], chosen[i]) {
				return 0, fmt.Errorf("lists %d and %d do not fit together", j, i)
			}
		}
		cost += chosen[i].cost
	}
	return cost, nil
}

func present(lists []*List) int {
	return len(slices.DeleteFunc(slices.Clone(lists), func(l *List) bool { return l == nil }))
}
