package pcep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/belay-pce/belay/controller"
	"github.com/belay-pce/belay/internal/lab"
	wire "github.com/belay-pce/belay/internal/pcepwire"
	"github.com/belay-pce/belay/pce"
	"github.com/belay-pce/belay/ted"
)

// judge finds an LSP on a head-end that is wrong, lost or doubled.
func (s *simulation) judge(head int) error {
	left := s.heads[head].LSPs()
	take := func(wanted func(lab.LSP) bool) (taken []lab.LSP) {
		left = slices.DeleteFunc(left, func(l lab.LSP) bool {
			if wanted(l) {
				taken = append(taken, l)
			}
			return wanted(l)
		})
		return taken
	}
	for id, req := range s.delegated[head] {
		s.judged["delegated"]++
		lsps := take(func(l lab.LSP) bool { return l.ID == id })
		if len(lsps) != 1 {
			return fmt.Errorf("the router's own LSP %d is gone", id)
		}
		if s.spared(head, id, req) {
			continue
		}
		if err := s.judgeLists(req, lsps); err != nil {
			return fmt.Errorf("LSP %d: %w", id, err)
		}
	}
	for _, p := range s.policies {
		candidates := p.Candidates
		if len(candidates) == 0 {
			candidates = []controller.Candidate{{Preference: 100}}
		}
		for i := 0; i < len(candidates) && p.HeadEnd == lab.Name(head); i++ {
			lsps := take(func(l lab.LSP) bool {
				color, preference := l.Policy()
				return color == p.Color && (preference+99)/100*100 == candidates[i].Preference
			})
			if err := s.judgeCandidate(p, pce.Request{From: p.HeadEnd, To: p.Endpoint, Constraints: candidates[i].Or(p.Constraints)}, lsps); err != nil {
				return fmt.Errorf("%s, preference %d: %w", p.Name, candidates[i].Preference, err)
			}
		}
	}
	if len(left) > 0 {
		return fmt.Errorf("nobody wants %s", left[0].Name)
	}
	return nil
}

// spared reports whether an LSP with no path keeps a route that broke while it had no session. The lab
// reports that as active, so belay cannot tell it from a route that works and that it does not understand.
func (s *simulation) spared(head int, id uint32, req pce.Request) bool {
	saysSo := slices.ContainsFunc(s.LSPs(), func(l controller.LSPStatus) bool {
		return l.HeadEnd == lab.Name(head) && l.ID == id && strings.Contains(l.Reason, "it keeps its route, which belay cannot follow")
	})
	return saysSo && len(s.Engine().Compute(req).Lists) == 0
}

func (s *simulation) judgeCandidate(p controller.Policy, req pce.Request, lsps []lab.LSP) error {
	if len(lsps) > req.Redundancy.Lists() {
		return fmt.Errorf("it has %d LSPs", len(lsps))
	}
	endpoint, _ := s.network.Snapshot().Find(p.Endpoint)
	for _, l := range lsps {
		local, _ := req.Protection.Flags()
		if l.Endpoint != lab.RouterID(int(endpoint)) || !l.Delegated || wire.First[*wire.LSPA](l.Told).Local != local ||
			p.BindingSID != 0 && l.BindingSID != p.BindingSID {
			return fmt.Errorf("%s is %+v", l.Name, l)
		}
	}
	if len(lsps) == 0 {
		if answer := s.Engine().Compute(req); len(answer.Lists) > 0 {
			return fmt.Errorf("it is not installed, though it has a path of cost %d", answer.Lists[0].Cost)
		}
		return nil
	}
	return s.judgeLists(req, lsps)
}

// judgeLists has the lab's routers forward the lists, and holds them against a fresh computation.
func (s *simulation) judgeLists(req pce.Request, lsps []lab.LSP) error {
	snapshot := s.network.Snapshot()
	routers, used := lab.NewForwarder(snapshot), map[string]int{}
	var cost, best uint64
	var lists, bestLists int
	for _, l := range lsps {
		for _, labels := range l.Lists() {
			lists++
			worst, err := follow(routers, req, labels, func(risk string) bool {
				used[risk] = cmp.Or(used[risk], lists)
				return used[risk] == lists
			})
			if cost += worst; err != nil {
				return fmt.Errorf("%v: %w", labels, err)
			}
		}
	}
	for _, list := range pce.New(snapshot, pce.Options{}).Place(pce.Group{Requests: []pce.Request{req}}).Lists {
		if list != nil {
			best, bestLists = best+list.Cost, bestLists+1
		}
	}
	if cost != best || lists != bestLists {
		return fmt.Errorf("it has %d lists of cost %d, where the best is %d of cost %d", lists, cost, bestLists, best)
	}
	switch {
	case lists == 0:
		s.judged["empty"]++
	case req.Redundancy == nil:
		s.judged["single"]++
	case lists < req.Redundancy.Lists():
		s.judged["degraded"]++
	default:
		s.judged["redundant"]++
	}
	return nil
}

// follow returns the cost of a list's worst journey. Claim says whether the list may have a cable or a router.
func follow(routers *lab.Forwarder, req pce.Request, labels []uint32, claim func(string) bool) (worst uint64, err error) {
	protect, mandatory := req.Protection.Flags()
	for _, j := range routers.Send(req.From, labels) {
		switch {
		case j.Lost != nil || j.End != req.To:
			return 0, fmt.Errorf("a packet ends at %s (%w)", j.End, j.Lost)
		case len(labels) > req.MaxSIDs:
			return 0, fmt.Errorf("it has more than %d SIDs", req.MaxSIDs)
		case mandatory && (slices.ContainsFunc(j.Adjacencies, func(sid ted.AdjSID) bool { return sid.Backup != protect }) || !protect && len(j.Adjacencies) < len(labels)):
			return 0, fmt.Errorf("it has a SID that %s forbids", req.Protection)
		}
		var cost uint64
		for _, l := range j.Links {
			cost += uint64(map[pce.Metric]uint32{pce.IGP: l.IGP, pce.Delay: *l.Delay}[req.Metric])
			if len(req.ExcludeAny) > 0 && slices.Contains(l.AdminGroups, req.ExcludeAny[0]) {
				return 0, fmt.Errorf("a packet takes %s-%s, which is excluded", l.From, l.To)
			}
			transit := req.Redundancy != nil && req.Redundancy.Disjoint == pce.NodeDisjoint && l.To != req.To && l.To != req.From
			if !claim(min(l.Local.String(), l.Remote.String())) || transit && !claim(l.To) {
				return 0, fmt.Errorf("it shares %s-%s or its end with another list", l.From, l.To)
			}
		}
		worst = max(worst, cost)
	}
	return worst, nil
}
