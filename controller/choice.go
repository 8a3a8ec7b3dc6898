package controller

import (
	"fmt"
	"slices"
)

// A head-end that keeps one candidate path for a policy cannot fall back by itself, so
// belay does it: its one LSP has the most preferred candidate that has a path. The tasks
// of the others only watch.

// narrow prepares the task of a policy's nth candidate for such a head-end.
func (j *job) narrow(t *task, candidate *Candidate, n int) {
	if len(j.Policy.Candidates) > 1 || len(candidate.preferences()) > 1 {
		t.warnings = append(t.warnings, fmt.Sprintf("the head-end %s keeps one candidate path for a policy, so it has no standby: "+
			"belay moves that one when it fails", j.Policy.HeadEnd))
	}
	if !candidate.replicates() {
		candidate.Redundancy = nil
	}
	t.watching = n != j.choice
}

// choose reports whether the LSP is to have another candidate than it has.
func (j *job) choose() bool {
	first := slices.IndexFunc(j.tasks, func(t *task) bool { return t.blocked == "" && (!t.faulty() || t.best.Lists[0] != nil) })
	if first = max(first, 0); first == j.choice || j.home == nil || !j.home.headEnd.keepsOnePath() {
		return false
	}
	j.choice, j.hurry = first, true
	return true
}
