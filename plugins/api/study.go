package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/sse"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/pce"
)

// Progress is an event of GET /v1/audit/events, before the one that has the audit.
type Progress struct {
	Done  int `json:"done"`
	Total int `json:"total"`
}

func (h handlers) studyRoutes() {
	whatIf := operation(http.MethodPost, "/v1/whatif", "whatif", "Say what failures or other metrics would do, and change nothing")
	audit := operation(http.MethodGet, "/v1/audit", "audit", "Try every single failure, and rank what is fragile")
	stream := operation(http.MethodGet, "/v1/audit/events", "audit-events", "Follow an audit's progress; the last event has its result")
	admit := huma.Middlewares{h.onceReady}
	whatIf.Middlewares, audit.Middlewares, stream.Middlewares = admit, admit, admit

	huma.Register(h.api, whatIf, func(ctx context.Context, in *body[pce.Scenario]) (*body[controller.Forecast], error) {
		forecast, err := h.c.Study().WhatIf(ctx, in.Body)
		if err != nil {
			return nil, unprocessable(err.Error(), "body", err)
		}
		return reply(forecast), nil
	})
	huma.Register(h.api, audit, func(ctx context.Context, _ *struct{}) (*body[controller.Audit], error) {
		result, err := h.c.Study().Audit(ctx, func(int, int) {})
		return reply(result), problem(err)
	})
	sse.Register(h.api, stream, map[string]any{"progress": Progress{}, "audit": controller.Audit{}}, func(ctx context.Context, _ *struct{}, send sse.Sender) {
		var last time.Time
		result, err := h.c.Study().Audit(ctx, func(done, total int) {
			if time.Since(last) > 100*time.Millisecond {
				last, _ = time.Now(), send.Data(Progress{done, total})
			}
		})
		if err == nil {
			_ = send.Data(result)
		}
	})
}

func (h handlers) onceReady(ctx huma.Context, next func(huma.Context)) {
	if err := h.ready(); err != nil {
		_ = huma.WriteErr(h.api, ctx, http.StatusServiceUnavailable, err.Error())
		return
	}
	next(ctx)
}
