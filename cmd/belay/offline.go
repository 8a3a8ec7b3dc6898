package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/topofile"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// offline holds the flags that put a file in place of the controller.
type offline struct {
	topology    string
	nodeSIDs    pce.NodeSIDs
	policyFiles []string
}

func (a *app) withTopology(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&a.topology, "topology", "", "use this `file` and no controller: YAML, JSON, pcap, pcapng, MRT or hex, perhaps gzipped")
	return cmd
}

// withEngine is withTopology for a command that computes.
func (a *app) withEngine(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar((*string)(&a.nodeSIDs), "node-sids", "", "with --topology, how node SIDs count: protected (the default), unprotected or derived")
	return a.withTopology(cmd)
}

// withStudy is withEngine for a command that needs the policies too.
func (a *app) withStudy(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringArrayVarP(&a.policyFiles, "file", "f", nil, "with --topology, a `file` of policies; may be repeated")
	return a.withEngine(cmd)
}

// study returns nil when the controller is to be asked.
func (a *app) study() (*controller.Study, error) {
	e, err := a.engine()
	switch {
	case err != nil || e == nil && a.policyFiles == nil:
		return nil, err
	case e == nil || a.policyFiles == nil:
		return nil, errors.New("--topology and --file go together: with both, no controller is asked")
	}
	loaded, err := a.loadPolicies(a.policyFiles)
	if err != nil {
		return nil, err
	}
	for i, p := range loaded.policies {
		for _, warning := range p.Warnings(e) {
			a.warn("%s: %s: %s", loaded.names[i], p.Name, warning)
		}
	}
	return controller.NewStudy(e, loaded.policies), nil
}

func (a *app) loadTopology() (*ted.Snapshot, error) {
	data, err := a.readFile(a.topology, topofile.MaxSize)
	if err != nil {
		return nil, err
	}
	s, faults, err := topofile.Parse(data)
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
	fmt.Fprintln(a.stderr, "warning:", strict.Printable(fmt.Sprintf(format, args...)))
}
