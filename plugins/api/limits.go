package api

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/belay-pce/belay/internal/tcp"
)

// The limits of the API.
const (
	maxApplication     = 64 << 20
	largeApplication   = 1 << 20
	maxHeader          = 32 << 10
	maxConnections     = 8192
	maxConnectionsEach = 1024 // from one address
	readWait           = 10 * time.Second
	writeWait          = 30 * time.Second
)

// quota is how many requests of a kind that takes much memory or time may be under way.
type quota struct {
	what   string
	places chan struct{}
	covers func(*http.Request) bool
}

func quotas() []quota {
	paths := func(list ...string) func(*http.Request) bool {
		return func(r *http.Request) bool { return slices.Contains(list, r.URL.Path) }
	}
	large := func(dry bool) func(*http.Request) bool { // Those who may only read cannot take the writers' places.
		return func(r *http.Request) bool {
			return r.Method == http.MethodPost && r.URL.Path == "/v1/policies" && isDryRun(r) == dry && (r.ContentLength > largeApplication || r.ContentLength < 0)
		}
	}
	return []quota{
		{"large applies", make(chan struct{}, 2), large(false)},
		{"large dry runs", make(chan struct{}, 2), large(true)},
		{"what-ifs and audits", make(chan struct{}, 4), paths("/v1/whatif", "/v1/audit", "/v1/audit/events")},
		{"downloads of the topology or the LSPs", make(chan struct{}, 8), paths("/v1/topology", "/v1/lsps")},
		{"downloads of the policies or the map", make(chan struct{}, 32), func(r *http.Request) bool {
			return r.Method != http.MethodPost && paths("/v1/policies", "/map.json")(r)
		}},
		{"event streams", make(chan struct{}, 128), paths("/v1/events")},
		{"requests with a body", make(chan struct{}, 256), func(r *http.Request) bool { return r.ContentLength != 0 }},
		{"requests", make(chan struct{}, 256), func(*http.Request) bool { return true }},
	}
}

// limited counts each request against the first quota that covers it.
func limited(next http.Handler) http.Handler {
	all := quotas()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if at := slices.IndexFunc(all, func(q quota) bool { return q.covers(r) }); at >= 0 {
			select {
			case all[at].places <- struct{}{}:
				defer func() { <-all[at].places }()
			default:
				w.Header().Set("Retry-After", "1")
				writeProblem(w, http.StatusTooManyRequests, fmt.Sprintf("%d %s are under way, which is the limit; try again", cap(all[at].places), all[at].what))
				return
			}
		}
		next.ServeHTTP(w, r)
	})
}

// doorway is a listener that hangs up on the connections that are over the limits.
type doorway struct {
	net.Listener
	mu    sync.Mutex
	total int
	each  map[netip.Addr]int
}

func (d *doorway) Accept() (net.Conn, error) {
	for {
		conn, err := d.Listener.Accept()
		if err != nil {
			return nil, err
		}
		from := tcp.AddrPort(conn.RemoteAddr()).Addr()
		v := visitor{conn, sync.OnceFunc(func() { d.count(from, -1) })}
		if d.count(from, 1) {
			return v, nil
		}
		v.Close()
	}
}

// count reports whether the connections are within the limits.
func (d *doorway) count(from netip.Addr, change int) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.total, d.each[from] = d.total+change, d.each[from]+change; d.each[from] == 0 {
		delete(d.each, from)
	}
	return d.total <= maxConnections && d.each[from] <= maxConnectionsEach
}

// visitor is a connection that must keep reading, however long its answer takes to compute.
type visitor struct {
	net.Conn
	leave func()
}

func (v visitor) Close() error {
	v.leave()
	return v.Conn.Close()
}

// CloseWrite lets net/http finish a refusal before it hangs up on a body that it has not read.
func (v visitor) CloseWrite() error {
	if conn, ok := v.Conn.(*net.TCPConn); ok {
		return conn.CloseWrite()
	}
	return nil
}

func (v visitor) Write(data []byte) (written int, err error) {
	for part := range slices.Chunk(data, 256<<10) {
		_ = v.SetWriteDeadline(time.Now().Add(writeWait))
		n, err := v.Conn.Write(part)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}
