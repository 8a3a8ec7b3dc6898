package controller

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/pce"
)

// Config sets up a controller. The zero value has the defaults.
type Config struct {
	Store      StoreConfig `json:"store,omitzero"`
	Protection pce.Options `json:"protection,omitzero"`
	Reoptimize Reoptimize  `json:"reoptimize,omitzero"`
}

// StoreConfig says where policies are kept.
type StoreConfig struct {
	Path string      `json:"path,omitempty"` // belay.db by default
	Etcd *EtcdConfig `json:"etcd,omitempty"` // in place of the file
}

// Reoptimize says when a path that is still right moves to a better one.
type Reoptimize struct {
	Delay Duration `json:"delay,omitempty"` // 1s by default
	// MaxDelay bounds the wait for a link that flaps. It is 30 times Delay by default.
	MaxDelay Duration `json:"max_delay,omitempty"`
}

// Validate reports the first mistake in c.
func (c Config) Validate() error {
	if r := c.withDefaults().Reoptimize; r.MaxDelay < r.Delay {
		return strict.At("reoptimize", strict.Errorf("max_delay", "expected at least the delay, %s", r.Delay))
	}
	if e := c.Store.Etcd; e != nil {
		if c.Store.Path != "" {
			return strict.At("store", strict.Errorf("path", "with etcd there is no file; remove one or the other"))
		}
		if _, err := e.load(); err != nil {
			return strict.At("store", strict.At("etcd", err))
		}
	}
	return strict.At("protection", c.Protection.Validate())
}

func (c Config) withDefaults() Config {
	c.Store.Path = cmp.Or(c.Store.Path, "belay.db")
	c.Reoptimize.Delay = cmp.Or(c.Reoptimize.Delay, Duration(time.Second))
	c.Reoptimize.MaxDelay = cmp.Or(c.Reoptimize.MaxDelay, 30*c.Reoptimize.Delay)
	return c
}

// Duration is a time span whose text is like 50ms or 2s.
type Duration time.Duration

const maxDuration = math.MaxUint32 * time.Millisecond // what a router can report

func (d Duration) String() string { return time.Duration(d).String() }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error {
	parsed, err := time.ParseDuration(string(text))
	if err != nil || parsed <= 0 || parsed > maxDuration {
		return fmt.Errorf("expected a time above 0 with its unit, such as 50ms or 2s, found %q", text)
	}
	*d = Duration(parsed)
	return nil
}
