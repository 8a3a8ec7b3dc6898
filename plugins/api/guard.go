package api

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
)

// questions are the POSTs that change nothing. Any other needs a read-write token.
var questions = []string{"POST /v1/path", "POST /v1/backup-ingress", "POST /v1/whatif"}

func isDryRun(r *http.Request) bool {
	return r.Method == http.MethodPost && r.URL.Path == "/v1/policies" && r.URL.RawQuery == "dry_run=true"
}

type authorKey struct{}

// author returns who has sent a request, for the log.
func author(ctx context.Context) string {
	who, _ := ctx.Value(authorKey{}).(string)
	return who
}

// guard lets in the holders of tokens, and keeps out a page from another site, whether it
// sends a cross-site request or has its own name resolve to loopback. Only what needs a token
// counts against the quotas, so that strangers cannot use them up.
func (s *Server) guard(next http.Handler) http.Handler {
	origins, counted := http.NewCrossOriginProtection(), limited(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, pattern := s.mux.Handler(r)
		now, open := s.settings.Load(), slices.Contains(s.open, pattern)
		token, known := now.holder(r)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch {
		case len(now.Tokens) == 0 && !now.AllowAnyone && !isLoopback(r.Host):
			writeProblem(w, http.StatusForbidden, "the API answers only to localhost and loopback addresses, unless api.tokens or api.allow_anyone is set")
		case origins.Check(r) != nil || !open && strings.HasSuffix(r.Header.Get("Sec-Fetch-Site"), "-site"):
			writeProblem(w, http.StatusForbidden, "the API takes no requests from another site's pages")
		case open:
			next.ServeHTTP(w, r)
		case !known:
			w.Header().Set("WWW-Authenticate", `Bearer realm="belay"`)
			writeProblem(w, http.StatusUnauthorized, "the token is missing or wrong")
		case token.Access != ReadWrite && r.Method != http.MethodGet && r.Method != http.MethodHead && !slices.Contains(questions, pattern) && !isDryRun(r):
			writeProblem(w, http.StatusForbidden, fmt.Sprintf("the token %q is read-only", token.Name))
		default:
			host, _, _ := net.SplitHostPort(r.RemoteAddr)
			ctx, cancel := context.WithCancel(context.WithValue(r.Context(), authorKey{}, token.Name+" at "+host))
			defer cancel()
			defer context.AfterFunc(now.inForce, cancel)() // A stream does not outlast its token.
			counted.ServeHTTP(w, r.WithContext(ctx))
		}
	})
}

// holder takes the same time, however much of a token is right.
func (c *Config) holder(r *http.Request) (found Token, ok bool) {
	if len(c.Tokens) == 0 {
		return Token{Name: "anonymous", Access: ReadWrite}, true
	}
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given := sha256.Sum256([]byte(strings.TrimSpace(secret)))
	for _, t := range c.Tokens {
		if want := sha256.Sum256([]byte(t.Secret)); subtle.ConstantTimeCompare(given[:], want[:]) == 1 {
			found, ok = t, strings.EqualFold(scheme, "Bearer")
		}
	}
	return found, ok
}
