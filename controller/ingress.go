package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// IngressQuery asks for the backup ingress of a policy, of a reported LSP, or of an LSP given by its hops.
type IngressQuery struct {
	Policy string `json:"policy,omitempty" doc:"Its name"`
	LSP    string `json:"lsp,omitempty" doc:"Its name; with ingress, on that head-end"`
	pce.IngressRequest
}

// BackupIngress answers a query. An error is a mistake in it, or ctx's.
func (c *Controller) BackupIngress(ctx context.Context, q IngressQuery) (answer pce.IngressAnswer, err error) {
	var lsp pce.Request
	switch {
	case q.Policy != "" && q.LSP == "" && q.Hops == nil:
		var status PolicyStatus
		if status, err = c.Policy(ctx, q.Policy); err == nil {
			lsp, err = status.Active()
		}
	case q.Policy == "" && q.LSP != "" && q.Hops == nil:
		lsp, err = q.Among(c.LSPs(), c.Engine().Snapshot())
	case q.Policy != "" || q.LSP != "":
		err = errors.New("expected only one of policy, lsp and hops")
	}
	if err = cmp.Or(err, c.Engine().CheckNames(q.Constraints)); err != nil {
		return answer, err
	}
	if lsp.From != "" {
		q.Protect(lsp)
	}
	if cancelled := c.Query(ctx, func(e *pce.Engine) { answer, err = e.BackupIngress(q.IngressRequest) }); cancelled != nil {
		return answer, cancelled
	}
	return answer, err
}

// Active returns the most preferred candidate path that has lists, with those as its current routes.
func (s *PolicyStatus) Active() (pce.Request, error) {
	for _, candidate := range s.Policy.byPreference() {
		for _, preference := range candidate.preferences() {
			req := s.Policy.request(candidate)
			for _, path := range s.Paths {
				for i := 0; i < len(path.Lists) && path.Preference == preference; i++ {
					req.Current = append(req.Current, path.Lists[i].Route())
				}
			}
			if len(req.Current) > 0 {
				return req, nil
			}
		}
	}
	return pce.Request{}, fmt.Errorf("the policy %q has no path to protect", s.Policy.Name)
}

// Among returns the reported LSP that q names, with its routes as the current ones.
func (q *IngressQuery) Among(lsps []LSPStatus, s *ted.Snapshot) (pce.Request, error) {
	name, node := q.LSP, nodeName(s, q.Ingress)
	found := slices.DeleteFunc(slices.Clone(lsps), func(l LSPStatus) bool { return l.Name != name || q.Ingress != "" && l.HeadEnd != node })
	switch {
	case len(found) == 0:
		return pce.Request{}, fmt.Errorf("no head-end has reported an LSP named %q", name)
	case len(found) > 1:
		return pce.Request{}, fmt.Errorf("both %s and %s have an LSP named %q: say which is the ingress", found[0].HeadEnd, found[1].HeadEnd, name)
	}
	return pce.Request{From: found[0].HeadEnd, Constraints: found[0].Constraints, Current: found[0].Routes}, nil
}
