//go:build !nodes

package payload

import "embed"

// A build without the Makefile carries no nodes, and so never a stale one.
var embedded embed.FS
