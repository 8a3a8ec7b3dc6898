version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    staticcheck:
      checks: [all, -QF1001, -QF1008, -QF1010] # Conditions and selectors are written the way that they read best.
    # Who may import what: see docs/architecture.md. Tests may use the lab and each other's layers.
    depguard:
      rules:
        ted:
          files: ["**/ted/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/belay-pce/belay/internal/strict]
          deny: &belay [{pkg: github.com/belay-pce/belay, desc: "it is not below this package"}]
        pce:
          files: ["**/pce/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/belay-pce/belay/ted, github.com/belay-pce/belay/internal/strict]
          deny:
            - {pkg: github.com/belay-pce/belay, desc: "it is not below this package"}
            - {pkg: time$, desc: "an answer depends on no clock"}
            - {pkg: os, desc: "path computation does no I/O"}
            - {pkg: net$, desc: "path computation does no I/O"}
        bgpls:
          files: ["**/bgpls/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/belay-pce/belay/ted
            - github.com/belay-pce/belay/internal/capture
            - github.com/belay-pce/belay/internal/lswire
            - github.com/belay-pce/belay/internal/strict
            - github.com/belay-pce/belay/internal/tcp
          deny: *belay
        controller:
          files: ["**/controller/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/belay-pce/belay/ted
            - github.com/belay-pce/belay/pce
            - github.com/belay-pce/belay/internal/certs
            - github.com/belay-pce/belay/internal/cluster
            - github.com/belay-pce/belay/internal/store
            - github.com/belay-pce/belay/internal/strict
          deny: *belay
        plugins:
          files: ["**/plugins/**/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/belay-pce/belay/plugins, desc: "no plugin imports another"}
            - {pkg: github.com/belay-pce/belay/internal/lab, desc: "the lab is for the demo and tests"}
        codecs:
          files: ["**/internal/pcepwire/*.go", "**/internal/lswire/*.go", "!$test"]
          list-mode: lax
          deny: *belay
        shows:
          files: ["**/internal/isisdb/*.go", "**/internal/frrted/*.go", "**/internal/terminal/*.go", "!$test"]
          list-mode: lax
          allow:
            - github.com/belay-pce/belay/ted
            - github.com/belay-pce/belay/internal/lswire
            - github.com/belay-pce/belay/internal/strict
            - github.com/belay-pce/belay/internal/terminal
          deny: *belay
        lab:
          files: ["**/internal/lab/*.go"]
          list-mode: lax
          allow:
            - github.com/belay-pce/belay/ted
            - github.com/belay-pce/belay/internal/lswire
            - github.com/belay-pce/belay/internal/pcepwire
            - github.com/belay-pce/belay/internal/need
            - github.com/belay-pce/belay/internal/tcp
          deny: *belay
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/belay-pce/belay]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
