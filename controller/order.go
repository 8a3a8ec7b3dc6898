package controller

import (
	"net/netip"
	"reflect"
	"strings"
	"time"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// Order is one thing that a head-end is to do to one LSP. What it points to is
// shared, and must not be modified.
type Order struct {
	ID     uint32 // for the answer to name
	Action Action
	LSP    uint32
	// Lists are the LSP's segment lists. Nil stands for one that has no path.
	Lists []*pce.List
	// Path is set for the LSP of a policy. Previous is what it replaces, as far as that is known.
	Path, Previous *Path
	// Achieved is how far the lists keep apart from the rest of their group.
	Achieved pce.Disjointness
	// Reserve is set if no path has the bandwidth that a delegated LSP asks for. It is to keep this much.
	Reserve *ted.Bandwidth
}

// Action is what an order asks for.
type Action string

// The actions.
const (
	Create  Action = "create"
	Update  Action = "update"
	Remove  Action = "remove"
	Adopt   Action = "adopt"   // take back an LSP that belay created
	Release Action = "release" // return a delegation
	Reject  Action = "reject"  // tell the router that the LSP cannot join its group
)

// Path is what a head-end is told of a policy's candidate path, beside its lists.
type Path struct {
	Name, Policy              string
	HeadEnd, Endpoint         netip.Addr
	Color                     uint32
	Preference, Discriminator uint32
	Binding
	Replicate bool
	// Turn counts, for BGP in a cluster, the controllers that have advertised. A later one's route must win.
	Turn uint32
	SBFD *SBFD // with its discriminator
	// Constraints has those that a router can be told: the dataplane, the algorithm, the
	// protection mode, the metric, admin groups, bandwidth and priority.
	Constraints pce.Constraints
}

// PrintablePolicy returns the policy's name in the ASCII that routers take (RFC 9256 §2.1).
func (p *Path) PrintablePolicy() string {
	return strings.Map(func(r rune) rune {
		if r > '~' {
			return '?'
		}
		return r
	}, p.Policy)
}

// order is an Order on its way.
type order struct {
	Order
	lsp     *lsp
	routes  []pce.Route
	signals *pce.Constraints // for a delegated RSVP-TE LSP
	why     string           // the path moves
	cause   time.Time        // when the topology changed, if that is why it is a repair
	fault   string
	timer   *time.Timer
}

func (o *order) installs() bool { return o.Action == Create || o.Action == Update }

// awaited reports whether the router owes an answer. FRR gives none to an empty ERO.
func (o *order) awaited() bool {
	return o.Action != Release && o.Action != Reject && (!o.installs() || len(trimmed(o.routes)) > 0)
}

func (o *order) repeats(other *order) bool {
	if other == nil || o.Action != other.Action || o.Achieved != other.Achieved {
		return false
	}
	return sameRoutes(o.routes, other.routes) && reflect.DeepEqual(o.Path, other.Path) && reflect.DeepEqual(o.signals, other.signals)
}
