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
      # The layers of docs/architecture.md, from the bottom up. Each lists what it may import of the project.
      # Tests may import any of them.
      rules:
        queue:
          files: ["$all", "!**/internal/cluster/**", "!**/test/**", "!**/bench/**"]
          deny:
            - {pkg: github.com/hibiken/asynq, desc: only internal/cluster talks to the queue}
            - {pkg: github.com/redis/go-redis, desc: only internal/cluster talks to Redis}
        arrays:
          # A grid's shape is the cut's. The brute-force references must not lean on the code that they check.
          list-mode: lax
          files: ["**/internal/grid/**", "**/internal/memory/**", "**/internal/minnorm/**", "**/internal/nn/**", "**/test/brute/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/nn
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: &project
            - {pkg: github.com/supercut-ml/supercut, desc: this layer may not import that one}
        algorithms:
          list-mode: lax
          files: ["**/pkg/admm/**", "**/pkg/cuttingplane/**", "**/pkg/losses/**", "**/pkg/maxflow/**", "**/pkg/storage/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/minnorm
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        files:
          list-mode: lax
          files: ["**/internal/dataset/**", "**/internal/raster/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/dataset
            - github.com/supercut-ml/supercut/internal/raster
            - github.com/supercut-ml/supercut/pkg/maxflow
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        features:
          list-mode: lax
          files: ["**/internal/features/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/features
            - github.com/supercut-ml/supercut/internal/nn
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        inference:
          list-mode: lax
          files: ["**/internal/inference/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/inference
            - github.com/supercut-ml/supercut/internal/minnorm
            - github.com/supercut-ml/supercut/pkg/admm
            - github.com/supercut-ml/supercut/pkg/losses
            - github.com/supercut-ml/supercut/pkg/maxflow
          deny: *project
        model:
          list-mode: lax
          files: ["**/internal/model/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/dataset
            - github.com/supercut-ml/supercut/internal/features
            - github.com/supercut-ml/supercut/internal/inference
            - github.com/supercut-ml/supercut/internal/model
            - github.com/supercut-ml/supercut/pkg/admm
            - github.com/supercut-ml/supercut/pkg/cuttingplane
            - github.com/supercut-ml/supercut/pkg/losses
            - github.com/supercut-ml/supercut/pkg/maxflow
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        task:
          list-mode: lax
          files: ["**/internal/task/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/dataset
            - github.com/supercut-ml/supercut/internal/features
            - github.com/supercut-ml/supercut/internal/inference
            - github.com/supercut-ml/supercut/internal/model
            - github.com/supercut-ml/supercut/internal/raster
            - github.com/supercut-ml/supercut/internal/task
            - github.com/supercut-ml/supercut/pkg/admm
            - github.com/supercut-ml/supercut/pkg/cuttingplane
            - github.com/supercut-ml/supercut/pkg/losses
            - github.com/supercut-ml/supercut/pkg/maxflow
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        cluster:
          # The cluster knows tasks, and nothing of training.
          list-mode: lax
          files: ["**/internal/cluster/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/cluster
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/task
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        report:
          list-mode: lax
          files: ["**/internal/report/**", "!$test"]
          allow:
            - github.com/supercut-ml/supercut/internal/grid
            - github.com/supercut-ml/supercut/internal/memory
            - github.com/supercut-ml/supercut/internal/dataset
            - github.com/supercut-ml/supercut/internal/features
            - github.com/supercut-ml/supercut/internal/inference
            - github.com/supercut-ml/supercut/internal/model
            - github.com/supercut-ml/supercut/internal/raster
            - github.com/supercut-ml/supercut/internal/report
            - github.com/supercut-ml/supercut/pkg/admm
            - github.com/supercut-ml/supercut/pkg/cuttingplane
            - github.com/supercut-ml/supercut/pkg/losses
            - github.com/supercut-ml/supercut/pkg/maxflow
            - github.com/supercut-ml/supercut/pkg/storage
          deny: *project
        pipeline:
          files: ["**/internal/pipeline/**", "!$test"]
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/cluster, desc: work goes through task.Executor}
            - {pkg: github.com/supercut-ml/supercut/internal/cli, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/internal/serve, desc: it is a higher layer}
            - {pkg: github.com/supercut-ml/supercut/pkg/segment, desc: it is a higher layer}
        shared:
          files: ["**/internal/cli/**", "**/internal/serve/**", "!$test"]
          deny:
            - {pkg: github.com/supercut-ml/supercut/pkg/segment, desc: it is a higher layer}
        library:
          files: ["**/pkg/segment/**", "!$test"]
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/cluster, desc: work goes through task.Executor}
            - {pkg: github.com/supercut-ml/supercut/internal/cli, desc: it is for the commands}
        verbs:
          files: ["**/cmd/coordinator/**", "**/internal/cli/coordinator/**", "!$test"]
          deny:
            - {pkg: github.com/supercut-ml/supercut/internal/task, desc: only internal/pipeline runs tasks}
