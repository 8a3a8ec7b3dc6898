# Three ways from a to z: through b, c and d, each the best at something.
nodes:
  - {name: a, router_ids: 192.0.2.1, srgb: 16000-23999, node_sid: 1}
  - {name: b, router_ids: 192.0.2.2, srgb: 16000-23999, node_sid: 2}
  - {name: c, router_ids: 192.0.2.3, srgb: 16000-23999, node_sid: 3}
  - {name: d, router_ids: 192.0.2.4, srgb: 16000-23999, node_sid: 4}
  - {name: z, router_ids: 192.0.2.9, srgb: 16000-23999, node_sid: 9}
cables:
  - &b {from: a, to: b, igp: 10, te: 50, delay: 900, admin_groups: 1, srlgs: 7, unreserved: [9G, 1G, 1G, 1G, 1G, 1G, 1G, 1G], adj_sids: [{label: 24001}]}
  - {<<: *b, from: b, to: z, adj_sids: [{label: 24002}]}
  - &c {from: a, to: c, igp: 20, te: 5, delay: 500, admin_groups: 2, srlgs: 7, bandwidth: 1G, adj_sids: [{label: 24003, backup: true}]}
  - {<<: *c, from: c, to: z, adj_sids: [{label: 24004, backup: true}]}
  - &d {from: a, to: d, igp: 30, te: 30, delay: 100, admin_groups: [2, 3], bandwidth: 10G, adj_sids: [{label: 24005}]}
  - {<<: *d, from: d, to: z, adj_sids: [{label: 24006}]}
