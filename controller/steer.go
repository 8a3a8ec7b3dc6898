package controller

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/belay-pce/belay/pce"
)

// need is what a tunnel lacks. The most pressing comes first.
type need int

const (
	needRepair   need = iota // a list is wrong, and there is a right one
	needClearing             // a list is wrong, and there is none
	needPath                 // a list is missing
	needMove                 // its lists are right, but not the ones to have
	needTelling              // its lists are fine, but the router's idea of the path is not
	needNothing
)

func (n need) priority() priority {
	if n <= needClearing {
		return urgent
	}
	return lazy
}

// move is an order that a tunnel needs.
type move struct {
	tunnel
	need need
	next *order
}

// steer gives the orders that a task needs now, and reports whether more are to follow.
func (c *Controller) steer(j *job, t *task) (moving bool) {
	if t.blocked != "" || t.whole && !t.installed() && slices.Contains(t.target.Lists, nil) {
		return false
	}
	t.noteValid()
	var moves []move
	awaited, serial := false, t.serial && t.installed()
	for _, one := range t.tunnels {
		if one.pinned || !j.commands(one) {
			awaited = awaited || one.order != nil
			continue
		}
		if m := t.moveFor(j, one); m.need != needNothing {
			if m.need == needRepair && one.confirmed && c.published.After(j.edited) {
				m.next.cause = c.published
			}
			moves = append(moves, m)
		} else if one.order == nil {
			one.refused = nil
		}
		awaited = awaited || one.order != nil && one.order.awaited()
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.need, b.need) })
	for _, m := range moves {
		switch busy := m.order != nil && m.order.awaited(); {
		case busy && (!m.exists() || m.need > needClearing):
		case serial && !busy && (awaited || m.need == needMove && moves[0].need < needMove && moves[0].order == nil):
		case !m.exists() && time.Now().Before(j.recreateAt()):
			c.wakeAt(j, j.recreateAt())
		case m.give(m.next, m.need.priority()):
			awaited = awaited || m.next.awaited()
			continue
		}
		moving = true
	}
	return moving
}

// commands reports whether belay may update a tunnel, and otherwise sees to it that it may.
func (j *job) commands(one tunnel) bool {
	switch {
	case one.path == nil || !one.exists():
		return true
	case !one.Delegated:
		one.give(&order{Order: Order{Action: Adopt, Path: one.path}}, urgent)
	case one.Endpoint.IsValid() && one.Endpoint != one.path.Endpoint, // That is another policy (RFC 9256 §2.1).
		one.session.headEnd.OneCandidate && cmp.Or(j.previous(one), one.path).Binding != one.path.Binding:
		one.give(&order{Order: Order{Action: Remove}}, lazy)
	default:
		return one.order == nil || one.order.Action != Remove
	}
	return false
}

func (t *task) moveFor(j *job, one tunnel) move {
	m := move{one, needNothing, &order{Order: Order{Action: Update, Path: one.path, Lists: slices.Clone(t.held.Lists[one.from:one.to])}}}
	if len(t.target.Achieved) > 0 {
		m.next.Achieved = t.target.Achieved[0]
	}
	slot := -1
	for i := range m.next.Lists {
		need := t.needOf(one, i)
		if need < needMove {
			m.next.Lists[i] = t.target.Lists[one.from+i]
		}
		if need < m.need {
			m.need, slot = need, i
		}
	}
	if m.need == needMove {
		m.next.Lists[slot] = t.target.Lists[one.from+slot]
	}
	if slot >= 0 {
		m.next.why = t.reason(j, one, m.need, one.from+slot)
	}
	if one.path == nil {
		if !one.confirmed && (!one.joined || time.Now().Before(j.patience)) { // It was told before, presumably.
			one.achieved = m.next.Achieved
		}
		if m.need == needNothing && one.order == nil && !one.Group.Replica && one.achieved != m.next.Achieved {
			m.need = needTelling
		}
		if t.shortfall[one.from] != "" {
			m.next.Reserve = one.fallback
		}
		if t.group.Requests[one.from].Dataplane == pce.RSVPTE {
			t.resignal(j, &m)
		}
		return t.joining(m)
	}
	if !one.exists() {
		if m.next.Action = Create; len(trimmed(routesOf(m.next.Lists))) == 0 || !one.path.Endpoint.IsValid() {
			m.need = needNothing
		}
		return m
	}
	if m.next.Previous = j.previous(one); m.need == needNothing && !reflect.DeepEqual(m.next.Previous, one.path) {
		m.need = needTelling
	}
	return m
}

func (t *task) needOf(one tunnel, i int) need {
	held, target := t.held.Lists[one.from+i], t.target.Lists[one.from+i]
	switch empty := len(one.routes[i]) == 0; {
	case slices.Contains(t.kept, one.from+i):
		return needNothing
	case empty && target == nil, held != nil && (held == target || slices.Equal(held.Route(), target.Route())):
		return needNothing
	case empty:
		return needPath
	case held != nil:
		return needMove
	case target == nil:
		return needClearing
	}
	return needRepair
}

// joining refuses an LSP that cannot keep apart from the strict group that it has
// just joined. Only one that has had its place loses its path (RFC 8800 §5.6).
func (t *task) joining(m move) move {
	if m.Group.Name == "" || m.Group.Replica || m.joined {
		m.rejected = false
		return m
	}
	if t.target.Lists[m.from] == nil && strings.HasSuffix(t.target.Why[m.from], pce.CannotKeepApart) && m.need != needClearing {
		if m.need = needNothing; !m.rejected {
			m.rejected = m.give(&order{Order: Order{Action: Reject}}, lazy)
		}
		return m
	}
	m.joined = t.target.Lists[m.from] != nil
	return m
}

// reason says why a list moves.
func (t *task) reason(j *job, one tunnel, need need, slot int) string {
	held, target := t.held.Lists[slot], t.target.Lists[slot]
	switch {
	case need == needRepair:
		return "repaired: " + t.held.Why[slot]
	case need == needClearing:
		return fmt.Sprintf("emptied: %s, and there is no other path", t.held.Why[slot])
	case target == nil:
		return "emptied: " + t.target.Why[slot]
	case !one.exists():
		return "created"
	case need == needPath:
		return "a path was found"
	case t.held.Clash != "":
		return "moved: " + t.held.Clash
	case t.faulty():
		return "moved to make room for another list"
	case j.told[one.Name] != nil && !reflect.DeepEqual(j.told[one.Name], one.path):
		return "moved: the policy was edited"
	}
	return fmt.Sprintf("moved to a better path: cost %d, was %d", target.Cost, held.Cost)
}

// previous returns what the router takes a policy's LSP to be: what it was last told,
// corrected by its report unless it has answered since. The E flag of a report says
// nothing, since older routers clear it (RFC 9488 §5.1).
func (j *job) previous(one tunnel) *Path {
	if o := one.order; o != nil && o.installs() {
		return o.Path
	}
	told := j.told[one.Name]
	if one.confirmed {
		return told
	}
	if told == nil {
		if told = new(*one.path); j.changed {
			told.Constraints = pce.Constraints{}
		}
		j.told[one.Name] = told
	}
	path := *told
	if local, _ := path.Constraints.Protection.Flags(); one.Local != nil && *one.Local != local {
		path.Constraints.Protection = ""
	}
	if path.SBFD = one.SBFD; one.path.Binding != (Binding{}) {
		path.Binding = one.Binding
	}
	return &path
}
