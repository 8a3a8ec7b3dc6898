package api

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

const readerSecret, writerSecret = "reader-0123456789", "writer-0123456789"

var tokens = []Token{{Name: "noc", Secret: readerSecret}, {Name: "ci", Secret: writerSecret, Access: ReadWrite}}

func TestEveryRouteNeedsAToken(t *testing.T) {
	c := start(t, Config{})
	c.publish(true)
	events := c.send("GET /v1/events", "").Body
	must(t, c.server.Reconfigure(Config{Tokens: tokens}))
	if _, err := io.ReadAll(events); err != nil {
		t.Errorf("a stream from before there were tokens has ended with %v", err)
	}
	for path, methods := range c.document.Paths {
		for method := range methods {
			line, status := strings.ToUpper(method)+" "+path, 401
			if path == "/healthz" || path == "/readyz" {
				status = 200
			}
			for _, header := range []string{"", "Bearer", "Bearer " + writerSecret[1:], "Bearer " + writerSecret + "0", "Basic " + writerSecret, writerSecret} {
				c.expect(line, "", status, "", "Authorization", header)
			}
		}
	}
	c.expect("GET /openapi.json", "", 401, "")
	c.expect("GET /healthz/../v1/peers", "", 401, "")
}

func TestAReadOnlyTokenChangesNothing(t *testing.T) {
	c := start(t, Config{})
	c.publish(true)
	must(t, c.server.Reconfigure(Config{Tokens: tokens}))
	reader, writer := []string{"Authorization", "bearer " + readerSecret}, []string{"Authorization", "Bearer " + writerSecret, "Host", "belay.example"}
	c.expect("POST /v1/path", `{"from": "ams", "to": "vie"}`, 200, "cost", reader...)
	c.expect("POST /v1/whatif", `{"fail_nodes": ["fra"]}`, 200, "effects", reader...)
	c.expect("POST /v1/policies?dry_run=true", gold, 200, "created", reader...)
	for _, query := range []string{"", "?dry_run=false", "?dry_run=false&dry_run=true"} {
		c.expect("POST /v1/policies"+query, gold, 403, "read-only", reader...)
	}
	c.expect("POST /v1/policies", gold, 200, "created", writer...)
	c.expect("DELETE /v1/policies/gold", "", 403, "read-only", reader...)
	c.expect("GET /v1/audit", "", 200, `"subjects":1`, reader...)

	must(t, c.server.Reconfigure(Config{Tokens: tokens[:1]}))
	c.expect("DELETE /v1/policies/gold", "", 401, "", writer...)
}

func TestBeyondLoopbackTakesTokensAndTLSOrPlainWords(t *testing.T) {
	for want, c := range map[string]Config{
		"allow_anyone: true":      {},
		"allow_unencrypted: true": {Tokens: tokens},
		"set tokens":              {AllowUnencrypted: true},
		"remove one or the other": {Tokens: tokens, AllowAnyone: true},
		"16 to 1000 characters":   {Tokens: []Token{{Name: "a", Secret: "short"}}},
		"has the same":            {Tokens: []Token{tokens[0], tokens[0]}},
		"<nil>":                   {Tokens: tokens, AllowUnencrypted: true},
	} {
		if c.Listen = "192.0.2.1:443"; !strings.Contains(fmt.Sprint(c.Validate()), want) {
			t.Errorf("got %v, want %s", c.Validate(), want)
		}
	}
}

// dial connects from an address, and sends some text.
func (c *client) dial(from, text string) net.Conn {
	c.Helper()
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}).DialContext(c.Context(), "tcp", c.server.Addr().String())
	if err != nil && from != "127.0.0.1" {
		c.Skip("127.0.0.1 is the only loopback address")
	}
	must(c.T, err)
	c.Cleanup(func() { conn.Close() })
	_, _ = conn.Write([]byte(text))
	return conn
}

func TestEachQuotaRefusesOnlyItsOwnKind(t *testing.T) {
	c := start(t, Config{})
	for range 128 {
		c.send("GET /v1/events", "")
	}
	c.expect("GET /v1/events", "", 429, "128 event streams")

	const stalled = "POST /v1/policies%s HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nExpect: 100-continue\r\nContent-Length: 2000000\r\n\r\n"
	for _, query := range []string{"?dry_run=true", ""} {
		for _, want := range []int{http.StatusContinue, http.StatusContinue, http.StatusTooManyRequests} {
			response, err := http.ReadResponse(bufio.NewReader(c.dial("127.0.0.1", fmt.Sprintf(stalled, query))), nil)
			if must(t, err); response.StatusCode != want {
				t.Errorf("%q: got %s, want %d", query, response.Status, want)
			}
		}
	}
	c.expect("POST /v1/policies", gold, 200, "created")
	if got := c.send("GET /healthz", "", "Padding", strings.Repeat("a", 2*maxHeader)).StatusCode; got != http.StatusRequestHeaderFieldsTooLarge {
		t.Errorf("got %d", got)
	}
}

func TestThoseWithNoTokenTakeNoPlaces(t *testing.T) {
	entered := make(chan bool)
	c := start(t, Config{}, func(s *Server) {
		s.HandleOpenly("GET /page", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			entered <- true
			_, _ = w.Write(make([]byte, 16<<10)) // Before this goes out, net/http waits for the request's body.
		}))
	})
	must(t, c.server.Reconfigure(Config{Tokens: tokens}))
	for range 256 {
		defer c.dial("127.0.0.1", "GET /page HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\n\r\n").Close()
		<-entered
	}
	c.expect("POST /v1/policies", gold, 200, "created", "Authorization", "Bearer "+writerSecret)
}

func TestAReadTakesNoPlaceOfALargeApply(t *testing.T) {
	read := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/v1/policies", nil)
	read.ContentLength = -1
	if large := quotas()[0]; large.covers(read) {
		t.Errorf("it counts among the %s", large.what)
	}
}

func TestOneAddressCannotTakeEveryConnection(t *testing.T) {
	c := start(t, Config{})
	for range maxConnectionsEach {
		c.dial("127.0.0.2", "")
	}
	over := c.dial("127.0.0.2", "")
	must(t, over.SetReadDeadline(time.Now().Add(readWait/2)))
	if _, err := over.Read(make([]byte, 1)); err != io.EOF { //nolint:errorlint // A reader returns it bare.
		t.Errorf("got %v", err)
	}
	c.expect("GET /v1/peers", "", 200, "")
}
