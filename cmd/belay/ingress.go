package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/topofile"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) ingressCommand() *cobra.Command {
	var q controller.IngressQuery
	var file string
	var cmd *cobra.Command
	cmd = command("backup-ingress (--policy NAME | --lsp NAME | --hops A,B,C)", "Choose the router that takes over when an LSP's ingress fails", func(ctx context.Context) error {
		answer, err := a.backupIngress(ctx, q, file)
		if err == nil {
			err = show(a, answer, func(p *page) { p.ingress(answer) })
			a.warnAll(answer.Warnings)
		}
		if err == nil && answer.Backup == nil {
			return errNoPath
		}
		return asFlag(cmd, err)
	})
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&q.Policy, "policy", "", "protect the policy with this `name`")
	flags.StringVar(&q.LSP, "lsp", "", "protect the reported LSP with this `name`")
	flags.Func("hops", "protect the LSP along these `hops`: routers, addresses or labels; repeat it for each branch of a tree", func(value string) error {
		q.Hops = append(q.Hops, strings.Split(value, ","))
		return nil
	})
	flags.StringVarP(&file, "file", "f", "", "with --topology, the `file` that has the policy, or the LSP as belay lsp list -o json writes it")
	flags.StringVar(&q.Ingress, "ingress", "", "the LSP's ingress `router`, where its name or hops leave that open")
	flags.StringSliceVar(&q.Leaves, "leaves", nil, "`routers` that are on the LSP even if its hops leave them out")
	flags.StringSliceVar(&q.Source, "source", nil, "the `node` that feeds the LSP, by name, address or prefix")
	flags.StringSliceVar(&q.Candidates, "candidates", nil, "the `routers` to choose from")
	bound(flags, &q.HopLimit, "hop-limit", "the most `hops` from the backup ingress to the ingress (default 1)")
	constraintFlags(flags, &q.Constraints)
	cmd.MarkFlagsOneRequired("policy", "lsp", "hops")
	cmd.MarkFlagsMutuallyExclusive("policy", "lsp", "hops")
	return a.withOutput(a.withEngine(cmd))
}

func (a *app) backupIngress(ctx context.Context, q controller.IngressQuery, file string) (pce.IngressAnswer, error) {
	e, err := a.engine()
	switch err = cmp.Or(q.Validate(), err); {
	case err != nil:
		return pce.IngressAnswer{}, err
	case file == "" && e != nil && q.Hops == nil:
		return pce.IngressAnswer{}, errors.New("with --topology there is no controller to ask, so --policy and --lsp need --file")
	case file != "" && (e == nil || q.Hops != nil):
		return pce.IngressAnswer{}, errors.New("--file is only for --policy or --lsp with --topology")
	case e == nil:
		return post[pce.IngressAnswer](ctx, a, "/v1/backup-ingress", q)
	case e.CheckNames(q.Constraints) != nil:
		return pce.IngressAnswer{}, e.CheckNames(q.Constraints)
	case q.Hops == nil:
		lsp, err := a.protected(e, q, file)
		if err != nil {
			return pce.IngressAnswer{}, err
		}
		q.Protect(lsp)
	}
	return e.BackupIngress(q.IngressRequest)
}

// protected returns the LSP that a query names in a file.
func (a *app) protected(e *pce.Engine, q controller.IngressQuery, file string) (pce.Request, error) {
	if q.LSP != "" {
		var list api.LSPs
		data, err := a.readFile(file, topofile.MaxSize)
		if err != nil {
			return pce.Request{}, err
		}
		if err := json.Unmarshal(data, &list); err != nil {
			return pce.Request{}, fmt.Errorf("%s: expected what belay lsp list -o json writes: %w", fileName(file), err)
		}
		return q.Among(list.LSPs, e.Snapshot())
	}
	loaded, err := a.loadPolicies([]string{file})
	if err != nil {
		return pce.Request{}, err
	}
	at := slices.IndexFunc(loaded.policies, func(p controller.Policy) bool { return p.Name == q.Policy })
	if at < 0 {
		return pce.Request{}, fmt.Errorf("%s has no policy named %q", fileName(file), q.Policy)
	}
	status := controller.PolicyStatus{Policy: loaded.policies[at], Paths: loaded.policies[at].Preview(e)}
	return status.Active()
}

func (p *page) ingress(answer pce.IngressAnswer) {
	if answer.Backup == nil {
		p.line("no path: %s", answer.NoPath)
	} else {
		p.line("%s takes over from %s, %s away, at cost %d", answer.Backup.Node, answer.Ingress, plural(int(answer.Backup.Hops), "hop"), answer.Backup.Cost)
		for i, next := range answer.NextHops {
			p.line("to the next hop %s:", next)
			p.lists("  ", answer.Backup.Lists[i:i+1])
		}
		if !answer.Optimal {
			p.line("The work budget ran out: this is right, but there may be better.")
		}
	}
	if len(answer.RunnersUp) > 0 {
		p.line("")
		p.row("RUNNER-UP", "COST", "HOPS AWAY")
	}
	for _, other := range answer.RunnersUp {
		p.row(other.Node, text(other.Cost), text(other.Hops))
	}
	if len(answer.RuledOut) > 0 {
		p.line("")
		p.row("RULED OUT", "WHY")
	}
	for _, other := range answer.RuledOut {
		p.row(other.Node, other.Why)
	}
}
