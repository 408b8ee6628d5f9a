package cli

import (
	"cmp"
	"fmt"
	"io/fs"
	"runtime"
	"strings"

	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/version"
)

// versionText is what --version prints.
func versionText(custom fs.FS) string {
	nodes := cmp.Or(strings.Join(payload.Platforms(custom), ", "), "none; pushes itself to "+payload.Own+" hosts")
	return fmt.Sprintf("%s\ncommit: %s\nbuilt with: %s for %s\nnodes: %s",
		version.Version(), cmp.Or(version.Commit(), "unknown"), runtime.Version(), payload.Own, nodes)
}
