package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2/sse"

	"github.com/belay-pce/belay/controller"
)

// heartbeat keeps a quiet stream open through proxies, and finds clients that have gone.
const heartbeat = 15 * time.Second

func (h handlers) eventRoute() {
	op := operation(http.MethodGet, "/v1/events", "events", "Follow what happens from now on; the stream ends if its reader falls far behind")
	sse.Register(h.api, op, map[string]any{"message": controller.Event{}}, func(ctx context.Context, _ *struct{}, send sse.Sender) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		events, ticks := h.c.Events(ctx), time.Tick(heartbeat)
		for err := send.Comment("following"); err == nil; {
			select {
			case event, open := <-events:
				if !open {
					return
				}
				err = send.Data(event)
			case <-ticks:
				err = send.Comment("")
			}
		}
	})
}
