package bgpls

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lswire"
)

func addressed(local, remote string) func(*lswire.NLRI) {
	return func(n *lswire.NLRI) {
		near, _ := netip.ParseAddr(local)
		far, _ := netip.ParseAddr(remote)
		if near.Is4() {
			n.Local, n.Remote = near, far
		} else {
			n.Local6, n.Remote6 = near, far
		}
	}
}

func withIDs(local, remote uint32) func(*lswire.NLRI) {
	return func(n *lswire.NLRI) { n.LocalID, n.RemoteID = local, remote }
}

func TestCopiesOfALinkAreMergedAndParallelLinksAreNot(t *testing.T) {
	const (
		sid16, sid17, backup18, set19 = "044b0007 30000000 000010", "044b0007 30000000 000011", "044b0007 70000000 000012", "044b0007 38000000 000013"
		srlg, teMetric, idsInside     = "04480004 00000007", "04440004 00000005", "01020008 00000001 00000002"
		endX                          = "04520016 0005 00 00 0000 20010db8000000000000000000000009"
		ends4, ends6                  = "local: 10.0.0.1, remote: 10.0.0.2", `local6: "2001:db8::1", remote6: "2001:db8::2"`
		ids12, ids34                  = "local_id: 1, remote_id: 2", "local_id: 3, remote_id: 4"
		has16, has17                  = ", adj_sids: [{label: 16}]", ", adj_sids: [{label: 17}]"
	)
	v4, v6, linkLocal := addressed("10.0.0.1", "10.0.0.2"), addressed("2001:db8::1", "2001:db8::2"), addressed("fe80::1", "fe80::2")
	link := func(attribute string, edits ...func(*lswire.NLRI)) lswire.Update {
		return isis.link(a, b, metric+attribute, edits...)
	}
	from := func(updates ...lswire.Update) []lswire.Update {
		return slices.Concat([]lswire.Update{isis.node(a, nameA), isis.node(b, nameB)}, updates)
	}
	links := func(each ...string) string {
		const start = "{from: a, to: b, area: isis-l2, igp: 10, "
		return "{nodes: [{name: a}, {name: b}], links: [" + start + strings.Join(each, "}, "+start) + "}]}"
	}
	checkFeeds(t, map[string]feed{
		"with and without IDs":      {from(link("", v4), link("", v4, withIDs(1, 2))), links(ends4 + ", " + ids12)},
		"with and without remote":   {from(link("", v4), link("", addressed("10.0.0.1", ""))), links(ends4)},
		"with and without a far ID": {from(link("", withIDs(1, 2)), link("", withIDs(1, 0))), links(ids12)},
		"tied by a third":           {from(link("", v4), link("", v6), link("", v4, v6)), links(ends4 + ", " + ends6)},
		"tied by the attribute":     {from(link(idsInside, v4), link("", withIDs(1, 2))), links(ends4 + ", " + ids12)},
		"tied by an Adj-SID":        {from(link(sid16, v4), link(sid16, withIDs(1, 2))), links(ends4 + ", " + ids12 + has16)},
		"tied by an End.X SID": {
			from(link(endX, v4), link(endX, v6)), links(ends4 + ", " + ends6 + `, end_x: [{sid: "2001:db8::9", behavior: 5}]`),
		},
		"with no descriptors": {from(link("", v4), link("")), links(ends4)},
		"by a second address": {
			from(link(sid16, v4, v6), link(sid16, v4, addressed("2001:db8::a", "2001:db8::b"))), links(ends4 + ", " + ends6 + has16),
		},
		"the newest wins, and the other fills in": {
			from(link(sid16+backup18+srlg+"04440004 00000009", v4, v6), link(sid17+teMetric, v4)),
			links(ends4 + ", " + ends6 + ", te: 5, srlgs: [7], adj_sids: [{label: 17}, {label: 18, backup: true}]"),
		},
		"one has lost its attribute": {from(link(sid16, v4), bare(link("", v4, v6))), links(ends4 + ", " + ends6 + has16)},
		"one is withdrawn":           {from(link("", v4), link(sid16, v4, v6), withdrawal(link("", v4, v6))), links(ends4)},

		"parallel by address":        {from(link("", v4), link("", addressed("10.0.1.1", ""))), links(ends4, "local: 10.0.1.1")},
		"parallel, borrowed address": {from(link("", v4, withIDs(1, 2)), link("", v4, withIDs(3, 4))), links(ends4+", "+ids12, ends4+", "+ids34)},
		"parallel, one without TE":   {from(link(sid16, v4), link(sid17)), links(ends4+has16, has17[2:])},
		"parallel, one in IPv6":      {from(link(sid16, v4), link(sid17, v6)), links(ends4+has16, ends6+has17)},
		"parallel, in one set of SIDs": {
			from(link(set19, v4), link(set19, v6)), links(ends4+", adj_sids: [{label: 19, set: true}]", ends6+", adj_sids: [{label: 19, set: true}]"),
		},
		"parallel, borrowed address, one label on both": {
			from(link(sid16, v4, withIDs(1, 2)), link(sid16, v4, withIDs(3, 4))), links(ends4+", "+ids12+has16, ends4+", "+ids34+has16),
		},
		"parallel, one label on both and one of each": {
			from(link(sid16+backup18, v4), link(sid17+backup18, withIDs(1, 2))),
			links(ends4+", adj_sids: [{label: 16}, {label: 18, backup: true}]", ids12+", adj_sids: [{label: 17}, {label: 18, backup: true}]"),
		},
		"parallel, both fe80::1": {
			from(link(sid16, linkLocal, v4), link(sid17, linkLocal, withIDs(1, 2))),
			links(`local6: "fe80::1", remote6: "fe80::2", `+ends4+has16, `local6: "fe80::1", remote6: "fe80::2", `+ids12+has17),
		},
		"the SID says which is copied": {
			from(link(sid16, v4, withIDs(1, 2)), link(sid17, v4, withIDs(3, 4)), link(sid17+srlg, v4)),
			links(ends4+", "+ids12+has16, ends4+", srlgs: [7], "+ids34+has17),
		},
		"nothing says which is copied": {
			from(link("", v4, withIDs(1, 2)), link("", v4, withIDs(3, 4)), link(sid16, v4)), links(ends4+", "+ids12, ends4+", "+ids34),
		},
	})
}

func TestPeerNodeAndPeerAdj(t *testing.T) {
	const (
		peerNode, peerAdj, otherNode, otherAdj = "044d0007 c0000000 000010", "044e0007 c0000000 000011", "044d0007 c0000000 000012", "044e0007 c0000000 000013"
		nodes                                  = "{nodes: [{name: 1.1.1.1, router_ids: [1.1.1.1]}, {name: 2.2.2.2, router_ids: [2.2.2.2]}], links: ["
		link                                   = "{from: 1.1.1.1, to: 2.2.2.2, area: bgp, igp: 1, "
	)
	one, other := addressed("10.0.0.1", ""), addressed("10.0.1.1", "")
	checkFeeds(t, map[string]feed{
		"two sessions, each over its own link": {
			[]lswire.Update{
				epe.link(x, y, peerNode, one), epe.link(x, y, peerAdj, one, withIDs(1, 0)),
				epe.link(x, y, otherNode, other), epe.link(x, y, otherAdj, other, withIDs(2, 0)),
			},
			nodes + link + "local: 10.0.0.1, local_id: 1, adj_sids: [{label: 17}, {label: 16}]}," +
				link + "local: 10.0.1.1, local_id: 2, adj_sids: [{label: 19}, {label: 18}]}]}",
		},
		"a session between loopbacks": {
			[]lswire.Update{epe.link(x, y, peerNode, addressed("1.1.1.1", "")), epe.link(x, y, peerAdj, one, withIDs(1, 0))},
			nodes + link + "local: 1.1.1.1, adj_sids: [{label: 16, set: true}]}," + link + "local: 10.0.0.1, local_id: 1, adj_sids: [{label: 17}]}]}",
		},
		"the PeerNode SID on each link": {
			[]lswire.Update{epe.link(x, y, peerNode+peerAdj, withIDs(1, 0)), epe.link(x, y, peerNode+otherAdj, withIDs(2, 0))},
			nodes + link + "local_id: 1, adj_sids: [{label: 16, set: true}, {label: 17}]}," +
				link + "local_id: 2, adj_sids: [{label: 16, set: true}, {label: 19}]}]}",
		},
	})
}

func TestAStaleCopyAddsNothingToALiveOne(t *testing.T) {
	r := newRIB()
	send := func(from *source, sent lswire.Update) {
		u, err := lswire.DecodeUpdate(sent.Encode().Body())
		must(t, err)
		r.apply(from, &u)
	}
	lost := r.open()
	send(lost, isis.link(a, b, metric+"044b0007 30000000 000010", withIDs(1, 2)))
	r.close(lost)
	send(r.open(), isis.link(a, b, metric, withIDs(1, 0)))
	s, err := r.snapshot()
	must(t, err)
	if links := s.Topology().Links; len(links) != 1 || links[0].Stale || links[0].AdjSIDs != nil || links[0].RemoteID != 0 {
		t.Errorf("got %+v", links)
	}
}

func TestTheSearchForCopiesIsLimited(t *testing.T) {
	var updates []lswire.Update
	for id := range uint32(maxParallel / 2) {
		updates = append(updates, isis.link(a, b, metric, withIDs(id+1, 0)), isis.link(a, b, metric, withIDs(id+1, id+1)))
	}
	if got := learn(t, updates...).NumLinks(); got != maxParallel/2 {
		t.Errorf("at the limit there are %d links", got)
	}
	if got := learn(t, append(updates, isis.link(a, b, metric))...).NumLinks(); got != maxParallel+1 {
		t.Errorf("beyond the limit there are %d links", got)
	}
}

// manySIDs returns an attribute with Adj-SIDs for a run of labels, each for another neighbour on a LAN.
func manySIDs(first, count int) string {
	var attribute strings.Builder
	for label := first; label < first+count; label++ {
		fmt.Fprintf(&attribute, "044c000d 30000000 %012x %06x", label, label)
	}
	return attribute.String()
}

func TestTheSIDsThatAreSearchedForCopiesAreLimited(t *testing.T) {
	const each = 128
	var updates []lswire.Update
	for id := range maxParallelSIDs / each {
		updates = append(updates, isis.link(a, b, metric+manySIDs(100+id*each, each), withIDs(uint32(id+1), 0)))
	}
	if got := learn(t, append(updates, isis.link(a, b, metric, withIDs(1, 1)))...).NumLinks(); got != len(updates) {
		t.Errorf("at the limit there are %d links", got)
	}
	if got := learn(t, append(updates, isis.link(a, b, metric+manySIDs(100, 1), withIDs(1, 1)))...).NumLinks(); got != len(updates)+1 {
		t.Errorf("beyond the limit there are %d links", got)
	}
}

func TestTheCopiesThatFillInAreLimited(t *testing.T) {
	var updates []lswire.Update
	for i := range 2 * maxCopies {
		unknownDescriptor := func(n *lswire.NLRI) {
			n.Neighbor.IGPID = string(unhex(b))
			n.Raw = append(n.Encode(), 0x7f, 0, 0, 1, byte(i))
		}
		updates = append(updates, isis.link(a, b, metric+manySIDs(100+i, 1), unknownDescriptor))
	}
	if dropped := learn(t, updates...).At(0).Dropped; len(dropped) != 1 || dropped[0].Count != maxCopies {
		t.Errorf("got %v, want the SIDs of %d copies", dropped, maxCopies)
	}
}
