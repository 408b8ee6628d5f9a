package main

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ticplab/ticplab/internal/need"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
)

// The nodes for the two ARM platforms, built as the Makefile does, exchange UDP and TCP.
func TestTheARMNodesUnderQEMU(t *testing.T) {
	emulators := map[string]string{"arm64": need.Program(t, "qemu-aarch64"), "arm": need.Program(t, "qemu-arm")}
	dir := t.TempDir()
	hosts := []inventory.Host{{Name: "arm64", DataAddress: "127.0.0.1"}, {Name: "arm", DataAddress: "127.0.0.1"}}
	for _, host := range hosts {
		build := exec.Command(need.Program(t, "go"), "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", filepath.Join(dir, host.Name), ".")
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
		paths, err := nodes.Check(t.Context(), host.Name)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range paths {
			if path.UDP != nil || path.TCP != nil {
				t.Errorf("from %s: %+v", host.Name, path)
			}
		}
	}
}

type process struct {
	io.Reader
	io.Writer
	cmd *exec.Cmd
}

func (p process) Close() error { return errors.Join(p.cmd.Process.Kill(), p.cmd.Wait()) }
