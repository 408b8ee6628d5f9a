// Command ticplab-node is the small program that ticplab pushes to hosts. It
// takes requests on stdin, answers on stdout, and ends when they close.
package main

import "github.com/ticplab/ticplab/node"

func main() { node.RunCommand() }
