package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"syscall"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/belay-pce/belay/controller"
)

// The bodies of /v1/policies.
type (
	// Application is the body of POST /v1/policies.
	Application struct {
		Policies []controller.Policy `json:"policies"`
	}
	// Changes answers it.
	Changes struct {
		Changes []controller.Change `json:"changes"`
	}
	// Policies answers GET /v1/policies.
	Policies struct {
		Policies []controller.PolicyStatus `json:"policies"`
	}
)

type named struct {
	Name string `path:"name"`
}

type applying struct {
	DryRun bool `query:"dry_run" doc:"Show the changes and the paths, and store nothing"`
	Body   Application
}

// Resolve keeps ?dry_run=, from a script's unset variable, from being taken for false.
func (in *applying) Resolve(ctx huma.Context) []error {
	if url := ctx.URL(); !in.DryRun && url.Query().Has("dry_run") && url.Query().Get("dry_run") == "" {
		return []error{&huma.ErrorDetail{Location: "query.dry_run", Message: "expected true or false"}}
	}
	return nil
}

func (h handlers) policyRoutes() {
	get(h, "/v1/policies", "list-policies", "List the policies and their states", func() Policies { return Policies{h.c.Policies()} })
	apply := operation(http.MethodPost, "/v1/policies", "apply-policies", "Create or replace policies, all or none")
	apply.MaxBodyBytes, apply.BodyReadTimeout = maxApplication, time.Minute
	huma.Register(h.api, apply, h.apply)
	huma.Register(h.api, operation(http.MethodGet, "/v1/policies/{name}", "show-policy", "Get a policy with its paths"),
		func(ctx context.Context, in *named) (*body[controller.PolicyStatus], error) {
			status, err := h.c.Policy(ctx, in.Name)
			return reply(status), problem(err)
		})
	huma.Register(h.api, operation(http.MethodDelete, "/v1/policies/{name}", "delete-policy", "Delete a policy, and its LSPs from the head-end"),
		func(ctx context.Context, in *named) (*struct{}, error) {
			return &struct{}{}, problem(h.c.Delete(ctx, author(ctx), in.Name))
		})
}

func (h handlers) apply(ctx context.Context, in *applying) (out *body[Changes], err error) {
	if out = new(body[Changes]); in.DryRun {
		out.Body.Changes, err = h.c.DryRun(ctx, in.Body.Policies)
	} else {
		out.Body.Changes, err = h.c.Apply(ctx, author(ctx), in.Body.Policies)
	}
	return out, problem(err)
}

func problem(err error) error {
	if mistake, ok := errors.AsType[*controller.PolicyError](err); ok {
		return unprocessable("nothing was stored", fmt.Sprintf("body.policies[%d]", mistake.Index), mistake.Err)
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, controller.ErrNoPolicy):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, controller.ErrUnavailable):
		return huma.Error503ServiceUnavailable(err.Error())
	case errors.Is(err, syscall.ENOSPC):
		return huma.NewError(http.StatusInsufficientStorage, err.Error())
	}
	return huma.Error500InternalServerError(err.Error())
}
