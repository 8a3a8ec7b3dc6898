package controller

import (
	"fmt"
	"slices"
)

// Two policies may never have one binding SID (RFC 9256 §6.1). Apply refuses two that ask for the same, but an
// LSP that is on its way out, or one that is configured on the router, may still hold it. A policy then does
// without until the SID is free. So after a change of colour the new policy comes up first, and gets the SID last.

// bindingKey is a binding SID on a head-end.
type bindingKey struct {
	headEnd string
	Binding
}

// bindingUse is the LSPs that have a binding SID, and the policies that wait for it.
type bindingUse struct {
	holders []*lsp
	waiting []*job
}

// bindingIndex finds the LSPs that routers have reported with a binding SID.
type bindingIndex struct {
	uses  map[bindingKey]*bindingUse
	freed func(*job)
}

// update files an LSP under its binding SID. With no head-end it takes the LSP out.
func (x *bindingIndex) update(l *lsp, headEnd string) {
	var key bindingKey
	if headEnd != "" && l.Binding != (Binding{}) {
		key = bindingKey{headEnd, l.Binding}
	}
	if key == l.bound {
		return
	}
	x.remove(l)
	l.bound = key
	if key == (bindingKey{}) {
		return
	}
	if x.uses[key] == nil {
		x.uses[key] = new(bindingUse)
	}
	x.uses[key].holders = append(x.uses[key].holders, l)
}

func (x *bindingIndex) remove(l *lsp) {
	use := x.uses[l.bound]
	if use == nil {
		return
	}
	for _, j := range use.waiting {
		x.freed(j)
	}
	use.waiting = nil
	use.holders = slices.DeleteFunc(use.holders, func(other *lsp) bool { return other == l })
	if len(use.holders) == 0 {
		delete(x.uses, l.bound)
	}
}

// deferBinding takes the binding SID out of a policy's paths while another policy has it.
func (c *Controller) deferBinding(j *job, tasks []*task) {
	use := c.bindings.uses[bindingKey{j.claimed.headEnd, j.Policy.Binding}]
	if use == nil || j.obstacle != "" {
		return
	}
	var wanted []tunnel
	for _, t := range tasks {
		wanted = append(wanted, t.tunnels...)
	}
	// A router that has given the SID to both has settled the matter, and working traffic keeps it.
	if slices.ContainsFunc(wanted, func(one tunnel) bool { return slices.Contains(use.holders, one.lsp) }) {
		return
	}
	rival := slices.IndexFunc(use.holders, j.isOfAnotherPolicy)
	if rival < 0 {
		return
	}
	for _, one := range wanted {
		one.path.Binding = Binding{}
	}
	if !slices.Contains(use.waiting, j) {
		use.waiting = append(use.waiting, j)
	}
	tasks[0].warnings = append(tasks[0].warnings,
		fmt.Sprintf("it does without the binding SID %s while the LSP %q of another policy has it", j.Policy.Binding, use.holders[rival].Name))
}

// isOfAnotherPolicy is for an LSP that the policy does not want. One with no colour that
// belay has not created may be the router's report of the policy's own BGP route.
func (j *job) isOfAnotherPolicy(l *lsp) bool {
	if j.claimed.endpoint.IsValid() && l.Endpoint != j.claimed.endpoint {
		return true
	}
	return l.Color != j.claimed.color && (l.Color != 0 || l.Own())
}
