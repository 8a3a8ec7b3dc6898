package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"reflect"
	"syscall"

	"github.com/belay-pce/belay/controller"
)

// catchHangups starts before anything slow does, since a SIGHUP would otherwise end the process.
func catchHangups(ctx context.Context) <-chan os.Signal {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	context.AfterFunc(ctx, func() { signal.Stop(hangups) })
	return hangups
}

func (d *daemon) reloader(file string, hangups <-chan os.Signal) controller.PluginFunc {
	return func(ctx context.Context, _ *controller.Controller) error {
		for {
			select {
			case <-ctx.Done():
				return nil
			case <-hangups:
			}
			if err := d.reload(ctx, file); err != nil {
				d.log.WithError(err).Error("the configuration was not reloaded; the running one stays in force")
			} else {
				d.log.Info("the configuration was reloaded")
			}
		}
	}
}

// reload changes nothing unless the whole file is valid, and every part takes it.
func (d *daemon) reload(ctx context.Context, file string) error {
	if file == "" {
		return errors.New("belay was started without --config")
	}
	c, err := loadConfig(file, d.bgp != nil)
	if err != nil {
		return err
	}
	if err := d.reconfigure(ctx, c); err != nil {
		return errors.Join(err, d.reconfigure(ctx, d.loaded))
	}
	d.loaded = c
	d.log.SetLevel(c.Log.level())
	was, now := d.config.fixed(), c.fixed()
	for key := range was {
		if !reflect.DeepEqual(was[key], now[key]) {
			d.log.Warnf("%s has changed, and takes effect at the next start", key)
		}
	}
	return nil
}

func (d *daemon) reconfigure(ctx context.Context, c config) error {
	err := d.api.Reconfigure(c.API)
	if err == nil && d.bgp != nil {
		err = d.bgp.SetNeighbors(ctx, c.BGP.Neighbors)
	}
	if err == nil {
		err = d.pcep.Reconfigure(c.PCEP)
	}
	return err
}

// fixed returns the settings that a reload leaves as they are.
func (c *config) fixed() map[string]any {
	settings := map[string]any{
		"pcep.listen": c.PCEP.Listen, "pcep.code_points": c.PCEP.CodePoints, "api.listen": c.API.Listen,
		"store": c.Store, "protection": c.Protection, "reoptimize": c.Reoptimize, "log.format": c.Log.Format,
	}
	if b := c.BGP; b != nil {
		settings["bgp.asn"], settings["bgp.router_id"], settings["bgp.listen"], settings["bgp.restart_seconds"] = b.ASN, b.RouterID, b.Listen, b.RestartSeconds
	}
	return settings
}
