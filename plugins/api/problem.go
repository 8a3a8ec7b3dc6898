package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/belay-pce/belay/internal/strict"
)

// unprocessable reports a mistake at its place, as the check against the schema does.
func unprocessable(detail, location string, err error) error {
	if field, ok := errors.AsType[*strict.FieldError](err); ok {
		location, err = location+"."+field.Place(), field.Unwrap()
	}
	return huma.Error422UnprocessableEntity(detail, &huma.ErrorDetail{Location: location, Message: err.Error()})
}

// tidyProblem leaves out the values that huma would echo: up to the whole body, once for each mistake.
func tidyProblem(_ huma.Context, _ string, response any) (any, error) {
	if p, ok := response.(*huma.ErrorModel); ok {
		for _, detail := range p.Errors {
			detail.Value = nil
		}
		if p.Status == http.StatusUnsupportedMediaType {
			p.Detail = "expected the header Content-Type: application/json"
		}
	}
	return response, nil
}

// writeProblem answers in the form that every error has (RFC 9457).
func writeProblem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(huma.ErrorModel{Title: http.StatusText(status), Status: status, Detail: detail})
}

// withProblems replaces the plain text with which mux answers what it has no route for.
func withProblems(mux *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, pattern := mux.Handler(r); pattern != "" {
			mux.ServeHTTP(w, r)
			return
		}
		var allowed []string
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
			if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != "" {
				allowed = append(allowed, method)
			}
		}
		if allowed == nil {
			writeProblem(w, http.StatusNotFound, fmt.Sprintf("there is no route %.200q; /openapi.json lists them", r.URL.Path))
			return
		}
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		writeProblem(w, http.StatusMethodNotAllowed, fmt.Sprintf("expected %s, found %s", strict.Either(allowed), r.Method))
	})
}
