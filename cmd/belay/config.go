package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/plugins/pcep"
)

// config is the configuration file.
type config struct {
	BGP  *bgpls.Config `json:"bgp,omitempty"`
	PCEP pcep.Config   `json:"pcep,omitzero"`
	API  api.Config    `json:"api,omitzero"`
	controller.Config
	Log logConfig `json:"log,omitzero"`

	viewOnly bool // no router may connect
}

type logConfig struct {
	Level  keyword `json:"level,omitempty"`
	Format keyword `json:"format,omitempty"`
}

type keyword string

func (a *app) configCommand() *cobra.Command {
	var file string
	check := &cobra.Command{Use: "check FILE", Short: "Look for mistakes in a configuration file, and start nothing", Args: arguments(0, 1), RunE: func(cmd *cobra.Command, words []string) error {
		if (file == "") == (len(words) == 0) {
			return seeHelp(cmd, errors.New("expected one file"))
		}
		file += strings.Join(words, "")
		_, err := loadConfig(file, true)
		if err == nil {
			_, err = fmt.Fprintln(a.stdout, strict.Printable(file), "is valid")
		}
		return err
	}}
	check.Flags().StringVarP(&file, "config", "c", "", "the `file`, as belay serve takes it")
	return parent("config", "Work with the configuration file", check)
}

const maxConfigFile = 16 << 20

// loadConfig leaves out the bgp section unless that is needed.
func loadConfig(name string, needsBGP bool) (c config, err error) {
	data, err := strict.ReadFile(name, maxConfigFile)
	if err != nil {
		return c, err
	}
	err = strict.Load(data, &c, func() error {
		if !needsBGP {
			c.BGP = nil
		} else if c.BGP == nil {
			return strict.Errorf("bgp", "is required")
		} else if err := c.BGP.Validate(); err != nil {
			return strict.At("bgp", err)
		}
		return c.validate()
	})
	if err != nil {
		return c, fmt.Errorf("%s: %w", name, err)
	}
	if c.BGP != nil && c.Store.Etcd != nil { // A dead controller's routes stay that long, and its heir cannot withdraw them.
		c.BGP.RestartSeconds = cmp.Or(c.BGP.RestartSeconds, 30)
	}
	return c, nil
}

func (c *config) validate() error {
	return strict.First(strict.At("pcep", c.PCEP.Validate()), strict.At("api", c.API.Validate()), c.Validate(),
		strict.At("log", strict.OneOf("level", c.Log.Level, "error", "warn", "info", "debug", "trace")),
		strict.At("log", strict.OneOf("format", c.Log.Format, "text", "json")))
}

func (c logConfig) logger(w io.Writer) *logrus.Logger {
	log := logrus.New()
	log.SetOutput(w)
	log.SetFormatter(&logrus.TextFormatter{DisableColors: true, FullTimestamp: true}) // With colours it would not quote messages.
	if c.Format == "json" {
		log.SetFormatter(new(jsonLog))
	}
	log.SetLevel(c.level())
	return log
}

func (c logConfig) level() logrus.Level {
	level, _ := logrus.ParseLevel(string(cmp.Or(c.Level, "info")))
	return level
}

// jsonLog is safe to follow in a terminal.
type jsonLog struct{ logrus.JSONFormatter }

func (f *jsonLog) Format(entry *logrus.Entry) ([]byte, error) {
	line, err := f.JSONFormatter.Format(entry)
	return []byte(safeJSON(string(line))), err
}
