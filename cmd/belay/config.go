package main

import (
	"fmt"
	"io"
	"os"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/bgpls"
	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/plugins/api"
	"github.com/belay-pce/belay/plugins/pcep"
)

// config is the configuration file.
type config struct {
	BGP  bgpls.Config `json:"bgp"`
	PCEP pcep.Config  `json:"pcep,omitzero"`
	API  api.Config   `json:"api,omitzero"`
	controller.Config
	Log logConfig `json:"log,omitzero"`
}

type logConfig struct {
	Level  string `json:"level,omitempty"`
	Format string `json:"format,omitempty"`
}

func loadConfig(name string) (c config, err error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return c, err
	}
	if err := strict.Load(data, &c, c.validate); err != nil {
		return c, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}

func (c *config) validate() error {
	return strict.First(strict.At("bgp", c.BGP.Validate()), strict.At("pcep", c.PCEP.Validate()), strict.At("api", c.API.Validate()), c.Validate(),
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
	if level, err := logrus.ParseLevel(c.Level); err == nil {
		log.SetLevel(level)
	}
	return log
}

// jsonLog is safe to follow in a terminal.
type jsonLog struct{ logrus.JSONFormatter }

func (f *jsonLog) Format(entry *logrus.Entry) ([]byte, error) {
	line, err := f.JSONFormatter.Format(entry)
	return []byte(safeJSON(string(line))), err
}
