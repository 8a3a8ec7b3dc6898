---
name: "every key"
headend: r0
endpoint: 127.1.0.6
color: 4294967295
binding_sid: 15100
preference: 7
protection: unprotected-preferred
metric: te
dataplane: mpls
max_sids: 6
exclude_any: [1, 40]
include_any: [2]
include_all: [3]
exclude_nodes: [r1, "2001:db8::/32"]
exclude_links: [r2-r4, "r2#7"]
exclude_srlgs: [4]
exclude_srlgs_of: [r0-r1]
avoid: {nodes: [r2], links: [r2-r3], srlgs: [5], srlgs_of: [r4-r5]}
waypoints: [r3]
bandwidth: 2.5G
setup_priority: 0
max_igp: 18446744073709551615
max_te: 0
max_delay: 5000
max_hops: 9
redundancy: {paths: 3, disjoint: node-srlg, type: backup, max_spread: 2000}
sbfd: {interval: 50ms, multiplier: 3, discriminator: 6006}
---
name: gold
headend: r0
endpoint: r5
color: 100
exclude_nodes: [r1]
candidates:
  - {preference: 200, metric: delay, redundancy: {}}
  - {preference: 100, exclude_nodes: []}
