package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) applyCommand() *cobra.Command {
	var files []string
	var dryRun bool
	cmd := command("apply -f FILE", "Create or change the policies in a file, all or none", func(ctx context.Context) error {
		loaded, err := a.loadPolicies(files)
		if err != nil {
			return err
		}
		result, err := post[api.Changes](ctx, a, fmt.Sprint("/v1/policies?dry_run=", dryRun), api.Application{Policies: loaded.policies})
		if err != nil {
			return loaded.locate(err)
		}
		for _, change := range result.Changes {
			for _, warning := range change.Warnings {
				a.warn("%s: %s", change.Name, warning)
			}
		}
		if err := show(a, result, func(p *page) { p.changes(result.Changes, dryRun) }); err != nil || dryRun || !isTerminal(a.stderr) {
			return err
		}
		a.watchInstall(ctx, result.Changes)
		return nil
	})
	cmd.Flags().StringArrayVarP(&files, "file", "f", nil, "a `file` of policies, or - for standard input; may be repeated")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the changes and the paths, and store nothing")
	_ = cmd.MarkFlagRequired("file")
	return a.withOutput(cmd)
}

const maxPolicyFile = 64 << 20

// policyFiles is policies, and where each was written.
type policyFiles struct {
	policies []controller.Policy
	docs     []strict.Document
	names    []string
}

func (a *app) loadPolicies(files []string) (loaded policyFiles, err error) {
	for _, file := range files {
		data, err := a.readFile(file, maxPolicyFile)
		if err != nil {
			return loaded, err
		}
		file = fileName(file)
		docs, err := strict.Parse(data)
		if len(docs) == 0 && err == nil { // No mistake, since it is the backup of an empty store.
			a.warn("%s has no policies", file)
		}
		for i := 0; i < len(docs) && err == nil; i++ {
			var p controller.Policy
			if err = strict.Decode(docs[i], &p); err == nil {
				err = docs[i].Locate(p.Validate())
			}
			loaded.policies, loaded.docs, loaded.names = append(loaded.policies, p), append(loaded.docs, docs[i]), append(loaded.names, file)
		}
		if err != nil {
			return loaded, fmt.Errorf("%s: %w", file, err)
		}
	}
	return loaded, nil
}

// locate gives a mistake that the controller has found its file and line.
func (f policyFiles) locate(err error) error {
	if mistake, ok := errors.AsType[*controller.PolicyError](err); ok {
		return fmt.Errorf("%s: %w", f.names[mistake.Index], f.docs[mistake.Index].Locate(mistake.Err))
	}
	problem, ok := errors.AsType[*refusal](err)
	if !ok || len(problem.Errors) == 0 {
		return err
	}
	var i int
	if _, failed := fmt.Sscanf(problem.Errors[0].Location, "body.policies[%d]", &i); failed != nil || i < 0 || i >= len(f.docs) {
		return err
	}
	return fmt.Errorf("%s: %w; nothing was stored", f.names[i], f.docs[i].Locate(problem.mistake(fmt.Sprintf("body.policies[%d]", i))))
}

func (p *page) changes(changes []controller.Change, dryRun bool) {
	counts := map[controller.Result]int{}
	for _, change := range changes {
		counts[change.Result]++
		p.line("%s: %s", change.Name, change.Result)
		for _, path := range change.Paths {
			if path.State == controller.NoPath {
				p.line("  preference %d: no path: %s", path.Preference, path.Reason)
			} else {
				p.line("  preference %d", path.Preference)
			}
			p.lists("    ", path.Lists)
		}
	}
	summary := fmt.Sprintf("%d created, %d changed, %d unchanged", counts[controller.Created], counts[controller.Changed], counts[controller.Unchanged])
	if dryRun {
		summary += " (a dry run: nothing was stored)"
	}
	p.line("%s", summary)
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// watchInstall shows progress until the policies have settled, or have stopped making any.
// They are stored by now, so giving up loses nothing.
func (a *app) watchInstall(ctx context.Context, changes []controller.Change) {
	applied := map[string]bool{}
	for _, change := range changes {
		applied[change.Name] = true
	}
	defer fmt.Fprintln(a.stderr)
	for last, lastAt := "", time.Now(); time.Since(lastAt) < 5*time.Second; time.Sleep(100 * time.Millisecond) {
		list, err := get[api.Policies](ctx, a, "/v1/policies")
		if err != nil {
			return
		}
		counts := map[controller.State]int{}
		for _, status := range list.Policies {
			if applied[status.Policy.Name] {
				counts[status.State]++
			}
		}
		now := fmt.Sprintf("%d of %d installed", counts[controller.Installed], len(changes))
		for _, state := range []controller.State{controller.Advertised, controller.Degraded, controller.Waiting, controller.NoPath, controller.Refused} {
			if counts[state] > 0 {
				now += fmt.Sprintf(", %d %s", counts[state], state)
			}
		}
		if now != last {
			last, lastAt = now, time.Now()
			fmt.Fprint(a.stderr, "\r\x1b[K", now)
		}
		if counts[controller.Installing] == 0 {
			return
		}
	}
}
