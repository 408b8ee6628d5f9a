package main

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/bench/internal/harness"
	"github.com/ticplab/ticplab/internal/payload"
)

const (
	node = "bin/nodes/" + payload.Own
	// A peer's copy lands in the folder where SFTP starts, which is the host's $HOME.
	peerCopy = "peer-node"
	peerRun  = `"$HOME"/` + peerCopy + " node </dev/null >/dev/null"
)

// tool is a way to get the node running on all hosts. Peers have their default
// options, but for time limits.
type tool struct {
	name, program string
	// copy is nil for a tool whose run copies the node if it is absent.
	copy, run func(hostSet) *exec.Cmd
}

var tools = []tool{
	{name: "ticplab", program: harness.Ticplab, run: hostSet.deploy},
	pssh(""),
	{
		name: "ClusterShell", program: "clush",
		copy: func(s hostSet) *exec.Cmd { return s.clush("--copy", node, "--dest", peerCopy) },
		run:  func(s hostSet) *exec.Cmd { return s.clush(peerRun) },
	},
}

// pssh returns the tool with more options for its ssh.
func pssh(options string) tool {
	return tool{
		name: "pssh", program: "parallel-ssh",
		copy: func(s hostSet) *exec.Cmd {
			return exec.Command("parallel-scp", "-t", "0", "-h", s.inventory, "-x", options+" -s -F "+s.config, node, peerCopy)
		},
		run: func(s hostSet) *exec.Cmd {
			return exec.Command("parallel-ssh", "-t", "0", "-h", s.inventory, "-x", options+" -F "+s.config, peerRun)
		},
	}
}

// keyExchange returns the key exchange on which ticplab and the installed OpenSSH
// agree: the first of our library's that OpenSSH has. ssh's own choice may cost more.
func keyExchange() (string, error) {
	output, _, err := harness.Measure(exec.Command("ssh", "-Q", "kex"))
	if err != nil {
		return "", err
	}
	for _, name := range ssh.SupportedAlgorithms().KeyExchanges {
		if slices.Contains(strings.Fields(output), name) {
			return name, nil
		}
	}
	return "", errors.New("OpenSSH has no key exchange in common with ticplab")
}

func (s hostSet) deploy() *exec.Cmd {
	return exec.Command(harness.Ticplab, "deploy", "-i", s.inventory, "-F", s.config)
}

func (s hostSet) clush(args ...string) *exec.Cmd {
	return exec.Command("clush", append([]string{
		"--maxrc", "--nostdin", "--connect_timeout", "120", "--hostfile", s.inventory,
		"-O", "ssh_options=-F " + s.config, "-O", "scp_options=-s -F " + s.config,
	}, args...)...)
}

// time returns how long the tool takes with empty homes, and then with the node
// there. Both are zero if it is not installed.
func (t tool) time(s hostSet) (times startTimes, err error) {
	if _, err := exec.LookPath(t.program); err != nil {
		return times, nil //nolint:nilerr // the table says so
	}
	if err := s.emptyHomes(); err != nil {
		return times, err
	}
	for i, uploads := range []int{s.hosts, 0} {
		began := time.Now()
		if uploads > 0 && t.copy != nil {
			if _, _, err := harness.Measure(t.copy(s)); err != nil {
				return times, err
			}
		}
		output, _, err := harness.Measure(t.run(s))
		if err != nil {
			return times, err
		}
		times[i] = time.Since(began)
		if want := fmt.Sprintf("(uploaded to %d)", uploads); t.copy == nil && !strings.Contains(output, want) {
			return times, fmt.Errorf("wanted %s in: %s", want, output)
		}
	}
	return times, nil
}
