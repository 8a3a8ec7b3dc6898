package pcep

import (
	"context"
	"fmt"
	"slices"
	"time"

	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
)

// bond ties requests that are answered together: those of an SVEC, which may come in
// several messages (RFC 5440 §7.13), or of one disjoint association in one message.
type bond struct {
	ids     []uint32
	diverse uint32
	group   string
	broken  bool // one of its requests was refused or cancelled
	expires time.Time
}

// bonds holds the requests that wait for others.
type bonds struct {
	open   []*bond
	parked map[uint32]*request
}

const (
	syncWait = time.Minute
	maxBound = 1024 // requests that may be waited for
)

// bind takes in the SVECs of a PCReq. An error goes to each of its requests.
func (s *session) bind(preamble wire.Objects) error {
	if len(preamble) == 0 {
		return nil
	}
	for svec := range wire.All[*wire.SVEC](preamble) {
		total := len(svec.IDs)
		for _, b := range s.bonds.open {
			total += len(b.ids)
		}
		if total > maxBound {
			return fmt.Errorf("%w: more than %d synchronised requests", wire.UnsupportedParameter, maxBound)
		}
		if ids := slices.Compact(slices.Sorted(slices.Values(svec.IDs))); len(ids) > 0 {
			s.bonds.open = append(s.bonds.open, &bond{ids: ids, diverse: svec.Diverse, expires: time.Now().Add(syncWait)})
		}
	}
	_, err := s.constraints(preamble, wire.SetupSR)
	return err
}

// park reports whether a request has to wait for others.
func (b *bonds) park(r *request) bool {
	if r.group != nil {
		name := groupName(r.group)
		if !slices.ContainsFunc(b.open, func(one *bond) bool { return one.group == name }) {
			b.open = append(b.open, &bond{group: name, expires: time.Now().Add(syncWait)})
		}
		one := b.open[slices.IndexFunc(b.open, func(one *bond) bool { return one.group == name })]
		one.ids = append(one.ids, r.rp.ID)
	}
	if !slices.ContainsFunc(b.open, func(one *bond) bool { return slices.Contains(one.ids, r.rp.ID) }) {
		return false
	}
	if b.parked == nil {
		b.parked = map[uint32]*request{}
	}
	b.parked[r.rp.ID] = r
	return true
}

// due returns when the oldest bond expires, or zero.
func (b *bonds) due() time.Time {
	if len(b.open) == 0 {
		return time.Time{}
	}
	return b.open[0].expires
}

// cluster returns the bonds that share requests with one, however indirectly, and their requests.
func (b *bonds) cluster(first *bond) (cluster []*bond, ids []uint32) {
	for cluster = []*bond{first}; ; {
		for _, id := range cluster[len(cluster)-1].ids {
			if !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
		next := slices.IndexFunc(b.open, func(one *bond) bool {
			return !slices.Contains(cluster, one) && slices.ContainsFunc(one.ids, func(id uint32) bool { return slices.Contains(ids, id) })
		})
		if next < 0 {
			return cluster, ids
		}
		cluster = append(cluster, b.open[next])
	}
}

// take forgets a cluster, and returns those of its requests that have come.
func (b *bonds) take(cluster []*bond, ids []uint32) (requests []*request) {
	b.open = slices.DeleteFunc(b.open, func(one *bond) bool { return slices.Contains(cluster, one) })
	for _, id := range ids {
		if r := b.parked[id]; r != nil {
			requests = append(requests, r)
		}
		delete(b.parked, id)
	}
	return requests
}

// cancel notes that a request will get no answer, and so nor will those bound to it.
func (s *session) cancel(id uint32) {
	for _, b := range s.bonds.open {
		if slices.Contains(b.ids, id) {
			b.ids, b.broken = slices.DeleteFunc(b.ids, func(other uint32) bool { return other == id }), true
		}
	}
	delete(s.bonds.parked, id)
}

// answerBonds answers the sets that are whole, and gives up those that have waited too long.
func (s *session) answerBonds(ctx context.Context) {
	var seen []*bond
	for _, b := range slices.Clone(s.bonds.open) {
		if slices.Contains(seen, b) {
			continue
		}
		cluster, ids := s.bonds.cluster(b)
		whole := !slices.ContainsFunc(ids, func(id uint32) bool { return s.bonds.parked[id] == nil })
		if seen = append(seen, cluster...); !whole && time.Now().Before(b.expires) {
			continue
		}
		requests := s.bonds.take(cluster, ids)
		if whole && !slices.ContainsFunc(cluster, func(one *bond) bool { return one.broken }) {
			s.query(ctx, requests, func(e *pce.Engine) []wire.Objects { return s.replyTogether(e, cluster, requests) })
			continue
		}
		for _, r := range requests {
			s.complain(ctx, wire.MissingRequest, wire.Objects{r.rp})
		}
	}
}
