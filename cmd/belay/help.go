package main

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/ted"
)

// examples has those of every command, without the word belay.
var examples = map[string][]string{
	"":        {"demo --serve", "path --from ams --to vie --topology examples/topology.yaml"},
	"demo":    {"demo", "demo --serve --listen 127.0.0.1:8081"},
	"serve":   {"serve --config examples/belay.yaml", "serve --topology examples/topology.yaml -f examples/policies.yaml"},
	"config":  {"config check examples/belay.yaml"},
	"version": {"version"},
	"peers":   {"peers", "peers -o json"},
	"events":  {"events", "events -o json"},
	"lsp":     {"lsp list"},
	"policy":  {"policy apply -f examples/policies.yaml", "policy list", "policy show gold", "policy delete gold"},

	"config check":  {"config check examples/belay.yaml"},
	"lsp list":      {"lsp list -o json"},
	"policy apply":  {"policy apply -f examples/policies.yaml --dry-run", "policy apply -f examples/policies.yaml"},
	"policy list":   {"policy list", "policy list -o yaml"},
	"policy show":   {"policy show gold"},
	"policy delete": {"policy delete gold bulk"},
	"topology gaps": {"topology gaps", "topology gaps -o json --topology examples/topology.yaml"},

	"topology": {"topology", "topology -o svg --topology examples/topology.yaml"},
	"path": {
		"path --from ams --to vie --protection protection-mandatory --metric delay",
		"path --from ams --to vie --redundancy 2 --disjoint node --topology examples/topology.yaml",
	},
	"backup-ingress": {"backup-ingress --policy gold", "backup-ingress --hops fra,prg --topology examples/topology.yaml"},
	"whatif":         {"whatif --fail-links ams-ber --set-igp fra-prg=5", "whatif --fail-nodes prg --topology examples/topology.yaml -f examples/policies.yaml"},
	"audit":          {"audit", "audit --topology examples/topology.yaml -f examples/policies.yaml"},
}

// assist gives a command and those under it their examples and completions.
func (a *app) assist(cmd *cobra.Command) {
	name := strings.TrimSpace(strings.TrimPrefix(cmd.CommandPath(), "belay"))
	cmd.Example = join(examples[name], "\n", func(line string) string { return "  belay " + line })
	completions := map[string]cobra.CompletionFunc{
		"protection": words(pce.Protections()...), "metric": words(pce.IGP, pce.TE, pce.Delay, pce.MinDelay, pce.Hops, pce.SIDs), "dataplane": words(pce.MPLS, pce.SRv6, pce.RSVPTE),
		"disjoint": words(pce.LinkDisjoint, pce.NodeDisjoint, pce.SRLGDisjoint, pce.NodeSRLGDisjoint), "node-sids": words(pce.Protected, pce.Unprotected, pce.Derived),
		"policy": looked(a.policyNames),
	}
	for _, flag := range []string{"from", "to", "waypoints", "exclude-nodes", "avoid-nodes", "fail-nodes", "ingress", "candidates"} {
		completions[flag] = looked(a.routerNames)
	}
	for flag, complete := range completions {
		_ = cmd.RegisterFlagCompletionFunc(flag, complete) // Not every command has every flag.
	}
	if name == "policy show" || name == "policy delete" {
		cmd.ValidArgsFunction = completions["policy"]
	}
	for _, child := range cmd.Commands() {
		a.assist(child)
	}
}

func words[T ~string](choices ...T) cobra.CompletionFunc {
	return looked(func(context.Context) (list []string) {
		for _, choice := range choices {
			list = append(list, string(choice))
		}
		return list
	})
}

// looked completes with what look finds in a moment. It leaves out names that a shell would not show as they are.
func looked(look func(context.Context) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (fitting []cobra.Completion, _ cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), 2*time.Second)
		defer cancel()
		for _, word := range look(ctx) {
			if strings.HasPrefix(word, typed) && strict.Printable(word) == word && !strings.ContainsAny(word, "$`\\\"'<>|&;()") {
				fitting = append(fitting, word)
			}
		}
		return fitting, cobra.ShellCompDirectiveNoFileComp
	}
}

func (a *app) policyNames(ctx context.Context) (names []string) {
	list, _ := get[api.Policies](ctx, a, "/v1/policies")
	for _, status := range list.Policies {
		names = append(names, status.Policy.Name)
	}
	return names
}

func (a *app) routerNames(ctx context.Context) (names []string) {
	s, err := a.snapshot(ctx)
	for id := ted.NodeID(0); err == nil && int(id) < s.NumNodes(); id++ {
		if !s.At(id).LAN {
			names = append(names, s.At(id).Name)
		}
	}
	return names
}
