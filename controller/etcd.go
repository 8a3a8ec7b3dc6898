package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/belay-pce/belay/internal/certs"
	"github.com/belay-pce/belay/internal/cluster"
	"github.com/belay-pce/belay/internal/strict"
)

// EtcdConfig makes the controller one of a cluster.
type EtcdConfig struct {
	Endpoints []string `json:"endpoints"`
	Prefix    string   `json:"prefix,omitempty"` // of every key; /belay/ by default
	Name      string   `json:"name,omitempty"`   // of this controller, for people; its host's by default
	Username  string   `json:"username,omitempty"`
	Password  string   `json:"password,omitempty" secret:"true"`
	TLS       *EtcdTLS `json:"tls,omitempty"`
}

// EtcdTLS names PEM files. Without CA, the system's authorities count.
type EtcdTLS struct {
	CA   string `json:"ca,omitempty"`
	Cert string `json:"cert,omitempty"`
	Key  string `json:"key,omitempty"`
}

func (e *EtcdConfig) load() (c cluster.Config, err error) {
	host, _ := os.Hostname()
	c = cluster.Config{Username: e.Username, Password: e.Password, Prefix: strings.TrimSuffix(cmp.Or(e.Prefix, "/belay"), "/") + "/", Name: cmp.Or(e.Name, host)}
	switch {
	case len(e.Endpoints) == 0:
		return c, strict.Errorf("endpoints", "expected at least one, such as 127.0.0.1:2379")
	case (e.Username == "") != (e.Password == ""):
		return c, strict.Errorf("username", "goes together with password")
	}
	// The client would go by the first endpoint's scheme, and might leave TLS out for all.
	files, scheme := cmp.Or(e.TLS, new(EtcdTLS)), "http://"
	if e.TLS != nil || slices.ContainsFunc(e.Endpoints, func(endpoint string) bool { return strings.HasPrefix(endpoint, "https://") }) {
		if c.TLS, err = certs.Load(files.Cert, files.Key, files.CA); err != nil {
			return c, strict.At("tls", err)
		}
		scheme = "https://"
	}
	for i, endpoint := range e.Endpoints {
		address := strings.TrimSuffix(strings.TrimPrefix(endpoint, scheme), "/")
		if address == "" || strings.ContainsAny(address, "/@") || strict.HostPort("", address) != nil {
			return c, strict.AtItem("endpoints", i, fmt.Errorf("expected a host and a port, perhaps after %s", scheme))
		}
		c.Endpoints = append(c.Endpoints, scheme+address)
	}
	return c, nil
}

// join connects, and loads the policies.
func (c *Controller) join() error {
	config, err := c.config.Store.Etcd.load()
	if err != nil {
		return err
	}
	member, err := cluster.Join(config)
	if err == nil {
		c.store, c.cluster = member, &membership{Member: member, unshared: map[string]bool{}}
		if err = member.Read(context.Background(), c.load); err == nil {
			return nil
		}
		member.Close()
	}
	if errors.Is(err, ErrUnavailable) {
		err = fmt.Errorf("%w; check that it runs, and the certificates and the password", err)
	}
	return fmt.Errorf("cannot read the policies from %s: %w", strings.Join(config.Endpoints, ", "), err)
}
