package orchestrator

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/sshdtest"
	"github.com/ticplab/ticplab/internal/testenv"
	"github.com/ticplab/ticplab/inventory"
	"github.com/ticplab/ticplab/orchestrator/fleet"
)

func TestMain(m *testing.M) {
	if err := testenv.RaiseParallelism(); err != nil {
		panic(err)
	}
	m.Run()
}

// echoNode stands in for the node: it greets, and then repeats what it is told.
// After its last line come many chunks of every byte value.
var echoNode = func() *payload.Binary {
	padding := make([]byte, 300_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(padding)
	return payload.New(payload.Own, append([]byte(`#!/bin/sh
echo "hello from $1"
while read -r line; do
	[ "$line" != die ] || { echo "out of luck" >&2; exit 7; }
	echo "$line"
done
exit
`), padding...))
}()

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	said, err := exec.Command(testenv.Program(t, program), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, said)
	}
	return string(said)
}

func keygen(t *testing.T, c *sshdtest.Cluster, name string, args ...string) string {
	t.Helper()
	path := filepath.Join(c.Dir, name)
	run(t, "ssh-keygen", append([]string{"-q", "-t", "ed25519", "-N", "", "-f", path}, args...)...)
	return path
}

// configure puts lines before the cluster's SSH configuration, where they win.
func configure(t *testing.T, c *sshdtest.Cluster, format string, args ...any) {
	t.Helper()
	write(t, c.Config, fmt.Sprintf(format, args...)+"\n"+read(t, c.Config))
}

// withoutKey takes the cluster's own key out of its SSH configuration.
func withoutKey(t *testing.T, c *sshdtest.Cluster) {
	t.Helper()
	write(t, c.Config, strings.Replace(read(t, c.Config), "IdentityFile "+c.Key+"\n", "IdentityFile "+c.Key+".absent\n", 1))
}

func newOrchestrator(t *testing.T, c *sshdtest.Cluster, options Options) *Orchestrator {
	t.Helper()
	if c != nil {
		options.SSHConfig = c.Config
	}
	o, err := New(t.Context(), options)
	must(t, err)
	t.Cleanup(o.Close)
	o.binaries = func() ([]*payload.Binary, error) { return []*payload.Binary{echoNode}, nil }
	return o
}

func named(name string, options ...string) inventory.Host {
	return inventory.Host{Name: name, Address: name, SSHOptions: options}
}

// hostsOf returns the cluster's servers under the names of its SSH configuration.
func hostsOf(c *sshdtest.Cluster) []inventory.Host {
	hosts := make([]inventory.Host, len(c.Servers))
	for i, s := range c.Servers {
		hosts[i] = named(s.Name)
	}
	return hosts
}

// relayed returns a host that reaches a server over path.
func relayed(t *testing.T, s *sshdtest.Server, path *sshdtest.Path) inventory.Host {
	t.Helper()
	address, err := s.Relay(t.Context(), path)
	must(t, err)
	host := named(s.Name, "HostKeyAlias="+sshdtest.KeyAlias)
	host.Port = address.Port()
	return host
}

// greet starts the node and checks that bytes pass in both directions.
func greet(ctx context.Context, o *Orchestrator, host inventory.Host) (fleet.Conn, error) {
	conn, err := o.Start(ctx, host)
	if err != nil {
		return conn, err
	}
	if _, err := io.WriteString(conn, "ping\n"); err != nil {
		return conn, err
	}
	lines := bufio.NewReader(conn)
	for _, want := range []string{"hello from node\n", "ping\n"} {
		if got, err := lines.ReadString('\n'); got != want {
			return conn, fmt.Errorf("the node said %q (%w), want %q", got, err, want)
		}
	}
	return conn, nil
}

// up wants the nodes of all hosts to run at once, and returns the number of uploads.
func up(t *testing.T, o *Orchestrator, hosts ...inventory.Host) (uploads int) {
	t.Helper()
	conns := make([]fleet.Conn, len(hosts))
	errs := make([]error, len(hosts))
	var all sync.WaitGroup
	for i, host := range hosts {
		all.Go(func() { conns[i], errs[i] = greet(t.Context(), o, host) })
	}
	all.Wait()
	for i, host := range hosts {
		conn := conns[i]
		if errs[i] != nil {
			t.Errorf("%s: %v", host.Name, errs[i])
			continue
		}
		must(t, conn.Close())
		if conn.Uploaded {
			uploads++
		}
	}
	if t.Failed() {
		t.FailNow()
	}
	return uploads
}

// down wants a host to fail with an error that holds all of substrings.
func down(t *testing.T, o *Orchestrator, host inventory.Host, substrings ...string) {
	t.Helper()
	_, err := o.Start(t.Context(), host)
	wantError(t, err, substrings...)
}

func wantError(t *testing.T, err error, substrings ...string) {
	t.Helper()
	for _, substring := range substrings {
		if err == nil || !strings.Contains(err.Error(), substring) {
			t.Fatalf("got the error %v, want one with %q", err, substring)
		}
	}
}

func wantUploads(t *testing.T, got, want int) {
	t.Helper()
	if got != want {
		t.Fatalf("%d uploads, want %d", got, want)
	}
}

// files lists all below dir, as relative paths in one string.
func files(dir string) string {
	var found []string
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, _ error) error {
		found = append(found, path)
		return nil
	})
	return strings.Join(found[1:], " ")
}

var nodeName = "ticplab-node-" + echoNode.Digest[:16]

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until " + what)
		}
	}
}

func contentOf(binary *payload.Binary) []byte {
	content, _ := binary.Content() // payload.New's cannot fail
	return content
}
