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

// Seat is something that one member at a time may give orders to.
type Seat struct {
	// Alias is a second key that its owner must hold, since members may know it by different names for a time.
	Alias string
	// Rank is the strength of this member's claim. An owner gives way to a higher one. Of
	// equal ones, a hash picks the winner, but only at rank 0 does an owner give way to that.
	Rank int
	// Counted seats know how many owners they have had.
	Counted bool
}

// Owner is the member that has a seat.
type Owner struct {
	Name   string
	Mine   bool
	Rank   int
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
	rank  int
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
			p.Owners[key] = Owner{Name: b.Name, Rank: b.Rank, Turn: t.turns[key], member: h.member}
		}
	}
	for name, seat := range seats {
		keys := slices.Compact([]string{name, cmp.Or(seat.Alias, name)})
		free := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return t.holds[key] != hold{} })
		mine := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return t.holds[key].member != t.lease || t.given[key] == t.holds[key].created })
		if len(free)+len(mine) < len(keys) || t.outbid(name, seat.Rank, len(mine) > 0) {
			continue
		}
		for _, key := range mine {
			kept[key] = true
		}
		if len(free) == 0 {
			p.Owners[name] = Owner{Name: t.name, Mine: true, Rank: seat.Rank, Turn: t.turns[name], member: t.lease}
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
		if told, ok := t.offered[name]; !ok || told.rank != seat.Rank {
			value, _ := json.Marshal(bid{t.name, seat.Rank})
			t.offered[name] = offer{cmp.Or(told.since, time.Now()), seat.Rank}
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

func (t *Term) outbid(seat string, rank int, sitting bool) bool {
	lot := func(member etcd.LeaseID) []byte {
		sum := sha256.Sum256(fmt.Append(nil, member, seat))
		return sum[:]
	}
	for member, b := range t.bids[seat] {
		if member != t.lease && (b.Rank > rank || b.Rank == rank && (rank == 0 || !sitting) && bytes.Compare(lot(member), lot(t.lease)) > 0) {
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
