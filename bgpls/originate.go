package bgpls

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"sync"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/apiutil"
	"github.com/osrg/gobgp/v3/pkg/packet/bgp"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"
)

// PolicyKey is the NLRI of an SR Policy route: one candidate path (RFC 9830 §2.1).
type PolicyKey struct {
	Distinguisher, Color uint32
	Endpoint             netip.Addr
}

// PolicyRoute is an SR Policy route.
type PolicyRoute struct {
	PolicyKey
	HeadEnd netip.Addr // its BGP identifier, for the route target
	// Rank makes the route win over those of a lower rank, which another controller has left behind.
	Rank uint32
	// Tunnel is the content of the tunnel encapsulation attribute. It is encoded already,
	// because GoBGP's own types for it get the SRv6 binding SID wrong, and panic on two more.
	Tunnel []SubTLV
}

// SubTLV is a part of a tunnel encapsulation attribute (RFC 9012 §2).
type SubTLV struct {
	Type  uint8
	Value []byte
}

// originated is what the sessions need to know of the routes, to tell when they have sent them all.
type originated struct {
	mu    sync.Mutex
	keys  map[PolicyKey]bool
	whole bool
}

func (k PolicyKey) family() bgp.RouteFamily {
	if k.Endpoint.Is6() {
		return bgp.RF_SR_POLICY_IPv6
	}
	return bgp.RF_SR_POLICY_IPv4
}

// pack is for GoBGP's own messages, which never fail to marshal.
func pack(messages ...proto.Message) (list []*anypb.Any) {
	for _, m := range messages {
		one, _ := anypb.New(m)
		list = append(list, one)
	}
	return list
}

// maxTunnel leaves room for the other attributes. GoBGP drops an UPDATE of more than 4,096 bytes in silence.
const maxTunnel = 3900

// Advertise sends a route to the neighbours that have the sr-policy family, now and when
// they connect, in place of any with the same key. It waits for [Speaker.Run] to start.
func (s *Speaker) Advertise(ctx context.Context, r PolicyRoute) error {
	var parts []proto.Message
	size := 0
	for _, part := range r.Tunnel {
		parts, size = append(parts, &api.TunnelEncapSubTLVUnknown{Type: uint32(part.Type), Value: part.Value}), size+3+len(part.Value)
	}
	switch {
	case size > maxTunnel:
		return fmt.Errorf("the path takes %d bytes, and an UPDATE has room for %d", size, maxTunnel)
	case !r.HeadEnd.Is4() || !r.Endpoint.IsValid():
		return fmt.Errorf("a route needs an IPv4 address of the head-end, and an endpoint; found %s and %s", r.HeadEnd, r.Endpoint)
	}
	const localPreference = 100
	attributes := []proto.Message{
		&api.OriginAttribute{}, &api.NextHopAttribute{NextHop: s.config.RouterID.String()}, &api.LocalPrefAttribute{LocalPref: localPreference + r.Rank},
		&api.ExtendedCommunitiesAttribute{Communities: pack(
			&api.IPv4AddressSpecificExtended{IsTransitive: true, SubType: uint32(bgp.EC_SUBTYPE_ROUTE_TARGET), Address: r.HeadEnd.String()})},
		&api.TunnelEncapAttribute{Tlvs: []*api.TunnelEncapTLV{{Type: uint32(bgp.TUNNEL_TYPE_SR_POLICY), Tlvs: pack(parts...)}}},
	}
	if r.Rank > 0 { // Another AS does not see the local preference.
		attributes = append(attributes, &api.MultiExitDiscAttribute{Med: ^r.Rank})
	}
	return s.originate(ctx, r.PolicyKey, attributes)
}

// Withdraw takes back a route.
func (s *Speaker) Withdraw(ctx context.Context, key PolicyKey) error {
	return s.originate(ctx, key, nil)
}

// originate withdraws a route that has no attributes.
func (s *Speaker) originate(ctx context.Context, key PolicyKey, attributes []proto.Message) (err error) {
	select {
	case <-s.started:
	case <-ctx.Done():
		return ctx.Err()
	}
	nlri := &api.SRPolicyNLRI{Length: uint32(64 + key.Endpoint.BitLen()), Distinguisher: key.Distinguisher, Color: key.Color, Endpoint: key.Endpoint.AsSlice()}
	path := &api.Path{Family: apiutil.ToApiFamily(bgp.RouteFamilyToAfiSafi(key.family())), Nlri: pack(nlri)[0], Pattrs: pack(attributes...), IsWithdraw: attributes == nil}
	if path.IsWithdraw {
		err = s.gobgp.server.DeletePath(ctx, &api.DeletePathRequest{Path: path})
	} else {
		_, err = s.gobgp.server.AddPath(ctx, &api.AddPathRequest{Path: path})
	}
	if err != nil {
		return fmt.Errorf("the embedded GoBGP did not take the route: %w", err)
	}
	s.originated.mu.Lock()
	defer s.originated.mu.Unlock()
	if s.originated.keys[key] = true; path.IsWithdraw {
		delete(s.originated.keys, key)
	}
	return nil
}

// EndOfRIB says that every route has been advertised. Only then are neighbours told to drop
// what they have kept from before a restart.
func (s *Speaker) EndOfRIB() {
	s.originated.mu.Lock()
	defer s.originated.mu.Unlock()
	s.originated.whole = true
}

// all returns the routes' keys, or nil before [Speaker.EndOfRIB].
func (o *originated) all() map[PolicyKey]bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.whole {
		return nil
	}
	return maps.Clone(o.keys)
}
