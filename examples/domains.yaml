# An IS-IS and an OSPF domain that share fra, and another autonomous system behind a BGP peering.
#   belay path --topology examples/domains.yaml --from ams --to waw --protection protection-mandatory
nodes:
  - {name: ams, asn: 65000, router_ids: 192.0.2.11, srgb: 16000-23999, node_sid: 1}
  - {name: dus, asn: 65000, router_ids: 192.0.2.12, srgb: 16000-23999, node_sid: 2}
  - {name: fra, asn: 65000, router_ids: 192.0.2.13, srgb: 16000-23999, node_sid: 3}
  - {name: ber, asn: 65000, router_ids: 192.0.2.14, srgb: 16000-23999, node_sid: 4}
  - {name: poz, asn: 65001, router_ids: 198.51.100.1, srgb: 17000-17999, node_sid: 1}
  - {name: waw, asn: 65001, router_ids: 198.51.100.2, srgb: 17000-17999, node_sid: 2}

cables:
  - {from: ams, to: dus, area: isis-l2, igp: 10}
  - {from: dus, to: fra, area: isis-l2, igp: 10}
  - {from: fra, to: ber, area: ospf-0@1, igp: 10}
  - {from: ber, to: poz, area: bgp, igp: 1, adj_sids: [{label: 24100, backup: true}]}   # a peering SID
  - {from: poz, to: waw, area: isis-l2@2, igp: 10}
