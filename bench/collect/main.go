// Command collect times `ticplab collect` beside ssh on the same OpenSSH servers:
// small outputs from many hosts, and large files over three kinds of path.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/sshdtest"
)

func main() {
	_, built := os.Stat(harness.Ticplab)
	if err := errors.Join(built, sshdtest.Usable()); err != nil {
		fmt.Println("skipped:", err)
		return
	}
	harness.Check("collect", harness.RunParts([]harness.Part{
		{Name: "rounds", Run: smallRounds},
		{Name: "loopback", Run: onLoopback},
		inOwnProcess("ethernet", onEthernet),
		inOwnProcess("lossy", onLossyPath),
	}))
}

// inOwnProcess is for a part that enters namespaces, which runs the program again and then ends it.
func inOwnProcess(name string, run func(io.Writer) error) harness.Part {
	if len(os.Args) == 2 {
		return harness.Part{Name: name, Run: run}
	}
	return harness.Part{Name: name, Run: func(table io.Writer) error {
		output, _, err := harness.Measure(exec.Command(os.Args[0], name)) //nolint:gosec // this program runs itself again
		fmt.Fprintln(table, strings.TrimSpace(output))
		return err
	}}
}

func skip(table io.Writer, cause error) error {
	fmt.Fprintln(table, "skipped:", cause)
	return nil
}
