# Policies for examples/topology.yaml: belay policy apply -f examples/policies.yaml
name: gold
headend: ams
endpoint: vie
color: 100
protection: protection-mandatory
metric: delay
max_delay: 8ms
binding_sid: 15100
sbfd: {interval: 50ms, multiplier: 3}
---
name: bulk
headend: ams
endpoint: vie
color: 200
exclude_any: [1]
candidates:
  - {preference: 200, waypoints: [prg]}
  - {preference: 100}
---
name: voice
headend: ams
endpoint: vie
color: 300
redundancy: {paths: 2, disjoint: node-srlg, type: backup}
