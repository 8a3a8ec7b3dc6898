package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) auditCommand() *cobra.Command {
	var strict bool
	cmd := command("audit", "Try every single failure, and rank what is fragile", func(ctx context.Context) error {
		audit, err := a.audit(ctx)
		if err == nil {
			err = show(a, audit, func(p *page) { p.audit(audit) })
		}
		if err == nil && (audit.Broken() || strict && len(audit.Weaknesses)+len(audit.Unprotected)+len(audit.AtLimit) > 0) {
			return errNoPath
		}
		return err
	})
	cmd.Long = cmd.Short + ".\nThe exit status is 1 if something has no path, now or after one failure."
	cmd.Flags().BoolVar(&strict, "strict", false, "exit with 1 for any finding")
	return a.withOutput(a.withStudy(cmd))
}

func (a *app) audit(ctx context.Context) (audit controller.Audit, err error) {
	study, err := a.study()
	if err != nil {
		return audit, err
	}
	// A terminal has one line that changes. A log gets a new one now and then.
	form, every, last := "tried %d of %d failures\n", 10*time.Second, time.Now()
	if isTerminal(a.stderr) {
		form, every = "\r\x1b[Ktried %d of %d failures", 50*time.Millisecond
		defer fmt.Fprint(a.stderr, "\r\x1b[K")
	}
	progress := func(done, total int) {
		if time.Since(last) >= every {
			last = time.Now()
			fmt.Fprintf(a.stderr, form, done, total)
		}
	}
	if study != nil {
		return study.Audit(ctx, progress)
	}
	unfinished := errors.New("the controller broke off the audit")
	err = a.follow(ctx, "/v1/audit/events", func(event string, data []byte) (err error) {
		if event == "audit" {
			unfinished = nil
			return json.Unmarshal(data, &audit)
		}
		var p api.Progress
		err = json.Unmarshal(data, &p)
		progress(p.Done, p.Total)
		return err
	})
	return audit, cmp.Or(err, unfinished)
}

// some names the first few; -o json has them all.
func some(subjects []controller.Subject) string {
	const few = 5
	if len(subjects) > few {
		return fmt.Sprintf("%s and %d more", some(subjects[:few]), len(subjects)-few)
	}
	return optional(join(subjects, ", ", controller.Subject.String))
}

func (p *page) audit(audit controller.Audit) {
	section := func(rows int, heading ...string) {
		if rows > 0 {
			p.line("")
			p.row(heading...)
		}
	}
	p.line("Tried the %d single failures that touch %d policies and LSPs.", audit.Failures, audit.Subjects)
	section(len(audit.NoPath), "NO PATH EVEN NOW", "WHY")
	for _, s := range audit.NoPath {
		p.row(s.String(), s.Reason)
	}
	section(len(audit.Weaknesses), "IF THIS FAILS", "NO PATH", "LOSE REDUNDANCY")
	for _, w := range audit.Weaknesses {
		p.row(w.Failure, some(w.NoPath), some(w.LoseRedundancy))
	}
	section(len(audit.Unprotected), "NO PROTECTED SID", "INTERFACE", "NEEDED BY")
	for _, b := range audit.Unprotected {
		p.row(b.Link.String(), interfaceOf(b.Link.Interfaces), some(b.Subjects))
	}
	section(len(audit.AtLimit), "AT THE SID LIMIT", "DETAIL")
	for _, s := range audit.AtLimit {
		p.row(s.String(), s.Reason)
	}
	if len(audit.NoPath)+len(audit.Weaknesses)+len(audit.Unprotected)+len(audit.AtLimit) == 0 {
		p.line("Nothing is fragile.")
	}
}
