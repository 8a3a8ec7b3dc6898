//go:build linux

package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"os/exec"
	"sync"
	"syscall"
	"testing"

	etcd "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/belay-pce/belay/internal/certs"
	"github.com/belay-pce/belay/internal/certtest"
	"github.com/belay-pce/belay/internal/need"
	"github.com/belay-pce/belay/internal/tcp"
)

type etcdServer struct {
	*etcd.Client
	t       *testing.T
	address string
	cmd     *exec.Cmd
}

// startEtcd wants certificates from its clients if it has an authority. It has an address of its
// own, where no other test's connection can take its ports.
func startEtcd(t *testing.T, ca *certtest.Identity) *etcdServer {
	t.Helper()
	need.Program(t, "etcd")
	var addresses [2]string
	var probes [2]net.Listener
	for i := range probes {
		probe, err := tcp.Listen(t.Context(), "127.0.9.1:0", nil)
		must(t, err)
		probes[i], addresses[i] = probe, probe.Addr().String()
	}
	for _, probe := range probes {
		probe.Close()
	}
	config, peer, more := etcd.Config{Endpoints: []string{"http://" + addresses[0]}, Logger: zap.NewNop()}, "http://"+addresses[1], []string{}
	if ca != nil {
		own := ca.Issue(t, "127.0.9.1")
		config.TLS, _ = certs.Load(own.Cert, own.Key, ca.Cert)
		config.Endpoints[0], more = "https://"+addresses[0], []string{"--cert-file", own.Cert, "--key-file", own.Key, "--client-cert-auth", "--trusted-ca-file", ca.Cert}
	}
	cmd := exec.CommandContext(t.Context(), "etcd", append(more, "--data-dir", t.TempDir(), "--listen-client-urls", config.Endpoints[0], "--advertise-client-urls", config.Endpoints[0],
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer)...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	client, err := etcd.New(config)
	must(t, err)
	t.Cleanup(func() { client.Close() })
	must(t, await(t.Context(), "etcd", func() bool {
		_, err := client.Get(t.Context(), "/")
		return err == nil
	}))
	return &etcdServer{client, t, addresses[0], cmd}
}

// cable is a way to etcd that can be cut, after which it passes nothing and says nothing.
type cable struct {
	address string
	cut     sync.RWMutex
}

func (e *etcdServer) cable() *cable {
	listener, err := tcp.Listen(e.t.Context(), "127.0.0.1:0", nil)
	must(e.t, err)
	c := &cable{address: listener.Addr().String()}
	pass := func(to, from net.Conn) {
		defer to.Close()
		_, _ = io.Copy(held{to, c}, from)
	}
	go tcp.Serve(e.t.Context(), listener, logConfig{}.logger(io.Discard), func(near net.Conn) {
		if far, err := new(net.Dialer).DialContext(context.Background(), "tcp", e.address); err == nil {
			go pass(far, near)
			pass(near, far)
		}
	})
	return c
}

type held struct {
	io.Writer
	*cable
}

func (h held) Write(data []byte) (int, error) {
	h.cut.RLock()
	defer h.cut.RUnlock()
	return h.Writer.Write(data)
}

// memberConfig takes what follows the endpoint in the settings for etcd.
func memberConfig(t *testing.T, name, endpoint string) string {
	t.Helper()
	return fileWith(t, fmt.Sprintf(`
bgp: {asn: 65000, router_id: 192.0.2.1, listen: "127.0.0.1:0", neighbors: [
  {address: 127.0.0.1, asn: 65000, passive: true}, {address: 127.0.0.2, asn: 65000, passive: true, families: sr-policy}]}
pcep: {listen: "127.0.0.1:0"}
api: {listen: "127.0.0.1:0"}
store: {etcd: {name: %s, endpoints: %s}}
log: {format: json}`, name, endpoint))
}
