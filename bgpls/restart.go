package bgpls

import (
	"context"
	"encoding/binary"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/osrg/gobgp/v3/pkg/packet/bgp"

	"github.com/belay-pce/belay/internal/lswire"
)

// restart is one session's part in graceful restart (RFC 4724). GoBGP knows nothing of it: it
// would send End-of-RIB at once, and the peer would drop every policy that is not computed yet.
type restart struct {
	routes  *originated
	seconds uint16

	mu   sync.Mutex
	sent map[PolicyKey]bool // nil after End-of-RIB
}

var policyFamilies = []bgp.RouteFamily{bgp.RF_SR_POLICY_IPv4, bgp.RF_SR_POLICY_IPv6}

// capability says that forwarding has gone on, as it always has. While the R flag is set the
// peer does not hold back its topology until belay's End-of-RIB, which depends on it.
func (r *restart) capability() bgp.ParameterCapabilityInterface {
	var tuples []*bgp.CapGracefulRestartTuple
	for _, family := range policyFamilies {
		tuples = append(tuples, bgp.NewCapGracefulRestartTuple(family, true))
	}
	return bgp.NewCapGracefulRestart(r.routes.all() == nil, false, r.seconds, tuples)
}

// note follows an UPDATE from GoBGP, which has one route, on its way to the peer.
func (r *restart) note(m lswire.Message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if nlri := lswire.Reachable(m.Body()); r.sent != nil && len(nlri) > 9 {
		endpoint, _ := netip.AddrFromSlice(nlri[9:])
		r.sent[PolicyKey{binary.BigEndian.Uint32(nlri[1:]), binary.BigEndian.Uint32(nlri[5:]), endpoint}] = true
	}
}

func (r *restart) sentAll(families []bgp.RouteFamily) bool {
	wanted := r.routes.all()
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(wanted, func(key PolicyKey, _ bool) bool { return r.sent[key] || !slices.Contains(families, key.family()) })
	if wanted == nil || len(wanted) > 0 {
		return false
	}
	r.sent = nil
	return true
}

// finish sends End-of-RIB for each family, once the routes have passed.
func (r *restart) finish(ctx context.Context, families []bgp.RouteFamily, send func(lswire.Message) error) error {
	for ticks := time.Tick(50 * time.Millisecond); !r.sentAll(families); {
		select {
		case <-ticks:
		case <-ctx.Done():
			return nil
		}
	}
	for _, family := range families {
		m, err := bgp.NewEndOfRib(family).Serialize()
		if err == nil {
			err = send(m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
