// Command ticplab-node is the small program that ticplab pushes to hosts. It
// takes its orders on stdin, answers on stdout, and ends when they close.
package main

import (
	"fmt"
	"os"

	"github.com/ticplab/ticplab/fault"
	"github.com/ticplab/ticplab/node"
)

func main() {
	if len(os.Args) != 2 || os.Args[1] != "node" {
		fmt.Fprintln(os.Stderr, "ticplab-node: this program is started by ticplab, not by hand")
		os.Exit(int(fault.BadInput))
	}
	if err := node.Main(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "ticplab-node:", err)
		os.Exit(int(fault.Failed))
	}
}
