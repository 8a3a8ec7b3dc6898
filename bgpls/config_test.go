package bgpls

import (
	"net/netip"
	"strings"
	"testing"
)

func TestValidate(t *testing.T) {
	mapped := netip.MustParseAddr("::ffff:127.0.0.1")
	for i, c := range []struct {
		edit func(*Config, *Neighbor)
		want string
	}{
		{func(c *Config, _ *Neighbor) { c.Listen, c.Neighbors = "", nil }, ""},
		{func(_ *Config, n *Neighbor) { n.Families, n.Password = []Family{LinkState}, strings.Repeat("x", 80) }, ""},
		{func(_ *Config, n *Neighbor) { n.LocalAddress = mapped }, ""},
		{func(c *Config, _ *Neighbor) { c.ASN = 0 }, "asn: "},
		{func(c *Config, _ *Neighbor) { c.RouterID = netip.Addr{} }, "router_id: "},
		{func(c *Config, _ *Neighbor) { c.RouterID = netip.IPv4Unspecified() }, "router_id: "},
		{func(c *Config, _ *Neighbor) { c.RouterID = netip.IPv6Loopback() }, "router_id: "},
		{func(c *Config, _ *Neighbor) { c.Listen = "127.0.0.1" }, "listen: "},
		{func(c *Config, _ *Neighbor) { c.Neighbors = make([]Neighbor, 1001) }, "neighbors: expected at most 1000"},
		{func(_ *Config, n *Neighbor) { n.Address = netip.Addr{} }, "neighbors[1].address: "},
		{func(_ *Config, n *Neighbor) { n.Address = netip.IPv6Unspecified() }, "neighbors[1].address: "},
		{func(_ *Config, n *Neighbor) { n.Address = mapped }, "neighbors[1].address: ::ffff:127.0.0.1 is listed twice"},
		{func(_ *Config, n *Neighbor) { n.ASN = 0 }, "neighbors[1].asn: "},
		{func(_ *Config, n *Neighbor) { n.LocalAddress = netip.IPv6Loopback() }, "neighbors[1].local_address: "},
		{func(_ *Config, n *Neighbor) { n.Password = strings.Repeat("x", 81) }, "neighbors[1].password: "},
		{func(_ *Config, n *Neighbor) { n.Families = []Family{"ipv4"} }, "neighbors[1].families: "},
	} {
		config := passive(first, second)
		c.edit(&config, &config.Neighbors[1])
		if err := config.Validate(); (err == nil) != (c.want == "") || err != nil && !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}
}

func TestListenReportsATakenPort(t *testing.T) {
	c := passive(first)
	c.Listen = start(t, c).Addr().String()
	if _, err := Listen(t.Context(), c, silent()); err == nil || !strings.HasPrefix(err.Error(), "bgp.listen: ") {
		t.Errorf("got %v", err)
	}
}
