// Belay is a segment-routing controller, and the client of its API.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/version"
	"github.com/belay-pce/belay/plugins/api"
)

// errNoPath is a result, which the command has shown, and not a failure.
var errNoPath = errors.New("no path")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // A second signal kills, and so does time, for work such as parsing that heeds no context.
		time.AfterFunc(10*time.Second, func() { os.Exit(2) })
	})
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run returns the exit status: 0 done, 1 no path, 2 any other error.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr}
	root := parent("belay", "A segment-routing controller that honours protection")
	root.Long = "belay learns a network over BGP-LS, computes segment lists, and installs them over PCEP.\nTry it with: belay demo\n\n" +
		"The exit status is 0 when done, 1 when there is no path, and 2 for any other error."
	root.Version, root.SilenceErrors, root.SilenceUsage = version.String(), true, true
	root.PersistentFlags().StringVar(&a.server, "server", cmp.Or(os.Getenv("BELAY_SERVER"), "http://127.0.0.1:8080"), "the controller's `URL`; also BELAY_SERVER")
	root.PersistentFlags().StringVar(&a.tokenFile, "token-file", os.Getenv("BELAY_TOKEN_FILE"), "a `file` with the token; also BELAY_TOKEN_FILE, or the token itself in BELAY_TOKEN")
	root.PersistentFlags().StringVar(&a.ca, "ca", os.Getenv("BELAY_CA"), "a PEM `file` with the authority of the controller's certificate; also BELAY_CA")
	root.AddCommand(a.demoCommand(), a.serveCommand(), a.topologyCommand(), a.pathCommand(), a.policyCommand(), a.lspCommand(),
		a.ingressCommand(), a.whatIfCommand(), a.auditCommand(), a.peersCommand(), a.eventsCommand(), a.configCommand(), a.versionCommand())
	a.assist(root)
	explainMistakes(root)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return 0
	case errors.Is(err, errNoPath):
		return 1
	default:
		fmt.Fprintln(stderr, "belay:", message(err))
		return 2
	}
}

// app holds what the commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	server         string
	tokenFile, ca  string
	output         format
	offline
}

// command returns a command that takes no arguments.
func command(use, short string, run func(ctx context.Context) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: arguments(0, 0), RunE: func(cmd *cobra.Command, _ []string) error { return run(cmd.Context()) }}
}

// parent returns a command that only holds others.
func parent(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: unknownCommand, RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() }}
	cmd.AddCommand(children...)
	return cmd
}

func (a *app) versionCommand() *cobra.Command {
	return a.withOutput(command("version", "Show this program's version", func(context.Context) error {
		v := api.Version{Version: version.String(), Commit: version.Commit()}
		return show(a, v, func(p *page) { p.line("belay %s, commit %s", v.Version, cmp.Or(v.Commit, "unknown")) })
	}))
}

// fileName is what messages call a file.
func fileName(name string) string {
	if name == "-" {
		return "standard input"
	}
	return name
}

// readFile takes - for standard input.
func (a *app) readFile(name string, most int64) ([]byte, error) {
	if name != "-" {
		return strict.ReadFile(name, most)
	}
	data, err := strict.ReadAll(a.stdin, most)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fileName(name), err)
	}
	return data, nil
}
