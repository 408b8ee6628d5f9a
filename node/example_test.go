package node_test

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/ticplab/ticplab/node"
)

// A node serves its control channel, and ends without an error when the channel closes.
func Example() {
	closedChannel := strings.NewReader("")
	fmt.Println(node.Serve(context.Background(), closedChannel, io.Discard, node.Options{}))
	// Output: <nil>
}

// This is the whole main function of a node. A blank import of a protocol's
// package adds that protocol to the node.
func ExampleRunCommand() {
	node.RunCommand()
}
