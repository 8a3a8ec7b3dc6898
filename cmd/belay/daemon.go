package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/plugins/metrics"
	"github.com/belay-pce/belay/plugins/pcep"
	"github.com/belay-pce/belay/plugins/srpolicy"
	"github.com/belay-pce/belay/plugins/web"
)

// daemon is the controller with its plugins, each of which has its port.
type daemon struct {
	config     config // at the start
	loaded     config // at the last reload
	log        *logrus.Logger
	controller *controller.Controller
	bgp        *bgpls.Speaker // nil if a file has the topology
	pcep       *pcep.Server   // nil if that is only to be looked at
	api        *api.Server
	plugins    []controller.Plugin
}

func newDaemon(ctx context.Context, c config, log *logrus.Logger) (d *daemon, err error) {
	d = &daemon{config: c, loaded: c, log: log}
	if d.controller, err = controller.New(c.Config, log); err != nil {
		return nil, err
	}
	if err := d.listen(ctx); err != nil {
		return nil, errors.Join(err, d.controller.Close())
	}
	return d, nil
}

func (d *daemon) listen(ctx context.Context) (err error) {
	if d.config.BGP != nil {
		if d.bgp, err = bgpls.Listen(ctx, *d.config.BGP, d.log); err != nil {
			return err
		}
		d.plugins = append(d.plugins, speaker{d.bgp}, srpolicy.New(d.bgp))
	}
	if !d.config.viewOnly {
		settings := d.config.PCEP
		if d.config.BGP != nil {
			settings.ASN = d.config.BGP.ASN
		}
		if d.pcep, err = pcep.Listen(ctx, settings, d.log); err != nil {
			return err
		}
		d.plugins = append(d.plugins, d.pcep)
	}
	if d.api, err = api.Listen(ctx, d.config.API, d.log); err != nil {
		return err
	}
	d.api.Handle("GET /metrics", metrics.Handler(d.controller))
	d.api.Handle("GET /map.json", web.Map(d.controller))
	d.api.HandleOpenly("GET /{$}", web.Page())
	d.api.HandleOpenly("GET /static/", web.Page())
	d.plugins = append(d.plugins, d.api)
	return nil
}

func (d *daemon) run(ctx context.Context, more ...controller.Plugin) error {
	return errors.Join(d.controller.Run(ctx, append(more, d.plugins...)...), d.controller.Close())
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
