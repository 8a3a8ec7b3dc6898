package controller

import "testing"

func TestJobsThatPassBothEndsOfAChangeGoFirst(t *testing.T) {
	c := &Controller{passing: jobIndex{}}
	for range 50 {
		for _, router := range []string{"a", "b", "far"} {
			c.passing.add(router, &job{name: router})
		}
	}
	across := &job{name: "across"}
	c.passing.add("a", across)
	c.passing.add("b", across)
	c.repair([]string{"a", "b"})
	if first := c.agenda.next(); first != across {
		t.Errorf("first is one that passes %s", first.name)
	}
	if left := len(c.agenda.queued[urgent]); left != 100 {
		t.Errorf("%d others are to run, not the 100 that pass one end", left)
	}
}
