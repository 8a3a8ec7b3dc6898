package controller

import (
	"cmp"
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

// bindingIndex finds the LSPs that have a binding SID, or have been ordered to.
type bindingIndex struct {
	uses  map[bindingKey]*bindingUse
	freed func(*job)
}

// update files an LSP under its binding SIDs. With no head-end it takes the LSP out.
func (x *bindingIndex) update(l *lsp, headEnd string) {
	bindings := [2]Binding{l.Binding}
	if l.given != nil && l.given.Binding != l.Binding {
		bindings[1] = l.given.Binding
	}
	var keys [2]bindingKey
	for i, binding := range bindings {
		if headEnd != "" && binding != (Binding{}) {
			keys[i] = bindingKey{headEnd, binding}
		}
	}
	for _, key := range l.bound {
		if !slices.Contains(keys[:], key) {
			x.remove(key, l)
		}
	}
	for _, key := range keys {
		if key != (bindingKey{}) && !slices.Contains(l.bound[:], key) {
			x.add(key, l)
		}
	}
	l.bound = keys
}

func (x *bindingIndex) add(key bindingKey, l *lsp) {
	if x.uses[key] == nil {
		x.uses[key] = new(bindingUse)
	}
	x.uses[key].holders = append(x.uses[key].holders, l)
}

func (x *bindingIndex) remove(key bindingKey, l *lsp) {
	use := x.uses[key]
	if use == nil {
		return
	}
	for _, j := range use.waiting {
		x.freed(j)
	}
	use.waiting = nil
	use.holders = slices.DeleteFunc(use.holders, func(other *lsp) bool { return other == l })
	if len(use.holders) == 0 {
		delete(x.uses, key)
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
	if slices.ContainsFunc(wanted, func(one tunnel) bool { return one.Binding == j.Policy.Binding }) {
		return
	}
	rival := slices.IndexFunc(use.holders, func(l *lsp) bool {
		return !slices.ContainsFunc(wanted, func(one tunnel) bool { return one.lsp == l }) && j.isOfAnotherPolicy(l)
	})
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

// isOfAnotherPolicy is for an LSP that the policy does not want. Not every router reports a colour.
func (j *job) isOfAnotherPolicy(l *lsp) bool {
	color, endpoint := l.Color, l.Endpoint
	if path := cmp.Or(l.given, l.job.told[l.Name]); path != nil {
		color, endpoint = path.Color, path.Endpoint
	}
	if j.claimed.endpoint.IsValid() && endpoint != j.claimed.endpoint {
		return true
	}
	mayBeOwnRoute := color == 0 && j.Policy.Via == ViaBGP && !l.Own()
	return color != j.claimed.color && !mayBeOwnRoute
}
