package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

// refusal is an error that the controller has answered with.
type refusal struct{ huma.ErrorModel }

func (r *refusal) Error() string {
	if len(r.Errors) == 0 {
		return cmp.Or(r.Detail, r.Title)
	}
	return join(r.Errors, "; ", func(e *huma.ErrorDetail) string { return strings.TrimPrefix(e.Location, "body.") + ": " + e.Message })
}

// answerWait is long enough for a dry run of many policies.
const answerWait = 10 * time.Minute

var client = &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, ResponseHeaderTimeout: answerWait, DisableKeepAlives: true}}

// call returns the body of a response that is no error.
func (a *app) call(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	base := strings.TrimRight(a.server, "/")
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	request, err := http.NewRequestWithContext(ctx, method, base+path, bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("--server: %w", err)
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, fmt.Errorf("cannot reach a controller at %s: %w; start one with belay serve, or name it with --server", request.URL.Host, failure.Err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode < http.StatusMultipleChoices {
		return response.Body, nil
	}
	defer response.Body.Close()
	problem := new(refusal)
	text, _ := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	if json.Unmarshal(text, problem) != nil || problem.Status == 0 {
		return nil, fmt.Errorf("%s answered %s: %.200s", request.URL.Host, response.Status, bytes.TrimSpace(text))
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
