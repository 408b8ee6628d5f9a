# Works with GNU make 3.81, which macOS ships.

# The platforms whose nodes ticplab carries. `make NODES=linux-amd64` builds faster.
NODES     ?= linux-amd64 linux-arm64 linux-arm
# The platforms of the archives that `make dist` writes.
DIST      ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
FUZZTIME  ?= 30s
TESTFLAGS ?=
# Property tests draw the same cases each time. RAPID_SEED=0 draws new ones.
export RAPID_SEED ?= 1
PREFIX    ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)

ifndef VERSION
VERSION := $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
endif
COMMIT := $(shell git describe --always --abbrev=40 --dirty --exclude='*' 2>/dev/null)

# A user without a writable home gets Go's caches inside the checkout.
CACHE := $(CURDIR)/.cache
unwritable = $(shell d=$$(go env $(1) 2>/dev/null); d=$${d%%:*}; \
	case $$d in (/*) mkdir -p "$$d" 2>/dev/null && test -w "$$d" ;; (*) false ;; esac || echo yes)
ifneq ($(call unwritable,GOCACHE),)
export GOCACHE := $(CACHE)/build
export GOLANGCI_LINT_CACHE := $(CACHE)/lint
endif
ifneq ($(call unwritable,GOPATH),)
export GOPATH := $(CACHE)/go
export GOFLAGS := $(GOFLAGS) -modcacherw
endif

LINT_VERSION := 2.15.0
PAYLOAD := internal/payload/nodes
MODULE  := github.com/ticplab/ticplab
STAMP   := $(MODULE)/internal/version
# Only this file sets the tag `nodes`, and always after building them afresh.
BUILD   := CGO_ENABLED=0 go build -trimpath -buildvcs=false
TICPLAB := $(BUILD) -tags nodes -ldflags '-s -w -X $(STAMP).version=$(VERSION) -X $(STAMP).commit=$(COMMIT)'
SHA256  := $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)
BENCHES := $(patsubst bench/%/main.go,%,$(wildcard bench/*/main.go))

.PHONY: build nodes demo test race lint bench reproduce schema fuzz install uninstall dist clean

build: nodes
	$(TICPLAB) -o bin/ticplab ./cmd/ticplab

# A node carries no version, so that hosts keep theirs until its code changes.
nodes:
	@rm -rf $(PAYLOAD) && mkdir -p $(PAYLOAD)
	@set -e; for p in $(NODES); do \
		echo "building the node for $$p"; \
		GOOS=$${p%-*} GOARCH=$${p#*-} GOARM=6 GOAMD64=v1 $(BUILD) -ldflags '-s -w' -o bin/nodes/$$p ./cmd/ticplab-node; \
		gzip -n <bin/nodes/$$p >$(PAYLOAD)/$$p.gz; \
		$(SHA256) <bin/nodes/$$p >$(PAYLOAD)/$$p.sha256; \
	done

demo: build
	bin/ticplab demo

# Most tests wait for hosts or timers, so more packages run side by side than two cores
# would have. Package cli runs alone, since some of its figures need a quiet machine.
run_tests = status=0; \
	go test -p 4 $(1) $(TESTFLAGS) $(filter-out $(MODULE)/cli $(2),$(shell go list ./...)) || status=1; \
	go test $(1) $(TESTFLAGS) ./cli && exit $$status

test:
	@$(call run_tests,-timeout 20m)

# These packages compute on one goroutine, where the detector finds nothing and costs ten
# times the CPU. One that gains concurrent code drops out of the list. The tests of
# the node, of experiments and of cli run the protocols concurrently, under the detector.
CONCURRENT := ^[[:space:]]*go |\.Go\(|AfterFunc|"sync["/]|/x/sync/|/internal/parallel"
SEQUENTIAL = $(shell for package in $$(go list ./protocols/... ./inventory ./internal/stats ./internal/pmedian/orlib); do \
	grep -qE '$(CONCURRENT)' $$(echo $$package | sed 's|^$(MODULE)|.|')/*.go || echo $$package; done)

race:
	@$(call run_tests,-race -timeout 30m,$(SEQUENTIAL))

lint:
	go build ./...
	go vet ./...
	GOOS=darwin GOARCH=arm64 go vet ./...
	GOOS=linux GOARCH=arm go vet ./...
	@set -e; tools="$$(go env GOPATH | cut -d: -f1)/bin"; PATH="$$tools:$$PATH"; \
	golangci-lint version 2>/dev/null | grep -qF ' $(LINT_VERSION) ' || { \
		GOBIN="$$tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION); hash -r; }; \
	echo golangci-lint run; golangci-lint run --allow-parallel-runners ./...; \
	for module in examples/*/go.mod; do (cd $${module%/*} && go vet ./... && golangci-lint run --allow-parallel-runners ./...); done

bench: build
	@failed=; for name in $(BENCHES); do \
		printf '\n== %s\n' $$name; go run ./bench/$$name || failed="$$failed $$name"; \
	done; test -z "$$failed" || { echo "failed:$$failed" >&2; exit 1; }

bench-%: build
	go run ./bench/$* $(BENCHFLAGS)

# Regenerates the figures of docs/reproduction.md, and fails if the page differs.
reproduce:
	go run ./tools/reproduce $(REPRODUCEFLAGS)

# Regenerates the JSON Schema and docs/suite-keys.md, after a change of keys, protocols or metrics.
schema:
	go run ./cmd/ticplab suites --schema >docs/suite.schema.json.new
	mv docs/suite.schema.json.new docs/suite.schema.json
	go test ./experiments -count=1 -run '^TestKeyReferenceIsCurrent$$' -update

fuzz:
	@set -e; for dir in $$(go list -f '{{.Dir}}' ./... | sed 's|^$(CURDIR)|.|'); do \
		for name in $$(cat $$dir/*_test.go 2>/dev/null | sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*/\1/p'); do \
			echo "== $$dir $$name"; go test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) $$dir; \
		done; \
	done

COMPLETIONS := bash:bash-completion/completions/ticplab zsh:zsh/site-functions/_ticplab fish:fish/vendor_completions.d/ticplab.fish

install: build
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 bin/ticplab "$(DESTDIR)$(PREFIX)/bin/ticplab"
	@set -e; for c in $(COMPLETIONS); do \
		file="$(DESTDIR)$(PREFIX)/share/$${c#*:}"; mkdir -p "$${file%/*}"; bin/ticplab completion $${c%:*} >"$$file"; \
	done
	@case ":$$PATH:" in *":$(PREFIX)/bin:"*) ;; *) echo "add $(PREFIX)/bin to your PATH" ;; esac

uninstall:
	rm -f "$(DESTDIR)$(PREFIX)/bin/ticplab"
	@for c in $(COMPLETIONS); do rm -f "$(DESTDIR)$(PREFIX)/share/$${c#*:}"; done

dist: nodes
	@rm -rf dist && mkdir dist
	@set -e; for p in $(DIST); do \
		name=ticplab-$(VERSION)-$$p; echo "dist/$$name.tar.gz"; \
		GOOS=$${p%-*} GOARCH=$${p#*-} $(TICPLAB) -o dist/$$name/ticplab ./cmd/ticplab; \
		cp -R LICENSE README.md docs dist/$$name; \
		COPYFILE_DISABLE=1 tar -czf dist/$$name.tar.gz -C dist $$name; rm -r dist/$$name; \
	done
	cd dist && $(SHA256) *.tar.gz >SHA256SUMS

clean:
	rm -rf bin dist .cache $(PAYLOAD)
