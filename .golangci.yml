version: "2"

run:
  timeout: 10m

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/supercut-ml/supercut]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - dupl
    - durationcheck
    - errname
    - errorlint
    - funlen
    - gocognit
    - gocritic
    - intrange
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        linters: [funlen, gocognit]
  settings:
    funlen:
      lines: 80
      statements: 60
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # The layers, from the bottom up. Tests may import any of them.
      rules:
        queue:
          files: ["$all", "!**/internal/cluster/**", "!**/test/**"]
          deny:
            - pkg: github.com/hibiken/asynq
              desc: only internal/cluster talks to the queue
            - pkg: github.com/redis/go-redis
              desc: only internal/cluster talks to Redis
        leaves:
          files:
            - "**/pkg/admm/*.go"
            - "**/pkg/cuttingplane/*.go"
            - "**/pkg/maxflow/*.go"
            - "**/pkg/storage/*.go"
            - "**/internal/memory/*.go"
            - "**/internal/minnorm/*.go"
            - "**/internal/inference/netflow/*.go"
            - "**/internal/grid/featuremap/*.go"
            - "**/internal/report/stats/*.go"
            - "!$test"
          deny: &project
            - pkg: github.com/supercut-ml/supercut
              desc: this layer may not import that one
        grid:
          list-mode: lax
          # The brute-force references must not lean on the code that they check.
          files: ["**/test/brute/*.go", "**/internal/grid/*.go", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        losses:
          list-mode: lax
          files: ["**/pkg/losses/*.go", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/minnorm
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        graphs:
          list-mode: lax
          files:
            - "**/internal/inference/baseline/lp/*.go"
            - "**/internal/inference/roof/*.go"
            - "!$test"
          allow:
            - github.com/supercut-ml/supercut/internal/inference/netflow
            - github.com/supercut-ml/supercut/internal/inference/roof
          deny: *project
        data:
          list-mode: lax
          files:
            - "**/internal/dataset/*.go"
            - "**/internal/features/**"
            - "**/internal/raster/overlay/*.go"
            - "**/internal/raster/*.go"
            - "**/internal/pipeline/demo/synth/*.go"
            - "!$test"
          allow:
            - github.com/supercut-ml/supercut/internal/features
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/grid/featuremap
            - github.com/supercut-ml/supercut/internal/raster
            - github.com/supercut-ml/supercut/pkg/maxflow
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        inference:
          list-mode: lax
          files:
            - "**/internal/inference/*.go"
            - "!$test"
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/inference/baseline/lp
            - github.com/supercut-ml/supercut/internal/minnorm
            - github.com/supercut-ml/supercut/internal/inference/netflow
            - github.com/supercut-ml/supercut/internal/inference/roof
            - github.com/supercut-ml/supercut/pkg/admm
            - github.com/supercut-ml/supercut/pkg/losses
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        pairwise:
          list-mode: lax
          files:
            - "**/internal/model/pairwise/*.go"
            - "!$test"
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/inference
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        task:
          files:
            - "**/internal/task/*.go"
            - "**/internal/model/*.go"
            - "!$test"
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/pipeline/train, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/cli, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/cluster, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/report, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/pipeline/sweep, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/pkg/segment, desc: it is a higher layer}
        train:
          files:
            - "**/internal/pipeline/train/*.go"
            - "!$test"
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/cli, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/cluster, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/report, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/pipeline/sweep, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/pkg/segment, desc: it is a higher layer}
        services:
          files:
            - "**/internal/cli/*.go"
            - "**/internal/report/*.go"
            - "**/internal/pipeline/sweep/*.go"
            - "!$test"
          deny:
            - {pkg: github.com/supercut-ml/supercut/pkg/segment, desc: it is a higher layer}
        executors:
          list-mode: lax
          # The cluster knows tasks, and nothing of training.
          files: ["**/internal/cluster/*.go", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/task
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        front:
          files: ["**/internal/report/*.go", "**/internal/pipeline/sweep/*.go", "**/pkg/segment/*.go", "!$test"]
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/cli, desc: it is for the commands}
            - {pkg: github.com/supercut-ml/supercut/internal/cluster, desc: work goes through task.Executor}
