package api

import (
	"context"
	"net/http"
	"path"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/gaps"
	"github.com/belay-pce/belay/internal/version"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// The bodies that are lists, or have no type elsewhere.
type (
	// Peers answers GET /v1/peers.
	Peers struct {
		Peers []controller.Peer `json:"peers"`
	}
	// LSPs answers GET /v1/lsps.
	LSPs struct {
		LSPs []controller.LSPStatus `json:"lsps"`
	}
	// Version answers GET /v1/version.
	Version struct {
		Version string `json:"version"`
		Commit  string `json:"commit,omitempty"`
	}
	health struct {
		Status string `json:"status"`
	}
)

// body is a request or a response that has nothing else.
type body[T any] struct{ Body T }

func reply[T any](value T) *body[T] { return &body[T]{value} }

type handlers struct {
	api huma.API
	c   *controller.Controller
}

func routes(mux *http.ServeMux, c *controller.Controller) http.Handler {
	config := huma.DefaultConfig("belay", version.String())
	config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", nil // The docs page would load a script from elsewhere.
	config.RejectUnknownQueryParameters = true
	config.Transformers = append(config.Transformers, tidyProblem)
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	h := handlers{humago.New(mux, config), c}

	get(h, "/healthz", "health", "Answers while the process runs", func() health { return health{"ok"} })
	huma.Register(h.api, operation(http.MethodGet, "/readyz", "ready", "Answers 200 once a whole table is in the topology"),
		func(context.Context, *struct{}) (*body[health], error) { return reply(health{"ready"}), h.ready() })
	get(h, "/v1/version", "version", "Get the controller's version", func() Version { return Version{version.String(), version.Commit()} })
	get(h, "/v1/topology", "topology", "Get the topology, in the format of a topology file", func() ted.Topology { return c.Engine().Snapshot().Topology() })
	huma.Register(h.api, operation(http.MethodGet, "/v1/topology/gaps", "topology-gaps", "List what the topology lacks, and the likely causes"), h.gaps)
	get(h, "/v1/peers", "peers", "List the BGP and PCEP sessions", func() Peers { return Peers{c.Peers()} })
	get(h, "/v1/lsps", "lsps", "List the LSPs that head-ends report", func() LSPs { return LSPs{c.LSPs()} })
	huma.Register(h.api, operation(http.MethodPost, "/v1/path", "path", "Compute a path, without installing it"), h.path)
	huma.Register(h.api, operation(http.MethodPost, "/v1/backup-ingress", "backup-ingress", "Choose a backup ingress for an LSP"), h.backupIngress)
	h.policyRoutes()
	h.eventRoute()
	h.studyRoutes()
	return withProblems(mux)
}

// schemaName tells ted.Link from pce.Link.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if from := path.Base(t.PkgPath()); from == "ted" {
		return strings.ToUpper(from) + t.Name()
	}
	return huma.DefaultSchemaNamer(t, hint)
}

func operation(method, path, id, summary string) huma.Operation {
	return huma.Operation{Method: method, Path: path, OperationID: id, Summary: summary}
}

func get[T any](h handlers, path, id, summary string, value func() T) {
	huma.Register(h.api, operation(http.MethodGet, path, id, summary),
		func(context.Context, *struct{}) (*body[T], error) { return reply(value()), nil })
}

func (h handlers) ready() error {
	select {
	case <-h.c.Ready():
		return nil
	default:
		return huma.Error503ServiceUnavailable("there is no topology yet: no reflector has sent a whole table")
	}
}

// gaps waits for a whole table, since an empty topology has no gaps and a partial one has false ones.
func (h handlers) gaps(context.Context, *struct{}) (*body[gaps.Report], error) {
	err := h.ready()
	if err != nil {
		return nil, err
	}
	return reply(gaps.Find(h.c.Engine().Snapshot())), nil
}

func (h handlers) path(ctx context.Context, in *body[pce.Request]) (out *body[pce.Answer], err error) {
	if err := h.ready(); err != nil {
		return nil, err
	}
	cancelled := h.c.Query(ctx, func(e *pce.Engine) {
		if err = e.Check(in.Body); err == nil {
			out = reply(e.Compute(in.Body))
		}
	})
	if err != nil {
		return nil, unprocessable(err.Error(), "body", err)
	}
	return out, cancelled
}

func (h handlers) backupIngress(ctx context.Context, in *body[controller.IngressQuery]) (*body[pce.IngressAnswer], error) {
	if err := h.ready(); err != nil {
		return nil, err
	}
	answer, err := h.c.BackupIngress(ctx, in.Body)
	if err != nil {
		return nil, unprocessable(err.Error(), "body", err)
	}
	return reply(answer), nil
}
