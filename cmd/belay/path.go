package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/pce"
)

func (a *app) pathCommand() *cobra.Command {
	var req pce.Request
	var redundancy pce.Redundancy
	var cmd *cobra.Command
	cmd = command("path --from A --to B", "Compute a path, without installing it", func(ctx context.Context) error {
		switch given := cmd.Flags().Changed("redundancy"); {
		case given && (redundancy.Paths < 2 || redundancy.Paths > pce.MaxPaths):
			return fmt.Errorf("--redundancy: expected 2 to %d, found %d", pce.MaxPaths, redundancy.Paths)
		case redundancy != pce.Redundancy{}:
			req.Redundancy = &redundancy
		}
		answer, err := a.compute(ctx, req)
		if err == nil {
			err = show(a, answer, func(p *page) { p.answer(answer) })
			a.warnAll(answer.Warnings)
		}
		if err == nil && len(answer.Lists) == 0 {
			return errNoPath
		}
		return asFlag(cmd, err)
	})
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&req.From, "from", "", "the head-end, by `name` or router ID")
	flags.StringVar(&req.To, "to", "", "the endpoint, by `name` or router ID")
	constraintFlags(flags, &req.Constraints)
	flags.IntVar(&redundancy.Paths, "redundancy", 0, "how many disjoint `lists`, 2 to 8")
	flags.StringVar((*string)(&redundancy.Disjoint), "disjoint", "", "the `kind` of disjointness: link (the default), node, srlg or node-srlg")
	delayBound(flags, &redundancy.MaxSpread, "max-spread", "a `bound` on how far the lists' delays differ, such as 2ms")
	_, _ = cmd.MarkFlagRequired("from"), cmd.MarkFlagRequired("to")
	return a.withOutput(a.withEngine(cmd))
}

func (a *app) compute(ctx context.Context, req pce.Request) (pce.Answer, error) {
	e, err := a.engine()
	if err = cmp.Or(req.Validate(), err); err != nil {
		return pce.Answer{}, err
	}
	if e == nil {
		return post[pce.Answer](ctx, a, "/v1/path", req)
	}
	if err := e.Check(req); err != nil {
		return pce.Answer{}, err
	}
	return e.Compute(req), nil
}

// warnAll shows an answer's warnings to people. JSON output has them in it.
func (a *app) warnAll(warnings []string) {
	if a.output == asJSON {
		return
	}
	for _, warning := range warnings {
		a.warn("%s", warning)
	}
}

func (p *page) answer(answer pce.Answer) {
	if len(answer.Lists) == 0 {
		p.line("no path: %s", answer.NoPath)
		return
	}
	p.lists("", answer.Lists)
	if answer.Spread != nil {
		p.line("The copies' delays differ by up to %s.", microseconds(*answer.Spread))
	}
	if !answer.Optimal {
		p.line("The work budget ran out: this is right, but there may be better.")
	}
}

func (p *page) lists(indent string, lists []pce.List) {
	for i, list := range lists {
		delay, lead := "unknown", ""
		if list.Delay != nil {
			delay = microseconds(*list.Delay)
		}
		if list.MinDelay != nil {
			delay += ", minimum " + microseconds(*list.MinDelay)
		}
		if len(lists) > 1 {
			lead = fmt.Sprintf("list %d: ", i+1)
		}
		p.line("%s%scost %d (IGP %d, TE %d, delay %s, %s)", indent, lead, list.Cost, list.IGP, list.TE, delay, plural(int(list.Hops), "hop"))
		p.row(indent+"  SID", "TYPE", "TO", "PROTECTED", "COST", "LINKS THAT TRAFFIC MAY TAKE")
		for j, s := range list.Segments {
			sid := text(s.Label)
			if s.SID.IsValid() {
				sid = s.SID.String()
			} else if s.Type == pce.HopSegment {
				sid = optional(list.Route()[j].Address)
			}
			p.row(indent+"  "+sid, string(s.Type), s.Node, yesNo(s.Protected), text(s.Cost), join(s.Links, " ", pce.Link.String))
		}
		if 0 < len(list.Containers) && len(list.Containers) < len(list.Segments) {
			p.line("%s  compressed to %s", indent, route(list.Route()))
		}
	}
}

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}
