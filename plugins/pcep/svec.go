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
	syncWait  = time.Minute
	maxBound  = 1024 // requests that may be waited for
	maxParked = 4096 // bytes in a request, while any are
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
	for _, object := range preamble { // These would hold for a set as a whole (RFC 5541 §3.2, RFC 5557 §5).
		m, _ := object.(*wire.Metric)
		if _, xro := object.(*wire.XRO); object.Flags().Mandatory && (xro || m != nil && m.Bound) {
			return fmt.Errorf("%w: a constraint on a set of requests", wire.UnsupportedParameter)
		}
	}
	_, err := s.constraints(preamble, wire.SetupSR)
	return err
}

// park reports whether a request has to wait for others.
func (b *bonds) park(r *request) bool {
	if r.group != nil {
		one := b.ofGroup(r.group)
		if one == nil {
			one = &bond{group: groupName(r.group), expires: time.Now().Add(syncWait)}
			b.open = append(b.open, one)
		}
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

// ofGroup returns the bond of an association's requests, or nil.
func (b *bonds) ofGroup(a *wire.Association) *bond {
	name := groupName(a)
	if at := slices.IndexFunc(b.open, func(one *bond) bool { return one.group == name }); at >= 0 {
		return b.open[at]
	}
	return nil
}

// due returns when the oldest bond expires, or zero.
func (b *bonds) due() time.Time {
	if len(b.open) == 0 {
		return time.Time{}
	}
	return b.open[0].expires
}

// clusters sorts bonds into those that share requests, however indirectly. The oldest of each is its first.
func clusters(all []*bond) (found [][]*bond) {
	naming, seen := map[uint32][]*bond{}, map[*bond]bool{}
	for _, b := range all {
		for _, id := range b.ids {
			naming[id] = append(naming[id], b)
		}
	}
	for _, first := range all {
		if seen[first] {
			continue
		}
		cluster := []*bond{first}
		seen[first] = true
		for i := 0; i < len(cluster); i++ {
			for _, id := range cluster[i].ids {
				for _, other := range naming[id] {
					if !seen[other] {
						cluster, seen[other] = append(cluster, other), true
					}
				}
				delete(naming, id)
			}
		}
		found = append(found, cluster)
	}
	return found
}

func idsOf(cluster []*bond) (ids []uint32) {
	seen := map[uint32]bool{}
	for _, b := range cluster {
		for _, id := range b.ids {
			if !seen[id] {
				ids, seen[id] = append(ids, id), true
			}
		}
	}
	return ids
}

// take returns the requests of a cluster that have come, and forgets them. The bonds
// stay, broken, only if the rest are still to be waited for.
func (b *bonds) take(cluster []*bond, wait bool) (requests []*request) {
	ids := idsOf(cluster)
	for _, one := range cluster {
		one.ids, one.broken = slices.DeleteFunc(one.ids, func(id uint32) bool { return !wait || b.parked[id] != nil }), true
	}
	b.open = slices.DeleteFunc(b.open, func(one *bond) bool { return len(one.ids) == 0 && slices.Contains(cluster, one) })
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

// answerBonds answers the sets that are whole, and gives up those that cannot become so.
func (s *session) answerBonds(ctx context.Context) {
	for _, cluster := range clusters(s.bonds.open) {
		missing := slices.DeleteFunc(idsOf(cluster), func(id uint32) bool { return s.bonds.parked[id] != nil })
		switch expired := !time.Now().Before(cluster[0].expires); {
		case slices.ContainsFunc(cluster, func(b *bond) bool { return b.broken }):
			if requests := s.bonds.take(cluster, !expired); len(requests) > 0 {
				s.giveUp(ctx, requests, nil)
			}
		case len(missing) == 0:
			sets := diverseSets(cluster)
			requests := s.bonds.take(cluster, false)
			s.query(ctx, requests, func(e *pce.Engine) []wire.Objects { return s.replyTogether(e, sets, requests) })
		case expired:
			s.giveUp(ctx, s.bonds.take(cluster, false), missing)
		}
	}
}

// giveUp cancels requests for want of others, which it names (RFC 5440 §7.15).
func (s *session) giveUp(ctx context.Context, requests []*request, missing []uint32) {
	var about wire.Objects
	for _, r := range requests {
		about = append(about, r.rp)
	}
	m := errorMessage(wire.MissingRequest, about)
	fault := wire.First[*wire.Error](m.Objects)
	for _, id := range missing {
		fault.TLVs = append(fault.TLVs, wire.Word(wire.TLVRequestMissing, id))
	}
	if s.frr.Load() && len(about) > 0 { // As in complain.
		m.Objects = slices.Insert(m.Objects, 0, wire.Object(fault))
	}
	s.noteError("sent " + wire.MissingRequest.Error())
	_ = s.send(ctx, m)
}
