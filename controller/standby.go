package controller

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/internal/cluster"
)

// In a cluster, the owner of a policy's head-end shares how it stands, and the others show that.

func (c *Controller) seatOf(p *Policy) string {
	if p.Via == ViaBGP {
		return bgpSeat
	}
	return routerSeat(nodeName(c.Engine().Snapshot(), p.HeadEnd))
}

// ownerOf returns the zero value if there is no owner, or no cluster.
func (c *Controller) ownerOf(seat string) cluster.Owner {
	if c.cluster == nil {
		return cluster.Owner{}
	}
	return c.cluster.owners[seat]
}

// standby says why this controller leaves a seat alone, or returns "".
func (c *Controller) standby(seat string) string {
	switch owner := c.ownerOf(seat); {
	case c.cluster == nil || owner.Mine:
		return ""
	case c.cluster.lost:
		return "waiting for etcd: this controller is cut off from its cluster, and what is installed stays as it is"
	case owner == cluster.Owner{}:
		return "waiting for a controller of the cluster to take over"
	default:
		return fmt.Sprintf("waiting for the controller %s, which is the owner", owner.Name)
	}
}

// sharedStatus is a status, and a digest of the version of the policy that it is for.
type sharedStatus struct {
	Of       string       `json:"of"`
	State    State        `json:"state"`
	Reason   string       `json:"reason,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
	Paths    []PathStatus `json:"paths,omitempty"`
}

func digest(p *Policy) string { return fmt.Sprintf("%.8x", sha256.Sum256(encode(p))) }

// elsewhere returns how a policy stands that another controller owns.
func (c *Controller) elsewhere(j *job) (s PolicyStatus, ok bool) {
	owner := c.ownerOf(c.seatOf(j.Policy))
	if owner.Mine || owner == (cluster.Owner{}) {
		return s, false
	}
	var shared sharedStatus
	if json.Unmarshal(c.cluster.term.Status(owner, j.name), &shared) != nil || shared.Of != digest(j.Policy) {
		return PolicyStatus{State: Installing, Owner: owner.Name}, true
	}
	if slices.Contains([]State{Installed, Degraded, NoPath}, shared.State) { // The router has this version, so whoever takes over need not tell it again.
		j.changed = false
		clear(j.told)
	}
	return PolicyStatus{State: shared.State, Reason: shared.Reason, Warnings: shared.Warnings, Paths: shared.Paths, Owner: owner.Name}, true
}

// relieved reports whether another controller has advertised all that a policy is to have.
func (c *Controller) relieved(j *job) bool {
	if j.Policy == nil || j.Policy.Via != ViaBGP || c.ownerOf(bgpSeat).Rank == rankIdle {
		return false
	}
	s, ok := c.elsewhere(j)
	return ok && s.State != Installing
}

// mostShared keeps a round short, so that the next election is not late.
const mostShared = 2000

func (c *Controller) share(term *cluster.Term) error {
	type owned struct {
		policy *Policy
		*PolicyStatus
	}
	batch := map[string]owned{}
	c.mu.Lock()
	for name := range term.News() {
		if j := c.jobs[jobKey{stem: stemOf(name)}]; j != nil && j.Policy != nil && !c.ownerOf(c.seatOf(j.Policy)).Mine {
			c.schedule(j, lazy)
		}
	}
	for name := range c.cluster.unshared {
		if len(batch) == mostShared {
			break
		}
		delete(c.cluster.unshared, name)
		j := c.jobs[jobKey{stem: stemOf(name)}]
		if batch[name] = (owned{}); j != nil && j.Policy != nil && j.steering && c.ownerOf(c.seatOf(j.Policy)).Mine {
			batch[name] = owned{j.Policy, j.status}
		}
	}
	c.mu.Unlock()
	statuses := map[string][]byte{}
	for name, one := range batch {
		if statuses[name] = nil; one.policy == nil {
			continue
		}
		shared := sharedStatus{digest(one.policy), one.State, one.Reason, one.Warnings, one.Paths}
		if statuses[name] = encode(&shared); len(statuses[name]) > cluster.MaxStatus {
			shared.Paths, shared.Warnings = nil, []string{"its paths are too large to share; its owner shows them"}
			statuses[name] = encode(&shared)
		}
	}
	return term.Share(statuses)
}
