package bgpls

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/belay-pce/belay/internal/lab"
	"github.com/belay-pce/belay/internal/lswire"
	"github.com/belay-pce/belay/ted"
)

// The rules are those of RFC 9552 §5.1 and §8.2.2.
func TestWhatNeverCostsTheSession(t *testing.T) {
	whole := chain(2)
	link := lab.LinkUpdate(whole.Snapshot(), &whole.Links[0])
	withAttribute := func(attribute ...[]byte) lswire.Message {
		return (&lswire.Update{Announced: link.Announced, Attribute: slices.Concat(attribute...)}).Encode()
	}
	withNLRI := func(kind lswire.NLRIType, raw ...[]byte) lswire.Message {
		return (&lswire.Update{Announced: []lswire.NLRI{{Type: kind, Raw: slices.Concat(raw...)}}, Attribute: link.Attribute}).Encode()
	}
	key := link.Announced[0].Encode()
	for name, c := range map[string]struct {
		message    lswire.Message
		incomplete bool
		faults     int
	}{
		"unknown TLV":        {message: withAttribute(unhex("ffff0001 00"), link.Attribute)},
		"a node's TLV":       {message: withAttribute(link.Attribute, unhex("04000001 80"))},
		"extended message":   {message: withAttribute(link.Attribute, unhex("ffffea60"), bytes.Repeat([]byte{1}, 60_000))},
		"unknown descriptor": {message: withNLRI(lswire.LinkNLRI, key, unhex("ffff0000"))},
		"unknown protocol":   {message: withNLRI(lswire.LinkNLRI, []byte{200}, key[1:])},
		"unknown NLRI type":  {message: withNLRI(99, []byte{0})},
		"SRv6 SID NLRI":      {message: withNLRI(6, key[:9], unhex("0100000a 02030006 00007f010001 02060010"), make([]byte, 16))},
		"no descriptors":     {message: withNLRI(lswire.LinkNLRI, key[:9])},
		"IPv4 End-of-RIB":    {message: lswire.NewMessage(lswire.TypeUpdate, 0, 0, 0, 0)},
		"ROUTE-REFRESH":      {message: lswire.NewMessage(lswire.TypeRouteRefresh, 0x40, 0x04, 0, 71)},
		"unordered NLRI":     {message: withNLRI(lswire.LinkNLRI, key, unhex("00010000"))},
		"malformed NLRI":     {message: withNLRI(lswire.LinkNLRI, key, unhex("01070000")), faults: 1},
		"no attribute":       {message: withAttribute(), incomplete: true},
		"TLV too long":       {message: withAttribute(link.Attribute, unhex("ffff0009")), incomplete: true, faults: 1},
		"wrong length":       {message: withAttribute(link.Attribute, unhex("04400001 00")), incomplete: true, faults: 1},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, passive(first))
			reflector := s.reflector(first)
			must(t, reflector.Send(lab.Updates(whole.Snapshot())...))
			must(t, reflector.Write(c.message, endOfRIB.Encode()))
			want := chain(2)
			if l := want.Links[0]; c.incomplete {
				want.Links[0] = ted.Link{From: l.From, To: l.To, Area: l.Area, Interfaces: l.Interfaces, Incomplete: true}
			}
			s.expect(want.Snapshot(), true)
			if p := s.Peers()[0]; !p.Up || p.Faults != c.faults || (p.LastError != "") != (c.faults > 0) {
				t.Errorf("the peer is %+v", p)
			}
		})
	}
}

func TestAnUnreadableUpdateResetsOnlyItsSession(t *testing.T) {
	s := start(t, passive(first, second))
	faulty, other := s.reflector(first), s.reflector(second)
	must(t, faulty.Advertise(chain(2).Snapshot()))
	must(t, faulty.Write(lswire.NewMessage(lswire.TypeUpdate, unhex("0000 000a 800f07 400447 000100ff")...)))
	expectNotification(t, faulty.Wait(), "3 9")
	s.expect(staleFrom(0, 2), true)
	s.expectPeer(0, func(p Peer) bool { return !p.Up && strings.Contains(p.LastError, "list of NLRIs") })
	must(t, other.Advertise(chain(3).Snapshot()))
	s.expect(chain(3).Snapshot(), true)
}
