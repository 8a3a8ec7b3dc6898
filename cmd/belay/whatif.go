package main

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
)

func (a *app) whatIfCommand() *cobra.Command {
	var scenario pce.Scenario
	var cmd *cobra.Command
	cmd = command("whatif", "Show what failures or other metrics would do to the policies, and change nothing", func(ctx context.Context) error {
		var forecast controller.Forecast
		study, err := a.study()
		if err == nil && study == nil {
			forecast, err = post[controller.Forecast](ctx, a, "/v1/whatif", scenario)
		} else if err == nil {
			forecast, err = study.WhatIf(ctx, scenario)
		}
		if err == nil {
			err = show(a, forecast, func(p *page) { p.forecast(forecast) })
		}
		if err == nil && len(forecast.Effects) > 0 && forecast.Effects[0].Outcome == controller.LosesPath {
			return errNoPath
		}
		return asFlag(cmd, err)
	})
	cmd.Long = cmd.Short + ".\nThe exit status is 1 if something would lose its path."
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&scenario.FailLinks, "fail-links", nil, "`links` that fail, as A-B, an interface address or ROUTER#ID, with commas between")
	flags.StringSliceVar(&scenario.FailNodes, "fail-nodes", nil, "`routers` that fail")
	numbers(flags, &scenario.FailSRLGs, "fail-srlgs", "shared-risk link `groups` that fail")
	metricFlag(flags, &scenario, "set-igp", "a new IGP metric, as `LINK=50`; may be repeated", parseMetric, func(c *pce.MetricChange) **uint32 { return &c.IGP })
	metricFlag(flags, &scenario, "set-te", "a new TE metric, as `LINK=50`", parseMetric, func(c *pce.MetricChange) **uint32 { return &c.TE })
	metricFlag(flags, &scenario, "set-delay", "a new delay, as `LINK=5ms`", parseDelay, func(c *pce.MetricChange) **uint32 { return &c.Delay })
	cmd.MarkFlagsOneRequired("fail-links", "fail-nodes", "fail-srlgs", "set-igp", "set-te", "set-delay")
	return a.withOutput(a.withStudy(cmd))
}

func parseMetric(text string) (uint64, error) { return strconv.ParseUint(text, 10, 32) }

func metricFlag(flags *pflag.FlagSet, s *pce.Scenario, name, usage string, parse func(string) (uint64, error), field func(*pce.MetricChange) **uint32) {
	flags.Func(name, usage, func(text string) error {
		at := strings.LastIndex(text, "=")
		value, err := parse(text[at+1:])
		if at < 1 || err != nil || value >= 1<<32 {
			return errors.New("expected a link, = and its value, such as ams-fra=50")
		}
		change := pce.MetricChange{Link: text[:at]}
		*field(&change) = new(uint32(value))
		s.Metrics = append(s.Metrics, change)
		return nil
	})
}

func (p *page) forecast(f controller.Forecast) {
	costs := func(lists []pce.List) string {
		return optional(join(lists, " + ", func(l pce.List) string { return text(l.Cost) }))
	}
	if len(f.Effects) > 0 {
		p.row("POLICY OR LSP", "OUTCOME", "OLD COST", "NEW COST", "DETAIL")
	}
	for _, e := range f.Effects {
		detail := e.Reason
		if e.Outcome == controller.Moves {
			detail = "to " + join(e.After, " and ", func(l pce.List) string { return route(l.Route()) }) + ", "
		}
		if e.Reason == "" {
			detail += "over " + join(e.After, " and ", func(l pce.List) string {
				return join(l.Segments, " ", func(s pce.Segment) string { return join(s.Links, " ", pce.Link.String) })
			})
		}
		p.row(e.String(), string(e.Outcome), costs(e.Before), costs(e.After), detail)
	}
	p.line("%d affected, %d not", len(f.Effects), f.Unaffected)
}
