package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

const sessionLimit = 2 * time.Minute

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// child is a node in a process of its own. Closing it adds its peak to memory.
type child struct {
	io.Reader
	io.WriteCloser
	cmd    *exec.Cmd
	memory *atomic.Int64
}

func (c child) Close() error {
	c.memory.Add(peakOf(c.cmd.Process.Pid))
	return errors.Join(c.WriteCloser.Close(), c.cmd.Wait())
}

// peakOf returns a process's most resident bytes, or 0 without Linux's /proc.
// A child's rusage would not do: it starts from its parent's peak.
func peakOf(pid int) (bytes int64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, after, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(after, &bytes)
	return bytes << 10
}

// session collects from one node to another as a run does, sealed and verified.
// It returns the packets a second, and the sum of all three processes' peaks.
func session(s shape) (rate float64, memory int64, err error) {
	plan, err := planSession(s)
	if err != nil {
		return 0, 0, err
	}
	var peaks atomic.Int64
	hosts := []inventory.Host{{Name: "collector", DataAddress: loopback.String()}, {Name: "sources", DataAddress: loopback.String()}}
	nodes := fleet.Open(context.Background(), hosts, func(context.Context, inventory.Host) (fleet.Conn, error) {
		cmd := exec.Command(os.Args[0], "node") //nolint:gosec // this program runs itself again
		in, inErr := cmd.StdinPipe()
		out, outErr := cmd.StdoutPipe()
		return fleet.Conn{ReadWriteCloser: child{out, in, cmd, &peaks}}, errors.Join(inErr, outErr, cmd.Start())
	}, fleet.Options{})
	outcome, err := nodes.Run(context.Background(), testbed.Trial{Plan: plan, Limit: sessionLimit})
	nodes.Close()
	if err != nil {
		return 0, 0, err
	}
	got := outcome.Reports[0].Collection
	if got == nil || got.Packets != int64(s.sources)*int64(s.packets) {
		return 0, 0, fmt.Errorf("the session of %+v is not whole: %s %v", s, outcome.Failure, outcome.Lost)
	}
	return float64(got.Packets) / got.Duration.Seconds(), peaks.Load() + peakOf(os.Getpid()), nil
}

func planSession(s shape) (*protocols.Plan, error) {
	protocol, _ := catalog.Collection("ticp-fast")
	params, err := setting.Read(protocol.Settings, nil)
	if err != nil {
		return nil, err
	}
	job := protocols.CollectionJob{
		Collector: "collector", Sources: make([]protocols.Source, s.sources), Map: protocols.BlankMap{},
		Data: protocols.Data{Seed: 1, Packets: s.packets, PacketSize: packetSize}, Limit: sessionLimit,
	}
	for i := range job.Sources {
		job.Sources[i] = protocols.Source{Host: "sources", Index: i}
	}
	plan := new(protocols.Plan)
	_, err = protocol.Plan(plan, job, params)
	return plan, err
}
