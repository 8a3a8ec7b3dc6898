# The network that the text files beside this one show, each in one vendor's format. No router printed those.
nodes:
  - name: ams
    router_ids: 10.0.0.1
    srgb: 16000-16999
    msd: 8
    prefixes:
      - {prefix: 10.0.0.1/32, area: isis-l2, node: true, sids: [{index: 1}]}
      - {prefix: 10.1.3.0/24, area: isis-l2, metric: 15}
  - name: fra
    router_ids: 10.0.0.2
    srgb: 17000-17999
    msd: 8
    overload: true
    prefixes: [{prefix: 10.0.0.2/32, area: isis-l2, node: true, sids: [{index: 2}]}]
  - name: lon
    router_ids: 10.0.0.3
    srgb: 16000-16999
    msd: 8
    prefixes:
      - {prefix: 10.0.0.1/32, area: isis-l1, metric: 15, leaked: true, node: true, sids: [{index: 1}]}
      - {prefix: 10.0.0.3/32, area: isis-l1, node: true, sids: [{index: 3}]}
      - {prefix: 10.0.0.3/32, area: isis-l2, node: true, sids: [{index: 3}]}
  - {name: lon.02, lan: true}
  - name: par
    router_ids: 10.0.0.4
    srgb: 16000-16999
    msd: 8
    prefixes: [{prefix: 10.0.0.4/32, area: isis-l1, node: true, sids: [{index: 4}]}]
cables:
  - {from: ams, to: fra, area: isis-l2, local: 10.1.1.1, remote: 10.1.1.2, igp: 10, te: 20, admin_groups: 0, bandwidth: 10G,
     adj_sids: [{label: 24010}, {label: 24011, backup: true}]}
  - {from: ams, to: fra, area: isis-l2, local: 10.1.2.1, remote: 10.1.2.2, igp: 100, te: 5, admin_groups: 1, bandwidth: 10G,
     adj_sids: [{label: 24020}]}
  - {from: ams, to: lon.02, area: isis-l2, local: 10.1.3.1, igp: 15, te: 30, admin_groups: 2, bandwidth: 10G,
     adj_sids: [{label: 24032, neighbor: fra}, {label: 24033, neighbor: lon}]}
  - {from: fra, to: lon.02, area: isis-l2, local: 10.1.3.2, igp: 15, te: 30, admin_groups: 2, bandwidth: 10G,
     adj_sids: [{label: 24031, neighbor: ams}, {label: 24033, neighbor: lon}]}
  - {from: lon, to: lon.02, area: isis-l2, local: 10.1.3.3, igp: 15, te: 30, admin_groups: 2, bandwidth: 10G,
     adj_sids: [{label: 24031, neighbor: ams}, {label: 24032, neighbor: fra}]}
  - {from: lon, to: par, area: isis-l1, local: 10.1.4.3, remote: 10.1.4.4, igp: 10, te: 20, admin_groups: 0, bandwidth: 10G,
     adj_sids: [{label: 24040}]}
