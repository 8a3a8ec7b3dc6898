// Package api is the plugin that serves the REST API. /openapi.json describes it.
package api

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/tcp"
)

// Server is a [controller.Plugin].
type Server struct {
	settings atomic.Pointer[settings]
	log      logrus.FieldLogger
	listener net.Listener
	mux      *http.ServeMux
	open     []string // the patterns that need no token
}

// settings is a configuration, with the files that it names.
type settings struct {
	Config
	tls *tls.Config
	// inForce ends when a token is taken away.
	inForce context.Context
	revoke  context.CancelFunc
}

func (c Config) load() (s *settings, err error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	s = &settings{Config: c}
	s.inForce, s.revoke = context.WithCancel(context.Background())
	s.tls, err = c.TLS.load()
	return s, err
}

// Listen returns a server that has its port. It answers from [Server.Run] on.
func Listen(ctx context.Context, c Config, log logrus.FieldLogger) (*Server, error) {
	loaded, err := c.load()
	if err != nil {
		return nil, err
	}
	listener, err := tcp.Listen(ctx, cmp.Or(c.Listen, "127.0.0.1:8080"), nil)
	if err != nil {
		return nil, fmt.Errorf("api.listen: %w", err)
	}
	s := &Server{log: log, listener: &doorway{Listener: listener, each: map[netip.Addr]int{}}, mux: http.NewServeMux(), open: []string{"GET /healthz", "GET /readyz"}}
	if s.settings.Store(loaded); c.TLS != nil {
		s.listener = tls.NewListener(s.listener, &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return s.settings.Load().tls, nil }})
	}
	return s, nil
}

// Reconfigure takes over the tokens and the certificate. The port stays as it is, and so must
// whether there is TLS.
func (s *Server) Reconfigure(c Config) error {
	before := s.settings.Load()
	if c.Listen = before.Listen; (c.TLS == nil) != (before.TLS == nil) {
		return errors.New("api.tls can be turned on or off only at a start")
	}
	next, err := c.load()
	if err != nil {
		return strict.At("api", err)
	}
	if len(before.Tokens) == 0 && len(c.Tokens) > 0 || slices.ContainsFunc(before.Tokens, func(t Token) bool { return !slices.Contains(c.Tokens, t) }) {
		defer before.revoke()
	} else {
		next.inForce, next.revoke = before.inForce, before.revoke
	}
	s.settings.Store(next)
	return nil
}

// Handle adds a route beside the API's own, for those who may read. It comes before [Server.Run].
func (s *Server) Handle(pattern string, h http.Handler) { s.mux.Handle(pattern, h) }

// HandleOpenly is [Server.Handle] for what is the same on every controller, and needs no token.
func (s *Server) HandleOpenly(pattern string, h http.Handler) {
	s.open = append(s.open, pattern)
	s.Handle(pattern, h)
}

// URL returns where the API is served.
func (s *Server) URL() string {
	if s.settings.Load().TLS != nil {
		return "https://" + s.Addr().String()
	}
	return "http://" + s.Addr().String()
}

// Addr returns where the API is served.
func (s *Server) Addr() netip.AddrPort { return tcp.AddrPort(s.listener.Addr()) }

// Run serves the API until ctx ends, and then releases the port.
func (s *Server) Run(ctx context.Context, c *controller.Controller) error {
	server := &http.Server{
		Handler: s.guard(routes(s.mux, c)), BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: log.New(&complaints{log: s.log}, "", 0),
		ReadHeaderTimeout: readWait, ReadTimeout: readWait, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: maxHeader,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving the API: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if errors.Is(server.Shutdown(grace), context.DeadlineExceeded) {
		_ = server.Close()
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// complaints takes what net/http has to say, most of it about strangers' handshakes.
type complaints struct {
	log logrus.FieldLogger
	tcp.Trickle
}

func (c *complaints) Write(line []byte) (int, error) {
	if c.Allow() {
		c.log.WithField("from", "http").Warn(string(bytes.TrimSpace(line)))
	}
	return len(line), nil
}
