// Command ticplab runs collection and transport experiments on real hosts, on
// an emulated lab or in a simulator, and publishes their results.
package main

import "github.com/ticplab/ticplab/cli"

func main() {
	cli.Main(cli.Options{})
}
