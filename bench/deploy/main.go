// Command deploy times `ticplab deploy` beside pssh and ClusterShell doing the
// same job, copying the node to OpenSSH servers and running it, and measures
// the memory of the orchestrator and of an idle node.
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/payload"
	"github.com/ticplab/ticplab/internal/sshdtest"
)

const (
	// The time targets are ratios to the faster peer.
	coldTarget         = 0.33
	warmTarget         = 0.65
	sameKexTarget      = 0.8 // warm, to pssh with ticplab's key exchange
	orchestratorTarget = 300 // MB
	nodeTarget         = 15  // MB
	farRoundTrip       = 150 * time.Millisecond
)

var (
	hostCount = flag.Int("hosts", 100, "OpenSSH servers")
	farCount  = flag.Int("far", 10, "how many of them are also tried over a 150 ms path")
	manyCount = flag.Int("many", 500, "hosts for the memory figure, spread over the servers")
)

func main() {
	flag.Parse()
	if err := sshdtest.Usable(); err != nil {
		fmt.Println("skipped:", err)
	} else if _, err := os.Stat(node); err != nil {
		fmt.Println("skipped: `make build` has built no node for", payload.Own)
	} else {
		harness.Check("deploy", harness.OnServers(sshdtest.Launch, *hostCount, run))
	}
}

func run(cluster *sshdtest.Cluster) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()

	near, err := describe(cluster, "near", *hostCount, direct)
	if err != nil {
		return err
	}
	far, err := describe(cluster, "far", min(*farCount, *hostCount), func(s *sshdtest.Server) (uint16, error) {
		address, err := s.Relay(ctx, &sshdtest.Path{Delay: farRoundTrip / 2})
		return address.Port(), err
	})
	if err != nil {
		return err
	}
	many, err := describe(cluster, "many", *manyCount, direct)
	if err != nil {
		return err
	}

	table := harness.Table()
	fmt.Fprintln(table, "deploy\tticplab\tpssh\tClusterShell\tto the faster\ttarget")
	ours, err := compareTools(table, near, "on loopback", fmt.Sprint(coldTarget), fmt.Sprint(warmTarget))
	if err != nil {
		return err
	}
	if err := compareSameKex(table, near, ours); err != nil {
		return err
	}
	if _, err := compareTools(table, far, "at "+farRoundTrip.String(), "", ""); err != nil {
		return err
	}
	fmt.Fprintln(table, "\nmemory\tresident\ttarget")
	return errors.Join(memory(table, many), table.Flush())
}

// hostSet is a set of hosts as the tools are told of them.
type hostSet struct {
	cluster           *sshdtest.Cluster
	hosts             int
	inventory, config string
}

func direct(s *sshdtest.Server) (uint16, error) { return s.Address.Port(), nil }

// describe names n hosts, which take the cluster's servers in turn.
func describe(c *sshdtest.Cluster, name string, n int, port func(*sshdtest.Server) (uint16, error)) (hostSet, error) {
	s := hostSet{c, n, filepath.Join(c.Dir, name+".txt"), filepath.Join(c.Dir, name+".config")}
	var names, config strings.Builder
	for i := range n {
		port, err := port(c.Servers[i%len(c.Servers)])
		if err != nil {
			return s, err
		}
		fmt.Fprintf(&names, "%s%d\n", name, i+1)
		fmt.Fprintf(&config, "Host %s%d\n  HostName 127.0.0.1\n  Port %d\n", name, i+1, port)
	}
	fmt.Fprintf(&config, "Host *\n  HostKeyAlias %s\n  User %s\n  IdentityFile %s\n  IdentityAgent none\n  UserKnownHostsFile %s\n  UpdateHostKeys no\n",
		sshdtest.KeyAlias, c.User, c.Key, c.KnownHosts)
	return s, errors.Join(os.WriteFile(s.inventory, []byte(names.String()), 0o600), os.WriteFile(s.config, []byte(config.String()), 0o600))
}

func (s hostSet) emptyHomes() error {
	for _, server := range s.cluster.Servers {
		if err := errors.Join(os.RemoveAll(server.Home), os.Mkdir(server.Home, 0o700)); err != nil {
			return err
		}
	}
	return nil
}

// startTimes holds the time of a cold start and of a warm one.
type startTimes [2]time.Duration

// compareTools prints a cold and a warm row, and returns ticplab's times.
func compareTools(table io.Writer, s hostSet, where string, targets ...string) (startTimes, error) {
	var all []startTimes
	for _, tool := range tools {
		times, err := tool.time(s)
		if err != nil {
			return times, fmt.Errorf("%s: %w", tool.name, err)
		}
		all = append(all, times)
	}
	printRows(table, fmt.Sprintf("%d hosts %s", s.hosts, where), all, targets)
	return all[0], nil
}

// compareSameKex prints the rows in which pssh has ticplab's key exchange.
func compareSameKex(table io.Writer, s hostSet, ours startTimes) error {
	kex, err := keyExchange()
	if err != nil {
		return err
	}
	theirs, err := pssh("-o KexAlgorithms=" + kex).time(s)
	if err != nil {
		return fmt.Errorf("pssh with %s: %w", kex, err)
	}
	printRows(table, "the same, pssh with "+kex, []startTimes{ours, theirs}, []string{"", fmt.Sprint(sameKexTarget)})
	return nil
}

// printRows prints the times of the first tools, and leaves the others' columns empty.
func printRows(table io.Writer, title string, all []startTimes, targets []string) {
	for i, state := range []string{"cold", "warm"} {
		fmt.Fprintf(table, "%s, %s", title, state)
		ratio := 0.0
		for j, times := range all {
			took := times[i].Seconds()
			if took == 0 {
				fmt.Fprint(table, "\tnot installed")
				continue
			}
			fmt.Fprintf(table, "\t%.1f s", took)
			if j > 0 {
				ratio = max(ratio, all[0][i].Seconds()/took)
			}
		}
		fmt.Fprint(table, strings.Repeat("\t", len(tools)-len(all)))
		if ratio == 0 {
			fmt.Fprintf(table, "\tno peer\t%s\n", targets[i])
		} else {
			fmt.Fprintf(table, "\t%.2f\t%s\n", ratio, targets[i])
		}
	}
}

func memory(table io.Writer, s hostSet) error {
	if err := s.emptyHomes(); err != nil {
		return err
	}
	deploy := s.deploy()
	deploy.Args = append(deploy.Args, "--connect-timeout=3m", "--host-timeout=3m") // all servers share our cores
	_, cost, err := harness.Measure(deploy)
	if err != nil {
		return err
	}
	fmt.Fprintf(table, "orchestrator, %d hosts, peak\t%.0f MB\t%d MB\n", s.hosts, float64(cost.Memory)/1e6, orchestratorTarget)
	idle, err := idleNode()
	if err == nil {
		fmt.Fprintf(table, "idle node\t%.1f MB\t%d MB\n", float64(idle)/1e6, nodeTarget)
	}
	return err
}

// idleNode returns the resident bytes of a node, a second after its greeting.
func idleNode() (int, error) {
	cmd := exec.Command(node, "node")
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return 0, err
	}
	defer func() {
		_ = stdin.Close()
		_ = cmd.Wait()
	}()
	if _, err := bufio.NewReader(stdout).ReadByte(); err != nil {
		return 0, err
	}
	time.Sleep(time.Second)
	output, _, err := harness.Measure(exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(cmd.Process.Pid)))
	if err != nil {
		return 0, err
	}
	kibibytes, err := strconv.Atoi(strings.TrimSpace(output))
	return kibibytes << 10, err
}
