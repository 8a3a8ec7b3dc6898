package bgpls

import (
	"slices"
	"testing"

	"github.com/belay-pce/belay/internal/lswire"
)

func TestWhatOneCopyLacksDoesNotDependOnWhichCameLast(t *testing.T) {
	const (
		host, nodeSID = "9.9.9.9/32", "04860008 40000000 00000002"
		prefix        = `nodes: [{name: a, asn: 1, prefixes: [{prefix: 9.9.9.9/32, area: isis-l2, sids: [{index: 2}], `
	)
	other := inAS(1, 0)
	feeds := map[string]feed{
		"the overload bit": {[]lswire.Update{isis.node(a, nameA+"04000001 80"), isis.node(a, nameA, other)}, `nodes: [{name: a, asn: 1, overload: true}]`},
		"the A flag": {
			[]lswire.Update{isis.prefix(a, host, indexTwo+"04920001 08"), nodeA, isis.prefix(a, host, indexTwo, other)}, prefix + "anycast: true}]}]",
		},
		"the X flag": {
			[]lswire.Update{isis.prefix(a, host, indexTwo+"04920001 80"), nodeA, isis.prefix(a, host, indexTwo, other)}, prefix + "leaked: true}]}]",
		},
		"the A flag, against a SID's N flag": {
			[]lswire.Update{isis.prefix(a, host, nodeSID+"04920001 08"), nodeA, isis.prefix(a, host, nodeSID, other)}, prefix + "anycast: true}]}]",
		},
	}
	checkFeeds(t, feeds)
	for _, one := range feeds {
		slices.Reverse(one.updates)
	}
	checkFeeds(t, feeds)
}

func TestARouterIDOfOneFamilyIsFilledIn(t *testing.T) {
	const id4, id6 = "04040004" + x, "04050010 20010db8000000000000000000000001"
	older := func(n *lswire.NLRI) { n.Raw = append(n.Encode(), unhex("7f000000")...) }
	checkFeeds(t, map[string]feed{
		"from a copy with an unknown descriptor": {
			[]lswire.Update{isis.node(a, nameA+"04040004"+y+id6, older), isis.node(a, nameA+id4)}, `nodes: [{name: a, router_ids: [1.1.1.1, "2001:db8::1"]}]`,
		},
	})
}
