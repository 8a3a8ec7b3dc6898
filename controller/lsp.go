package controller

import (
	"net/netip"
	"slices"
	"time"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// LSP is a path as its head-end reports it.
type LSP struct {
	ID         uint32     `json:"id" doc:"Unique in its session"`
	Name       string     `json:"name"`
	Source     netip.Addr `json:"source,omitzero"`
	Endpoint   netip.Addr `json:"endpoint,omitzero"`
	Color      uint32     `json:"color,omitempty"`
	Preference uint32     `json:"preference,omitempty"`
	Binding
	Status    string      `json:"status" doc:"As the router reports it: down, up, active, going down or going up"`
	Shut      bool        `json:"shut,omitempty" doc:"It is administratively down"`
	Delegated bool        `json:"delegated"`
	Created   bool        `json:"created" doc:"The router says that a PCE created it"`
	Routes    []pce.Route `json:"routes" doc:"One for each segment list"`

	Constraints pce.Constraints `json:"constraints"`
	SBFD        *SBFD           `json:"sbfd,omitempty" doc:"What the router leaves out is 0"`
	Group       Membership      `json:"group,omitzero"`
	// Unsupported says why belay cannot compute the LSP, and so returns its delegation.
	Unsupported string `json:"unsupported,omitempty"`

	// Local is the L flag, if there is one.
	Local *bool `json:"-"`
	// Reserved is the bandwidth that the LSP holds in the network.
	Reserved ted.Bandwidth `json:"-"`
}

// Membership puts an LSP into a group whose paths keep apart.
type Membership struct {
	Name     string           `json:"name" doc:"The same for every member"`
	Disjoint pce.Disjointness `json:"disjoint"`
	Loose    bool             `json:"loose,omitempty" doc:"A path that is not disjoint is better than none"`
	Shortest bool             `json:"shortest,omitempty" doc:"This member gets its shortest path"`
	Replica  bool             `json:"replica,omitempty" doc:"The members carry copies of the same packets"`
}

// lsp is an LSP that a head-end has, or with ID 0 one that it is yet to create.
type lsp struct {
	LSP
	session *Session
	job     *job

	order      *order // the one that is not answered yet
	queued     [priorities]bool
	refused    *order // the last, if it failed, with its fault
	failures   int
	retryAt    time.Time
	confirmed  bool             // it has taken an order in this session
	joined     bool             // it has had a place in its group
	achieved   pce.Disjointness // what it was last told of its group
	clings     bool             // it was delegated again after belay had returned it
	rejected   bool             // it has been told that it has none
	lists      int              // the most that it has had
	forHeadEnd string           // as its policy named that, when it was last wanted
	beyond     string           // why belay cannot compute it
	awaits     string           // what has to appear in the topology before it can
	followed   bool             // belay has been able to follow the routes that it has
	// emptied is set while its last update had no route. A router may then choose one, as Junos does for RSVP-TE, and
	// would only choose it again after another empty update.
	emptied    bool
	granted    ted.Bandwidth // what its routes were last valid for,
	hasGrant   bool          // if they ever were
	given      *Path         // the last that it was ordered to have
	bound      [2]bindingKey // where the index has it: by its report, and by that path
	lapses     lapses
	sightings  sightings
	signalling signalling

	moved   string
	movedAt time.Time
}

// The statuses that belay tells apart.
const (
	statusDown   = "down"
	statusUp     = "up"
	statusActive = "active"
)

func (l *LSP) isUp() bool { return l.Status == statusUp || l.Status == statusActive }

// headEnd returns the name of the LSP's router, or "".
func (l *lsp) headEnd() string {
	if l.session.via == ViaBGP {
		return nodeName(l.session.c.Engine().Snapshot(), l.forHeadEnd)
	}
	return l.session.node
}

func (l *lsp) exists() bool { return l.ID != 0 }

// held returns the routes that the LSP has once its order is carried out.
func (l *lsp) held() []pce.Route {
	if l.order != nil && l.order.installs() {
		return l.order.routes
	}
	return l.Routes
}

// holds returns the routes for an LSP that is to have that many lists. With more
// than that, it has none that is right.
func (l *lsp) holds(lists int) []pce.Route {
	routes := trimmed(l.held())
	if len(routes) > lists {
		routes = append([]pce.Route{{{}}}, routes[1:lists]...)
	}
	return append(slices.Clone(routes), make([]pce.Route, lists-len(routes))...)
}

// trimmed leaves out the empty routes at the end.
func trimmed(routes []pce.Route) []pce.Route {
	for len(routes) > 0 && len(routes[len(routes)-1]) == 0 {
		routes = routes[:len(routes)-1]
	}
	return routes
}

func sameRoutes(a, b []pce.Route) bool { return slices.EqualFunc(trimmed(a), trimmed(b), slices.Equal) }

func routesOf(lists []*pce.List) []pce.Route {
	routes := make([]pce.Route, len(lists))
	for i, list := range lists {
		routes[i] = list.Route()
	}
	return routes
}
