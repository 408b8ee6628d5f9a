version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - gosec
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      # A failed write to the terminal or to a buffer leaves nothing to be done.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 25
    gosec:
      excludes:
        - G115 # wire formats narrow integers on purpose; the fuzz tests check their bounds
        - G404 # experiments need seeded randomness; keys come from crypto/rand
        - G301 # the user's umask decides who may read folders,
        - G302 # files that are opened,
        - G306 # and files that are written
        - G304 # the user names the files to read,
        - G703 # and may name any path
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # Tests and benchmarks run the programs that they have built or found.
      - path: (_test\.go$|^bench/|test/)
        linters: [gosec]
        text: G204
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/ticplab/ticplab]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
