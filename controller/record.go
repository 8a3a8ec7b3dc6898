package controller

import (
	"bytes"
	"encoding/json"
	"slices"
	"time"
)

// record is what the store holds under a policy's name.
type record struct {
	Policy *Policy `json:"policy,omitempty"` // nil once deleted
	// Former are head-ends that may still have LSPs of the policy. belay removes
	// no LSP that its store cannot vouch for.
	Former []string `json:"former,omitempty"`
}

func (r record) empty() bool { return r.Policy == nil && len(r.Former) == 0 }

// headEnds returns the head-ends that may have LSPs of the policy. Routes need no such memory.
func (r record) headEnds() []string {
	if r.Policy == nil || r.Policy.Via == ViaBGP || slices.Contains(r.Former, r.Policy.HeadEnd) {
		return slices.Clone(r.Former)
	}
	return append(slices.Clone(r.Former), r.Policy.HeadEnd)
}

func (r record) replaced(p *Policy) record {
	return record{p, slices.DeleteFunc(r.headEnds(), func(name string) bool { return p != nil && p.Via != ViaBGP && name == p.HeadEnd })}
}

// encode is for values that have nothing that JSON cannot hold.
func encode[T Policy | record | sharedStatus](value *T) []byte {
	text, _ := json.Marshal(value)
	return text
}

func (c *Controller) records() map[string]record {
	c.mu.Lock()
	defer c.mu.Unlock()
	records := map[string]record{}
	for _, j := range c.jobs {
		if !j.empty() {
			records[j.name] = j.record
		}
	}
	return records
}

// heed acts on records that are stored.
func (c *Controller) heed(records map[string]record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, r := range records {
		j := c.jobFor(jobKey{stem: stemOf(name)})
		if r.Policy != nil && j.Policy != nil && bytes.Equal(encode(r.Policy), encode(j.Policy)) {
			r.Policy = j.Policy // Another controller has only tidied up.
		} else if c.opened {
			j.changed, j.hurry, j.edited = !j.empty(), true, time.Now()
		}
		c.setRecord(name, r)
		c.touch(j)
	}
}

func (c *Controller) setRecord(name string, r record) {
	j := c.jobFor(jobKey{stem: stemOf(name)})
	for _, headEnd := range j.headEnds() {
		c.waiting.remove(headEnd, j)
	}
	if r.Policy != j.Policy {
		j.status = &PolicyStatus{State: Installing}
	}
	if j.name, j.record = name, r; c.cluster != nil {
		c.cluster.unshared[name] = true
	}
	for _, headEnd := range r.headEnds() {
		c.waiting.add(headEnd, j)
	}
}

// lingering is how long a former head-end must have had nothing of a policy before
// it is forgotten. Some routers go on reporting after they say that they are done.
const lingering = time.Minute

// forgetFormer drops the former head-ends that are clear of a policy.
func (c *Controller) forgetFormer(j *job) {
	left := slices.DeleteFunc(slices.Clone(j.Former), func(headEnd string) bool {
		s := c.sessionOf(headEnd)
		if s == nil || !s.synced() || !s.owned() || s != j.home && slices.ContainsFunc(j.lsps, func(l *lsp) bool { return l.session == s }) {
			return false
		}
		due := latest(s.syncedAt, j.edited).Add(lingering)
		if time.Now().Before(due) {
			c.wakeAt(j, due)
			return false
		}
		return true
	})
	if len(left) < len(j.Former) {
		c.setRecord(j.name, record{j.Policy, left})
		c.unsaved[j.name] = true
	}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
