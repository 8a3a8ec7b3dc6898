package api

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/danielgtaylor/huma/v2"
	"github.com/sirupsen/logrus/hooks/test"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// client checks each response against the document that the server gives out.
type client struct {
	*testing.T
	*controller.Controller
	server   *Server
	base     string
	document struct {
		Paths map[string]map[string]struct {
			Responses map[string]struct {
				Content map[string]*struct{ Schema map[string]any }
			}
		}
		Components struct{ Schemas map[string]any }
	}
	schemas huma.Registry
}

func start(t *testing.T, config Config, setUp ...func(*Server)) *client {
	t.Helper()
	log, _ := test.NewNullLogger()
	c, err := controller.New(controller.Config{Store: controller.StoreConfig{Path: filepath.Join(t.TempDir(), "belay.db")}}, log)
	must(t, err)
	config.Listen = "127.0.0.1:0"
	server, err := Listen(t.Context(), config, log)
	must(t, err)
	for _, do := range setUp {
		do(server)
	}
	stopped := make(chan error)
	go func() { stopped <- c.Run(t.Context(), server) }()
	t.Cleanup(func() { must(t, <-stopped); must(t, c.Close()) })
	api := &client{T: t, Controller: c, server: server, base: "http://" + server.Addr().String(), schemas: huma.NewMapRegistry("#/components/schemas/", schemaName)}
	must(t, json.NewDecoder(api.send("GET /openapi.json", "").Body).Decode(&api.document))
	for name, schema := range api.document.Components.Schemas {
		api.schemas.Map()[name] = schemaOf(schema)
	}
	return api
}

// schemaOf reads the shape of a value from the document: huma can write a schema, but not read one.
func schemaOf(described any) *huma.Schema {
	d, _ := described.(map[string]any)
	s := &huma.Schema{Properties: map[string]*huma.Schema{}, AdditionalProperties: d["additionalProperties"]}
	s.Ref, _ = d["$ref"].(string)
	s.Enum, _ = d["enum"].([]any)
	if s.Type, _ = d["type"].(string); d["items"] != nil {
		s.Type, s.Items = huma.TypeArray, schemaOf(d["items"]) // And never null, which the document would allow.
	}
	properties, _ := d["properties"].(map[string]any)
	for name, property := range properties {
		s.Properties[name] = schemaOf(property)
	}
	required, _ := d["required"].([]any)
	for _, name := range required {
		s.Required = append(s.Required, fmt.Sprint(name))
	}
	s.PrecomputeMessages()
	return s
}

func (c *client) publish(complete bool) {
	data, err := os.ReadFile("../../examples/topology.yaml")
	must(c.T, err)
	s, err := ted.Parse(data)
	must(c.T, err)
	c.Publish(s, complete)
}

func (c *client) send(line, body string, headers ...string) *http.Response {
	c.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(c.Context(), method, c.base+path, strings.NewReader(body))
	must(c.T, err)
	request.Header.Set("Content-Type", "application/json")
	for header := range slices.Chunk(headers, 2) {
		request.Header.Set(header[0], header[1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(request)
	must(c.T, err)
	c.Cleanup(func() { response.Body.Close() })
	return response
}

func (c *client) expect(line, body string, status int, want string, headers ...string) {
	c.Helper()
	response := c.send(line, body, headers...)
	data, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status || !strings.Contains(string(data), want) {
		c.Errorf("%s %.80s: got %d %.500s (%v), want %d %s", line, body, response.StatusCode, data, err, status, want)
		return
	}
	path, kind := response.Request.URL.Path, response.Header.Get("Content-Type")
	if strings.HasPrefix(path, "/v1/policies/") {
		path = "/v1/policies/{name}"
	}
	described, listed := c.document.Paths[path][strings.ToLower(response.Request.Method)].Responses[strconv.Itoa(status)]
	switch {
	case status >= http.StatusBadRequest && kind == "application/problem+json":
		c.validate(line, &huma.Schema{Ref: "#/components/schemas/ErrorModel"}, data)
	case described.Content[kind] != nil:
		c.validate(line, schemaOf(described.Content[kind].Schema), data)
	case !listed || len(data) > 0:
		c.Errorf("%s: the document has no %d of type %q", line, status, kind)
	}
}

func (c *client) validate(what string, schema *huma.Schema, data []byte) {
	c.Helper()
	var value any
	must(c.T, json.Unmarshal(data, &value))
	var result huma.ValidateResult
	if huma.Validate(c.schemas, schema, huma.NewPathBuffer(nil, 0), huma.ModeReadFromServer, value, &result); len(result.Errors) > 0 {
		c.Errorf("%s: %v", what, result.Errors)
	}
}

const gold = `{"policies": [{"name": "gold", "headend": "ams", "endpoint": "vie", "color": 1, "bandwidth": "0", "avoid": {"nodes": []},
	"sbfd": {"interval": "50ms", "multiplier": 3}}]}`

func TestTheDocumentListsEveryRoute(t *testing.T) {
	var got []string
	paths := start(t, Config{}).document.Paths
	for _, path := range slices.Sorted(maps.Keys(paths)) {
		got = append(got, strings.Join(slices.Sorted(maps.Keys(paths[path])), ",")+" "+path)
	}
	want := []string{"get /healthz", "get /readyz", "get /v1/audit", "get /v1/audit/events", "post /v1/backup-ingress", "get /v1/events", "get /v1/lsps",
		"post /v1/path", "get /v1/peers", "get,post /v1/policies", "delete,get /v1/policies/{name}", "get /v1/topology",
		"get /v1/topology/gaps", "get /v1/version", "post /v1/whatif"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestUntilThereIsAWholeTable(t *testing.T) {
	c := start(t, Config{})
	c.expect("GET /v1/topology", "", 200, `{"nodes":[],"links":[]}`)
	for _, list := range []string{"peers", "lsps", "policies"} {
		c.expect("GET /v1/"+list, "", 200, `{"`+list+`":[]}`)
	}
	c.publish(false)
	c.expect("GET /healthz", "", 200, "ok")
	c.expect("GET /readyz", "", 503, "no topology yet")
	c.expect("GET /v1/topology/gaps", "", 503, "no topology yet")
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie"}`, 503, "no topology yet")
	c.expect("POST /v1/backup-ingress", `{"hops": [["fra", "prg"]]}`, 503, "no topology yet")
	c.publish(true)
	c.expect("GET /readyz", "", 200, "ready")
}

func TestResponsesAreAsDescribed(t *testing.T) {
	c := start(t, Config{})
	c.publish(true)
	events := bufio.NewScanner(c.send("GET /v1/events", "").Body)
	c.expect("GET /v1/version", "", 200, `"version"`)
	c.expect("GET /v1/topology", "", 200, `"name":"ams"`)
	c.expect("GET /v1/topology/gaps", "", 200, `"kind":"no-bandwidth"`)
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie", "exclude_srlgs": [999]}`, 200, `"warnings":["no link advertises SRLG 999`)
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie", "redundancy": {}}`, 200, `"spread":4000`)
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie", "bandwidth": "1G"}`, 200, `"lists":[],`)
	c.expect("POST /v1/backup-ingress", `{"hops": [["fra", "prg"]]}`, 200, `"backup":{`)
	c.expect("POST /v1/backup-ingress", `{"hops": [["fra", "muc", "vie"]]}`, 200, `"no_path"`)
	c.expect("POST /v1/policies?dry_run=true", gold, 200, `"label":16006`)
	c.expect("POST /v1/policies", gold, 200, `"created"`)
	c.expect("POST /v1/policies", gold, 200, `"unchanged"`)

	session := c.Connect(controller.HeadEnd{Router: "ams"})
	defer session.Close()
	session.Synced()
	order, err := session.Next(t.Context())
	must(t, err)
	session.Report(controller.LSP{ID: 1, Name: order.Path.Name, Created: true, Delegated: true, Routes: []pce.Route{order.Lists[0].Route()}}, order.ID)
	for installed := false; !installed; {
		if !events.Scan() {
			t.Fatal("the events have ended")
		}
		if data, ok := strings.CutPrefix(events.Text(), "data: "); ok {
			c.validate("an event", c.schemas.Map()["Event"], []byte(data))
			installed = strings.Contains(data, `"state":"installed"`)
		}
	}
	c.expect("GET /v1/policies", "", 200, `"name":"gold"`)
	c.expect("GET /v1/policies/gold", "", 200, `"label":16006`)
	c.expect("GET /v1/lsps", "", 200, `"policy":"gold"`)
	c.expect("DELETE /v1/policies/gold", "", 204, "")
}

func TestEveryErrorIsAProblemWithItsPlace(t *testing.T) {
	c := start(t, Config{})
	c.publish(true)
	c.expect("GET /v1/policies/gold", "", 404, "no such policy")
	c.expect("DELETE /v1/policies/gold", "", 404, "no such policy")
	c.expect("GET /", "", 404, "/openapi.json")
	c.expect("PUT /v1/policies", gold, 405, "expected GET or POST")
	c.expect("POST /v1/path", `{"from":`, 400, `"location":"body"}`)
	c.expect("POST /v1/path", "from=ams", 415, "application/json", "Content-Type", "application/x-www-form-urlencoded")
	c.expect("POST /v1/path", strings.Repeat(" ", 1<<20+1), 413, "too large")
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie", "metrik": "te"}`, 422, `"location":"body.metrik"}`)
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie", "max_sids": -1}`, 422, `"location":"body.max_sids"}`)
	c.expect("POST /v1/path", `{"from": "ams", "to": "rome"}`, 422, "rome")
	c.expect("POST /v1/backup-ingress", `{"policy": "gold", "lsp": "gold"}`, 422, "only one of")
	c.expect("POST /v1/policies?dryrun=true", gold, 422, "query.dryrun")
	c.expect("POST /v1/policies?dry_run=", gold, 422, "query.dry_run")
	c.expect("POST /v1/policies", strings.Replace(gold, ": 3", ": 0", 1), 422, `"location":"body.policies[0].sbfd.multiplier"}`)
	c.expect("GET /v1/policies", "", 200, `"policies":[]`)
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	c := start(t, Config{})
	for host, status := range map[string]int{"localhost:1": 200, "[::1]": 200, "other.example": 403, "localhost.example": 403, "127.0.0.1.example:1": 403} {
		c.expect("GET /v1/peers", "", status, "", "Host", host)
	}
	open := start(t, Config{AllowAnyone: true})
	open.expect("GET /v1/peers", "", 200, "", "Host", "other.example")
	for _, c := range []*client{c, open} {
		c.expect("POST /v1/policies", gold, 403, "another site", "Origin", "http://other.example")
		c.expect("POST /v1/policies", gold, 403, "another site", "Sec-Fetch-Site", "cross-site")
		c.expect("GET /v1/audit", "", 403, "another site", "Sec-Fetch-Site", "same-site")
		c.expect("POST /v1/policies", gold, 200, `"created"`, "Origin", c.base)
	}
	for listen, loopback := range map[string]bool{"[::1]:1": true, "localhost:1": true, ":1": false, "0.0.0.0:1": false, "192.0.2.1:1": false} {
		if err := (&Config{Listen: listen}).Validate(); (err == nil) != loopback {
			t.Errorf("%s: got %v", listen, err)
		}
	}
}
