package cluster

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	etcd "go.etcd.io/etcd/client/v3"
)

// Bid is what a member tells the others of its claim to a seat.
type Bid struct {
	Name string `json:"name"` // the member's
	// Rank is the strength of the claim. An owner gives way to a higher one. Of equal
	// ones, a hash picks the winner, but only at rank 0 does an owner give way to that.
	Rank int `json:"rank"`
	// Stale loses to any bid that is not, whatever the ranks.
	Stale bool `json:"stale,omitempty"`
	// Wanting means that it sees LSPs of the cluster's that are not delegated to it.
	Wanting bool `json:"wanting,omitempty"`
}

// Seat is something that one member at a time may give orders to.
type Seat struct {
	Bid
	// Alias is a second key that its owner must hold, since members may know it by different names for a time.
	Alias string
	// Counted seats know how many owners they have had.
	Counted bool
	// Patient keeps a stale owner from giving way yet, since the others may be about to turn stale too.
	Patient bool
}

// Owner is the member that has a seat.
type Owner struct {
	Bid
	Mine   bool
	Turn   uint32 // of a counted seat
	member etcd.LeaseID
}

// grace is how long a member bids before it claims, so that a router which connects to
// all members at once goes to the one that the hash picks, and not to the quickest.
const grace = 400 * time.Millisecond

type election struct {
	offered map[string]offer
	// given has the keys that it has given up, by the revisions at which it got them. The mirror lags.
	given map[string]int64
}

type offer struct {
	since time.Time
	Bid
}

func newElection() election { return election{map[string]offer{}, map[string]int64{}} }

// Plan is who has each seat, and what etcd is still to be told.
type Plan struct {
	Owners map[string]Owner
	term   *Term
	ops    []etcd.Op
}

// Elect does no I/O. The member must stop giving orders to the seats that are not its own in the plan before it commits that.
func (t *Term) Elect(seats map[string]Seat) Plan {
	t.mu.Lock()
	defer t.mu.Unlock()
	p, kept := Plan{Owners: map[string]Owner{}, term: t}, map[string]bool{}
	p.bid(seats)
	for key, h := range t.holds {
		if b, named := t.bids[key][h.member]; named && h.member != t.lease {
			p.Owners[key] = Owner{Bid: b, Turn: t.turns[key], member: h.member}
		}
	}
	for name, seat := range seats {
		keys := slices.Compact([]string{name, cmp.Or(seat.Alias, name)})
		free := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return t.holds[key] != hold{} })
		mine := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return t.holds[key].member != t.lease || t.given[key] == t.holds[key].created })
		if len(free)+len(mine) < len(keys) || t.outbid(name, seat, len(mine) > 0) {
			continue
		}
		for _, key := range mine {
			kept[key] = true
		}
		if len(free) == 0 {
			p.Owners[name] = Owner{Bid: t.offered[name].Bid, Mine: true, Turn: t.turns[name], member: t.lease}
		} else if len(mine) > 0 || time.Since(t.offered[name].since) >= grace {
			p.claim(name, seat, free)
		}
	}
	p.release(kept)
	return p
}

func (p *Plan) bid(seats map[string]Seat) {
	t := p.term
	for name, seat := range seats {
		seat.Name = t.name
		if told, ok := t.offered[name]; !ok || told.Bid != seat.Bid {
			value, _ := json.Marshal(seat.Bid)
			t.offered[name] = offer{cmp.Or(told.since, time.Now()), seat.Bid}
			p.ops = append(p.ops, etcd.OpPut(t.key("bid", name), string(value), etcd.WithLease(t.lease)))
		}
	}
	for name := range t.offered {
		if _, ok := seats[name]; !ok {
			delete(t.offered, name)
			p.ops = append(p.ops, etcd.OpDelete(t.key("bid", name)))
		}
	}
}

func (t *Term) outbid(name string, own Seat, sitting bool) bool {
	lot := func(member etcd.LeaseID) []byte {
		sum := sha256.Sum256(fmt.Append(nil, member, name))
		return sum[:]
	}
	for member, other := range t.bids[name] {
		switch {
		case member == t.lease:
		case other.Stale != own.Stale:
			if own.Stale && !(sitting && own.Patient) {
				return true
			}
		case other.Rank > own.Rank, other.Rank == own.Rank && (own.Rank == 0 || !sitting) && bytes.Compare(lot(member), lot(t.lease)) > 0:
			return true
		}
	}
	return false
}

func (p *Plan) claim(name string, seat Seat, keys []string) {
	var absent []etcd.Cmp
	var puts []etcd.Op
	for _, key := range keys {
		absent = append(absent, etcd.Compare(etcd.CreateRevision("state/owner/"+key), "=", 0))
		puts = append(puts, etcd.OpPut("state/owner/"+key, p.term.name, etcd.WithLease(p.term.lease)))
	}
	if seat.Counted {
		puts = append(puts, etcd.OpPut("state/turn/"+name, ""))
	}
	p.ops = append(p.ops, etcd.OpTxn(absent, puts, nil))
}

func (p *Plan) release(kept map[string]bool) {
	t, given := p.term, map[string]int64{}
	for key, h := range t.holds {
		if h.member == t.lease && !kept[key] {
			given[key] = h.created
			same := etcd.Compare(etcd.CreateRevision("state/owner/"+key), "=", h.created)
			p.ops = append(p.ops, etcd.OpTxn([]etcd.Cmp{same}, []etcd.Op{etcd.OpDelete("state/owner/" + key)}, nil))
		}
	}
	t.given = given
}

// Commit tells etcd. After an error the term must end, since it is not known what etcd has.
func (p Plan) Commit() error { return commitAll(p.term.ctx, p.term.client, p.ops) }
