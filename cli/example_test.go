package cli_test

import (
	"fmt"
	"log"
	"os/exec"
	"strings"

	"github.com/ticplab/ticplab/cli"
)

// This is the whole main function of a custom ticplab. Import the packages that
// register your protocols beside it.
func ExampleMain() {
	cli.Main(cli.Options{})
}

// Main exits the process, so a Go program runs a command as a child process.
// Here "ticplab" is any program whose main function calls Main.
func Example() {
	command := exec.Command("ticplab", "proxies", "--matrix", "-", "-p", "1", "--format", "csv")
	command.Stdin = strings.NewReader("from,to,rtt_ms\na,b,10\nb,c,10\na,c,20\n")
	out, err := command.Output()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(string(out))
	// Output:
	// host,proxy
	// b,b
	// a,b
	// c,b
}
