package pcep

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
)

// extAnswers words the replies to requests from r0, and the errors.
func extAnswers(r *rig, h *lab.HeadEnd) string {
	return extHeard(h, func(m wire.Message) (text string) {
		for rp := range wire.All[*wire.RP](m.Objects) {
			text += fmt.Sprint("#", rp.ID, " ")
		}
		if fault := wire.First[*wire.Error](m.Objects); fault != nil {
			text += extCode(m)
			for _, missing := range fault.TLVs {
				text += fmt.Sprint(" lacks ", binary.BigEndian.Uint32(missing.Value))
			}
		} else if none := wire.First[*wire.NoPath](m.Objects); none != nil {
			text += fmt.Sprintf("none %x", none.Reasons)
		}
		if a := wire.First[*wire.Association](m.Objects); a != nil {
			status, _ := a.TLVs.Word(wire.TLVDisjointAchieved)
			text += fmt.Sprintf("status %x: ", status)
		}
		return text + extWays(r, 0, lab.Labels(m.Objects))
	})
}

func extAsk(id uint32, to int, more ...wire.Object) wire.Objects {
	return lab.Request(id, lab.RouterID(0), lab.RouterID(to), more...)
}

func extSVEC(diverse uint32, ids ...uint32) wire.Objects {
	return wire.Objects{&wire.SVEC{Diverse: diverse, IDs: ids}}
}

func extRequests(parts ...wire.Objects) wire.Message {
	return wire.New(wire.TypeRequest, slices.Concat(parts...)...)
}

// extTwice is a request for two redundant lists.
func extTwice(id uint32, more ...wire.Object) wire.Objects {
	request := extAsk(id, 1, more...)
	rp := wire.First[*wire.RP](request)
	rp.TLVs = append(rp.TLVs, wire.Word(65521, 0x8002_0000))
	return request
}

func TestSynchronisedRequests(t *testing.T) {
	type step struct {
		send wire.Message
		wait time.Duration
		want string
	}
	const link, srlg = wire.DiverseLink, wire.DiverseSRLG
	unknown := &wire.Unknown{Header: wire.Header{Mandatory: true}, Class: 200, Type: 1}
	cancel := wire.New(wire.TypeNotification, &wire.RP{ID: 1}, &wire.Notification{Notice: wire.NoticeCancelled})
	var nine wire.Objects
	var nineIDs []uint32
	var nineRefused, nineAnswered string
	for id := range uint32(9) {
		nine, nineIDs = append(nine, extAsk(id+1, 1)...), append(nineIDs, id+1)
		nineRefused += fmt.Sprintf("; #%d none 200000", id+1)
		nineAnswered += fmt.Sprintf("; #%d 0 %d 1", id+1, 2+id/8)
	}
	for name, steps := range map[string][]step{
		"links":       {{send: extRequests(extSVEC(link, 1, 2), extAsk(1, 1), extAsk(2, 1)), want: "#1 0 2 1; #2 0 3 1"}},
		"SRLGs":       {{send: extRequests(extSVEC(srlg, 1, 2), extAsk(1, 1), extAsk(2, 1)), want: "#1 0 2 1; #2 0 4 1"}},
		"endpoints":   {{send: extRequests(extSVEC(wire.DiverseNode, 1, 2), extAsk(1, 1), extAsk(2, 2)), want: "#1 0 3 1; #2 0 2"}},
		"independent": {{send: extRequests(extSVEC(0, 1, 2, 3), extAsk(1, 1), extTwice(2), extAsk(3, 99)), want: "#1 0 2 1; #2 0 2 1, 0 3 1; #3 none 2"}},
		"all or none": {{send: extRequests(extSVEC(srlg, 1, 2, 3), extAsk(1, 1), extAsk(2, 1), extAsk(3, 1)), want: "#1 none 100000; #2 none 100000; #3 none 100000"}},
		"a chain": {{
			send: extRequests(extSVEC(link, 1, 2), extSVEC(link, 2, 3), extAsk(1, 1), extAsk(2, 1), extAsk(3, 1)), want: "#1 0 2 1; #2 0 3 1; #3 0 2 1",
		}},
		"too many":               {{send: extRequests(extSVEC(link, nineIDs...), nine), want: nineRefused[2:]}},
		"many, but few diverse":  {{send: extRequests(extSVEC(0, nineIDs...), extSVEC(link, 8, 9), nine), want: nineAnswered[2:]}},
		"redundancy on its own":  {{send: extRequests(extSVEC(link, 1), extTwice(1)), want: "#1 0 2 1, 0 3 1"}},
		"redundancy with others": {{send: extRequests(extSVEC(link, 1, 2), extTwice(1), extAsk(2, 1)), want: "#1 none 200000; #2 none 200000"}},
		"a bound on the set": {{
			send: extRequests(extSVEC(link, 1), wire.Objects{&wire.Metric{Header: unknown.Header, Type: wire.MetricIGP, Bound: true}}, extAsk(1, 1)), want: "#1 4/4",
		}},
		"across messages": {
			{send: extRequests(extSVEC(link, 1, 2), extAsk(1, 1), extAsk(3, 1)), wait: 59 * time.Second, want: "#3 0 2 1"},
			{send: extRequests(extSVEC(link, 1, 2), extAsk(2, 1)), wait: time.Hour, want: "#1 0 2 1; #2 0 3 1"},
		},
		"the timer": {
			{send: extRequests(extSVEC(link, 1, 2, 3, 4), extAsk(1, 1)), wait: 59 * time.Second},
			{send: extRequests(extAsk(3, 1)), wait: time.Second, want: "#1 #3 7/0 lacks 2 lacks 4"},
			{send: extRequests(extAsk(2, 1)), want: "#2 0 2 1"},
		},
		"none comes": {{send: extRequests(extSVEC(link, 1), extAsk(3, 1)), wait: time.Minute, want: "#3 0 2 1; 7/0 lacks 1"}},
		"one is refused": {
			{send: extRequests(extSVEC(link, 1, 2, 3), extAsk(1, 1), extAsk(2, 1, unknown)), want: "#2 3/1; #1 7/0"},
			{send: extRequests(extAsk(3, 1)), wait: time.Hour, want: "#3 7/0"},
		},
		"one is cancelled": {
			{send: extRequests(extSVEC(link, 1, 2, 3), extAsk(1, 1), extAsk(2, 1))},
			{send: cancel, wait: time.Hour, want: "#2 7/0"},
			{send: extRequests(extAsk(3, 1)), want: "#3 0 2 1"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, extFan(), func(r *rig) {
				r.start()
				h := r.router(0)
				for _, s := range steps {
					h.Send(s.send)
					r.pass(s.wait)
					extEqual(r, "answers", extAnswers(r, h), s.want)
				}
			})
		})
	}
}
