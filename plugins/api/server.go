// Package api is the plugin that serves the REST API. /openapi.json describes it.
package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/strict"
	"github.com/belay-pce/belay/internal/tcp"
)

// Config sets up the API. The zero value has the defaults.
type Config struct {
	Listen string `json:"listen,omitempty"` // 127.0.0.1:8080 by default
	// AllowAnyone lets the API listen beyond loopback, where whoever reaches it can steer traffic.
	AllowAnyone bool `json:"allow_anyone,omitempty"`
}

// Validate reports the first mistake in c.
func (c *Config) Validate() error {
	if err := strict.HostPort("listen", c.Listen); err != nil {
		return err
	}
	if c.Listen != "" && !c.AllowAnyone && !isLoopback(c.Listen) {
		return strict.Errorf("listen", "whoever reaches %s could steer your traffic; listen on loopback, or set allow_anyone: true", c.Listen)
	}
	return nil
}

// isLoopback takes a host with or without a port.
func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	ip, _ := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || ip.IsLoopback()
}

// Server is a [controller.Plugin].
type Server struct {
	config   Config
	log      logrus.FieldLogger
	listener net.Listener
	mux      *http.ServeMux
	open     []string // the patterns that need no token
}

// Listen returns a server that has its port. It answers from [Server.Run] on.
func Listen(ctx context.Context, c Config, log logrus.FieldLogger) (*Server, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	listener, err := tcp.Listen(ctx, cmp.Or(c.Listen, "127.0.0.1:8080"), nil)
	if err != nil {
		return nil, fmt.Errorf("api.listen: %w", err)
	}
	return &Server{config: c, log: log, listener: listener, mux: http.NewServeMux()}, nil
}

// Handle adds a route beside the API's own, for those who may read. It comes before [Server.Run].
func (s *Server) Handle(pattern string, h http.Handler) { s.mux.Handle(pattern, h) }

// HandleOpenly is [Server.Handle] for what is the same on every controller, and needs no token.
func (s *Server) HandleOpenly(pattern string, h http.Handler) {
	s.open = append(s.open, pattern)
	s.Handle(pattern, h)
}

// URL returns where the API is served.
func (s *Server) URL() string { return "http://" + s.Addr().String() }

// Addr returns where the API is served.
func (s *Server) Addr() netip.AddrPort { return tcp.AddrPort(s.listener.Addr()) }

// Run serves the API until ctx ends, and then releases the port.
func (s *Server) Run(ctx context.Context, c *controller.Controller) error {
	errorLog := s.log.WithField("from", "http").WriterLevel(logrus.WarnLevel)
	defer errorLog.Close()
	server := &http.Server{
		Handler: s.guard(routes(s.mux, c)), BaseContext: func(net.Listener) context.Context { return ctx }, ErrorLog: log.New(errorLog, "", 0),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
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

// guard keeps out a page from another site, whether it sends a cross-site request or
// has its own name resolve to loopback.
func (s *Server) guard(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case !s.config.AllowAnyone && !isLoopback(r.Host):
			writeProblem(w, http.StatusForbidden, "the API answers only to localhost and loopback addresses, unless api.allow_anyone is set")
		case origins.Check(r) != nil:
			writeProblem(w, http.StatusForbidden, "the API takes no changes from another site's pages")
		default:
			next.ServeHTTP(w, r)
		}
	})
}
