# A small network to try belay on, with no routers:
#   belay path --topology examples/topology.yaml --from ams --to vie --metric delay
nodes:
  - {name: ams, router_ids: 192.0.2.11, srgb: 16000-23999, node_sid: 1, msd: 5}
  - {name: fra, router_ids: 192.0.2.12, srgb: 16000-23999, node_sid: 2}
  - {name: muc, router_ids: 192.0.2.13, srgb: 16000-23999, node_sid: 3}
  - {name: ber, router_ids: 192.0.2.14, srgb: 16000-23999, node_sid: 4}
  - {name: prg, router_ids: 192.0.2.15, srgb: 16000-23999, node_sid: 5}
  - {name: vie, router_ids: 192.0.2.16, srgb: 16000-23999, node_sid: 6, sbfd_discriminators: 6006}

# A cable is a link in each direction. Delays are in microseconds. An Adj-SID with
# "backup: true" is protected.
cables:
  - {from: ams, to: fra, igp: 10, delay: 3500, adj_sids: [{label: 24010}, {label: 24011, backup: true}]}
  - {from: fra, to: muc, igp: 10, delay: 3000, adj_sids: [{label: 24020}, {label: 24021, backup: true}], srlgs: 7}
  - {from: muc, to: vie, igp: 10, delay: 3500, adj_sids: [{label: 24030}]}
  - {from: ams, to: ber, igp: 20, delay: 3000, adj_sids: [{label: 24040}, {label: 24041, backup: true}]}
  - {from: ber, to: prg, igp: 10, delay: 1500, adj_sids: [{label: 24050}, {label: 24051, backup: true}], admin_groups: 1}
  - {from: prg, to: vie, igp: 10, delay: 1500, adj_sids: [{label: 24060}, {label: 24061, backup: true}]}
  - {from: fra, to: prg, igp: 25, delay: 4000, adj_sids: [{label: 24070}, {label: 24071, backup: true}], srlgs: 7}
