package controller

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
)

// ErrNoPolicy means that no policy has that name.
var ErrNoPolicy = errors.New("no such policy")

// Change is what applying one policy does.
type Change struct {
	Name     string       `json:"name"`
	Result   Result       `json:"result" enum:"created,changed,unchanged"`
	Warnings []string     `json:"warnings,omitempty"`
	Paths    []PathStatus `json:"paths,omitempty" doc:"In a dry run: what would be installed"`
}

// Result says how an applied policy differs from the stored one.
type Result string

// The results.
const (
	Created   Result = "created"
	Changed   Result = "changed"
	Unchanged Result = "unchanged"
)

// Apply stores policies, all or none, in place of those with the same names. They are on
// disk when it returns. By says who asks, for the log. A mistake in one is a [*PolicyError].
func (c *Controller) Apply(ctx context.Context, by string, policies []Policy) (changes []Change, err error) {
	err = c.edit(ctx, by, func() (err error) {
		var records map[string]record
		if changes, records, err = c.compare(policies); err == nil {
			err = c.commit(ctx, records)
		}
		for i := 0; i < len(changes) && err == nil; i++ {
			if result := changes[i].Result; result != Unchanged {
				c.attribute(by, &policies[i], string(result))
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return changes, nil
}

// attribute logs a change at whichever level gets through.
func (c *Controller) attribute(by string, p *Policy, change string) {
	level := min(c.log.WithFields(nil).Logger.GetLevel(), logrus.InfoLevel)
	c.emit(max(level, logrus.ErrorLevel), Event{Kind: PolicyEvent, Policy: p.Name, HeadEnd: p.HeadEnd, By: by, Message: "policy " + change})
}

// DryRun returns what [Controller.Apply] would, with the paths, and stores nothing.
func (c *Controller) DryRun(ctx context.Context, policies []Policy) ([]Change, error) {
	changes, _, err := c.compare(policies)
	for i := 0; i < len(changes) && err == nil; i++ {
		changes[i].Paths, err = c.preview(ctx, &policies[i])
	}
	return changes, err
}

// Delete removes a policy from the store, and then from its head-end.
func (c *Controller) Delete(ctx context.Context, by, name string) error {
	return c.edit(ctx, by, func() error {
		r := c.records()[name]
		if r.Policy == nil {
			return fmt.Errorf("%w: %q", ErrNoPolicy, name)
		}
		err := c.commit(ctx, map[string]record{name: r.replaced(nil)})
		if err == nil {
			c.attribute(by, r.Policy, "deleted")
		}
		return err
	})
}

// The limits on the store.
const (
	maxPolicies   = 200_000
	maxPolicySize = 64 << 10
)

var errTooMany = fmt.Errorf("there would be more than %d policies, which is the limit", maxPolicies)

// compare checks policies against each other and the stored ones, and returns the records that change.
func (c *Controller) compare(policies []Policy) ([]Change, map[string]record, error) {
	if len(policies) > maxPolicies {
		return nil, nil, &PolicyError{maxPolicies, errTooMany}
	}
	stored, engine := c.records(), c.Engine()
	changes, changed, given := make([]Change, len(policies)), map[string]record{}, map[string]bool{}
	for i := range policies {
		p := &policies[i]
		err := p.Validate()
		if given[p.Name] {
			err = strict.Errorf("name", "another policy here is named %q too", p.Name)
		}
		if err != nil {
			return nil, nil, &PolicyError{i, err}
		}
		var own Policy // The caller keeps its own. The copy is also what a restart would read back.
		if text := encode(p); len(text) > maxPolicySize {
			return nil, nil, &PolicyError{i, fmt.Errorf("it takes %d bytes as JSON, and the limit is %d", len(text), maxPolicySize)}
		} else if err := json.Unmarshal(text, &own); err != nil {
			return nil, nil, &PolicyError{i, err}
		}
		before := stored[p.Name]
		given[p.Name], changes[i] = true, Change{Name: p.Name, Result: Created, Warnings: p.Warnings(engine)}
		if before.Policy != nil {
			if changes[i].Result = Changed; bytes.Equal(encode(before.Policy), encode(&own)) {
				changes[i].Result = Unchanged
				continue
			}
		}
		changed[p.Name] = before.replaced(&own)
	}
	var staying []*Policy
	for name, r := range stored {
		if r.Policy != nil && !given[name] {
			staying = append(staying, r.Policy)
		}
	}
	if len(staying)+len(policies) > maxPolicies && len(policies) > 0 {
		return nil, nil, &PolicyError{max(maxPolicies-len(staying), 0), errTooMany}
	}
	return changes, changed, distinct(engine, staying, policies)
}

// distinct checks that no two policies would be one on their head-end (RFC 9256 §2.1),
// or have one binding SID there (§6.2).
func distinct(engine *pce.Engine, staying []*Policy, policies []Policy) error {
	type identity struct {
		headEnd, endpoint string
		color             uint32
	}
	type binding struct {
		headEnd string
		Binding
	}
	s, owners, bound := engine.Snapshot(), map[identity]string{}, map[binding]string{}
	identify := func(p *Policy) identity {
		id := identity{cmp.Or(nodeName(s, p.HeadEnd), p.HeadEnd), p.Endpoint, p.Color}
		if address := p.endpoint(s); address.IsValid() {
			id.endpoint = address.String()
		}
		return id
	}
	for _, p := range staying {
		id := identify(p)
		owners[id], bound[binding{id.headEnd, p.Binding}] = p.Name, p.Name
	}
	for i := range policies {
		p := &policies[i]
		id := identify(p)
		if other, taken := owners[id]; taken {
			return &PolicyError{i, strict.Errorf("color", "the policy %q has the same head-end, colour and endpoint", other)}
		}
		if id.headEnd == nodeName(s, p.Endpoint) {
			return &PolicyError{i, strict.Errorf("endpoint", "%s is the head-end too", id.headEnd)}
		}
		if other, taken := bound[binding{id.headEnd, p.Binding}]; taken && p.Binding != (Binding{}) {
			key := map[bool]string{false: "binding_sid", true: "srv6_binding_sid"}[p.Dataplane == pce.SRv6]
			return &PolicyError{i, strict.Errorf(key, "the policy %q has %s on the same head-end", other, p.Binding)}
		}
		owners[id], bound[binding{id.headEnd, p.Binding}] = p.Name, p.Name
	}
	return nil
}

// Warnings names what a policy refers to that is not in the topology, and the gaps in the topology that matter to it.
func (p *Policy) Warnings(engine *pce.Engine) (list []string) {
	for _, router := range []string{p.HeadEnd, p.Endpoint} {
		if nodeName(engine.Snapshot(), router) == "" {
			list = append(list, fmt.Sprintf("%q is not in the topology yet, so the policy waits for it%s", router, engine.Snapshot().Suggest(router)))
		}
	}
	if list != nil {
		return list
	}
	for _, candidate := range p.candidates() {
		req := p.request(candidate)
		found := engine.Warnings(req)
		if err := engine.Check(req); err != nil {
			found = append([]string{err.Error()}, found...)
		}
		for _, warning := range found {
			if !slices.Contains(list, warning) {
				list = append(list, warning)
			}
		}
	}
	return list
}

func (c *Controller) preview(ctx context.Context, p *Policy) (paths []PathStatus, err error) {
	err = c.Query(ctx, func(e *pce.Engine) { paths = p.Preview(e) })
	return paths, err
}

// Preview returns the paths that a valid policy would have if it were new.
func (p *Policy) Preview(e *pce.Engine) (paths []PathStatus) {
	for _, candidate := range p.byPreference() {
		answer, preferences := e.Compute(p.request(candidate)), candidate.preferences()
		if answer.NoPath != "" {
			paths = append(paths, PathStatus{Preference: candidate.Preference, State: NoPath, Reason: answer.NoPath})
			continue
		}
		for i, lists := range slices.Collect(slices.Chunk(answer.Lists, len(answer.Lists)/len(preferences))) {
			paths = append(paths, PathStatus{Preference: preferences[i], State: Waiting, Lists: lists, Spread: answer.Spread})
		}
	}
	return paths
}
