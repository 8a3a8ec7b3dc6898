package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) policyCommand() *cobra.Command {
	list := a.withOutput(command("list", "List the policies and their states; -o yaml writes a file that apply takes back", a.listPolicies), asYAML)
	details := &cobra.Command{Use: "show NAME", Short: "Show a policy and its paths", Args: arguments(1, 1), RunE: func(cmd *cobra.Command, names []string) error {
		status, err := get[controller.PolicyStatus](cmd.Context(), a, policyPath(names[0]))
		switch {
		case err != nil:
			return err
		case a.output == asYAML:
			return a.writePolicy(status.Policy)
		}
		return show(a, status, func(p *page) { p.policy(status) })
	}}
	remove := &cobra.Command{Use: "delete NAME...", Short: "Delete policies, and their paths from the head-ends", Args: arguments(1, math.MaxInt), RunE: func(cmd *cobra.Command, names []string) error {
		return a.deletePolicies(cmd.Context(), names)
	}}
	return parent("policy", "Manage SR policies", a.applyCommand(), list, a.withOutput(details, asYAML), remove)
}

// policyPath escapes dots too, or the names . and .. would lead to other routes.
func policyPath(name string) string {
	return "/v1/policies/" + strings.ReplaceAll(url.PathEscape(name), ".", "%2E")
}

// deletePolicies goes on after a name that is refused, as rm does.
func (a *app) deletePolicies(ctx context.Context, names []string) (failed error) {
	for _, name := range names {
		body, err := a.call(ctx, http.MethodDelete, policyPath(name), nil)
		if failed = errors.Join(failed, err); err == nil {
			body.Close()
			fmt.Fprintf(a.stdout, "%s: deleted\n", strict.Printable(name))
		} else if _, refused := errors.AsType[*refusal](err); !refused {
			break
		}
	}
	return failed
}

func (a *app) listPolicies(ctx context.Context) error {
	list, err := get[api.Policies](ctx, a, "/v1/policies")
	if err == nil && a.output != asYAML {
		return show(a, list, func(p *page) {
			p.row("NAME", "HEAD-END", "ENDPOINT", "COLOR", "STATE", "DETAIL")
			for _, s := range list.Policies {
				detail := strings.Join(append([]string{s.Reason}, s.Warnings...), "; warning: ")
				p.row(s.Policy.Name, s.Policy.HeadEnd, s.Policy.Endpoint, text(s.Policy.Color), string(s.State), strings.TrimPrefix(detail, "; "))
			}
		})
	}
	for i := 0; i < len(list.Policies) && err == nil; i++ {
		err = a.writePolicy(list.Policies[i].Policy)
	}
	return err
}

func (a *app) writePolicy(p controller.Policy) error {
	data, err := policyYAML(p)
	if err == nil {
		_, err = fmt.Fprintf(a.stdout, "---\n%s", data)
	}
	return err
}

func policyYAML(p controller.Policy) ([]byte, error) {
	data, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	return strict.ToYAML(data)
}

func (p *page) policy(s controller.PolicyStatus) {
	data, _ := policyYAML(s.Policy)
	for line := range strings.Lines(string(data)) {
		p.line("%s", strings.TrimSuffix(line, "\n"))
	}
	p.line("")
	p.line("state: %s", stateOf(s.State, s.Reason))
	if s.Owner != "" {
		p.line("owner: %s", s.Owner)
	}
	for _, warning := range s.Warnings {
		p.line("warning: %s", warning)
	}
	for _, path := range s.Paths {
		p.line("")
		switch {
		case path.LSP != "":
			p.line("preference %d, LSP %s: %s", path.Preference, path.LSP, stateOf(path.State, path.Reason))
		case len(path.Lists) > 0:
			p.line("preference %d would have:", path.Preference)
		default:
			p.line("preference %d: %s", path.Preference, stateOf(path.State, path.Reason))
		}
		if path.Status != "" {
			p.line("  the router reports it %s", path.Status)
		}
		if path.Moved != "" {
			p.line("  %s ago: %s", ago(path.MovedAt), path.Moved)
		}
		if p.lists("  ", path.Lists); path.Spread != nil {
			p.line("  the lists' delays differ by up to %s", microseconds(*path.Spread))
		}
	}
}

func stateOf(state controller.State, reason string) string {
	switch {
	case reason == "":
		return string(state)
	case strings.HasPrefix(reason, string(state)):
		return reason
	}
	return fmt.Sprintf("%s: %s", state, reason)
}
