// Package payload holds the binaries that ticplab can push to hosts: the nodes
// that the Makefile embeds or another module supplies, and ticplab itself for its
// own platform.
package payload

import (
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Own is the platform of this process.
const Own = runtime.GOOS + "-" + runtime.GOARCH

// Binary acts as a node when it is started with the argument "node".
type Binary struct {
	// Platform is GOOS-GOARCH.
	Platform string
	// Size is the length of the content, in bytes.
	Size int
	// Content returns the executable. A start on hosts that have it already never calls this.
	Content func() ([]byte, error)
	// Gzipped is the content in gzip's format, or nil.
	Gzipped []byte
	// Digest is the SHA-256 of the content in hexadecimal.
	Digest string
	// NeedsLibc is set for a binary that runs only with a C library like this machine's.
	NeedsLibc bool
}

// New returns content as the binary for a platform.
func New(platform string, content []byte) *Binary {
	return &Binary{
		Platform: platform, Size: len(content), Digest: hexDigest(content),
		Content: func() ([]byte, error) { return content, nil },
	}
}

func hexDigest(content []byte) string {
	digest := sha256.Sum256(content)
	return hex.EncodeToString(digest[:])
}

// nodeFile matches the name of a node's file. A platform becomes a pattern in a
// shell script, so no other characters may pass.
var nodeFile = regexp.MustCompile(`^((?:linux|darwin)-[a-z0-9]+)(?:\.gz)?$`)

// Embedded returns the platforms for which this build carries a node.
func Embedded() []string { return Platforms(nil) }

// Platforms returns the sorted platforms for which nodes has a file at its root,
// named GOOS-GOARCH or GOOS-GOARCH.gz. A nil nodes means the embedded nodes. If
// nodes cannot be read, the list is empty, and [Load] says why.
func Platforms(nodes fs.FS) []string {
	files, _ := list(orEmbedded(nodes))
	return slices.Sorted(maps.Keys(files))
}

func orEmbedded(nodes fs.FS) fs.FS {
	if nodes != nil {
		return nodes
	}
	return embeddedNodes()
}

// list returns the name of each platform's file, the gzipped one if there are both.
func list(nodes fs.FS) (map[string]string, error) {
	entries, err := fs.ReadDir(nodes, ".")
	if err != nil {
		return nil, err
	}
	files := map[string]string{}
	for _, entry := range entries { // sorted, so that NAME.gz follows NAME
		if match := nodeFile.FindStringSubmatch(entry.Name()); match != nil && !entry.IsDir() {
			files[match[1]] = entry.Name()
		}
	}
	return files, nil
}

// Load returns a binary for each of [Platforms], and this process's executable
// for its own platform if that has no node.
func Load(nodes fs.FS) ([]*Binary, error) {
	if nodes == nil {
		return load(embeddedNodes(), embeddedNodes())
	}
	// Only the Makefile's digests are sure to be fresh. A stale one would start a host's old node.
	return load(nodes, embed.FS{})
}

// load takes each node's digest from the file PLATFORM.sha256 in digests, if it is there.
func load(nodes, digests fs.FS) ([]*Binary, error) {
	files, err := list(nodes)
	if err != nil {
		return nil, fmt.Errorf("cannot list the nodes of this build: %w", err)
	}
	platforms := slices.Sorted(maps.Keys(files))
	binaries := make([]*Binary, len(platforms))
	var group errgroup.Group
	for i, platform := range platforms {
		group.Go(func() (err error) {
			binaries[i], err = read(nodes, digests, files[platform])
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, fmt.Errorf("an embedded node is damaged: %w", err)
	}
	if slices.Contains(platforms, Own) {
		return binaries, nil
	}
	content, err := executable()
	if err != nil {
		return nil, fmt.Errorf("cannot read ticplab's own executable: %w", err)
	}
	own := New(Own, content)
	if info, ok := debug.ReadBuildInfo(); ok && runtime.GOOS == "linux" {
		own.NeedsLibc = slices.Contains(info.Settings, debug.BuildSetting{Key: "CGO_ENABLED", Value: "1"})
	}
	return append(binaries, own), nil
}

func read(nodes, digests fs.FS, name string) (*Binary, error) {
	stored, err := fs.ReadFile(nodes, name)
	if err != nil {
		return nil, err
	}
	if len(stored) == 0 {
		return nil, fmt.Errorf("%s is empty", name)
	}
	platform, gzipped := strings.CutSuffix(name, ".gz")
	if !gzipped {
		return New(platform, stored), nil
	}
	digestLine, _ := fs.ReadFile(digests, platform+".sha256") // optional
	binary, err := fromGzip(platform, stored, digestLine)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return binary, nil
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
