package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/version"
	"github.com/belay-pce/belay/plugins/api"
)

func (a *app) serveCommand() *cobra.Command {
	var file, listen string
	cmd := command("serve (--config FILE | --topology FILE)", "Run the controller, or show a topology file", func(ctx context.Context) error {
		if file != "" {
			c, err := loadConfig(file, !a.isOffline())
			if err != nil {
				return err
			}
			return a.serve(ctx, c, file)
		}
		if err := checkListen(listen); err != nil {
			return err
		}
		dir, err := os.MkdirTemp("", "belay-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		c := config{API: api.Config{Listen: listen}, viewOnly: true}
		c.Store.Path, c.Protection.NodeSIDs = filepath.Join(dir, "belay.db"), a.nodeSIDs
		return a.serve(ctx, c, "")
	})
	cmd.Long = cmd.Short + ".\nWith --topology there is no BGP. Without --config there is no PCEP either, and no policy outlasts the process."
	cmd.Flags().StringVarP(&file, "config", "c", "", "the configuration `file`, which SIGHUP reloads")
	cmd.Flags().StringVar(&listen, "listen", "127.0.0.1:8080", "without --config, the `address` of the page and the API")
	a.withStudy(cmd).MarkFlagsOneRequired("config", "topology")
	for _, flag := range []string{"listen", "file", "node-sids"} {
		cmd.MarkFlagsMutuallyExclusive("config", flag)
	}
	return cmd
}

func checkListen(address string) error {
	if (&api.Config{Listen: address}).Validate() != nil {
		return fmt.Errorf("--listen: expected a loopback address and a port, such as 127.0.0.1:8080, found %q", address)
	}
	return nil
}

func (a *app) serve(ctx context.Context, c config, file string) error {
	hangups := catchHangups(ctx)
	engine, err := a.engine()
	if err != nil {
		return err
	}
	loaded, err := a.loadPolicies(a.policyFiles)
	if err != nil {
		return err
	}
	d, err := newDaemon(ctx, c, c.Log.logger(a.stderr))
	if err != nil {
		return err
	}
	if engine != nil {
		d.controller.Publish(engine.Snapshot(), true)
	}
	if _, err := d.controller.Apply(ctx, "the command line", loaded.policies); err != nil {
		return errors.Join(loaded.locate(err), d.controller.Close())
	}
	d.announce()
	if err = d.run(ctx, controller.PluginFunc(paceCollector), d.reloader(file, hangups)); err == nil {
		d.log.Info("belay has stopped; installed paths stay as they are")
	}
	return err
}

func (d *daemon) announce() {
	fields := logrus.Fields{"version": version.String(), "api": d.api.Addr(), "page": d.api.URL()}
	if d.pcep != nil {
		fields["pcep"] = d.pcep.Addr()
	}
	if d.bgp != nil && d.bgp.Addr().IsValid() {
		fields["bgp"] = d.bgp.Addr()
	}
	d.log.WithFields(fields).Info("belay is running")
	if d.bgp != nil && len(d.config.BGP.Neighbors) == 0 {
		d.log.Warn("bgp.neighbors is empty, so there will be no topology")
	}
}
