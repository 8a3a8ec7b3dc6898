# belay's configuration, with every section. As it stands it dials nobody and
# listens only on loopback. docs/configuration.md has each key.

bgp:
  asn: 65000
  router_id: 192.0.2.1
  # listen: "[::]:179"            # where neighbours dial in; this is the default once one is passive
  # neighbors:                    # each must send the whole topology; put two or more here
  #   - {address: 192.0.2.10, asn: 65000}
  #   - {address: "2001:db8::10", asn: 65000, passive: true, password: "a secret", ttl_security_hops: 1}

pcep:
  listen: 127.0.0.1:4189          # remove this line to let routers in on every address
  # allow: [192.0.2.0/24]         # by default, the routers in the topology
  # peers:                        # the longest matching prefix applies
  #   - match: 192.0.2.0/24
  #     dialect: cisco            # or standard, frr, juniper, plain; by default told from its Open
  #     unflagged: protection-mandatory   # the mode for a head-end that cannot set L and E
  #   - match: 198.51.100.7/32
  #     headend: ams              # where the session comes from no address of the router's
  #     extensions: [redundancy]  # it copies packets onto the lists of a redundancy policy

api:
  listen: 127.0.0.1:8080
                                  # beyond loopback it needs tls and tokens: see docs/production.md

store:
  path: belay.db                  # from the directory that belay is started in; or etcd, for a cluster

protection:
  node_sids: protected            # or unprotected, or derived from the links' Adj-SIDs

reoptimize:
  delay: 1s                       # before a path that is still right moves to a better one
  max_delay: 30s                  # the most that a flapping link makes it wait

log:
  level: info                     # error, warn, info, debug or trace
  format: text                    # or json
