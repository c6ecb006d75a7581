version: "2"

run:
  tests: true
  timeout: 15m
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocheckcompilerdirectives
    - gocritic
    - gosec
    - intrange
    - makezero
    - misspell
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - sloglint
    - sqlclosecheck
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gosec:
      excludes:
        - G104 # errcheck does this
        - G204 # running Postgres is the purpose
        - G304 # the operator names the files
        - G703 # likewise
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: strict
    presets:
      - comments # names explain themselves
      - std-error-handling
    rules:
      # These names are deprecated for other modules.
      - linters: [staticcheck]
        text: "SA1019: .*exported for Mayi's own packages only"
      # Tests hold sample passwords, seeded random numbers and files for other accounts.
      - path: _test\.go$
        linters: [gosec]
      # So does the benchmark, whose numbers index its own data.
      - path: ^bench/
        linters: [gosec]
        text: G(115|404)

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/mayi-authz/mayi]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
