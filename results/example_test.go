package results_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/ticplab/ticplab/results"
)

func Example() {
	run, err := results.Open("testdata/format1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(run.Trials), "trials of", run.Manifest.Name, "on the testbed", run.Manifest.Testbed)

	var page strings.Builder
	if err := results.NewReport(run).Write(&page, results.Markdown); err != nil {
		log.Fatal(err)
	}
	title, _, _ := strings.Cut(page.String(), "\n")
	fmt.Println(title)
	// Output:
	// 110 trials of format-1 on the testbed sim
	// # format-1
}
