package main

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
	"github.com/ticplab/ticplab/protocols"
	"github.com/ticplab/ticplab/protocols/catalog"
	"github.com/ticplab/ticplab/setting"
	"github.com/ticplab/ticplab/testbed"
)

// The nodes for the two ARM platforms, built as the Makefile does, collect from
// each other. Kernel TCP is left out: QEMU takes every TCP option for a number.
func TestTheARMNodesUnderQEMU(t *testing.T) {
	emulators := map[string]string{"arm64": testenv.Program(t, "qemu-aarch64"), "arm": testenv.Program(t, "qemu-arm")}
	dir := t.TempDir()
	hosts := []inventory.Host{{Name: "arm64", DataAddress: "127.0.0.1"}, {Name: "arm", DataAddress: "127.0.0.1"}}
	for _, host := range hosts {
		build := exec.Command(testenv.Program(t, "go"), "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", filepath.Join(dir, host.Name), ".")
		build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH="+host.Name, "GOARM=6")
		if said, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
	}
	nodes := fleet.Open(t.Context(), hosts, func(_ context.Context, host inventory.Host) (fleet.Conn, error) {
		cmd := exec.Command(emulators[host.Name], filepath.Join(dir, host.Name), "node")
		cmd.Stderr = os.Stderr
		stdin, inErr := cmd.StdinPipe()
		stdout, outErr := cmd.StdoutPipe()
		return fleet.Conn{ReadWriteCloser: process{stdout, stdin, cmd}, Address: netip.MustParseAddr("127.0.0.1")},
			errors.Join(inErr, outErr, cmd.Start())
	}, fleet.Options{})
	defer nodes.Close()

	for _, host := range nodes.Hosts(t.Context()) {
		if host.Err != nil || host.Facts["platform"] != "linux/"+host.Name {
			t.Fatalf("got %+v", host)
		}
		ticp, _ := catalog.Collection("ticp")
		params, err := setting.Read(ticp.Settings, nil)
		if err != nil {
			t.Fatal(err)
		}
		plan := new(protocols.Plan)
		if _, err := ticp.Plan(plan, protocols.CollectionJob{
			Collector: host.Name, Sources: []protocols.Source{{Host: "arm64"}, {Host: "arm"}},
			Data: protocols.Data{Seed: 1, Packets: 50, PacketSize: 1000}, Map: protocols.BlankMap{}, Limit: time.Minute,
		}, params); err != nil {
			t.Fatal(err)
		}
		outcome, err := nodes.Run(t.Context(), testbed.Trial{Plan: plan, Limit: time.Minute})
		if err != nil || !slices.ContainsFunc(outcome.Reports, func(r protocols.Report) bool {
			return r.Collection != nil && r.Collection.Packets == 100
		}) {
			t.Errorf("collecting at %s gave %+v, %v", host.Name, outcome, err)
		}
	}
}

type process struct {
	io.Reader
	io.Writer
	cmd *exec.Cmd
}

func (p process) Close() error { return errors.Join(p.cmd.Process.Kill(), p.cmd.Wait()) }
