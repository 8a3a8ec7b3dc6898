// Package web is the map: a page that needs no build step, and loads nothing from elsewhere.
// It asks the REST API for everything but the places of the routers.
package web

import (
	"embed"
	"encoding/json"
	"net/http"
	"sync"
	"weak"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/layout"
	"github.com/belay-pce/belay/ted"
)

//go:embed static
var static embed.FS

// contentPolicy lets no name that a router or an operator has chosen become markup or a script.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Page serves / and /static/, which say nothing about the network.
func Page() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := r.URL.Path[1:]
		if name == "" {
			name = "static/page.html"
		}
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-cache")
		http.ServeFileFS(w, r, static, name)
	})
}

// Map serves /map.json. A router keeps its place for as long as the controller runs.
func Map(c *controller.Controller) http.Handler {
	a := new(atlas)
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(a.current(c))
	})
}

// atlas draws each topology once, however many pages ask.
type atlas struct {
	mu      sync.Mutex
	of      weak.Pointer[ted.Snapshot]
	places  *layout.Map // has routers that have gone too, in case they return
	encoded []byte
}

func (a *atlas) current(c *controller.Controller) []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	s := c.Engine().Snapshot()
	if s == a.of.Value() {
		return a.encoded
	}
	m := layout.New(s, a.places)
	a.encoded, _ = json.Marshal(m)
	for i := 0; a.places != nil && i < len(a.places.Nodes) && len(m.Nodes) < 2*s.NumNodes(); i++ {
		if _, stays := s.Named(a.places.Nodes[i].Name); !stays {
			m.Nodes = append(m.Nodes, a.places.Nodes[i])
		}
	}
	a.of, a.places = weak.Make(s), &layout.Map{Nodes: m.Nodes}
	return a.encoded
}
