package controller

import (
	"cmp"
	"net/netip"
	"time"
)

// Peer is the state of a session with a router, up or not.
type Peer struct {
	Protocol string     `json:"protocol" doc:"bgp or pcep"`
	Address  netip.Addr `json:"address"`
	Router   string     `json:"router,omitempty" doc:"Its name in the topology"`
	State    PeerState  `json:"state" enum:"down,synchronising,up"`
	Since    time.Time  `json:"since" doc:"When it last came up or went down"`

	Routes    int    `json:"routes,omitempty" doc:"BGP-LS NLRIs held"`
	LSPs      int    `json:"lsps,omitempty"`
	Received  int    `json:"received" doc:"UPDATEs, or PCEP messages other than keepalives, in this session"`
	Sent      int    `json:"sent"`
	Errors    int    `json:"errors"`
	LastError string `json:"last_error,omitempty"`

	Profile   *PeerProfile `json:"profile,omitempty" doc:"Of a head-end, once it has sent its Open"`
	Unmatched string       `json:"unmatched,omitempty" doc:"Why a head-end's session is with no router of the topology, and what to set"`
}

// PeerProfile is how belay speaks to a head-end, and what that lets it do.
type PeerProfile struct {
	Dialect       string   `json:"dialect,omitempty" doc:"Left out if it has none"`
	DialectReason string   `json:"dialect_reason"`
	Can           []string `json:"can" doc:"In words, for an operator to read"`
	Cannot        []string `json:"cannot"`
}

// PeerState is how far a session has come.
type PeerState string

// The states of a session.
const (
	PeerDown          PeerState = "down"
	PeerSynchronising PeerState = "synchronising" // it has not sent its whole table or state yet
	PeerUp            PeerState = "up"
)

// PeerLister is a plugin that has sessions to show.
type PeerLister interface {
	Peers() []Peer
}

// Peers returns the sessions of every plugin that is a [PeerLister].
func (c *Controller) Peers() []Peer {
	c.mu.Lock()
	plugins := c.plugins
	c.mu.Unlock()
	peers := []Peer{}
	for _, plugin := range plugins {
		if lister, ok := plugin.(PeerLister); ok {
			peers = append(peers, lister.Peers()...)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	sessions := map[netip.Addr]*Session{}
	for s := range c.sessions {
		sessions[s.headEnd.Address] = s
	}
	for i := range peers {
		p := &peers[i]
		if s := sessions[p.Address]; s != nil && p.Profile != nil && p.State != PeerDown {
			p.Router, p.Unmatched = s.node, s.advice
		} else {
			p.Router = nodeName(c.Engine().Snapshot(), cmp.Or(p.Router, p.Address.String()))
		}
	}
	return peers
}
