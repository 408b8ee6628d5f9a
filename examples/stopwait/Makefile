# The platforms of your hosts.
NODES ?= linux-amd64 linux-arm64
export CGO_ENABLED := 0

.PHONY: build
build:
	rm -f cmd/ticplab/nodes/*
	set -e; for p in $(NODES); do \
		GOOS=$${p%-*} GOARCH=$${p#*-} go build -ldflags '-s -w' -o cmd/ticplab/nodes/$$p ./cmd/ticplab-node; \
	done
	go build -o bin/ticplab ./cmd/ticplab
