// Command ticplab-node is ticplab's node with the protocol stopwait.
package main

import (
	_ "example.com/stopwait" // registers the protocol

	"github.com/ticplab/ticplab/node"
)

func main() {
	node.RunCommand()
}
