package controller

import (
	"context"
	"reflect"
	"slices"

	"github.com/belay-pce/belay/pce"
)

// Forecast is what a scenario would do.
type Forecast struct {
	Effects    []Effect `json:"effects" doc:"The worst first"`
	Unaffected int      `json:"unaffected"`
}

// Effect is what would become of one policy or LSP.
type Effect struct {
	Subject
	Outcome Outcome    `json:"outcome" enum:"no path,loses redundancy,moves,rerouted,gains a path"`
	Reason  string     `json:"reason,omitempty" doc:"Why a list would be missing"`
	Before  []pce.List `json:"before" doc:"Of every candidate path, the most preferred first"`
	After   []pce.List `json:"after"`
}

// Outcome is the kind of an effect.
type Outcome string

// The outcomes, the worst first.
const (
	LosesPath       Outcome = "no path"
	LosesRedundancy Outcome = "loses redundancy" // fewer lists, or candidate paths, are left
	Moves           Outcome = "moves"            // to other SIDs
	Rerouted        Outcome = "rerouted"         // its SIDs stay, and take other links or cost more or less
	GainsPath       Outcome = "gains a path"
)

var outcomes = []Outcome{LosesPath, LosesRedundancy, Moves, Rerouted, GainsPath}

// WhatIf returns where things would settle after a scenario. An error is a mistake in that, or ctx's.
func (s *Study) WhatIf(ctx context.Context, scenario pce.Scenario) (Forecast, error) {
	f := Forecast{Effects: []Effect{}}
	engine, change, err := s.engine.Suppose(scenario)
	if err == nil {
		err = s.begin(ctx)
	}
	for i := 0; i < len(s.subjects) && err == nil; i++ {
		one := s.subjects[i]
		if !slices.ContainsFunc(one.before, func(p pce.Placement) bool { return change.Affects(p.Scope) }) {
			continue
		}
		err = s.pace(ctx, func() {
			if effect := one.effect(engine); effect.Outcome != "" {
				f.Effects = append(f.Effects, effect)
			}
		})
	}
	slices.SortStableFunc(f.Effects, func(a, b Effect) int { return slices.Index(outcomes, a.Outcome) - slices.Index(outcomes, b.Outcome) })
	f.Unaffected = len(s.subjects) - len(f.Effects)
	return f, err
}

// effect has no outcome if nothing changes.
func (s *subject) effect(engine *pce.Engine) Effect {
	after := s.place(engine, s.before)
	e := Effect{Subject: s.Subject, Before: listsOf(s.before), After: listsOf(after)}
	switch {
	case len(e.After) == 0 && len(e.Before) > 0:
		e.Outcome, e.Reason = LosesPath, whyNot(after)
	case len(e.After) < len(e.Before):
		e.Outcome, e.Reason = LosesRedundancy, whyNot(after)
	case len(e.After) > len(e.Before):
		e.Outcome = GainsPath
	case !slices.EqualFunc(e.Before, e.After, func(a, b pce.List) bool { return slices.Equal(a.Route(), b.Route()) }):
		e.Outcome = Moves
	case !slices.EqualFunc(e.Before, e.After, func(a, b pce.List) bool { return reflect.DeepEqual(a.Segments, b.Segments) }):
		e.Outcome = Rerouted
	}
	return e
}
