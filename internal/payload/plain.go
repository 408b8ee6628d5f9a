//go:build !nodes

package payload

import (
	"embed"
	"io/fs"
)

// A build without the Makefile carries no nodes, and so never a stale one.
func embeddedNodes() fs.FS { return embed.FS{} }
