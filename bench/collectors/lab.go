package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/ticplab/ticplab/bench/internal/harness"
)

const labHeader = `repeats: 3
confirm: 0
programs:
  quic:
    files: [quic]
    params: {connections: 80}
    source: exec ./quic serve -port "$port" -file "$file"
    collector: exec ./quic collect -sources "$sources" -out "$out" -connections "$connections"`

var labRivals = []string{
	"{protocol: tcp, cc: [cubic, bbr], connections: [80, 40, 20, 10]}",
	"{protocol: tcp, preconnect: true, cc: [cubic, bbr], connections: [80, 20]}",
}

// quicRival runs on the first network only. Its 80 processes keep a small machine so
// busy that every trial is disturbed, and tried again.
const quicRival = "{protocol: quic, connections: [80, 20]}"

func compareInLab(table io.Writer) error {
	if !harness.HasKernelBBR() {
		fmt.Fprintln(table, "skipped: the lab's part needs Linux with the module tcp_bbr")
		return nil
	}
	if err := buildQUIC(); err != nil {
		return err
	}
	variants := []variant{{name: "packets-1", packets: 1}, {name: "packets-20", packets: 20}, {name: "packets-300", packets: 300}}
	var contests []contest
	fmt.Fprintln(table, "lab\tpackets\tfloor, s\tticp-fast, s\tover best TCP\tcubic\tBBR\tpreconnected\tQUIC, even if disturbed")
	for i := range *labCount {
		rivals := labRivals
		if i == 0 {
			rivals = append(slices.Clip(rivals), quicRival)
		}
		more, err := runContests(labRange.draw(*firstSeed, i), "lab", labHeader, variants, rivals)
		if err != nil {
			return err
		}
		contests = append(contests, more...)
	}
	for _, c := range contests {
		fmt.Fprintf(table, "%s\t%d\t%.3f\t%.3f\t%.2f", c.network.name, c.network.packets, c.floorSeconds(), c.seconds(ticpFast), c.ratioToBestTCP())
		for _, rival := range []contender{cubic, bbr, preconnected, quic} {
			fmt.Fprintf(table, "\t%.2f", c.ratioTo(rival))
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintf(table, "geometric mean\t\t\t\t%.2f\n", geometricMean(contests, contest.ratioToBestTCP))
	return writeCases("lab", func(w io.Writer) { writeDurations(w, contests, ticpFast, cubic, bbr, preconnected, quic) })
}

// buildQUIC puts the example's program beside the suites.
func buildQUIC() error {
	for _, folder := range []string{rivalsFolder, string(ticpFast)} {
		program, err := filepath.Abs(filepath.Join(*output, folder, "quic"))
		if err != nil {
			return err
		}
		command := exec.Command("go", "build", "-C", "examples/quic", "-trimpath", "-buildvcs=false", "-o", program, ".")
		command.Env = append(os.Environ(), "CGO_ENABLED=0")
		if printed, err := command.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", command, err, printed)
		}
	}
	return nil
}
