// Embed runs belay's controller inside another program, with two plugins of its own:
// one supplies the topology from a file, and one plays a head-end that prints its orders.
//
//	go run ./examples/embed examples/topology.yaml
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: embed examples/topology.yaml")
		os.Exit(2)
	}
	if err := run(context.Background(), os.Args[1], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, topologyFile string, out io.Writer) error {
	dir, err := os.MkdirTemp("", "belay-embed-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	c, err := controller.New(controller.Config{Store: controller.StoreConfig{Path: filepath.Join(dir, "belay.db")}}, logrus.New())
	if err != nil {
		return err
	}
	defer c.Close()

	gold := controller.Policy{Name: "gold", HeadEnd: "ams", Endpoint: "vie", Color: 100, Constraints: pce.Constraints{Metric: pce.Delay}}
	if _, err := c.Apply(ctx, "the example", []controller.Policy{gold}); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	return c.Run(ctx, fromFile(topologyFile), printer{"ams", out, stop})
}

func fromFile(name string) controller.PluginFunc {
	return func(_ context.Context, c *controller.Controller) error {
		data, err := os.ReadFile(name)
		if err != nil {
			return err
		}
		s, err := ted.Parse(data)
		if err == nil {
			c.Publish(s, true)
		}
		return err
	}
}

// printer takes one order, where a real plugin would pass each to a router.
type printer struct {
	router string
	out    io.Writer
	done   func()
}

func (p printer) Run(ctx context.Context, c *controller.Controller) error {
	defer p.done()
	session := c.Connect(controller.HeadEnd{Router: p.router})
	defer session.Close()
	session.Synced()
	order, err := session.Next(ctx)
	if err != nil {
		return nil // The controller is stopping.
	}
	session.Report(controller.LSP{ID: 1, Name: order.Path.Name, Created: true, Delegated: true, Routes: []pce.Route{order.Lists[0].Route()}}, order.ID)
	_, err = fmt.Fprintln(p.out, order.Action, order.Path.Policy, order.Lists[0].Labels())
	return err
}
