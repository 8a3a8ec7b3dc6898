package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/version"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/plugins/pcep"
	"github.com/belay-pce/belay/plugins/srpolicy"
)

func (a *app) serveCommand() *cobra.Command {
	var file string
	var check bool
	cmd := command("serve --config FILE", "Run the controller", func(ctx context.Context) error {
		c, err := loadConfig(file)
		if err != nil {
			return err
		}
		if check {
			_, err := fmt.Fprintln(a.stdout, safe(file), "is valid")
			return err
		}
		defer runtime.KeepAlive(paceCollector())
		log := c.Log.logger(a.stderr)
		d, err := newDaemon(ctx, c, log)
		if err != nil {
			return err
		}
		log.WithFields(logrus.Fields{"version": version.String(), "pcep": d.pcep.Addr(), "api": d.api.Addr(), "neighbors": len(c.BGP.Neighbors)}).Info("belay is running")
		if len(c.BGP.Neighbors) == 0 {
			log.Warn("bgp.neighbors is empty, so there will be no topology")
		}
		if err = d.run(ctx); err == nil {
			log.Info("belay has stopped; installed paths stay as they are")
		}
		return err
	})
	cmd.Flags().StringVarP(&file, "config", "c", "", "the configuration `file`")
	cmd.Flags().BoolVar(&check, "check", false, "only check the file")
	_ = cmd.MarkFlagRequired("config")
	return cmd
}

// paceCollector lets the heap grow by a third between collections, not double, unless the
// environment has its own idea. What it returns is never touched, so it takes no memory;
// while it is kept, a small heap is not collected over and over.
func paceCollector() []byte {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	debug.SetGCPercent(33)
	return make([]byte, 128<<20)
}

// daemon is the controller with its plugins, each of which has its port.
type daemon struct {
	controller *controller.Controller
	bgp        speaker
	pcep       *pcep.Server
	api        *api.Server
}

func newDaemon(ctx context.Context, c config, log logrus.FieldLogger) (d daemon, err error) {
	if d.controller, err = controller.New(c.Config, log); err != nil {
		return d, err
	}
	if d.bgp.Speaker, err = bgpls.Listen(ctx, c.BGP, log); err == nil {
		if d.pcep, err = pcep.Listen(ctx, c.PCEP, log); err == nil {
			d.api, err = api.Listen(ctx, c.API, log)
		}
	}
	if err != nil {
		return d, errors.Join(err, d.controller.Close())
	}
	return d, nil
}

func (d daemon) run(ctx context.Context) error {
	return errors.Join(d.controller.Run(ctx, d.bgp, srpolicy.New(d.bgp.Speaker), d.pcep, d.api), d.controller.Close())
}

// speaker makes the BGP speaker a plugin.
type speaker struct{ *bgpls.Speaker }

func (s speaker) Run(ctx context.Context, c *controller.Controller) error {
	if err := s.Speaker.Run(ctx, c.Publish); err != nil {
		return fmt.Errorf("bgp: %w", err)
	}
	return nil
}

func (s speaker) Peers() (peers []controller.Peer) {
	for _, p := range s.Speaker.Peers() {
		state := controller.PeerDown
		if p.Full {
			state = controller.PeerUp
		} else if p.Up {
			state = controller.PeerSynchronising
		}
		peers = append(peers, controller.Peer{
			Protocol: "bgp", Address: p.Address, State: state, Since: p.Since, Routes: p.Routes, Received: p.Updates, Errors: p.Faults, LastError: p.LastError,
		})
	}
	return peers
}
