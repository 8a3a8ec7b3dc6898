package api

import (
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
)

// atMost refuses a request while that many of its kind are under way.
func (h handlers) atMost(most int, what string) func(huma.Context, func(huma.Context)) {
	places := make(chan struct{}, most)
	return func(ctx huma.Context, next func(huma.Context)) {
		select {
		case places <- struct{}{}:
			defer func() { <-places }()
			next(ctx)
		default:
			ctx.SetHeader("Retry-After", "1")
			_ = huma.WriteErr(h.api, ctx, http.StatusTooManyRequests, fmt.Sprintf("%d %s are under way, which is the limit; try again", most, what))
		}
	}
}
