package controller

import (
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
	for i, p := range peers {
		if p.Router == "" {
			p.Router = p.Address.String()
		}
		peers[i].Router = nodeName(c.Engine().Snapshot(), p.Router)
	}
	return peers
}
