// Package payload holds the programs that ticplab can push to hosts: the nodes
// that the Makefile embeds, and ticplab itself for its own platform.
package payload

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Own is the platform of this process.
const Own = runtime.GOOS + "-" + runtime.GOARCH

// Program acts as a node when it is started with the argument "node".
type Program struct {
	// Platform is GOOS-GOARCH.
	Platform string
	Content  []byte
	// Packed is Content in gzip's format, or nil.
	Packed []byte
	// Digest is the SHA-256 of Content in hexadecimal.
	Digest string
	// NeedsLibc is set for a program that runs only with a C library like this machine's.
	NeedsLibc bool
}

// New returns content as the program for a platform.
func New(platform string, content []byte) *Program {
	digest := sha256.Sum256(content)
	return &Program{Platform: platform, Content: content, Digest: hex.EncodeToString(digest[:])}
}

// Embedded returns the platforms for which this build carries a node.
func Embedded() []string {
	files, _ := fs.Glob(embedded, "nodes/*.gz") // only a bad pattern fails
	for i, file := range files {
		files[i] = strings.TrimSuffix(path.Base(file), ".gz")
	}
	return files
}

// Load returns a program for each platform that this build can serve.
func Load() ([]*Program, error) {
	platforms := Embedded()
	programs := make([]*Program, len(platforms))
	var group errgroup.Group
	for i, platform := range platforms {
		group.Go(func() (err error) {
			programs[i], err = unpack(platform)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, fmt.Errorf("an embedded node is damaged: %w", err)
	}
	if slices.Contains(platforms, Own) {
		return programs, nil
	}
	content, err := executable()
	if err != nil {
		return nil, fmt.Errorf("cannot read ticplab's own executable: %w", err)
	}
	own := New(Own, content)
	if info, ok := debug.ReadBuildInfo(); ok && runtime.GOOS == "linux" {
		own.NeedsLibc = slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
	}
	return append(programs, own), nil
}

func unpack(platform string) (*Program, error) {
	packed, err := embedded.ReadFile("nodes/" + platform + ".gz")
	if err != nil {
		return nil, err
	}
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(reader)
	if err != nil {
		return nil, err
	}
	program := New(platform, content)
	program.Packed = packed
	return program, nil
}

func executable() ([]byte, error) {
	// This link leads to the running program even after a new build has taken its name.
	if content, err := os.ReadFile("/proc/self/exe"); err == nil {
		return content, nil
	}
	file, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.ReadFile(file)
}
