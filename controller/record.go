package controller

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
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
func encode[T Policy | record](value *T) []byte {
	text, _ := json.Marshal(value)
	return text
}

func (c *Controller) load(name string, value []byte) error {
	var r record
	decoder := json.NewDecoder(bytes.NewReader(value))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		return fmt.Errorf("the policy %q cannot be read; a newer belay may have written it: %w", name, err)
	}
	c.setRecord(name, r)
	c.touch(c.jobFor(jobKey{stem: stemOf(name)}))
	return nil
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

func (c *Controller) write(records map[string]record) error {
	values := make(map[string][]byte, len(records))
	for name, r := range records {
		if values[name] = nil; !r.empty() {
			values[name] = encode(&r)
		}
	}
	return c.store.Write(values)
}

// commit stores records, and only then acts on them.
func (c *Controller) commit(records map[string]record) error {
	if err := c.write(records); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, r := range records {
		j := c.jobFor(jobKey{stem: stemOf(name)})
		j.changed = !j.empty()
		c.setRecord(name, r)
		j.hurry, j.edited = true, time.Now()
		c.touch(j)
	}
	return nil
}

func (c *Controller) setRecord(name string, r record) {
	j := c.jobFor(jobKey{stem: stemOf(name)})
	for _, headEnd := range j.headEnds() {
		if delete(c.waiting[headEnd], j); len(c.waiting[headEnd]) == 0 {
			delete(c.waiting, headEnd)
		}
	}
	if r.Policy != j.Policy {
		j.status = &PolicyStatus{State: Installing}
	}
	j.name, j.record = name, r
	for _, headEnd := range r.headEnds() {
		if c.waiting[headEnd] == nil {
			c.waiting[headEnd] = map[*job]bool{}
		}
		c.waiting[headEnd][j] = true
	}
}

// lingering is how long a former head-end must have had nothing of a policy before
// it is forgotten. Some routers go on reporting after they say that they are done.
const lingering = time.Minute

// forgetFormer drops the former head-ends that are clear of a policy.
func (c *Controller) forgetFormer(j *job) {
	left := slices.DeleteFunc(slices.Clone(j.Former), func(headEnd string) bool {
		s := c.sessionOf(headEnd)
		if s == nil || !s.synced() || s != j.home && slices.ContainsFunc(j.lsps, func(l *lsp) bool { return l.session == s }) {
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

// tidyStore writes what forgetFormer has dropped, until ctx ends. Failing to costs only space.
func (c *Controller) tidyStore(ctx context.Context) {
	for ticker := time.NewTicker(lingering); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		c.storing.Lock()
		c.mu.Lock()
		records := map[string]record{}
		for name := range c.unsaved {
			if records[name] = (record{}); c.jobs[jobKey{stem: stemOf(name)}] != nil {
				records[name] = c.jobs[jobKey{stem: stemOf(name)}].record
			}
		}
		clear(c.unsaved)
		c.mu.Unlock()
		if err := c.write(records); err != nil {
			c.log.WithError(err).Warn("cannot clear deleted policies from the store")
		}
		c.storing.Unlock()
	}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
