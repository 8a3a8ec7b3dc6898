package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/belay-pce/belay/internal/certs"
	"github.com/belay-pce/belay/internal/strict"
)

// refusal is an error that the controller has answered with.
type refusal struct{ huma.ErrorModel }

func (r *refusal) Error() string {
	if len(r.Errors) == 0 {
		return cmp.Or(r.Detail, r.Title)
	}
	return join(r.Errors, "; ", func(e *huma.ErrorDetail) string { return placed(e, "body").Error() })
}

// mistake returns the first mistake, with its place below a location, or nil.
func (r *refusal) mistake(location string) error {
	if len(r.Errors) == 0 {
		return nil
	}
	return placed(r.Errors[0], location)
}

func placed(e *huma.ErrorDetail, location string) error {
	return strict.AtPlace(strings.TrimPrefix(e.Location, location), errors.New(e.Message))
}

// answerWait is long enough for a dry run of many policies.
const answerWait = 10 * time.Minute

// send adds the token, and trusts the authority that was given.
func (a *app) send(request *http.Request) (*http.Response, error) {
	trust, err := certs.Load("", "", a.ca)
	if err != nil {
		return nil, fmt.Errorf("--%w", err)
	}
	token := os.Getenv("BELAY_TOKEN")
	if a.tokenFile != "" {
		if token, err = strict.ReadSecret(a.tokenFile); err != nil {
			return nil, fmt.Errorf("--token-file: %w", err)
		}
	}
	if token = strings.TrimSpace(token); token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	client := http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: trust, TLSHandshakeTimeout: time.Minute, ResponseHeaderTimeout: answerWait, DisableKeepAlives: true},
		// A redirect would turn an apply or a delete into a GET, which would seem to succeed.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return client.Do(request)
}

// baseURL takes a URL, or a host and a port.
func baseURL(server string) (string, error) {
	base := server
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	if u, err := url.Parse(base); err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(base, "?#") {
		return "", fmt.Errorf("--server or BELAY_SERVER: expected a URL, such as http://127.0.0.1:8080, found %q", server)
	}
	return strings.TrimRight(base, "/"), nil
}

// call returns the body of a response that is no error.
func (a *app) call(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	base, err := baseURL(a.server)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, base+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := a.send(request)
	if dial, ok := errors.AsType[*net.OpError](err); ok && dial.Op == "dial" {
		return nil, fmt.Errorf("cannot reach a controller at %s: %w; start one with belay serve, or name it with --server", request.URL.Host, dial.Err)
	} else if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fmt.Errorf("the certificate of %s is not trusted: %w; --ca names its authority", request.URL.Host, untrusted.Err)
	} else if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("no answer from %s: %w", request.URL.Host, failure.Err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	defer response.Body.Close()
	if elsewhere := response.Header.Get("Location"); elsewhere != "" {
		return nil, fmt.Errorf("%s redirects to %s; give the controller's own URL with --server", request.URL.Host, elsewhere)
	}
	problem := new(refusal)
	text, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	if json.Unmarshal(text, problem) != nil || problem.Status == 0 {
		return nil, fmt.Errorf("%s answered %s: %.200s", request.URL.Host, response.Status, bytes.TrimSpace(text))
	}
	if problem.Status == http.StatusUnauthorized {
		problem.Detail += "; give it with --token-file or BELAY_TOKEN"
	}
	return nil, problem
}

func exchange[T any](ctx context.Context, a *app, method, path string, body []byte) (value T, err error) {
	response, err := a.call(ctx, method, path, body)
	if err != nil {
		return value, err
	}
	defer response.Close()
	if err := json.NewDecoder(response).Decode(&value); err != nil {
		return value, fmt.Errorf("the answer from %s is not belay's: %w", a.server, err)
	}
	return value, nil
}

func get[T any](ctx context.Context, a *app, path string) (T, error) {
	return exchange[T](ctx, a, http.MethodGet, path, nil)
}

func post[Out, In any](ctx context.Context, a *app, path string, in In) (out Out, err error) {
	body, err := json.Marshal(in)
	if err != nil {
		return out, err
	}
	return exchange[Out](ctx, a, http.MethodPost, path, body)
}

// follow calls visit for each server-sent event, until the stream ends.
func (a *app) follow(ctx context.Context, path string, visit func(event string, data []byte) error) error {
	stream, err := a.call(ctx, http.MethodGet, path, nil)
	if err != nil {
		return err
	}
	defer stream.Close()
	lines, event := bufio.NewScanner(stream), ""
	for lines.Buffer(nil, 1<<30); err == nil && lines.Scan(); {
		if name, ok := bytes.CutPrefix(lines.Bytes(), []byte("event: ")); ok {
			event = string(name)
		} else if data, ok := bytes.CutPrefix(lines.Bytes(), []byte("data: ")); ok {
			err = visit(event, data)
		}
	}
	if err == nil && lines.Err() != nil {
		return fmt.Errorf("the event stream has ended: %w", lines.Err())
	}
	return err
}
