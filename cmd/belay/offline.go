package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// offline holds the flags that put a file in place of the controller.
type offline struct {
	topology string
	nodeSIDs pce.NodeSIDs
}

func (a *app) withTopology(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&a.topology, "topology", "", "use this `file` and no controller: YAML, JSON, or BGP UPDATEs in hex")
	return cmd
}

// withEngine is withTopology for a command that computes.
func (a *app) withEngine(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar((*string)(&a.nodeSIDs), "node-sids", "", "with --topology, how node SIDs count: protected (the default), unprotected or derived")
	return a.withTopology(cmd)
}

func (a *app) loadTopology() (*ted.Snapshot, error) {
	data, err := a.readFile(a.topology)
	if err != nil {
		return nil, err
	}
	s, faults, err := bgpls.ParseHex(data)
	if errors.Is(err, bgpls.ErrNotHex) {
		s, err = ted.Parse(data)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fileName(a.topology), err)
	}
	for _, fault := range faults {
		a.warn("%s: %v", fileName(a.topology), fault)
	}
	return s, nil
}

// engine returns nil when the controller is to be asked.
func (a *app) engine() (*pce.Engine, error) {
	if a.topology == "" && a.nodeSIDs != "" {
		return nil, errors.New("--node-sids needs --topology: a controller has its own protection.node_sids")
	}
	if err := strict.OneOf("--node-sids", a.nodeSIDs, pce.Protected, pce.Unprotected, pce.Derived); err != nil || a.topology == "" {
		return nil, err
	}
	s, err := a.loadTopology()
	if err != nil {
		return nil, err
	}
	return pce.New(s, pce.Options{NodeSIDs: a.nodeSIDs}), nil
}

func (a *app) warn(format string, args ...any) {
	fmt.Fprintln(a.stderr, "warning:", safe(fmt.Sprintf(format, args...)))
}
