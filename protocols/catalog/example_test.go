package catalog_test

import (
	"fmt"

	"github.com/ticplab/ticplab/protocols/catalog"
)

func ExampleCollection() {
	protocol, found := catalog.Collection("ticp-fast")
	fmt.Println(found)
	for _, key := range protocol.Settings {
		fmt.Println(key.Name, key.Default)
	}
	// Output:
	// true
	// give_up 10s
	// tries 30
}
