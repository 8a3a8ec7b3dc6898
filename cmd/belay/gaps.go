package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/internal/gaps"
)

func (a *app) gapsCommand() *cobra.Command {
	return a.withOutput(a.withTopology(command("gaps", "List what the topology lacks, and the likely causes", func(ctx context.Context) error {
		report, err := a.gaps(ctx)
		if err != nil {
			return err
		}
		return show(a, report, func(p *page) { p.gaps(report) })
	})))
}

func (a *app) gaps(ctx context.Context) (gaps.Report, error) {
	if !a.isOffline() {
		return get[gaps.Report](ctx, a, "/v1/topology/gaps")
	}
	s, err := a.loadTopology()
	if err != nil {
		return gaps.Report{}, err
	}
	return gaps.Find(s), nil
}

func (p *page) gaps(report gaps.Report) {
	for _, gap := range report.Gaps {
		examples := strings.Join(gap.Examples, ", ")
		p.line("%s: %d", gap.Summary, gap.Count)
		p.row("  such as", examples)
		p.row("  effect", gap.Effect)
		p.row("  likely cause", gap.Cause)
		p.line("")
	}
	p.line("%s in %s and %s", plural(len(report.Gaps), "gap"), plural(report.Routers, "router"), plural(report.Links, "link"))
}
