# Algorithm 128 goes by delay, and keeps out of admin group 1.
#   belay path --topology examples/flex-algo.yaml --from ams --to vie --algorithm 128
nodes:
  - {name: ams, router_ids: 192.0.2.11, srgb: 16000-23999, node_sid: 1, algorithms: 128, algorithm_sids: [{algorithm: 128, index: 801}],
     flex_algos: [{algorithm: 128, metric: delay, exclude_any: 1}]}
  - {name: fra, router_ids: 192.0.2.12, srgb: 16000-23999, node_sid: 2, algorithms: 128, algorithm_sids: [{algorithm: 128, index: 802}]}
  - {name: ber, router_ids: 192.0.2.14, srgb: 16000-23999, node_sid: 4, algorithms: 128, algorithm_sids: [{algorithm: 128, index: 804}]}
  - {name: vie, router_ids: 192.0.2.16, srgb: 16000-23999, node_sid: 6, algorithms: 128, algorithm_sids: [{algorithm: 128, index: 806}]}

# A flexible algorithm reads only the attributes that are advertised for it.
cables:
  - {from: ams, to: vie, igp: 10, per_app: [{apps: flex-algo, min_delay: 1000, admin_groups: 1}]}
  - {from: ams, to: fra, igp: 10, per_app: [{apps: flex-algo, min_delay: 4000}]}
  - {from: fra, to: vie, igp: 10, per_app: [{apps: flex-algo, min_delay: 4000}]}
  - {from: ams, to: ber, igp: 30, per_app: [{apps: flex-algo, min_delay: 3000}]}
  - {from: ber, to: vie, igp: 30, per_app: [{apps: flex-algo, min_delay: 2000}]}
