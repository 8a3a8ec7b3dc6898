# packaging/build sets the variables.
name: belay
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: net
maintainer: The belay project
homepage: https://github.com/belay-pce/belay
license: Apache-2.0
description: |-
  Segment-routing controller
  belay learns a network over BGP-LS, computes segment lists that honour
  protection, and installs them on head-ends over PCEP or BGP.
umask: 0o022
contents:
  - {src: "${BINARY}", dst: /usr/bin/belay, expand: true, file_info: {mode: 0755}}
  - {src: packaging/belay.service, dst: /usr/lib/systemd/system/belay.service}
  - {src: examples/belay.yaml, dst: /etc/belay/belay.yaml, type: config|noreplace, file_info: {mode: 0640, group: belay}}
  - {src: examples/*.yaml, dst: /usr/share/doc/belay/examples/}
  - {src: docs/, dst: /usr/share/doc/belay/docs, type: tree}
  - {src: README.md, dst: /usr/share/doc/belay/README.md}
  - {src: LICENSE, dst: /usr/share/doc/belay/LICENSE}
scripts:
  preinstall: packaging/preinstall
  postinstall: packaging/postinstall
  preremove: packaging/preremove
