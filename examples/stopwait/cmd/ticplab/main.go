// Command ticplab is ticplab with the protocol stopwait.
package main

import (
	"embed"
	"io/fs"

	_ "example.com/stopwait" // registers the protocol

	"github.com/ticplab/ticplab/cli"
)

// The Makefile puts a node for each platform here, named GOOS-GOARCH.
//
//go:embed all:nodes
var embedded embed.FS

func main() {
	nodes, _ := fs.Sub(embedded, "nodes") // only a malformed path fails
	cli.Main(cli.Options{Nodes: nodes})
}
