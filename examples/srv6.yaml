# SRv6 with compressed SIDs. Behaviour 43 is End with NEXT-CSID, and 52 End.X with it.
#   belay path --topology examples/srv6.yaml --from ams --to vie --dataplane srv6 --metric delay
nodes:
  - name: ams
    router_ids: "2001:db8::1"
    srv6_msd: {encaps: 2}
    prefixes: [{prefix: "fc00:0:1::/48", locator: {sids: [{sid: "fc00:0:1::", behavior: 43, structure: &end {block: 32, node: 16, function: 0, argument: 80}}]}}]
  - name: fra
    router_ids: "2001:db8::2"
    prefixes: [{prefix: "fc00:0:2::/48", locator: {sids: [{sid: "fc00:0:2::", behavior: 43, structure: *end}]}}]
  - name: ber
    router_ids: "2001:db8::3"
    prefixes: [{prefix: "fc00:0:3::/48", locator: {sids: [{sid: "fc00:0:3::", behavior: 43, structure: *end}]}}]
  - name: vie
    router_ids: "2001:db8::4"
    prefixes: [{prefix: "fc00:0:4::/48", locator: {sids: [{sid: "fc00:0:4::", behavior: 43, structure: *end}]}}]

cables:
  - {from: ams, to: fra, igp: 10, delay: 4000}
  - {from: fra, to: vie, igp: 10, delay: 4000}
  - {from: ams, to: ber, igp: 10, delay: 3000}

# An End.X SID belongs to one direction, so such a cable is written as two links.
links:
  - {from: ber, to: vie, igp: 50, delay: 2000, end_x: [{sid: "fc00:0:3:e000::", behavior: 52, structure: {block: 32, node: 16, function: 16, argument: 64}}]}
  - {from: vie, to: ber, igp: 50, delay: 2000}
