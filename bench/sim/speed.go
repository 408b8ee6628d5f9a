package main

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/protocols"
)

//go:embed dumbbell.tcl
var dumbbellScript []byte

const (
	rounds      = 5
	speedTarget = 3
	flows       = 10
	seconds     = 100
	// packetData makes 1000 bytes on the wire, as in the script.
	packetData    = 1000 - protocols.DatagramOverhead - segmentHeader
	segmentHeader = 13
)

// start staggers the flows over the first second, in which the script starts them at random.
func start(flow int) time.Duration { return time.Duration(flow) * time.Second / flows }

// dumbbellSuite is the script's network. A queue limit of 500 there holds 499.
func dumbbellSuite() string {
	var suite strings.Builder
	fmt.Fprintf(&suite, `name: dumbbell
repeats: 1
network:
  links: [{from: left, to: right, rate: 100Mbps, delay: 20ms, queue: 499}]
  hosts:
    - {name: "s[1-%[1]d]", at: left, rate: 1Gbps, delay: 1ms, queue: 99999}
    - {name: "d[1-%[1]d]", at: right, rate: 1Gbps, delay: 1ms, queue: 99999}
experiments:
  - name: sack
    duration: %[2]ds
    flows:
`, flows, seconds)
	for i := range flows {
		fmt.Fprintf(&suite, "      - {protocol: sack, from: s%[1]d, to: d%[1]d, packet_size: %[2]d, start: %[3]v}\n", i+1, packetData, start(i))
	}
	return suite.String()
}

// speed alternates between the two simulators, so that a busy spell slows both.
func speed(table io.Writer, scratch string) error {
	if _, err := exec.LookPath("ns"); err != nil {
		fmt.Fprintln(table, "speed: skipped, since ns is not installed (Debian's package is ns2)")
		return nil //nolint:nilerr // a missing peer is no failure
	}
	var theirTimes, ourTimes []time.Duration
	var theirPackets, ourPackets float64
	for range rounds {
		packets, c, err := runNS(scratch)
		if err != nil {
			return err
		}
		theirTimes = append(theirTimes, c.CPU)
		theirPackets = packets
		trial, c, err := simulate(scratch, dumbbellSuite())
		if err != nil {
			return err
		}
		ourTimes = append(ourTimes, c.CPU)
		ourPackets = 0
		for i, flow := range trial.Flows {
			ourPackets += flow.GoodputBps / 8 / packetData * (seconds - start(i).Seconds())
		}
	}
	if math.Abs(ourPackets/theirPackets-1) > 0.05 {
		return fmt.Errorf("the two did different work: ns-2 delivered %.0f packets, and ticplab %.0f", theirPackets, ourPackets)
	}
	theirs, ours := harness.Median(theirTimes).Seconds(), harness.Median(ourTimes).Seconds()
	fmt.Fprintf(table, "%d SACK flows, 100 Mb/s, %d s\tpackets\tCPU s, median of %d\tspeed\ttarget\n", flows, seconds, rounds)
	fmt.Fprintf(table, "ns-2\t%.0f\t%.2f\t1.0\t\n", theirPackets, theirs)
	fmt.Fprintf(table, "ticplab\t%.0f\t%.2f\t%.1f\t%d, %s\n", ourPackets, ours, theirs/ours, speedTarget, verdict(theirs/ours >= speedTarget))
	return nil
}

func runNS(scratch string) (packets float64, c harness.Cost, err error) {
	script := filepath.Join(scratch, "dumbbell.tcl")
	if err := os.WriteFile(script, dumbbellScript, 0o600); err != nil {
		return 0, c, err
	}
	options := fmt.Sprintf("agent Sack1 flows %d access 1000 rate 100 delay 20 queue 500 duration %d", flows, seconds)
	output, c, err := harness.Measure(exec.Command("ns", append([]string{script}, strings.Fields(options)...)...))
	if err != nil {
		return 0, c, err
	}
	match := regexp.MustCompile(`delivered_whole_run=(\d+)`).FindStringSubmatch(output)
	if match == nil {
		return 0, c, fmt.Errorf("ns printed no count of packets: %s", output)
	}
	packets, err = strconv.ParseFloat(match[1], 64)
	return packets, c, err
}
