package inventory_test

import (
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/inventory"
)

func ExampleRead() {
	const content = `
[collector]
main.example:2222

[sources]
n[1-3].example ansible_user=alice
`
	options := inventory.Options{Stdin: strings.NewReader(content), Limit: "!n2.example"}
	hosts, _, err := inventory.Read([]string{"-"}, options)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, host := range hosts {
		fmt.Printf("%s port=%d user=%q groups=%v\n", host.Name, host.Port, host.User, host.Groups)
	}
	// Output:
	// main.example port=2222 user="" groups=[collector]
	// n1.example port=0 user="alice" groups=[sources]
	// n3.example port=0 user="alice" groups=[sources]
}
