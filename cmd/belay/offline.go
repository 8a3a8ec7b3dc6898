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
	topology    []string // the files
	nodeSIDs    pce.NodeSIDs
	policyFiles []string
}

func (a *app) withTopology(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringArrayVar(&a.topology, "topology", nil,
		"use this `file` (- for standard input) and no controller: YAML, JSON, a capture, FRR's TE database, or an IS-IS database, which may be repeated")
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

func (a *app) isOffline() bool { return len(a.topology) > 0 }

func (a *app) loadTopology() (*ted.Snapshot, error) {
	var files []topofile.File
	room := int64(topofile.MaxSize)
	for _, name := range a.topology {
		data, err := a.readFile(name, topofile.MaxSize)
		if err != nil {
			return nil, err
		}
		room -= int64(len(data))
		if room < 0 {
			return nil, fmt.Errorf("%s: with this file, the topology is larger than the limit of %d MiB", fileName(name), topofile.MaxSize>>20)
		}
		files = append(files, topofile.File{Name: fileName(name), Data: data})
	}
	s, warnings, err := topofile.ParseAll(files)
	for _, warning := range warnings {
		a.warn("%v", warning)
	}
	return s, err
}

// engine returns nil when the controller is to be asked.
func (a *app) engine() (*pce.Engine, error) {
	if !a.isOffline() && a.nodeSIDs != "" {
		return nil, errors.New("--node-sids needs --topology: a controller has its own protection.node_sids")
	}
	if err := strict.OneOf("--node-sids", a.nodeSIDs, pce.Protected, pce.Unprotected, pce.Derived); err != nil || !a.isOffline() {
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
