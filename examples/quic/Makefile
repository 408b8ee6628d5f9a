# The platforms of your hosts. The lab's are this machine's.
PLATFORMS ?= linux-amd64 linux-arm64
export CGO_ENABLED := 0

.PHONY: build
build:
	set -e; for p in $(PLATFORMS); do \
		GOOS=$${p%-*} GOARCH=$${p#*-} go build -trimpath -buildvcs=false -ldflags '-s -w' -o bin/$$p/quic .; \
	done
